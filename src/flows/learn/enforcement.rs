//! What the pitfalls add to the leader's checks.

use serde::{Deserialize, Serialize};

use super::approvals::Approvals;
use super::ledger::{Ledger, Use};
use super::ranking::quote;
use crate::engine::{Ctx, Flow};
use crate::error::Result;
use crate::flows::work::Work;
use crate::formats::playbook::{Entry, Kind, Label};
use crate::journal::{LessonRef, MistakesRecurred};
use crate::paths::RelPath;
use crate::text::one_line;

/// A pitfall's check that a person has approved.
#[derive(Clone, Serialize, Deserialize)]
pub struct Guard {
    pub command: String,
    pub title: String,
    /// The check is about this file, and lapses with it.
    pub file: Option<RelPath>,
    /// The entry, for whoever fails the check.
    pub pitfall: String,
}

impl Guard {
    /// From the playbooks as the change found them. Each command comes once.
    pub async fn all_for(work: &Work<'_>) -> Result<Vec<Self>> {
        let (approvals, mut guards) = (Approvals::of(&work.runner.project), Vec::<Self>::new());
        if approvals.is_empty() {
            return Ok(guards);
        }
        for (book, entry) in work.shelf().await?.entries() {
            let is_new = |check: &&str| !guards.iter().any(|known| known.command == *check);
            if let Some(check) = entry.check().filter(|check| approvals.has(check)).filter(is_new) {
                guards.push(Self {
                    command: check.to_owned(),
                    title: entry.title.clone(),
                    file: entry.get(Label::File).and_then(|file| RelPath::new(file).ok()),
                    pitfall: quote(book, entry),
                });
            }
        }
        Ok(guards)
    }
}

/// Counts the pitfalls whose error is in `problems`, or that a failed check has quoted there.
pub async fn note_recurrences(ctx: &Ctx, work: &Work<'_>, problems: &[String]) -> Flow<()> {
    if problems.is_empty() {
        return Ok(());
    }
    let (shelf, said) = (work.shelf().await?, one_line(&problems.join("\n")));
    let is_back = |entry: &&Entry| {
        let error = entry.get(Label::Error).map(one_line);
        entry.kind == Kind::Pitfall
            && (said.contains(&entry.id) || error.is_some_and(|error| said.contains(&error)))
    };
    let entries = shelf.entries().map(|(_, entry)| entry);
    let pitfalls: Vec<_> = entries.filter(is_back).map(LessonRef::from).collect();
    if !pitfalls.is_empty() {
        let ids = pitfalls.iter().map(|pitfall| pitfall.id.clone()).collect();
        Ledger::of(&work.runner.project).note(ctx, Use::Recurred, ids);
        ctx.child("recurred").once(async || Ok(MistakesRecurred { pitfalls })).await?;
    }
    Ok(())
}
