//! The sections of `bugs.md`.

use std::ops::Range;

use super::Kind;
use super::report::without_label;
use crate::formats::markdown::{self, Line};
use crate::text;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Section {
    Manual,
    Tracked(Kind),
    Finished(Kind),
}

pub struct Extent {
    pub level: usize,
    /// Indexes of the lines below the heading.
    pub lines: Range<usize>,
    /// From the heading to the next section.
    pub bytes: Range<usize>,
    /// The byte at which the line below the heading starts.
    pub body: usize,
}

impl Section {
    pub fn title(self) -> &'static str {
        match self {
            Self::Manual => "manual input",
            Self::Tracked(Kind::Bug) => "Tracked Bugs",
            Self::Tracked(Kind::Feature) => "Tracked Feature Requests",
            Self::Finished(Kind::Bug) => "Fixed Bugs",
            Self::Finished(Kind::Feature) => "Implemented Features",
        }
    }

    /// Letter case, emoji and a remark in brackets make no difference.
    fn named(title: &str) -> Option<Self> {
        let name = title.split('(').next()?.to_lowercase();
        let words = text::words(&name);
        Some(match words.collect::<Vec<_>>()[..] {
            ["manual", "input" | "inputs"] => Self::Manual,
            ["tracked", "bugs"] => Self::Tracked(Kind::Bug),
            ["tracked", "features"] | ["tracked", "feature", "requests"] => {
                Self::Tracked(Kind::Feature)
            }
            ["fixed", "bugs"] => Self::Finished(Kind::Bug),
            ["implemented", "features"] => Self::Finished(Kind::Feature),
            _ => return None,
        })
    }

    pub fn find(self, lines: &[Line], text: &str) -> Option<Extent> {
        let is_own =
            |line: &Line| line.heading().is_some_and(|it| Self::named(it.text) == Some(self));
        let at = lines.iter().position(is_own)?;
        let level = lines[at].heading()?.level;
        let ends = |line: &Line| {
            line.heading().is_some_and(|heading| {
                let is_report = self == Self::Manual && without_label(heading.text).0.is_some();
                Self::named(heading.text).is_some() || heading.level <= level && !is_report
            })
        };
        let end = lines[at + 1..].iter().position(ends).map_or(lines.len(), |it| at + 1 + it);
        let bytes = lines[at].start..lines.get(end).map_or(text.len(), |next| next.start);
        Some(Extent { level, lines: at + 1..end, bytes, body: lines[at].end })
    }
}

pub fn lines_of(page: &str) -> Vec<Line<'_>> {
    markdown::underlined(page, |title| Section::named(title).is_some())
}

/// A line such as `---`.
pub fn is_rule(line: &str) -> bool {
    let marks: Vec<char> = line.chars().filter(|c| !c.is_whitespace()).collect();
    marks.len() >= 3 && "-*_".contains(marks[0]) && marks.iter().all(|c| *c == marks[0])
}

/// Whether a blank line comes before `line`.
pub fn is_after_gap(text: &str, line: &Line) -> bool {
    let before = &text[..line.start];
    before[before.trim_end().len()..].matches('\n').count() > 1
}
