//! `gangline playbook approve`

use std::io::IsTerminal;

use clap::Args;
use serde::Serialize;

use super::command::{catalogue, named};
use crate::cli::app::Global;
use crate::cli::output::{self, Exit, plain, print};
use crate::error::{Error, Result};
use crate::flows::learn::EntrySummary;
use crate::formats::playbook::is_hidden;

#[derive(Args)]
pub struct Approve {
    /// Whose checks to approve. With none, you are asked about each that waits
    #[arg(value_name = "PLAYBOOK|ENTRY")]
    names: Vec<String>,
    /// Every check in every playbook
    #[arg(long, conflicts_with = "names")]
    all: bool,
    /// Take the approval back
    #[arg(long)]
    revoke: bool,
}

#[derive(Serialize)]
struct Decided<'a> {
    id: &'a str,
    title: &'a str,
    check: &'a str,
    approved: bool,
}

impl Approve {
    pub async fn run(self, global: &Global) -> Result<Exit> {
        let catalogue = catalogue(global).await?;
        let books = named(catalogue.playbooks(), &self.names)?;
        let entries = books.iter().flat_map(|book| &book.entries);
        let mut checks: Vec<_> =
            entries.filter_map(|it| Some((it, it.check.as_deref()?))).collect();
        if checks.is_empty() && !self.names.is_empty() {
            return Err(Error::input(format!("there is no check in {}", self.names.join(", ")))
                .hint("`gangline playbook stats` shows which pitfalls have one"));
        }
        let (wanted, asks) = (!self.revoke, self.names.is_empty() && !self.all);
        checks.retain(|(entry, _)| entry.approved != wanted || !self.names.is_empty());
        if asks && !checks.is_empty() && !std::io::stdin().is_terminal() {
            checks.iter().for_each(|(entry, check)| output::note(describe(entry, check)));
            return Err(Error::input("there is no terminal at which to ask about these checks")
                .hint("name them by id or playbook, or pass --all"));
        }

        let (was_any, mut decided) = (!checks.is_empty(), Vec::new());
        for (entry, check) in checks {
            if !asks || self.confirm(entry, check) {
                catalogue.approvals.set(check, wanted)?;
                if wanted && entry.lapsed {
                    let (id, file) = (&entry.id, entry.file.as_deref().unwrap_or_default());
                    output::warn(format_args!(
                        "the check of {id} does not run while there is no {file}; correct its `File`"
                    ));
                }
                decided.push(Decided {
                    id: &entry.id,
                    title: &entry.title,
                    check,
                    approved: wanted,
                });
                let verb = if wanted { "Approved" } else { "Revoked" };
                (!global.json && !asks)
                    .then(|| print(format_args!("{verb} {}", describe(entry, check))));
            }
        }
        match decided.len() {
            _ if global.json => output::print_json(&decided)?,
            0 if wanted && !was_any => print("No check waits for approval."),
            0 => print("No approval was changed."),
            _ if wanted => print("An approved check runs whenever a change is verified."),
            _ => {}
        }
        Ok(Exit::Done)
    }

    fn confirm(&self, entry: &EntrySummary, check: &str) -> bool {
        let question = if self.revoke { "Stop running this?" } else { "Run this on every change?" };
        output::agrees(format_args!("{}\n{question}", describe(entry, check)))
    }
}

/// Nothing of the command is dropped, since this is what a person agrees to.
fn describe(entry: &EntrySummary, check: &str) -> String {
    let shown = |c: char| if is_hidden(c) { c.escape_unicode().to_string() } else { c.into() };
    let command = check.chars().map(shown).collect::<String>().replace('\n', "\n    ");
    format!("{} \"{}\":\n    {command}", plain(&entry.id), plain(&entry.title))
}
