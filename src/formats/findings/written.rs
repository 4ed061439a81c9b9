//! Writes findings where BMAD keeps them: in a story, and in `deferred-work.md`. Writing the same
//! ones twice changes nothing.

use std::fmt::Display;

use super::{Finding, Route};
use crate::error::Result;
use crate::formats::escape::inert;
use crate::formats::markdown::{self, Line};
use crate::formats::{front_matter, story};
use crate::text::{Document, Splice};

const HEADING: &str = "Review Findings";
const VERDICT: &str = "Last review: ";

pub struct Entry<'a> {
    pub finding: &'a Finding,
    pub is_settled: bool,
    /// What BMAD's line has no place for, as labelled lines below it.
    pub facts: Vec<(&'static str, String)>,
}

/// The story with `entries` at the end of its Review Findings, in place of any earlier line for them.
pub fn with_findings(
    bytes: &[u8],
    file: impl Display,
    entries: &[Entry],
    verdict: &str,
) -> Result<Vec<u8>> {
    let old = markdown::to_add_to(bytes, &file)?;
    let document = Document::decode(&old.edited(removals(old.text(), entries)), &file)?;
    let (text, lines) = (document.text(), body_lines(document.text()));
    let mut entries: Vec<_> = entries.iter().collect();
    entries.sort_by_key(|entry| entry.finding.route);
    let list: Vec<_> = entries.iter().map(|entry| entry.in_story()).collect();
    let mut block =
        format!("{}\n\n{VERDICT}{}.", list.join("\n"), inert(verdict)).trim().to_owned();

    let own = own_heading(&lines);
    let under = own.or_else(|| story::tasks_heading(&lines));
    if own.is_none() {
        let level = under.and_then(|at| lines[at].heading()).map_or(2, |tasks| tasks.level + 1);
        block = format!("{} {HEADING}\n\n{block}", "#".repeat(level.min(6)));
    }
    let next = under.and_then(|at| lines.get(markdown::section(&lines, at).end));
    let end = next.map_or(text.len(), |line| line.start);
    let after = if next.is_some() { "\n\n" } else { "\n" };
    let start = text[..end].trim_end().len();
    Ok(document.edited(vec![Splice::replace(start..end, format!("\n\n{block}{after}"))]))
}

/// Whether a checkbox with this text is the line of `finding`.
pub fn is_line_of(text: &str, finding: &Finding) -> bool {
    let named = text.strip_prefix("[Review][").and_then(|rest| rest.split_once("] "));
    let rest = named.and_then(|(_, rest)| rest.strip_prefix(&title_of(finding)));
    rest.is_some_and(|rest| rest.is_empty() || rest.starts_with(" [") || rest.starts_with(" — "))
}

/// `deferred-work.md` with a section for those of `entries` that it does not list for `story` yet.
pub fn with_deferred(
    bytes: &[u8],
    file: impl Display,
    story: &str,
    date: impl Display,
    entries: &[Entry],
) -> Result<Vec<u8>> {
    let document = markdown::to_add_to(bytes, file)?;
    let (text, lines) = (document.text(), body_lines(document.text()));
    let heading = format!("## Deferred from: code review of {} (", inert(story));
    let sections = (0..lines.len()).filter(|at| lines[*at].text.starts_with(&heading));
    let listed: Vec<_> = sections.flat_map(|at| &lines[markdown::section(&lines, at)]).collect();
    let is_new = |entry: &&Entry| {
        let start = entry.bullet();
        !listed.iter().any(|line| line.text.starts_with(&start))
    };
    let new: Vec<_> = entries.iter().filter(is_new).map(Entry::in_ledger).collect();
    if new.is_empty() {
        return Ok(bytes.to_vec());
    }
    let kept = text.trim_end().len();
    let title = if kept == 0 { "# Deferred Work" } else { "" };
    let section = format!("{title}\n\n{heading}{date})\n\n{}\n", new.join("\n"));
    Ok(document.edited(vec![Splice::replace(kept..text.len(), section)]))
}

fn body_lines(text: &str) -> Vec<Line<'_>> {
    markdown::lines(text, front_matter::body_start(text))
}

fn own_heading(lines: &[Line]) -> Option<usize> {
    lines.iter().rposition(|line| {
        line.heading().is_some_and(|heading| heading.text.eq_ignore_ascii_case(HEADING))
    })
}

fn removals(text: &str, entries: &[Entry]) -> Vec<Splice> {
    let lines = body_lines(text);
    let section = own_heading(&lines).map_or(0..0, |at| markdown::section(&lines, at));
    let items = lines[section].chunk_by(|_, next| next.text.starts_with([' ', '\t']));
    let removal = |item: &[Line]| {
        let (first, range) = (item.first()?, item.first()?.start..item.last()?.end);
        let is_rewritten = |line: String| {
            entries.iter().map(|entry| entry.finding).any(|finding| {
                let file = finding.locations.first().map(|at| inert(&at.file));
                let had_no_place = line.ends_with(&format!("] {}", title_of(finding)));
                is_line_of(&line, finding)
                    && (had_no_place || text[range.clone()].contains(&file.unwrap_or_default()))
            })
        };
        let is_ours = first.text.starts_with(VERDICT)
            || first.checkbox().is_some_and(|checkbox| is_rewritten(checkbox.text));
        is_ours.then(|| Splice::replace(range, ""))
    };
    items.filter_map(removal).collect()
}

impl Entry<'_> {
    fn in_story(&self) -> String {
        let Finding { detail, route, .. } = self.finding;
        let (title, place) = (title_of(self.finding), self.place());
        let line = match route {
            Some(Route::Decision) if detail.is_empty() => format!("[Decision] {title}"),
            Some(Route::Decision) => format!("[Decision] {title} — {}", inert(detail)),
            Some(Route::Dismiss) => format!("[Decision] {title} — dismissed{}", self.reason()),
            Some(Route::Defer) => format!("[Defer] {title}{place} — deferred{}", self.reason()),
            Some(Route::Patch) | None => format!("[Patch] {title}{place}"),
        };
        let mark = if self.is_settled { 'x' } else { ' ' };
        format!("- [{mark}] [Review]{line}{}", self.below())
    }

    fn bullet(&self) -> String {
        format!("- **{}**{} — deferred", title_of(self.finding), self.place())
    }

    fn in_ledger(&self) -> String {
        format!("{}{}{}", self.bullet(), self.reason(), self.below())
    }

    fn place(&self) -> String {
        let place = self.finding.locations.first();
        place.map(|at| format!(" [{}]", inert(&at.to_string()))).unwrap_or_default()
    }

    fn reason(&self) -> String {
        let reason = self.finding.assessment.as_ref();
        reason.map(|reason| format!(": {}", inert(reason))).unwrap_or_default()
    }

    fn below(&self) -> String {
        let Finding { severity, detail, route, locations, .. } = self.finding;
        let mut facts = vec![("Severity", severity.to_string())];
        if matches!(route, Some(Route::Decision | Route::Dismiss)) {
            facts.extend(locations.first().map(|at| ("Location", at.to_string())));
        } else {
            facts.push(("Detail", detail.clone()));
        }
        let facts = facts.iter().chain(&self.facts).filter(|(_, text)| !text.is_empty());
        facts.map(|(label, text)| format!("\n  - {label}: {}", inert(text))).collect()
    }
}

/// A long dash is what ends a title in BMAD's lines.
fn title_of(finding: &Finding) -> String {
    inert(&finding.title).replace(" — ", " - ")
}
