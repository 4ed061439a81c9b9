//! The dialogs that are still to be finished.

use crate::cli::app::Global;
use crate::cli::output::{self, columns, plain, print};
use crate::config::Project;
use crate::flows::dialogs::{Dialogs, Filed, Listing};

/// None if the settings are broken, which is no reason to say nothing of a run.
pub fn dialogs_of(global: &Global, project: &Project) -> Listing {
    let list = || Dialogs::of(project, &global.layers(project)?.settings()?)?.list();
    list().unwrap_or_default()
}

pub fn dialogs(Listing { pending, problems, .. }: &Listing) {
    problems
        .iter()
        .for_each(|it| output::warn(plain(format_args!("a dialog cannot be read: {it}"))));
    if pending.is_empty() {
        return;
    }
    print("\nPending dialogs, which `gangline run dialog` takes up:");
    let row = |filed: &Filed| [plain(&filed.name), filed.progress.clone()];
    for line in columns(&pending.iter().map(row).collect::<Vec<_>>()) {
        print(format_args!("  {line}"));
    }
}
