//! What git leaves to its caller, for a repository to outlast a power cut.

use std::path::{Path, PathBuf};
use std::process::Output;
use std::time::Duration;

/// git holds a ref's lock for milliseconds.
const ABANDONED_AFTER: Duration = Duration::from_secs(600);

/// The folder in which a git command has put a new object or ref, under a name that is not synced.
pub fn folder_written(common_dir: &Path, args: &[&str], output: &Output) -> Option<PathBuf> {
    match *args.first()? {
        "write-tree" | "commit-tree" | "merge-tree" | "hash-object" => {
            Some(common_dir.join("objects").join(str::from_utf8(output.stdout.get(..2)?).ok()?))
        }
        "update-ref" if common_dir.join("reftable").is_dir() => Some(common_dir.join("reftable")),
        "update-ref" => {
            let name = args.iter().find(|arg| arg.starts_with("refs/"))?;
            // Deleting a ref removes the folders that it leaves empty.
            common_dir.join(name).ancestors().find(|path| path.is_dir()).map(Path::to_owned)
        }
        _ => None,
    }
}

/// Removes the ref's lock that git complains of, if no running git can hold it. Returns whether it
/// did. An index stays locked for as long as a person writes a commit message, so it is left alone.
pub fn remove_abandoned_lock(common_dir: &Path, complaint: &[u8]) -> bool {
    let complaint = String::from_utf8_lossy(complaint);
    let named = complaint.split_once("Unable to create '").map(|(_, rest)| rest);
    let Some((lock, _)) = named.and_then(|rest| rest.split_once("': File exists")) else {
        return false;
    };
    let Ok(lock) = Path::new(lock).canonicalize() else { return false };
    let age = lock.metadata().and_then(|found| found.modified()).ok();
    let limit = since_boot().map_or(ABANDONED_AFTER, |uptime| uptime.min(ABANDONED_AFTER));
    lock.starts_with(common_dir)
        && lock.extension().is_some_and(|extension| extension == "lock")
        && !lock.ends_with("index.lock")
        && age.and_then(|made| made.elapsed().ok()).is_some_and(|age| age > limit)
        && std::fs::remove_file(lock).is_ok()
}

fn since_boot() -> Option<Duration> {
    let uptime = std::fs::read_to_string("/proc/uptime").ok()?;
    Duration::try_from_secs_f64(uptime.split(' ').next()?.parse().ok()?).ok()
}

/// A worktree that was being made can be left with this file empty, and git then refuses to list
/// or add any worktree.
pub fn mend_worktrees(common_dir: &Path) {
    for entry in std::fs::read_dir(common_dir.join("worktrees")).into_iter().flatten().flatten() {
        let file = entry.path().join("commondir");
        if file.metadata().is_ok_and(|found| found.len() == 0) {
            let _ = std::fs::write(file, "../..\n");
        }
    }
}
