//! What `cargo test` gives up to be quick. With `GANGLINE_TEST_WHOLE` set, as in `.ci/run`, it gives
//! up nothing.

use rustix::fs::{StatVfsMountFlags, statvfs};
use tempfile::TempDir;

/// These always have a disk and the sandbox.
const NEVER_HURRIED: [&str; 5] =
    ["deliver::pipeline::", "disks::", "processes::", "sandbox::", "workers::real::"];
const MEMORY: &str = "/dev/shm";
const ROOM_BYTES: u64 = 1 << 30;

pub fn is_whole() -> bool {
    std::env::var_os("GANGLINE_TEST_WHOLE").is_some()
}

/// Whether this test does without a disk and the sandbox, which together are a third of its time.
pub fn is_hurried() -> bool {
    // The harness names each thread after its test.
    let thread = std::thread::current();
    let test = thread.name().unwrap_or_default();
    !is_whole() && test.contains("::") && !NEVER_HURRIED.iter().any(|it| test.starts_with(it))
}

/// On disk after all where memory has little room or runs no script, as in many containers.
pub fn folder_in_memory() -> TempDir {
    let suits = statvfs(MEMORY).is_ok_and(|memory| {
        memory.f_bavail * memory.f_frsize >= ROOM_BYTES && runs_scripts(memory.f_flag)
    });
    let folder = suits.then(|| tempfile::tempdir_in(MEMORY).ok()).flatten();
    folder.unwrap_or_else(|| tempfile::tempdir().unwrap())
}

#[cfg(target_os = "linux")]
fn runs_scripts(mount: StatVfsMountFlags) -> bool {
    !mount.contains(StatVfsMountFlags::NOEXEC)
}

#[cfg(not(target_os = "linux"))]
fn runs_scripts(_: StatVfsMountFlags) -> bool {
    false
}
