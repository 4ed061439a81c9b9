//! `gangline playbook show`

use clap::Args;
use console::style;

use super::command::{catalogue, named};
use crate::cli::app::Global;
use crate::cli::output::{self, Exit, plain, print};
use crate::error::Result;
use crate::flows::learn::EntrySummary;

#[derive(Args)]
pub struct Show {
    /// A playbook's keyword, or an entry's id [default: every playbook]
    #[arg(value_name = "PLAYBOOK|ENTRY")]
    name: Option<String>,
}

impl Show {
    pub async fn run(self, global: &Global) -> Result<Exit> {
        let books = named(catalogue(global).await?.playbooks(), self.name.as_slice())?;
        match (&books[..], &self.name) {
            ([book], Some(_)) if global.json => output::print_json(book)?,
            _ if global.json => output::print_json(&books)?,
            ([], _) => print("No playbooks yet. Each story may add to them."),
            _ => {
                for book in &books {
                    let keywords = book.keywords.join(", ");
                    print(plain(format_args!("{}\nKeywords: {keywords}\n", book.file)));
                    book.entries.iter().for_each(print_entry);
                }
            }
        }
        Ok(Exit::Done)
    }
}

fn print_entry(entry: &EntrySummary) {
    let (id, record) = (plain(&entry.id), entry.record);
    let mut facts = vec![format!("{} {id}", entry.kind), format!("loaded {}", record.loaded)];
    facts.extend((record.recurred > 0).then(|| format!("came back {}", record.recurred)));
    facts.extend(entry.check.as_ref().map(|_| {
        let state = if entry.approved { "approved" } else { "waits for approval" };
        format!("check {}", if entry.lapsed { "lapsed" } else { state })
    }));
    facts.extend(entry.stale.iter().map(|why| format!("stale: {}", plain(why))));
    print(style(plain(&entry.title)).bold());
    print(style(facts.join(", ")).dim());
    print(format_args!("{}\n", plain(&entry.text)));
}
