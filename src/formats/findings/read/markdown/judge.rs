//! Whether one heading or list item is a finding, given where it stands.

use std::collections::HashSet;

use super::entry::{Heritage, fields, has_fields, stated_severity};
use super::fields::{field, is_field, is_source};
use super::lead::is_resolution;
use super::outline::{Block, Kind, OPENER};
use super::phrases::{is_tally, says_any, says_clean, says_none};
use super::row;
use super::topic::{Topic, is_stock_heading, mentions_findings, topic};
use crate::formats::findings::read::record::{Role, role};
use crate::formats::findings::read::words::{is_among, words};
use crate::formats::findings::{Finding, Route};

/// How readily a block is taken for a finding. Each level takes what the ones before it do.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Expect {
    /// Only with one of BMAD's tags, as among a story's tasks.
    Tagged,
    /// If it says that it is one.
    Marked,
    /// If it is an open box, as in a checklist of improvements.
    OpenBoxes,
    /// If it is a box, as among a review's action items.
    Boxes,
    /// If it is listed right here, as under the title of a report.
    Listed,
    Any,
}

pub fn is_title(block: &Block) -> bool {
    block.kind == Kind::Section { level: 1 }
}

/// Whether a heading in a story starts a review of that story.
pub fn opens_review(block: &Block, topic: Topic) -> bool {
    let name = block.text.split(['(', '—', ':']).next().unwrap_or_default();
    block.is_heading()
        && !is_title(block)
        && (topic == Topic::Review || says_any(name, "review"))
        && !says_any(
            name,
            "story previous prior learnings intelligence checklist lessons task focus",
        )
}

/// Dismissed findings, a key to the severities, and a build's log of what it has dealt with.
pub fn is_passed_over(block: &Block, topic: Topic) -> bool {
    let name = words(block.lead().title).take(6).collect::<Vec<_>>().join(" ");
    let starts = ["not findings", "non issues", "non findings", "review triage log"];
    topic == Topic::Route(Route::Dismiss)
        || starts.iter().any(|start| name.contains(start))
        || is_stock_heading(block.text)
            && says_any(&name, "legend definitions scale dismissed rejected")
}

/// Whether a heading that speaks of findings names the report, whose parts may be about anything.
pub fn is_only_a_title(block: &Block) -> bool {
    let is_group = |child: &Block| child.is_section() && topic(child.text).is_group();
    is_title(block) && (!is_stock_heading(block.text) || block.children.iter().any(is_group))
}

/// Whether a section or an item tells of something that was checked and is sound.
pub fn is_cleared(block: &Block) -> bool {
    const SOUND: &str = "pass passed ok good correct verified acceptable";
    let lead = block.lead();
    let is_sound = |text: &str| words(text).next().is_some_and(|word| is_among(&word, SOUND));
    let is_ticked =
        |text: &str| text.contains('✅') && !words(text).any(|word| is_resolution(&word));
    let says_so = |child: &Block| match field(child.text) {
        Some((name, value)) if name.eq_ignore_ascii_case("status") => {
            is_sound(value) || is_ticked(value)
        }
        _ => child.kind == Kind::Paragraph && says_clean(child.text),
    };
    lead.title.starts_with(['(', '[']) && is_sound(lead.title)
        || lead
            .title
            .rsplit_once('(')
            .is_some_and(|(_, remark)| words(remark).count() == 1 && is_sound(remark))
        || block.is_section() && is_ticked(block.text)
        || block.children.iter().any(says_so)
}

/// Whether a heading that is not a group's still leads straight into a list of findings.
pub fn promises_a_list(block: &Block, topic: Topic) -> bool {
    let is_all_there_is = is_title(block) && !block.children.iter().any(Block::is_section);
    mentions_findings(block.text) || topic == Topic::Review && is_all_there_is
}

/// Whether a group holds the fields of a single finding, and no list of findings.
pub fn is_one_finding(group: &Block) -> bool {
    let lines = || group.children.iter().filter(|child| !child.is_section());
    let names: Vec<&str> = lines()
        .filter(|line| is_field(line.text))
        .filter_map(|line| Some(field(line.text)?.0))
        .collect();
    let lead = group.lead();
    let is_named = lead.id.is_some() || lead.route.is_some() && words(lead.title).count() > 3;
    let is_placed = names.iter().any(|name| matches!(role(name).0, Role::File | Role::Severity));
    group.children.first().is_some_and(|first| is_field(first.text))
        && !is_title(group)
        && (is_placed || is_named)
        && names.iter().collect::<HashSet<_>>().len() == names.len()
        && !holds_findings(group)
}

