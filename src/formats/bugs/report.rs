//! A report that is not triaged yet, and how one from an endpoint is written down.

use std::ops::Range;

use serde::{Deserialize, Serialize};

use super::{Assessment, Id, Kind, Record, Stamp};
use crate::formats::escape::{from_inert, inert};
use crate::formats::markdown::{self, after_bullet};
use crate::text;

const REPORTER: &str = "Reported by";
const DATE: &str = "Date";
const SOURCE: &str = "Report id";

#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct Report {
    /// What its author called it, if anything.
    pub kind: Option<Kind>,
    pub title: String,
    /// All that was written below the title.
    pub body: String,
    pub line: usize,
    #[serde(skip)]
    pub(super) span: Range<usize>,
}

/// A report from an endpoint. Every part of it is a stranger's text.
pub struct Incoming {
    pub source_id: String,
    pub kind: Kind,
    pub title: String,
    pub description: String,
    pub reporter: Option<String>,
    pub date: Option<String>,
    pub details: Vec<(&'static str, String)>,
}

impl Report {
    /// The line number and the value of the last that is written outside quotations and code.
    fn signed(&self, wanted: &str) -> Option<(usize, &str)> {
        markdown::lines(&self.body, 0).into_iter().rev().find_map(|line| {
            let (name, value) = field(line.text)?;
            name.eq_ignore_ascii_case(wanted).then_some((line.number, value))
        })
    }

    fn signature(&self, wanted: &str) -> Option<String> {
        self.signed(wanted).map(|(_, value)| from_inert(value)).filter(|value| !value.is_empty())
    }

    /// This report as it is now. A person may have changed its text, or else its title.
    pub fn among<'a>(&self, reports: &'a [Self]) -> Option<&'a Self> {
        let only = |fits: &dyn Fn(&Self) -> bool| {
            let mut fitting = reports.iter().filter(|it| fits(it));
            fitting.next().filter(|_| fitting.next().is_none())
        };
        let same = reports.iter().find(|it| it.title == self.title && it.body == self.body);
        same.or_else(|| only(&|it| it.title == self.title))
            .or_else(|| only(&|it| it.body == self.body && !it.body.is_empty()))
    }

    pub fn source_id(&self) -> Option<String> {
        self.signature(SOURCE)
    }

    /// The body without what has a field of its own, and with an endpoint's text as it came.
    pub fn description(&self) -> String {
        let signed =
            [REPORTER, DATE, SOURCE].map(|name| self.signed(name).map(|(number, _)| number));
        let first = self.body.lines().next();
        let fence = first.filter(|line| line.starts_with("> ```") && self.source_id().is_some());
        let lines = self.body.lines().zip(1_usize..).filter_map(|(line, number)| {
            (!signed.contains(&Some(number)) && Some(line) != fence).then_some(line)
        });
        let unquoted = |line| match fence {
            Some(_) => str::strip_prefix(line, "> ").unwrap_or(line.trim_start_matches('>')),
            None => line,
        };
        lines.map(unquoted).collect::<Vec<_>>().join("\n").trim().to_owned()
    }

    /// It has no status until it is filed.
    pub fn to_record(&self, id: Id, assessment: Assessment, notes: &str, stamp: &Stamp) -> Record {
        Record {
            id,
            title: self.title.clone(),
            description: self.description(),
            recommended_workflow: assessment.route(),
            assessment,
            status: None,
            sprint_stories: Vec::new(),
            reported_by: self.signature(REPORTER),
            reported_date: self.signature(DATE),
            source_id: self.source_id(),
            triaged_date: Some(stamp.date.to_string()),
            fixed_date: None,
            verified_date: None,
            triage_notes: Some(notes.trim().to_owned()).filter(|notes| !notes.is_empty()),
            notes: String::new(),
        }
    }
}

impl Incoming {
    /// `level` is that of its heading.
    pub(super) fn written(&self, level: usize) -> String {
        let (label, title) = without_label(&self.title);
        let label = if label.unwrap_or(self.kind) == Kind::Bug { "Bug" } else { "Feature" };
        let title = Some(inert(title)).filter(|title| title.contains(char::is_alphanumeric));
        let signed = [(REPORTER, &self.reporter), (DATE, &self.date)];
        let signed = signed.into_iter().filter_map(|(name, value)| Some((name, value.as_ref()?)));
        let details = self.details.iter().map(|(name, value)| (*name, value));
        let fields = details.chain(signed).chain([(SOURCE, &self.source_id)]);
        let fields: Vec<_> = fields.map(|(name, it)| format!("{name}: {}", inert(it))).collect();
        let parts = [
            format!("{} {label}: {}", "#".repeat(level), title.as_deref().unwrap_or("Untitled")),
            verbatim(&self.description),
            fields.join("\n"),
        ];
        parts.into_iter().filter(|part| !part.is_empty()).collect::<Vec<_>>().join("\n\n")
    }
}

pub(super) fn is_signature(name: &str) -> bool {
    [REPORTER, DATE, SOURCE].iter().any(|known| known.eq_ignore_ascii_case(name))
}

/// The name and value of a line such as `- **Date:** 2025-01-15`.
pub(super) fn field(line: &str) -> Option<(&str, &str)> {
    let (name, value) = after_bullet(line.trim()).unwrap_or(line).split_once(':')?;
    Some((name.trim_matches(['*', '_', ' ']), value.trim_start_matches(['*', '_']).trim()))
}

/// Takes a label such as `Bug:` or `[Feature]` off a title.
pub(super) fn without_label(title: &str) -> (Option<Kind>, &str) {
    let bare = title.trim_start_matches(|c: char| !c.is_alphanumeric());
    let ends = [":", "]", ")", " - ", " — ", " – "].into_iter();
    let split = ends.filter_map(|end| bare.split_once(end)).min_by_key(|(label, _)| label.len());
    let labelled = split.and_then(|(label, rest)| {
        let label = label.trim_end_matches(|c: char| !c.is_alphabetic());
        let rest = rest.strip_prefix("**").unwrap_or(rest).trim_start_matches([':', ' ']);
        Some((Kind::read(label)?, rest)).filter(|_| !rest.is_empty())
    });
    labelled.map_or((None, title), |(kind, rest)| (Some(kind), rest))
}

/// As a quotation, in which no line can start a section, an entry or a block that stays open.
pub(super) fn quoted(text: &str) -> String {
    let quote = |line: &str| match line.starts_with('>') {
        true => line.to_owned(),
        false => format!("> {line}").trim_end().to_owned(),
    };
    text.lines().map(quote).collect::<Vec<_>>().join("\n")
}

/// As a quoted code block, in which nothing is Markdown.
pub(super) fn verbatim(text: &str) -> String {
    let text = text::plain(text.replace("\r\n", "\n").replace('\r', "\n"));
    if text.trim().is_empty() {
        return String::new();
    }
    let fenced = markdown::fenced(text.trim(), "");
    let lines = fenced.lines();
    lines.map(|line| format!("> {line}").trim_end().to_owned()).collect::<Vec<_>>().join("\n")
}
