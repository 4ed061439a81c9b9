//! Finds processes that a run started, by the mark that they inherit in their environment.

use std::time::{Duration, Instant};

use rustix::process::{Pid, Signal};

use crate::journal::RunId;

/// Set to the run's id in every process that a leader starts.
pub const RUN_VARIABLE: &str = "GANGLINE_RUN";

/// Long enough for git to remove its lock files.
const GRACE: Duration = Duration::from_secs(2);
const GIVE_UP: Duration = Duration::from_secs(10);
const LOOK_AGAIN: Duration = Duration::from_millis(10);

/// Returns once they are gone. Supervisors normally leave none; this covers their being killed too.
pub async fn end_processes_of(run: &RunId) {
    let mark = format!("{RUN_VARIABLE}={run}");
    let began = Instant::now();
    loop {
        let mut found = marked(&mark);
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
    let mut ps = std::process::Command::new("ps");
    let listing = ps.args(["-axEww", "-o", "pid=,command="]).env_remove(RUN_VARIABLE).output();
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
    with_file("stat", |stat| {
        // The fields are "pid (name) state parent …", and the name may hold anything.
        let stat = String::from_utf8_lossy(stat);
        stat.rsplit_once(") ").and_then(|(_, rest)| rest.split(' ').nth(1)) == Some(&parent)
    })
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
