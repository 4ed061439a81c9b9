//! The requirements that a plan must cover, each with a code.

use std::collections::{HashMap, HashSet};

use serde::{Deserialize, Serialize};

use crate::error::{Error, Result};
use crate::formats::markdown;
use crate::formats::requirements::{self, Requirement};
use crate::paths::RelPath;
use crate::text::one_line;
use crate::tracker::source::Source;
use crate::workspace::Files;

const ADDITIONAL: &str = "AR";

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Need {
    pub code: String,
    pub text: String,
    pub source: String,
    /// Its document gives it no code, so the plan must say what the code means.
    pub extracted: bool,
}

impl Need {
    /// `ids` are in the form in which codes are compared.
    pub fn is_among(&self, ids: &HashSet<String>) -> bool {
        requirements::mentioned(&self.code).iter().any(|code| ids.contains(&code.id))
    }
}

/// A requirement that a document states without a code.
#[derive(Clone, Debug, Deserialize)]
pub struct Unnumbered {
    kind: NeedKind,
    text: String,
    source: String,
}

#[derive(Clone, Copy, Debug, Deserialize)]
#[serde(rename_all = "kebab-case")]
enum NeedKind {
    Functional,
    NonFunctional,
    Architecture,
    Ux,
}

impl NeedKind {
    fn prefix(self) -> &'static str {
        match self {
            Self::Functional => "FR",
            Self::NonFunctional => "NFR",
            Self::Architecture => ADDITIONAL,
            Self::Ux => "UX-DR",
        }
    }
}

/// The codes in `documents`, as `sprint validate` finds them, and then `more` under free codes.
pub fn inventory(
    files: &dyn Files,
    documents: &[RelPath],
    more: &[Unnumbered],
) -> Result<Vec<Need>> {
    let mut all: Vec<(Requirement, Need, bool)> = Vec::new();
    let mut places: HashMap<String, usize> = HashMap::new();
    for path in documents {
        let missing = || Error::input(format!("there is no file {path}")).hint("check the path");
        let source = Source::read(files, path)?.ok_or_else(missing)?;
        let lines: Vec<&str> = source.text().lines().collect();
        for code in requirements::defined(source.text(), false) {
            let line = lines.get(code.line - 1).copied().unwrap_or_default().trim();
            let statement = statement(line, &code.written);
            let text = one_line(statement.unwrap_or(line));
            let need = Need {
                code: code.written.clone(),
                text,
                source: format!("{path}:{}", code.line),
                extracted: false,
            };
            let place = *places.entry(code.id.clone()).or_insert(all.len());
            // The line that a code opens says what it is. Others only refer to it.
            match all.get_mut(place) {
                None => all.push((code, need, statement.is_some())),
                Some(known) if !known.2 && statement.is_some() => *known = (code, need, true),
                Some(_) => {}
            }
        }
    }
    let (codes, mut needs): (Vec<_>, Vec<_>) =
        all.into_iter().map(|(code, need, _)| (code, need)).unzip();
    let mut last = HashMap::new();
    for Unnumbered { kind, text, source } in more {
        // A series that a document has begun is that document's to go on with.
        let is_free = requirements::highest(&codes, kind.prefix()) == 0;
        let prefix = if is_free { kind.prefix() } else { ADDITIONAL };
        let number = last.entry(prefix).or_insert_with(|| requirements::highest(&codes, prefix));
        *number = number.saturating_add(1);
        let (text, source) = (one_line(text), one_line(source));
        needs.push(Need { code: format!("{prefix}{number}"), text, source, extracted: true });
    }
    Ok(needs)
}

/// What follows `code` on a line that it opens.
fn statement<'a>(line: &'a str, code: &str) -> Option<&'a str> {
    let content = markdown::after_bullet(line).unwrap_or(line);
    let rest = content.trim_start_matches(|c: char| !c.is_alphanumeric()).strip_prefix(code)?;
    let is_mark = |c: char| c.is_whitespace() || "*:.|)]-–—".contains(c);
    Some(rest.trim_start_matches(is_mark).trim_end_matches(['|', ' '])).filter(|it| !it.is_empty())
}
