//! Protects paths inside writable folders, by mounts that only the command sees.
//!
//! Landlock then forbids changing mounts, and the capability to do so is dropped.

use std::collections::BTreeSet;
use std::io::Result;
use std::path::{Path, PathBuf};
use std::process::Stdio;

use rustix::fs::StatVfsMountFlags;
use rustix::mount::{self, MountFlags, MountPropagationFlags};
use rustix::process::{getegid, geteuid};
use rustix::thread::UnshareFlags;

use crate::workspace::executable::supervisor;
use crate::workspace::sandbox::CONFINE;

/// Asks another process: some systems let one into a namespace, refuse it everything there, and
/// there is no way back.
pub fn are_possible() -> bool {
    supervisor().is_ok_and(|mut trial| {
        let status = trial.arg(CONFINE).stderr(Stdio::null()).status();
        status.is_ok_and(|status| status.success())
    })
}

pub fn try_mounts() -> Result<()> {
    enter_namespace()?;
    let folder = std::env::current_dir()?;
    make_read_only(&folder)?;
    cover(&folder)
}

pub fn protect(writable: &[PathBuf], read_only: &[PathBuf], hidden: &[PathBuf]) -> Result<()> {
    let here = std::env::current_dir()?;
    enter_namespace()?;
    // A mount point cannot be renamed, so the next command finds each path where it expects it.
    // Inside a read-only folder nothing can be, and a mount of its own would stay writable.
    let is_movable = |folder: &&Path| {
        folder.parent().is_some_and(|parent| writable.iter().any(|top| parent.starts_with(top)))
            && !read_only.iter().any(|top| folder.starts_with(top))
    };
    let above = read_only.iter().chain(hidden).flat_map(|path| path.ancestors().skip(1));
    for folder in above.filter(is_movable).collect::<BTreeSet<_>>() {
        mount::mount_bind_recursive(folder, folder)?;
    }
    read_only.iter().try_for_each(|path| make_read_only(path))?;
    // One may lie in another, and be gone by its turn.
    hidden.iter().filter(|path| path.exists()).try_for_each(|path| cover(path))?;
    // The old working folder may be beneath the new mounts.
    std::env::set_current_dir(here)
}

fn enter_namespace() -> Result<()> {
    #[expect(deprecated, reason = "it is unsound only with the flag FILES")]
    let unshare = rustix::thread::unshare;
    if unshare(UnshareFlags::NEWNS).is_err() {
        let (user, group) = (geteuid().as_raw(), getegid().as_raw());
        unshare(UnshareFlags::NEWUSER | UnshareFlags::NEWNS)?;
        std::fs::write("/proc/self/setgroups", "deny")?;
        std::fs::write("/proc/self/uid_map", format!("{user} {user} 1"))?;
        std::fs::write("/proc/self/gid_map", format!("{group} {group} 1"))?;
    }
    Ok(mount::mount_change("/", MountPropagationFlags::PRIVATE | MountPropagationFlags::REC)?)
}

fn make_read_only(path: &Path) -> Result<()> {
    mount::mount_bind_recursive(path, path)?;
    // A user namespace may add restrictions, and must keep those that are there.
    let mut flags = MountFlags::BIND | MountFlags::RDONLY | MountFlags::NOSUID | MountFlags::NODEV;
    let is_noexec = rustix::fs::statvfs(path)?.f_flag.contains(StatVfsMountFlags::NOEXEC);
    flags.set(MountFlags::NOEXEC, is_noexec);
    Ok(mount::mount_remount(path, flags, "")?)
}

fn cover(path: &Path) -> Result<()> {
    if path.is_dir() {
        return Ok(mount::mount("tmpfs", path, "tmpfs", MountFlags::RDONLY, c"mode=000")?);
    }
    Ok(mount::mount_bind("/dev/null", path)?)
}
