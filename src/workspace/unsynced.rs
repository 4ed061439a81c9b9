//! Brings to the disk what other programs wrote in a folder, before the log says that they did.
//!
//! Only what changed is synced, so a command that only read costs a look at each file and no sync.

use std::fs::{File, Metadata};
use std::io::{self, ErrorKind};
use std::os::unix::fs::MetadataExt;
use std::path::{Path, PathBuf};
use std::time::{Duration, SystemTime, UNIX_EPOCH};

use ignore::gitignore::Gitignore;
use rustix::fs::{Mode, OFlags};

use super::strays::CACHES;
use crate::error::{Error, IoContext, Result};

/// Past either, syncing the whole file system is quicker, though it waits for every other writer.
const MOST_SYNCED: usize = 64;
const MOST_LOOKED_AT: usize = 50_000;

/// The clock that stamps files runs this far behind, on a file system with fractions of seconds
/// and on one without.
const FINE_LAG: Duration = Duration::from_millis(25);
const COARSE_LAG: Duration = Duration::from_secs(2);

/// What has been written in some folders since a moment.
pub struct Unsynced {
    folders: Vec<PathBuf>,
    since: SystemTime,
}

impl Unsynced {
    pub fn from_now(folders: &[&Path]) -> Self {
        Self { folders: folders.iter().map(PathBuf::from).collect(), since: SystemTime::now() }
    }

    /// Leaves out git directories inside the folders, and caches that a `.gitignore` names.
    pub async fn sync(&mut self) -> Result<()> {
        let since = std::mem::replace(&mut self.since, SystemTime::now());
        let folders = self.folders.clone();
        off_thread(move || folders.iter().try_for_each(|folder| sync_changes(folder, since))).await
    }
}

/// For an installer's work, which is all in caches.
pub async fn sync_everything_beside(folder: &Path) -> Result<()> {
    let folder = folder.to_owned();
    off_thread(move || sync_file_system(&folder).cannot("sync", &folder)).await
}

/// Makes the names in `folder` last, if they have changed. git syncs files, but never their names.
pub(super) async fn sync_names(folder: PathBuf, since: SystemTime) -> Result<()> {
    if !folder.metadata().is_ok_and(|found| has_changed(&found, since)) {
        return Ok(());
    }
    off_thread(move || sync_one(&folder).cannot("sync", &folder)).await
}

async fn off_thread(work: impl FnOnce() -> Result<()> + Send + 'static) -> Result<()> {
    // Simulated power cuts spare the files, and a wait that depends on the real clock would keep a
    // seed from repeating.
    #[cfg(test)]
    if crate::seams::current().is_some() {
        return Ok(());
    }
    let done = tokio::task::spawn_blocking(work).await;
    done.map_err(|cause| Error::failed(format!("a sync broke: {cause}")))?
}

fn sync_changes(root: &Path, since: SystemTime) -> Result<()> {
    match changes(root, since) {
        Some(paths) => paths.iter().try_for_each(|path| sync_one(path).cannot("sync", path)),
        None => sync_file_system(root).cannot("sync", root),
    }
}

/// `None` if there are too many. It goes by `ctime`, which no program can set back.
fn changes(root: &Path, since: SystemTime) -> Option<Vec<PathBuf>> {
    let is_new = root.metadata().is_ok_and(|found| has_changed(&found, since));
    let mut changed: Vec<_> = is_new.then(|| root.to_owned()).into_iter().collect();
    let (mut folders, mut looked_at) = (vec![root.to_owned()], 0);
    while let Some(folder) = folders.pop() {
        for entry in std::fs::read_dir(folder).into_iter().flatten().flatten() {
            let Ok(found) = entry.metadata() else { continue };
            if found.is_dir() {
                if is_left_out(root, &entry.path()) {
                    continue;
                }
                folders.push(entry.path());
            }
            if (found.is_file() || found.is_dir()) && has_changed(&found, since) {
                changed.push(entry.path());
            }
            looked_at += 1;
            if changed.len() > MOST_SYNCED || looked_at > MOST_LOOKED_AT {
                return None;
            }
        }
    }
    // Files first: syncing one mostly takes its folder's changes along.
    changed.reverse();
    Some(changed)
}

fn is_left_out(root: &Path, folder: &Path) -> bool {
    let ignores = |above: &Path| {
        let rules = above.join(".gitignore");
        rules.is_file() && Gitignore::new(rules).0.matched(folder, true).is_ignore()
    };
    let mut above = folder.ancestors().skip(1).take_while(|above| above.starts_with(root));
    folder.ends_with(".git")
        || CACHES.iter().any(|cache| folder.ends_with(cache)) && above.any(ignores)
}

fn has_changed(found: &Metadata, since: SystemTime) -> bool {
    let lag = if found.ctime_nsec() == 0 { COARSE_LAG } else { FINE_LAG };
    let stamp = Duration::new(found.ctime().max(0) as u64, found.ctime_nsec() as u32);
    stamp + lag >= since.duration_since(UNIX_EPOCH).unwrap_or_default()
}

/// A path that cannot be opened is gone, or is not the user's. A plain `fsync` will do on macOS
/// too, where the log's own sync then empties the drive's cache.
fn sync_one(path: &Path) -> io::Result<()> {
    // It may have become a named pipe since it was seen.
    let flags = OFlags::RDONLY | OFlags::NONBLOCK | OFlags::CLOEXEC;
    let Ok(file) = rustix::fs::open(path, flags, Mode::empty()) else { return Ok(()) };
    rustix::fs::fsync(file).map_err(io::Error::from).or_else(|cause| match cause.kind() {
        ErrorKind::InvalidInput | ErrorKind::Unsupported => Ok(()),
        _ => Err(cause),
    })
}

#[cfg(target_os = "linux")]
fn sync_file_system(folder: &Path) -> io::Result<()> {
    Ok(rustix::fs::syncfs(File::open(folder)?)?)
}

#[cfg(not(target_os = "linux"))]
fn sync_file_system(folder: &Path) -> io::Result<()> {
    rustix::fs::sync();
    File::open(folder)?.sync_all()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_what_changed_outside_git_and_ignored_caches_is_synced() {
        let top = tempfile::tempdir().unwrap();
        let root = top.path();
        for file in [".git/x", "web/node_modules/x", "src/target/x"].map(|file| root.join(file)) {
            std::fs::create_dir_all(file.parent().unwrap()).unwrap();
            std::fs::write(file, "").unwrap();
        }
        std::fs::write(root.join("web/.gitignore"), "node_modules/\n").unwrap();

        let mut all = changes(root, UNIX_EPOCH).unwrap();
        all.sort();
        let expected = ["", "src", "src/target", "src/target/x", "web", "web/.gitignore"];
        assert_eq!(all, expected.map(|path| root.join(path)));
        assert_eq!(changes(root, SystemTime::now() + 2 * COARSE_LAG), Some(Vec::new()));

        (0..MOST_SYNCED).for_each(|name| std::fs::write(root.join(name.to_string()), "").unwrap());
        assert_eq!(changes(root, UNIX_EPOCH), None);
    }
}