fn holds_findings(block: &Block) -> bool {
    let is_described = has_fields(block);
    block.children.iter().any(|child| match child.kind {
        Kind::Section { level } if level < OPENER => {
            let is_group = matches!(topic(child.text), Topic::Severity(_) | Topic::Findings);
            let is_one = has_fields(child)
                && (child.lead().id.is_some() || stated_severity(child).is_some() && !is_described);
            child.lead().is_marked() || is_one || is_group && child.is_heading()
        }
        _ if is_described => false,
        Kind::Section { .. } => child.lead().is_marked() || child.lead().id.is_some(),
        Kind::Item { .. } => child.lead().is_marked() || stated_severity(child).is_some(),
        Kind::Table => row::columns(child).iter().any(|name| name.role == Role::Severity),
        Kind::Row | Kind::Paragraph => false,
    })
}

/// Whether a section is one finding, as against a category with findings in it.
pub fn is_finding(block: &Block, topic: Topic, expect: Expect, heritage: Heritage) -> bool {
    let lead = block.lead();
    let (is_numbered, is_stock) = (lead.id.is_some(), is_stock_heading(block.text));
    if says_none(lead.title) && !is_numbered || is_tally(lead.title) {
        return false;
    }
    if lead.is_identified && !is_title(block) {
        return true;
    }
    if holds_findings(block) || is_title(block) && !lead.is_marked() {
        return false;
    }
    if lead.is_marked() {
        return lead.is_announced || !is_stock;
    }
    let has_fields = has_fields(block);
    if has_fields && stated_severity(block).is_some() {
        return !is_stock || is_numbered;
    }
    let first = block.children.first();
    let is_praise = is_cleared(block) && !heritage.is_classed() && !heritage.is_resolved;
    let is_chapter = is_stock && topic == Topic::Aside && !heritage.is_classed();
    if is_praise || is_chapter || first.is_some_and(|first| says_none(first.text)) {
        return false;
    }
    let is_described = has_fields
        && fields(block).any(|(name, _)| matches!(role(name).0, Role::Title | Role::File));
    let is_category =
        !is_numbered && !has_fields && first.is_some_and(|first| first.kind != Kind::Paragraph);
    let is_own_wording = topic == Topic::Other || heritage.is_classed() && !is_stock;
    match expect {
        Expect::Any if first.is_none() => is_numbered || is_own_wording && heritage.is_classed(),
        Expect::Any => (is_numbered || is_own_wording || is_described) && !is_category,
        Expect::Listed => is_numbered && (topic == Topic::Other || is_described),
        _ => is_numbered && (is_described || lead.hint.is_some()),
    }
}

/// Whether a list item is a finding.
pub fn is_listed_finding(item: &Block, expect: Expect, heritage: Heritage) -> bool {
    if expect == Expect::Tagged || is_count(item, heritage) && !has_fields(item) {
        return false;
    }
    let lead = item.lead();
    let is_rated = stated_severity(item).is_some() && (!is_field(item.text) || has_fields(item));
    if is_source(item.text)
        || lead.is_marked()
        || is_rated
        || lead.id.is_some() && lead.hint.is_some()
    {
        return true;
    }
    let is_ticked =
        item.text.trim_start_matches('*').starts_with(['✅', '✓', '✔']) || is_cleared(item);
    match (expect, item.kind) {
        (Expect::OpenBoxes, Kind::Item { checked, .. }) => checked == Some(false),
        (Expect::Boxes, Kind::Item { checked, .. }) => checked.is_some(),
        (Expect::Listed | Expect::Any, _) => {
            heritage.is_classed()
                || !(is_ticked && !heritage.is_resolved || is_header_line(item.text))
        }
        _ => false,
    }
}

/// `None.`, `High: 2` and `Security: no issues`.
fn is_count(item: &Block, heritage: Heritage) -> bool {
    let is_empty = |text: &str| words(text).next().is_some() && (says_none(text) || is_tally(text));
    let title = item.lead().title;
    let value = field(item.text).map(|(_, value)| value).filter(|_| !heritage.is_classed());
    is_empty(title)
        || value.is_some_and(is_empty)
        || words(title).next().is_none() && item.children.is_empty()
}

/// A row of a table that counts findings, such as `| High | 2 |`.
pub fn is_count_row(row: &Finding) -> bool {
    let title = &row.title;
    says_none(title)
        || is_tally(title)
        || title.len() < 16 && row.locations.is_empty() && topic(title).is_group()
}

/// A line of a report's own header, such as `**Reviewer:** Ann`.
fn is_header_line(text: &str) -> bool {
    const NAMES: &str = "story date reviewer reviewed status outcome verdict scope branch commit \
        total files by review";
    field(text).is_some_and(|(name, _)| words(name).all(|word| is_among(&word, NAMES)))
}
