//! How each item of a story stands.

use serde::{Deserialize, Serialize};

use crate::formats::story::Item;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Verdict {
    Verified,
    Partial,
    Missing,
    /// The auditor gave no verdict.
    NotChecked,
    /// Neither code nor a command can tell, so it counts neither way.
    Uncheckable,
}

impl Verdict {
    /// `None` leaves the box alone.
    pub fn mark(self) -> Option<char> {
        match self {
            Self::Verified => Some('x'),
            Self::Partial => Some('~'),
            Self::Missing => Some(' '),
            Self::NotChecked | Self::Uncheckable => None,
        }
    }

    pub fn falls_short(self) -> bool {
        matches!(self, Self::Partial | Self::Missing)
    }

    pub fn words(self) -> &'static str {
        match self {
            Self::Verified => "verified",
            Self::Partial => "partial",
            Self::Missing => "missing",
            Self::NotChecked => "not checked",
            Self::Uncheckable => "uncheckable",
        }
    }
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Finding {
    pub verdict: Verdict,
    pub note: String,
    /// What the auditor said, if the leader could not back it.
    pub lowered_from: Option<Verdict>,
    /// The cited places that the leader found, as `file:line`.
    pub code: Vec<String>,
    pub tests: Vec<String>,
}

impl Finding {
    pub fn new(verdict: Verdict, note: impl Into<String>) -> Self {
        Self { verdict, note: note.into(), lowered_from: None, code: Vec::new(), tests: Vec::new() }
    }

    pub fn lower(&mut self, verdict: Verdict, why: &str) {
        self.lowered_from = Some(self.verdict);
        (self.verdict, self.note) = (verdict, format!("{why} {}", self.note).trim_end().to_owned());
    }
}

/// A finding for each of a story's items, made without regard to the item's parts.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Findings(pub Vec<Finding>);

impl Findings {
    /// An item with parts is no better than they are.
    pub fn settled(&self, items: &[Item]) -> Vec<Finding> {
        let (mut settled, mut parts) = (self.0.clone(), vec![Vec::new(); items.len()]);
        for (index, item) in items.iter().enumerate().rev() {
            let own = &mut settled[index];
            if matches!(own.verdict, Verdict::Verified | Verdict::Uncheckable)
                && !parts[index].is_empty()
            {
                let verdict = of_parts(&parts[index]);
                if verdict != own.verdict {
                    *own = Finding::new(verdict, "See its parts.");
                }
            }
            item.parent.iter().for_each(|parent| parts[*parent].push(own.verdict));
        }
        settled
    }

    /// The places of the items to work on. One whose part falls short is not a gap of its own.
    pub fn gaps(&self, items: &[Item]) -> Vec<usize> {
        let settled = self.settled(items);
        let short = || (0..items.len()).filter(|index| settled[*index].verdict.falls_short());
        let wholes: Vec<_> = short().filter_map(|index| items[index].parent).collect();
        short().filter(|index| !wholes.contains(index)).collect()
    }
}

fn of_parts(parts: &[Verdict]) -> Verdict {
    let counted = || parts.iter().copied().filter(|part| *part != Verdict::Uncheckable);
    match counted().next() {
        None => Verdict::Uncheckable,
        Some(first) if counted().all(|part| part == first) => first,
        Some(_) if counted().any(Verdict::falls_short) => Verdict::Partial,
        Some(_) => Verdict::NotChecked,
    }
}
