//! `gangline playbook list`

use super::command::catalogue;
use crate::cli::app::Global;
use crate::cli::output::{self, Exit, columns, plain, print};
use crate::error::Result;
use crate::flows::learn::{EntrySummary, PlaybookSummary};
use crate::formats::playbook::Kind;

pub async fn run(global: &Global) -> Result<Exit> {
    let catalogue = catalogue(global).await?;
    let books = catalogue.playbooks();
    if global.json {
        return output::print_json(&books).map(|()| Exit::Done);
    }
    if books.is_empty() {
        let folder = &catalogue.settings.folder;
        print(plain(format_args!("No playbooks in {folder} yet. Each story may add to them.")));
        return Ok(Exit::Done);
    }
    let titles = ["PLAYBOOK", "PRACTICES", "PITFALLS", "PATTERNS", "LESSONS", "STALE", "KEYWORDS"];
    let rows: Vec<_> =
        [titles.map(String::from)].into_iter().chain(books.iter().map(row)).collect();
    columns(&rows).iter().for_each(print);
    note_waiting_checks(&books);
    Ok(Exit::Done)
}

pub(super) fn note_waiting_checks(books: &[PlaybookSummary]) {
    let entries = books.iter().flat_map(|book| &book.entries);
    let waiting = match entries.filter(|entry| entry.awaits_approval()).count() {
        0 => return,
        1 => "1 check waits".to_owned(),
        count => format!("{count} checks wait"),
    };
    output::note(format_args!("\n{waiting} for you: gangline playbook approve"));
}

fn row(book: &PlaybookSummary) -> [String; 7] {
    let count = |fits: &dyn Fn(&&EntrySummary) -> bool| book.entries.iter().filter(fits).count();
    let [practices, pitfalls, patterns, lessons] =
        Kind::ALL.map(|kind| count(&|entry| entry.kind == kind).to_string());
    let stale = count(&|entry| entry.stale.is_some()).to_string();
    let keywords = console::truncate_str(&plain(book.keywords.join(", ")), 48, "…").into_owned();
    [plain(&book.name), practices, pitfalls, patterns, lessons, stale, keywords]
}
