//! What a worktree lacks for skills to run in it, where git ignores them or BMAD's own folder.

use std::path::Path;

use crate::error::Result;
use crate::flows::Runner;
use crate::paths::RelPath;

/// BMAD's skills run its scripts, read its settings and render themselves into it.
const BMAD_FOLDER: &str = "_bmad";

/// Files and folders of the checkout. None for a run without a skill.
pub fn missing_in(runner: &Runner, worktree: &Path) -> Result<Vec<RelPath>> {
    if runner.skills.is_empty() {
        return Ok(Vec::new());
    }
    let (checkout, installed) = (&runner.project.root, runner.installed_skills());
    let own = installed.folders()?.values().filter_map(|folder| RelPath::below(checkout, folder));
    let mut pending: Vec<_> = own.filter(|folder| !folder.is_root()).collect();
    pending.push(RelPath::new(BMAD_FOLDER)?);
    let mut missing = Vec::new();
    while let Some(path) = pending.pop() {
        match path.under(worktree).symlink_metadata() {
            Err(_) => missing.push(path),
            // Projects often commit the folder, and ignore each person's settings in it.
            Ok(there) if there.is_dir() => {
                let inside = path.under(checkout).read_dir().into_iter().flatten().flatten();
                pending.extend(inside.filter_map(|entry| RelPath::below(checkout, &entry.path())));
            }
            Ok(_) => {}
        }
    }
    missing.sort();
    Ok(missing)
}
