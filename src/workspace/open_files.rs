//! The limit on open files, which starts at 256 on macOS.

use rustix::process::{Resource, Rlimit, getrlimit, setrlimit};

/// Each item at work holds several pipes and a connection.
const WANTED: u64 = 4096;

/// As far as the system allows. Commands inherit it.
pub fn allow_more_open_files() {
    let limit = getrlimit(Resource::Nofile);
    if limit.current.is_some_and(|current| current < WANTED) {
        let current = Some(limit.maximum.map_or(WANTED, |most| most.min(WANTED)));
        let _ = setrlimit(Resource::Nofile, Rlimit { current, ..limit });
    }
}
