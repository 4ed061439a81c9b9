//! Writes a command's changes, or shows them.

use std::time::Duration;

use clap::Args;
use console::style;
use serde::Serialize;

use crate::cli::app::Global;
use crate::cli::output::{self, Exit, plain};
use crate::error::Result;
use crate::paths::RelPath;
use crate::text;
use crate::tracker::Changes;
use crate::workspace::Disk;

/// With more than this, a dry run only names the new files.
const MOST_NEW_FILES_SHOWN: usize = 3;

#[derive(Args)]
pub struct WriteArgs {
    /// Show the changes, and write nothing
    #[arg(long)]
    pub dry_run: bool,
}

#[derive(Serialize)]
pub struct Report<'a> {
    dry_run: bool,
    changes: Vec<FileChange<'a>>,
    notes: &'a [String],
}

#[derive(Serialize)]
struct FileChange<'a> {
    file: &'a RelPath,
    action: Action,
    #[serde(skip_serializing_if = "Option::is_none")]
    diff: Option<String>,
}

#[derive(Clone, Copy, Serialize)]
#[serde(rename_all = "kebab-case")]
enum Action {
    Created,
    Changed,
    Removed,
}

impl WriteArgs {
    pub fn finish(&self, global: &Global, disk: &Disk, changes: &Changes) -> Result<Exit> {
        if !self.dry_run {
            disk.apply_and_remove(&changes.edits, &changes.removals)?;
        }
        let report = self.describe(changes);
        if global.json {
            output::print_json(&report)?;
        } else {
            report.print();
        }
        Ok(Exit::Done)
    }

    pub fn describe<'a>(&self, changes: &'a Changes) -> Report<'a> {
        let edits = changes.edits.iter().map(|edit| {
            let action = if edit.before.is_some() { Action::Changed } else { Action::Created };
            (&edit.path, action, edit.before.as_deref().unwrap_or_default(), &edit.after[..])
        });
        let removals = changes
            .removals
            .iter()
            .map(|removal| (&removal.path, Action::Removed, &removal.before[..], &[][..]));
        let describe = |(file, action, before, after)| FileChange {
            file,
            action,
            diff: self.dry_run.then(|| diff(file, before, after)),
        };
        Report {
            dry_run: self.dry_run,
            changes: edits.chain(removals).map(describe).collect(),
            notes: &changes.notes,
        }
    }
}

impl Report<'_> {
    pub fn print(&self) {
        let is_new = |change: &&FileChange| matches!(change.action, Action::Created);
        let is_brief = self.changes.iter().filter(is_new).count() > MOST_NEW_FILES_SHOWN;
        for FileChange { file, action, diff } in &self.changes {
            let (done, planned) = match action {
                Action::Created => ("Created", "Would create"),
                Action::Changed => ("Changed", "Would change"),
                Action::Removed => ("Removed", "Would remove"),
            };
            output::print(format_args!(
                "{} {}",
                style(if self.dry_run { planned } else { done }).bold(),
                plain(file)
            ));
            let shows_diff = match action {
                Action::Created => !is_brief,
                Action::Changed => true,
                Action::Removed => false,
            };
            for line in diff.iter().filter(|_| shows_diff).flat_map(|diff| diff.lines()).map(plain)
            {
                output::print(match line.chars().next() {
                    Some('+') => style(line).green(),
                    Some('-') => style(line).red(),
                    _ => style(line).dim(),
                });
            }
        }
        self.notes.iter().for_each(|note| output::print(plain(note)));
        if self.changes.is_empty() && self.notes.is_empty() {
            output::print("Nothing to change.");
        } else if self.dry_run {
            let more = if is_brief { " --json has the new files' text." } else { "" };
            output::print(format_args!("This was a dry run: nothing was written.{more}"));
        }
    }
}

/// Empty for a file that is not text.
fn diff(file: &RelPath, before: &[u8], after: &[u8]) -> String {
    let [before, after] =
        [before, after].map(|bytes| text::decode(bytes, file).unwrap_or_default());
    let diff =
        similar::TextDiff::configure().timeout(Duration::from_secs(1)).diff_lines(&before, &after);
    diff.unified_diff().context_radius(1).to_string()
}
