//! A lesson as the librarian gives it, and as it is written down.

use serde::{Deserialize, Serialize};

use super::{Kind, Label};
use crate::text::one_line;

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Lesson {
    pub kind: Kind,
    pub keyword: String,
    pub title: String,
    /// The action, the root cause, when to use the code, or what was found.
    pub detail: String,
    pub file: Option<String>,
    pub code: Option<String>,
    pub error: Option<String>,
    pub check: Option<String>,
    pub why: Option<String>,
    pub when: Option<String>,
    pub when_not: Option<String>,
    pub fix: Option<String>,
    pub prevention: Option<String>,
    pub expected: Option<String>,
    /// More words by which a story should find it.
    pub keywords: Option<Vec<String>>,
    pub subject: Option<Subject>,
}

/// What a playbook's keyword names.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Subject {
    Technology,
    Domain,
}

impl Lesson {
    /// Its sentences, each with its label.
    pub fn prose(&self) -> Vec<(&'static str, &str)> {
        let [why, when, when_not, fix, prevention, expected] =
            [&self.why, &self.when, &self.when_not, &self.fix, &self.prevention, &self.expected]
                .map(Option::as_deref);
        let detail = Some(self.detail.as_str());
        let cause = if fix.is_some() { "Root cause" } else { "Cause and fix" };
        let parts = match self.kind {
            Kind::Practice => [("Action", detail), ("Why", why), ("When", when)],
            Kind::Pitfall => [(cause, detail), ("Fix", fix), ("Prevention", prevention)],
            Kind::Pattern => [("When", detail), ("When not", when_not), ("Why", why)],
            Kind::Lesson => [("Expected", expected), ("Found", detail), ("Why it matters", why)],
        };
        parts.into_iter().filter_map(|(label, text)| Some((label, text?))).collect()
    }

    /// What goes under its title. Sentences are put on one line, so none can pass for a label.
    pub(super) fn body(&self, story: &str) -> String {
        let prose = self.prose().into_iter();
        let mut text: String =
            prose.map(|(label, text)| format!("- **{label}:** {}\n", one_line(text))).collect();
        text.extend(self.file.iter().map(|file| written(Label::File, file)));
        text += &written(Label::Stories, story);
        let quotes =
            [(Label::Error, &self.error), (Label::Code, &self.code), (Label::Check, &self.check)];
        for (label, quote) in quotes {
            text.extend(quote.iter().map(|quote| format!("\n{}", written(label, quote))));
        }
        text
    }
}

/// A field's lines.
pub(super) fn written(label: Label, value: &str) -> String {
    let name = label.name();
    match label {
        Label::Stories | Label::Stale => format!("- **{name}:** {}\n", one_line(value)),
        Label::File => format!("- **{name}:** `{}`\n", one_line(value)),
        Label::Code | Label::Error | Label::Check => {
            let longest = value.split(|c| c != '`').map(str::len).max().unwrap_or(0);
            let fence = "`".repeat(longest.max(2) + 1);
            format!("**{name}:**\n\n{fence}\n{}\n{fence}\n", value.trim_end())
        }
    }
}

/// Whether a terminal shows nothing for `c`, or lets it move or reorder other text.
pub fn is_hidden(c: char) -> bool {
    (c.is_control() && !matches!(c, '\n' | '\t'))
        || matches!(c, '\u{ad}' | '\u{61c}' | '\u{200b}'..='\u{200f}' | '\u{2028}'..='\u{202e}')
        || matches!(c, '\u{2060}'..='\u{206f}' | '\u{feff}' | '\u{e0000}'..='\u{e007f}')
}
