//! Copies of the files that a recovery is about to change.

use super::Case;
use crate::clock;
use crate::error::{Error, Result};
use crate::paths::RelPath;
use crate::workspace::{Disk, Edit, Files};

const BACKUPS: &str = ".gangline/backups";

/// Returns a new folder, which holds each file as it was, at its own path. `statuses.json` lists
/// the old statuses, since a tracker may keep them in no file.
pub fn back_up(disk: &Disk, edits: &[Edit], cases: &[&Case]) -> Result<RelPath> {
    let (top, stamp) = (RelPath::new(BACKUPS)?, clock::now().format("%Y%m%dT%H%M%SZ"));
    let mut folder = top.join(&stamp.to_string())?;
    for attempt in 2.. {
        if disk.list(&folder)?.is_empty() {
            break;
        }
        folder = top.join(&format!("{stamp}-{attempt}"))?;
    }
    let new = |path, after| Edit { path, before: None, after };
    let statuses =
        serde_json::to_vec_pretty(cases).map_err(|cause| Error::failed(cause.to_string()))?;
    let mut copies = vec![new(folder.join("statuses.json")?, statuses)];
    let ignore = top.join(".gitignore")?;
    if disk.read(&ignore)?.is_none() {
        copies.insert(0, new(ignore, b"*\n".to_vec()));
    }
    for edit in edits {
        if let Some(before) = &edit.before {
            copies.push(new(folder.join(edit.path.as_str())?, before.clone()));
        }
    }
    disk.apply(&copies).map(|()| folder)
}
