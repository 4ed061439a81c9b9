//! The `playbook` subcommands.

use clap::Subcommand;

use super::{approve, health, learn, list, matching, prune, show, stats};
use crate::cli::app::Global;
use crate::cli::output::{self, Exit};
use crate::error::{Error, Result};
use crate::flows::learn::{Catalogue, PlaybookSummary};
use crate::formats::playbook::name_of;

#[derive(Subcommand)]
pub enum Playbook {
    /// List the playbooks
    List,
    /// Print a playbook or one entry
    Show(show::Show),
    /// Show which lessons a story would be given, and why
    Match(matching::Match),
    /// Show how often each entry was loaded, and how often its mistake came back
    Stats,
    /// Remove stale entries from the playbooks in this checkout
    Prune(prune::Prune),
    /// Learn from the work that an earlier run delivered
    Learn(learn::Learn),
    /// Let pitfalls' checks run whenever a change is verified
    Approve(approve::Approve),
    /// Show where the workflow itself got in the way, and report it
    Health(health::HealthArgs),
}

impl Playbook {
    pub async fn run(self, global: &Global) -> Result<Exit> {
        match self {
            Self::Health(args) => health::run(global, &args).await,
            Self::List => list::run(global).await,
            Self::Show(command) => command.run(global).await,
            Self::Match(command) => command.run(global).await,
            Self::Stats => stats::run(global).await,
            Self::Prune(command) => command.run(global).await,
            Self::Learn(command) => command.run(global).await,
            Self::Approve(command) => command.run(global).await,
        }
    }
}

/// Warns of each playbook that cannot be read.
pub(super) async fn catalogue(global: &Global) -> Result<Catalogue> {
    let project = global.project()?;
    let catalogue =
        Catalogue::open(&project, &global.layers(&project)?.settings()?.playbooks).await?;
    for problem in catalogue.problems() {
        output::warn(problem.with_its_hint());
    }
    Ok(catalogue)
}

/// Keeps the playbooks and entries that `names` give, or with none, all.
pub(super) fn named(
    mut books: Vec<PlaybookSummary>,
    names: &[String],
) -> Result<Vec<PlaybookSummary>> {
    let is_book = |book: &PlaybookSummary, name: &str| {
        let file = name.rsplit('/').next().unwrap_or_default();
        book.name == name_of(file).unwrap_or(name.to_lowercase().replace("-playbook", ""))
    };
    for name in names {
        let ids = books.iter().flat_map(|book| &book.entries).map(|entry| entry.id.as_str());
        if !books.iter().any(|book| is_book(book, name))
            && !ids.clone().any(|id| is_entry(id, name))
        {
            let known = books.iter().map(|book| book.name.as_str()).chain(ids);
            return Err(Error::input(format!("there is no playbook or entry `{name}`"))
                .hint("this project has no playbooks yet")
                .suggest(name, known));
        }
    }
    books.retain_mut(|book| {
        let is_whole = names.is_empty() || names.iter().any(|name| is_book(book, name));
        book.entries.retain(|entry| is_whole || names.iter().any(|name| is_entry(&entry.id, name)));
        is_whole || !book.entries.is_empty()
    });
    Ok(books)
}

/// An id may be just its hash.
pub(super) fn is_entry(id: &str, name: &str) -> bool {
    id == name || id.rsplit('/').next() == Some(name)
}
