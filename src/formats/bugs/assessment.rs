//! What triage decides about a report, and the route that follows from it.

use serde::{Deserialize, Serialize};

use super::{Complexity, Kind, Route, Severity};
use crate::text::words;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(default)]
pub struct DocImpact {
    pub prd: bool,
    pub architecture: bool,
    pub ux: bool,
}

#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(default)]
pub struct Assessment {
    pub severity: Option<Severity>,
    pub complexity: Option<Complexity>,
    pub affected_platform: Option<String>,
    pub related_story: Option<String>,
    pub doc_impact: DocImpact,
}

impl DocImpact {
    pub const NAMES: [&str; 3] = ["prd", "architecture", "ux"];

    pub fn by(is_affected: impl Fn(&str) -> bool) -> Self {
        let [prd, architecture, ux] = Self::NAMES.map(is_affected);
        Self { prd, architecture, ux }
    }

    /// The documents that are named in `text`.
    pub fn named_in(text: &str) -> Self {
        Self::by(|name| words(text).any(|word| word.eq_ignore_ascii_case(name)))
    }

    pub fn names(self) -> Vec<&'static str> {
        let affected = [self.prd, self.architecture, self.ux];
        Self::NAMES.into_iter().zip(affected).filter_map(|(name, is)| is.then_some(name)).collect()
    }
}

impl Assessment {
    /// `None` while something that the route depends on is not known.
    pub fn route(&self) -> Option<Route> {
        if self.doc_impact != DocImpact::default() {
            return Some(Route::CorrectCourse);
        }
        Some(match (self.severity?, self.complexity) {
            (Severity::Critical, _) => Route::CorrectCourse,
            (_, None) => return None,
            (_, Some(Complexity::Trivial)) => Route::DirectFix,
            (Severity::Low, _) => Route::Backlog,
            (_, Some(Complexity::Small)) => Route::TechSpec,
            (_, Some(Complexity::Medium | Complexity::Complex)) => Route::CorrectCourse,
        })
    }

    /// Each field that is known, by its name for people.
    pub fn fields(&self) -> Vec<(&'static str, String)> {
        let documents = Some(self.doc_impact.names().join(", ")).filter(|names| !names.is_empty());
        let fields = [
            ("Severity", self.severity.map(|it| it.to_string())),
            ("Complexity", self.complexity.map(|it| it.to_string())),
            ("Platform", self.affected_platform.clone()),
            ("Related", self.related_story.clone()),
            ("Doc impact", documents),
        ];
        fields.into_iter().filter_map(|(name, value)| Some((name, value?))).collect()
    }

    /// Reads `severity=low, complexity: small`. `None` if `said` is words of another sort.
    pub fn amended(&self, kind: Kind, said: &str) -> Option<Result<(Self, Kind), String>> {
        let spaced = said.replace(['=', ':'], " = ").replace([',', ';'], " ");
        let tokens: Vec<&str> = spaced.split_whitespace().collect();
        let starts: Vec<usize> =
            (0..tokens.len()).filter(|at| tokens.get(at + 1) == Some(&"=")).collect();
        if starts.first() != Some(&0) {
            return None;
        }
        let (mut amended, mut kind) = (self.clone(), kind);
        for (start, end) in starts.iter().zip(starts[1..].iter().chain([&tokens.len()])) {
            let value = tokens.get(start + 2..*end).unwrap_or_default().join(" ");
            if let Err(problem) = amended.set(&mut kind, tokens[*start], &value) {
                // A colon may be part of a sentence, but nobody writes `=` in one.
                return said.contains('=').then_some(Err(problem));
            }
        }
        Some(Ok((amended, kind)))
    }

    fn set(&mut self, kind: &mut Kind, field: &str, value: &str) -> Result<(), String> {
        let given = Some(value).filter(|it| !["", "none", "null"].contains(&&*it.to_lowercase()));
        match field.to_lowercase().replace('-', "_").as_str() {
            "severity" | "priority" => self.severity = Some(value.parse()?),
            "complexity" => self.complexity = Some(value.parse()?),
            "affected_platform" | "platform" => self.affected_platform = given.map(str::to_owned),
            "related_story" | "story" => self.related_story = given.map(str::to_owned),
            "kind" | "type" => *kind = value.parse()?,
            "doc_impact" | "docs" => {
                let is_known = |word: &str| DocImpact::NAMES.contains(&&*word.to_lowercase());
                if let Some(word) = given.into_iter().flat_map(words).find(|it| !is_known(it)) {
                    return Err(format!("`{word}` is not one of prd, architecture, ux, none"));
                }
                self.doc_impact = DocImpact::named_in(value);
            }
            _ => return Err(format!("`{field}` is not a field that can be changed")),
        }
        Ok(())
    }
}
