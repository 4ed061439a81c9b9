//! One command's private temporary folder.

use std::fs::Permissions;
use std::os::unix::fs::PermissionsExt;
use std::path::{Path, PathBuf};

use super::policy::{entries, resolved};

pub struct Scratch(PathBuf);

impl Scratch {
    pub fn create(run: &str) -> std::io::Result<Self> {
        let (prefix, private) = (prefix(run), Permissions::from_mode(0o700));
        let folder =
            tempfile::Builder::new().prefix(&prefix).permissions(private).tempdir_in(parent())?;
        let scratch = Self(resolved(&folder.keep()));
        std::fs::create_dir(scratch.writable())?;
        std::fs::write(scratch.canary(), "")?;
        Ok(scratch)
    }

    pub fn writable(&self) -> PathBuf {
        self.0.join("tmp")
    }

    /// For stand-ins, which the command can run and not change.
    pub(super) fn programs(&self) -> PathBuf {
        self.0.join("bin")
    }

    /// A file that only the sandbox keeps the command from writing.
    pub fn canary(&self) -> PathBuf {
        self.0.join("canary")
    }

    /// Removes those of `run` whose supervisors were killed.
    pub fn sweep(run: &str) {
        let prefix = prefix(run);
        let is_left = |path: &PathBuf| {
            path.file_name().is_some_and(|name| name.to_string_lossy().starts_with(&prefix))
        };
        entries(&parent()).filter(is_left).for_each(|path| drop(Self(path)));
    }
}

impl Drop for Scratch {
    fn drop(&mut self) {
        if std::fs::remove_dir_all(&self.0).is_err() {
            unlock(&self.0);
            let _ = std::fs::remove_dir_all(&self.0);
        }
    }
}

fn parent() -> PathBuf {
    let own = std::env::temp_dir();
    // On macOS the user's own is so deep that a socket in it would pass the limit of 104 bytes.
    // And every command can write to /dev/shm, so nothing there is private.
    if cfg!(target_os = "macos") || resolved(&own).starts_with("/dev/shm") {
        return resolved(Path::new("/tmp"));
    }
    own
}

fn prefix(run: &str) -> String {
    format!("gangline-{run}-")
}

/// Go, for one, leaves folders without write permission.
fn unlock(top: &Path) {
    let mut left = vec![top.to_owned()];
    while let Some(path) = left.pop() {
        if path.symlink_metadata().is_ok_and(|found| found.is_dir()) {
            let _ = std::fs::set_permissions(&path, Permissions::from_mode(0o700));
            left.extend(entries(&path));
        }
    }
}
