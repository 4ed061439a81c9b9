//! Tells a program that ran out of disk space from one whose work failed.

use std::path::{Path, PathBuf};

use crate::error::{Error, Result};

/// With less than this free, any failure is put down to the disk.
const FULL_BYTES: u64 = 1 << 20;
/// A program that says that space ran out may have removed what it had written. With more than
/// this free, it is talking about something else.
const LOW_BYTES: u64 = 1 << 30;

/// Fails if the disk is to blame for how a program ended that worked in `folders`.
pub fn check_space(folders: &[&Path], has_failed: bool, printed: &str) -> Result<()> {
    let says = |words: [&str; 2]| words.iter().any(|words| printed.contains(words));
    let complains = says(["o space left on device", "ENOSPC"]);
    let needed = match (has_failed, complains) {
        (false, false) => return Ok(()),
        (true, true) => LOW_BYTES,
        _ => FULL_BYTES,
    };
    let mut places: Vec<_> = folders.iter().map(PathBuf::from).collect();
    places.push(std::env::temp_dir());
    // Package managers keep their caches there.
    places.extend(dirs::home_dir().filter(|_| complains));
    let measured = places.iter().filter_map(|place| Some((free_bytes(place)?, place)));
    let full = measured.min_by_key(|(free, _)| *free).filter(|(free, _)| *free < needed);
    // A quota does not show in the free space.
    let is_over_quota = has_failed && says(["isk quota exceeded", "isc quota exceeded"]);
    match full.map(|(_, place)| place).or(places.first().filter(|_| is_over_quota)) {
        Some(place) => Err(Error::disk_full("write in", place)),
        None => Ok(()),
    }
}

/// `None` where that says nothing about writing there.
fn free_bytes(folder: &Path) -> Option<u64> {
    let disk = rustix::fs::statvfs(folder).ok()?;
    let is_read_only = disk.f_flag.contains(rustix::fs::StatVfsMountFlags::RDONLY);
    let is_out_of_files = disk.f_files > 0 && disk.f_favail == 0;
    let free = if is_out_of_files { 0 } else { disk.f_bavail.saturating_mul(disk.f_frsize) };
    (disk.f_blocks > 0 && !is_read_only).then_some(free)
}
