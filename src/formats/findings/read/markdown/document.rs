//! Reads a whole Markdown file, and decides whether one with no findings is clean or not understood.

use super::entry::Entry;
use super::fields::is_source;
use super::judge::Expect;
use super::outline::{Block, Kind, outline};
use super::phrases::{promises_findings, says_clean};
use super::repeats::once_each;
use super::topic::{Topic, topic};
use super::walk::Walk;
use crate::error::Result;
use crate::formats::findings::read::detect::{check_count, too_many};
use crate::formats::findings::read::words::{severity_value, words};
use crate::formats::findings::read::{json, yaml};
use crate::formats::findings::{Finding, Route, Severity};
use crate::formats::front_matter;

/// `None` if the text has no structure that is known to hold findings.
pub fn read(text: &str, file: &str) -> Result<Option<Vec<Finding>>> {
    let listed = yaml::in_front_matter(text, file)?;
    let front = front_matter::split(text).filter(|front| is_yaml(front.yaml));
    let root = outline(text, front.map_or(0, |front| text.len() - front.body.len()));
    let is_story = is_story(&root);
    let expect = if is_story || listed.as_ref().is_some_and(|listed| !listed.is_empty()) {
        Expect::Tagged
    } else if root.children.iter().all(Block::is_item) {
        Expect::Listed
    } else {
        Expect::Marked
    };
    let mut walk = Walk::through(&root, text, expect);
    check_count(walk.most(), file)?;
    let mut entries = once_each(std::mem::take(&mut walk.found));
    rate_priorities(&mut entries);
    let is_understood = !entries.is_empty() || listed.is_some();

    // A review is an account of all that was found, and deferred work a list of what is left.
    let is_backlog = !is_story && is_deferred_work(&root);
    let open = entries.into_iter().filter(|entry| !(is_backlog && entry.is_resolved));
    let open = open.map(|entry| entry.finding);
    let findings: Vec<Finding> = listed.into_iter().flatten().chain(open).collect();
    check_count(findings.len(), file)?;
    if is_understood {
        return Ok(Some(findings));
    }
    if let Some(fenced) = fenced_json(text, file).filter(|_| !is_story) {
        return fenced.map(Some);
    }
    let is_promised = root.descendants().any(|block| promises_findings(block.text));
    let is_empty = is_story || is_backlog && root.descendants().all(|block| !block.is_item());
    let is_clean = is_backlog && walk.has_empty
        || !walk.has_unread && (is_empty || walk.has_empty || is_clean(&root));
    Ok((is_clean && !is_promised).then_some(findings))
}

/// `P1`, `P2`, `P3` number the patches. Out of that order they are priorities.
fn rate_priorities(entries: &mut [Entry]) {
    let level = |entry: &Entry| entry.id.as_deref()?.strip_prefix('p')?.parse::<usize>().ok();
    let levels = || entries.iter().filter_map(level);
    if levels().zip(1..).all(|(level, count)| level == count) || levels().any(|level| level > 4) {
        return;
    }
    for entry in entries.iter_mut().filter(|entry| level(entry).is_some()) {
        if entry.finding.severity == Severity::Unknown && entry.finding.route.is_none() {
            entry.finding.severity =
                entry.id.as_deref().and_then(severity_value).unwrap_or_default();
        }
    }
}

/// A report may also start with a rule, and have another further down.
fn is_yaml(front: &str) -> bool {
    let first = front.lines().find(|line| !line.trim().is_empty() && !line.starts_with('#'));
    first.is_none_or(|line| line.starts_with(char::is_alphabetic) && line.contains(':'))
}

/// A story or a build spec, in which most lists are not findings.
fn is_story(root: &Block) -> bool {
    const SECTIONS: [&str; 14] = [
        "story",
        "user story",
        "acceptance criteria",
        "tasks",
        "tasks subtasks",
        "dev notes",
        "dev agent record",
        "intent",
        "code map",
        "qa results",
        "file list",
        "change log",
        "senior developer review ai",
        "tasks acceptance",
    ];
    let name = |block: &Block| words(block.text).collect::<Vec<_>>().join(" ");
    let headings = || root.descendants().filter(|block| block.is_heading());
    let title = headings().next().map(name).unwrap_or_default();
    let is_review =
        ["review", "findings", "deferred", "validation"].iter().any(|word| title.contains(word));
    let known = headings().filter(|block| SECTIONS.contains(&name(block).as_str())).count();
    known + usize::from(title.starts_with("story ")) >= if is_review { 4 } else { 2 }
}

fn is_deferred_work(root: &Block) -> bool {
    let first = root.children.iter().find(|block| block.kind != Kind::Paragraph);
    first.is_some_and(|first| {
        topic(first.text) == Topic::Route(Route::Defer) || is_source(first.text)
    }) || root.descendants().any(|block| block.is_heading() && block.text.starts_with("DW-"))
}

/// Whether the report says so, of itself or of every part that it goes through.
fn is_clean(block: &Block) -> bool {
    let says_so = |inner: &Block| !inner.is_item() || inner.children.is_empty();
    if block.children.iter().any(|child| says_so(child) && says_clean(child.text)) {
        return true;
    }
    let sections = || block.children.iter().filter(|child| child.is_section());
    let is_part = |part: &&Block| matches!(topic(part.text), Topic::Other | Topic::Review);
    sections().filter(|section| !is_part(section)).any(is_clean)
        || sections().any(|section| is_part(&section)) && sections().filter(is_part).all(is_clean)
}

/// The first block of JSON findings, as a model wraps them in its answer.
fn fenced_json(text: &str, file: &str) -> Option<Result<Vec<Finding>>> {
    let blocks = text.split("```").skip(1).step_by(2);
    blocks
        .map(|block| block.strip_prefix("json").unwrap_or(block))
        .filter(|block| block.trim_start().starts_with('[') || block.contains("\"findings\""))
        .filter(|block| json::is_json(block, "") && !block.trim_start().starts_with("[\""))
        .map(|block| json::read(block, file))
        .find(|read| read.as_ref().err().is_none_or(|error| *error == too_many(file)))
}
