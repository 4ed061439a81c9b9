//! `gangline playbook prune`

use clap::Args;

use super::command::{catalogue, is_entry, named};
use crate::cli::app::Global;
use crate::cli::output::{self, Exit, plain, print};
use crate::error::{Error, Result};
use crate::flows::learn::Pruned;

#[derive(Args)]
pub struct Prune {
    /// The ids of entries to remove [default: those that are stale]
    #[arg(value_name = "ENTRY")]
    entries: Vec<String>,
    /// Show what would be removed
    #[arg(long)]
    dry_run: bool,
}

impl Prune {
    pub async fn run(self, global: &Global) -> Result<Exit> {
        let catalogue = catalogue(global).await?;
        let mut ids = Vec::new();
        for name in &self.entries {
            let books = named(catalogue.playbooks(), std::slice::from_ref(name))?;
            let entries = books.into_iter().flat_map(|book| book.entries);
            ids.push(entries.map(|entry| entry.id).find(|id| is_entry(id, name)).ok_or_else(|| {
                Error::input(format!("`{name}` is a whole playbook"))
                    .hint("name its entries, which `gangline playbook stats` lists, or delete its file")
            })?);
        }
        let pruned = catalogue.prune(&ids, self.dry_run).await?;
        if global.json {
            return output::print_json(&pruned).map(|()| Exit::Done);
        }
        if pruned.is_empty() {
            print("No entry is stale.");
        }
        let done = if self.dry_run { "Would remove" } else { "Removed" };
        for Pruned { entry, reason, removed } in &pruned {
            let verb = if *removed { done } else { "Kept" };
            print(plain(format_args!("{verb} {} \"{}\": {reason}", entry.id, entry.title)));
        }
        if pruned.iter().any(|it| it.removed) && !self.dry_run {
            output::note("Commit the change, since runs work from commits.");
        }
        Ok(Exit::Done)
    }
}
