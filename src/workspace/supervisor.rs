//! Stands between the leader and each command, so that no process outlives its step.
//!
//! The leader holds the other end of this process's stdin. When that closes, because the leader
//! gave up or was killed, or when the command ends, everything that the command started is killed.

use std::ffi::OsString;
use std::os::unix::process::CommandExt;
use std::process::{Command, Stdio};

use rustix::process::{Pid, Signal, WaitOptions, WaitStatus};
use tokio::io::AsyncReadExt;
use tokio::signal::unix::{SignalKind, signal};

use super::process_table;

/// The first argument that makes the executable a supervisor.
pub const SUPERVISE: &str = "__supervise";

/// As a shell reports a command that it cannot start.
const CANNOT_START: u8 = 127;

/// Runs the command line `argv` and returns its exit code, as a shell would report it.
pub async fn supervise(argv: &[OsString]) -> u8 {
    run(argv).await.unwrap_or_else(|cause| {
        eprintln!("cannot start {}: {cause}", argv.first().cloned().unwrap_or_default().display());
        CANNOT_START
    })
}

async fn run(argv: &[OsString]) -> std::io::Result<u8> {
    let (program, args) = argv.split_first().ok_or(std::io::ErrorKind::InvalidInput)?;
    // Without a terminal, a password prompt fails at once instead of waiting all night.
    let _ = rustix::process::setsid();
    // Daemons that leave their parent become this process's children, where they can be found.
    #[cfg(target_os = "linux")]
    rustix::process::set_child_subreaper(Some(rustix::process::getpid()))?;
    let mut terminated = signal(SignalKind::terminate())?;

    let child = Command::new(program).args(args).stdin(Stdio::null()).process_group(0).spawn()?;
    let child = Pid::from_child(&child);
    let mut exited = tokio::task::spawn_blocking(move || wait_for(child));
    let mut lifeline = tokio::io::stdin();
    let status = tokio::select! {
        status = &mut exited => Some(status),
        _ = lifeline.read_u8() => None,
        _ = terminated.recv() => None,
    };
    let _ = rustix::process::kill_process_group(child, Signal::KILL);
    let status = match status {
        Some(status) => status,
        None => {
            let _ = rustix::process::kill_process(child, Signal::KILL);
            exited.await
        }
    }??;
    end_adopted();
    let code = status.exit_status().or(status.terminating_signal().map(|signal| 128 + signal));
    Ok(code.and_then(|code| u8::try_from(code).ok()).unwrap_or(1))
}

/// Also reaps adopted processes that end meanwhile.
fn wait_for(child: Pid) -> std::io::Result<WaitStatus> {
    loop {
        match rustix::io::retry_on_intr(|| rustix::process::wait(WaitOptions::empty()))? {
            Some((pid, status)) if pid == child => return Ok(status),
            _ => {}
        }
    }
}

/// Each process that dies hands its own children to this one, until there are none.
fn end_adopted() {
    while rustix::process::wait(WaitOptions::NOHANG).is_ok() {
        let children = process_table::children_of(rustix::process::getpid());
        let kill = |pid: &Pid| rustix::process::kill_process(*pid, Signal::KILL).is_ok();
        let killed = children.iter().filter(|pid| kill(pid)).count();
        if killed == 0 && !children.is_empty() {
            return; // They belong to another user, as after sudo.
        }
        for _ in 0..killed {
            let _ = rustix::process::wait(WaitOptions::empty());
        }
    }
}
