//! A review as the text of one comment.

use crate::formats::escape::{code, line, prose};
use crate::formats::findings::{Route, Severity};
use crate::journal::{Checked, Lens, Remark, Review};
use crate::limits::COMMENT_CHARS;
use crate::text::clipped;

/// No edit removes it.
pub const AUTHORSHIP: &str = "This review was written by a language model, and may be wrong.";
const NAMES_LISTED: usize = 30;
const NAME_CHARS: usize = 200;
const PROSE_CHARS: usize = 3000;

pub struct Comment<'a> {
    pub review: &'a Review,
    pub commit: &'a str,
    pub binaries: &'a [String],
    /// The paths that the review was kept to, and how many changed files lie outside them.
    pub focus: Option<(&'a [String], usize)>,
    /// The files whose changes were cut from the reviewers' diff.
    pub abridged: &'a [String],
    pub checked: Option<&'a Checked>,
}

impl Comment<'_> {
    /// What does not fit in a comment is left out, the least severe first, and counted.
    pub fn text(&self) -> String {
        let mut remarks: Vec<_> = self.review.findings.iter().collect();
        remarks.sort_by_key(|remark| std::cmp::Reverse(remark.finding.severity));
        let (opening, closing) = (self.opening(&remarks), self.closing());
        let mut room = COMMENT_CHARS.saturating_sub(opening.len() + closing.len() + NAME_CHARS);
        let sections = remarks.iter().zip(1..).map(|(remark, number)| section(remark, number));
        let fitting = sections.map_while(|section| {
            room = room.checked_sub(section.len() + 2)?;
            Some(section)
        });
        let mut parts: Vec<_> = [opening].into_iter().chain(fitting).collect();
        let left_out = remarks.len() + 1 - parts.len();
        parts
            .extend((left_out > 0).then(|| format!("Findings that did not fit here: {left_out}.")));
        format!("{}\n\n---\n\n{closing}\n", parts.join("\n\n"))
    }

    fn opening(&self, remarks: &[&Remark]) -> String {
        let count = |same: &[&Remark]| format!("{} {}", same.len(), same[0].finding.severity);
        let groups = remarks.chunk_by(|a, b| a.finding.severity == b.finding.severity);
        let counts = groups.map(count).collect::<Vec<_>>().join(", ");
        let failed = listed(self.review.failed.keys().map(Lens::as_str));
        let gap =
            format!("**This review is incomplete.** These reviewers did not finish: {failed}.");
        let summary = match (remarks.is_empty(), self.review.is_complete()) {
            (true, true) => "No problems were found.".to_owned(),
            (true, false) => gap,
            (false, true) => format!("Findings: {counts}."),
            (false, false) => format!("{gap}\n\nFindings: {counts}."),
        };
        format!("## Review of {:.8}\n\n{AUTHORSHIP}\n\n{summary}", self.commit)
    }

    fn closing(&self) -> String {
        let Self { review, binaries, .. } = self;
        let mut facts =
            vec![format!("Lenses: {}.", listed(review.lenses.iter().map(Lens::as_str)))];
        if review.findings.iter().any(|remark| remark.likely) {
            facts.push("Likely: the quoted code is at that place, or two reviewers agree.".into());
        }
        if !review.dismissed.is_empty() {
            facts.push(format!("Findings dismissed: {}.", review.dismissed.len()));
        }
        facts.extend(self.focus.map(|(paths, outside)| {
            let paths = listed(paths.iter().map(String::as_str));
            format!("Only {paths} was reviewed. Changed files outside that: {outside}.")
        }));
        if !self.abridged.is_empty() {
            let files = listed(self.abridged.iter().map(String::as_str));
            facts.push(format!("Long or generated, and so perhaps not read in full: {files}."));
        }
        if !binaries.is_empty() {
            facts.push(format!(
                "Binary files skipped: {}.",
                listed(binaries.iter().map(String::as_str))
            ));
        }
        let runs = self.checked.map(|checked| checked.commands.as_slice()).unwrap_or_default();
        facts.push(match runs.last() {
            None => "None of the code was run.".to_owned(),
            Some(last) if !last.passed => format!("This check failed: {}.", code(&last.command)),
            Some(_) => {
                format!("These passed: {}.", listed(runs.iter().map(|it| it.command.as_str())))
            }
        });
        facts.iter().map(|fact| format!("- {fact}")).collect::<Vec<_>>().join("\n")
    }
}

fn section(remark: &Remark, number: usize) -> String {
    let finding = &remark.finding;
    let rating = match finding.severity {
        Severity::Unknown => "unrated",
        severity => severity.name(),
    };
    let likely = if remark.likely { ", likely" } else { "" };
    let mut parts = vec![format!("### {number}. {} ({rating}{likely})", line(&finding.title))];
    parts.extend(remark.location().map(|at| code(&clipped(&at.to_string(), NAME_CHARS))));
    parts.push(prose(&clipped(&finding.detail, PROSE_CHARS)));
    let fix = remark.fix.as_ref().map(|fix| prose(&clipped(fix, PROSE_CHARS)));
    parts.extend(fix.map(|fix| format!("**Suggested fix**\n\n{fix}")));
    parts
        .extend((remark.route() == Route::Defer).then(|| "This can be left for later.".to_owned()));
    parts.retain(|part| !part.is_empty());
    parts.join("\n\n")
}

fn listed<'a>(names: impl ExactSizeIterator<Item = &'a str>) -> String {
    let more = names.len().saturating_sub(NAMES_LISTED);
    let shown = names.take(NAMES_LISTED).map(|name| code(&clipped(name, NAME_CHARS)));
    shown.chain((more > 0).then(|| format!("and {more} more"))).collect::<Vec<_>>().join(", ")
}
