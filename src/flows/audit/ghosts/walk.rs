//! Scans a project's own source files, on all cores.

use std::path::Path;

use rayon::prelude::*;

use crate::formats::code::{self, Scanned};
use crate::limits::SOURCE_BYTES;
use crate::paths::RelPath;
use crate::text;

/// Also returns a warning for each file that could not be scanned.
pub fn scan_project(root: &Path) -> (Vec<Scanned>, Vec<String>) {
    let top = root.to_owned();
    let is_entered = move |entry: &ignore::DirEntry| {
        let is_folder = entry.file_type().is_some_and(|kind| kind.is_dir());
        // A submodule or a Python environment is someone else's code, whatever it is called.
        let is_foreign =
            || [".git", "pyvenv.cfg"].iter().any(|name| entry.path().join(name).exists());
        let is_left_out =
            || RelPath::below(&top, entry.path()).is_none_or(|it| code::is_left_out(&it));
        entry.depth() == 0 || !is_folder || !(is_left_out() || is_foreign())
    };
    // Outside git, a `.gitignore` further up belongs to some other project.
    let in_git = root.ancestors().any(|folder| folder.join(".git").exists());
    let mut walk = ignore::WalkBuilder::new(root);
    walk.require_git(in_git).parents(in_git).filter_entry(is_entered);

    let (mut paths, mut warnings) = (Vec::new(), Vec::new());
    for entry in walk.build() {
        match entry {
            Ok(entry) if entry.file_type().is_some_and(|kind| kind.is_file()) => {
                paths.extend(RelPath::below(root, entry.path()).filter(code::is_source));
            }
            Ok(_) => {}
            Err(error) => warnings.push(error.to_string()),
        }
    }
    let results: Vec<_> = paths.into_par_iter().map(|path| scan_file(root, path)).collect();
    let mut scanned = Vec::new();
    for result in results {
        match result {
            Ok(file) => scanned.extend(file),
            Err(warning) => warnings.push(warning),
        }
    }
    warnings.sort();
    (scanned, warnings)
}

/// `None` for a generated file.
fn scan_file(root: &Path, path: RelPath) -> Result<Option<Scanned>, String> {
    let whole = path.under(root);
    if whole.metadata().is_ok_and(|metadata| metadata.len() > SOURCE_BYTES) {
        return Err(format!(
            "{path} is larger than {} MiB, and was not scanned",
            SOURCE_BYTES >> 20
        ));
    }
    let bytes = text::read_bytes(&whole).map_err(|error| error.to_string())?.unwrap_or_default();
    // Whatever the code page, the syntax is ASCII.
    let text =
        text::decode(&bytes, &path).unwrap_or_else(|_| String::from_utf8_lossy(&bytes).into());
    Ok((!code::is_generated(&text)).then(|| code::scan(path, &text)))
}
