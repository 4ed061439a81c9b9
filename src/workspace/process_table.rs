//! Finds processes that a run started, by the marks that they inherit.
//!
//! One is a variable. On Linux supervised processes also carry a brand, which survives a new
//! session and an emptied environment: a number in the limit on file locks, which the kernel
//! passes on and does not enforce.

use std::time::{Duration, Instant};

use rustix::process::{Pid, Signal};

use super::sandbox::Scratch;
use crate::journal::{RunId, digest};

/// Set to the run's id in every process that a leader starts.
pub const RUN_VARIABLE: &str = "GANGLINE_RUN";

/// Long enough for git to remove its lock files.
const GRACE: Duration = Duration::from_secs(2);
const GIVE_UP: Duration = Duration::from_secs(10);
const LOOK_AGAIN: Duration = Duration::from_millis(10);
/// A brand's low bits are its supervisor's process id.
const PID_BITS: u32 = 22;

/// Returns once they are gone. Supervisors normally leave none; this covers their being killed too.
pub async fn end_processes_of(run: &RunId) {
    let mark = format!("{RUN_VARIABLE}={run}");
    let own = brand(run.as_str(), 0) >> PID_BITS;
    end_all(|| [marked(&mark), branded(|brand| brand >> PID_BITS == own)].concat()).await;
    Scratch::sweep(run.as_str());
}

/// Ends what was left by one supervisor that was killed.
pub(super) async fn end_orphans_of(run: &RunId, supervisor: u32) {
    let own = brand(run.as_str(), supervisor);
    end_all(|| branded(|brand| brand == own)).await;
}

/// Does nothing outside a run, or where the limit cannot be set.
pub(super) fn brand_descendants() {
    #[cfg(target_os = "linux")]
    if let Ok(run) = std::env::var(RUN_VARIABLE) {
        use rustix::process::{Resource, Rlimit, getrlimit, setrlimit};
        let current = Some(brand(&run, std::process::id()));
        let _ = setrlimit(Resource::Locks, Rlimit { current, ..getrlimit(Resource::Locks) });
    }
}

fn brand(run: &str, supervisor: u32) -> u64 {
    let run = u64::from_str_radix(&digest(run)[..10], 16).unwrap_or_default();
    1 << 62 | run << PID_BITS | u64::from(supervisor)
}

fn branded(matches: impl Fn(u64) -> bool) -> Vec<Pid> {
    let mut found = with_file("limits", |limits| {
        let limits = String::from_utf8_lossy(limits);
        let values = limits.lines().find_map(|line| line.strip_prefix("Max file locks"));
        values
            .and_then(|values| values.split_whitespace().next()?.parse().ok())
            .is_some_and(&matches)
    });
    // A zombie keeps its limits until someone reaps it.
    found.retain(|pid| {
        let stat = std::fs::read(format!("/proc/{}/stat", pid.as_raw_nonzero()));
        stat.is_ok_and(|stat| stat_field(&stat, 0).is_some_and(|state| state != "Z"))
    });
    found
}

async fn end_all(find: impl Fn() -> Vec<Pid>) {
    let began = Instant::now();
    loop {
        let mut found = find();
        found.retain(|pid| *pid != rustix::process::getpid());
        if found.is_empty() {
            return;
        }
        if began.elapsed() > GIVE_UP {
            return tracing::warn!(?found, "some processes of the run cannot be ended");
        }
        let signal = if began.elapsed() < GRACE { Signal::TERM } else { Signal::KILL };
        for pid in found {
            let _ = rustix::process::kill_process(pid, signal);
        }
        tokio::time::sleep(LOOK_AGAIN).await;
    }
}

#[cfg(target_os = "linux")]
fn marked(mark: &str) -> Vec<Pid> {
    with_file("environ", |environ| environ.split(|byte| *byte == 0).any(|v| v == mark.as_bytes()))
}

#[cfg(not(target_os = "linux"))]
fn marked(mark: &str) -> Vec<Pid> {
    let mut ps = std::process::Command::new("/bin/ps");
    let listing =
        ps.args(["-axEww", "-o", "pid=", "-o", "command="]).env_remove(RUN_VARIABLE).output();
    let listing = listing.map(|output| output.stdout).unwrap_or_default();
    String::from_utf8_lossy(&listing)
        .lines()
        .filter(|line| line.split_whitespace().any(|word| word == mark))
        .filter_map(|line| Pid::from_raw(line.split_whitespace().next()?.parse().ok()?))
        .collect()
}

/// Empty where there is no `/proc`, and there no orphans are adopted either.
pub(super) fn children_of(parent: Pid) -> Vec<Pid> {
    let parent = parent.as_raw_nonzero().to_string();
    with_file("stat", |stat| stat_field(stat, 1).as_ref() == Some(&parent))
}

/// The fields are "pid (name) state parent …", and the name may hold anything. State is 0.
fn stat_field(stat: &[u8], index: usize) -> Option<String> {
    Some(String::from_utf8_lossy(stat).rsplit_once(") ")?.1.split(' ').nth(index)?.to_owned())
}

fn with_file(name: &str, matches: impl Fn(&[u8]) -> bool) -> Vec<Pid> {
    let entries = std::fs::read_dir("/proc").into_iter().flatten().flatten();
    entries
        .filter_map(|entry| {
            let pid = Pid::from_raw(entry.file_name().to_str()?.parse().ok()?)?;
            matches(&std::fs::read(entry.path().join(name)).ok()?).then_some(pid)
        })
        .collect()
}
