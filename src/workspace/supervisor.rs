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

use super::process_table::{self, RUN_VARIABLE};
use super::sandbox::{CONFINE, SANDBOXED, Scratch, confine, confined_command};

/// The first argument that makes the executable a supervisor.
pub const SUPERVISE: &str = "__supervise";

/// As a shell reports a command that it cannot start.
const CANNOT_START: u8 = 127;

/// Runs the command line `argv` and returns its exit code, as a shell would report it.
pub async fn supervise(argv: &[OsString]) -> u8 {
    let ended = match argv {
        [mode, argv @ ..] if mode == CONFINE => confine(argv).map(|()| 0),
        [mode, argv @ ..] if mode == SANDBOXED => run_sandboxed(argv).await,
        [program, args @ ..] => run(Command::new(program).args(args)).await.map_err(|cause| {
            std::io::Error::other(format!("cannot start {}: {cause}", program.display()))
        }),
        [] => Err(std::io::Error::other("there is no command to run")),
    };
    ended.unwrap_or_else(|cause| {
        eprintln!("{cause}");
        CANNOT_START
    })
}

/// The temporary folder is made here, so that it is removed even if the leader is killed.
async fn run_sandboxed(argv: &[OsString]) -> std::io::Result<u8> {
    let scratch = Scratch::create(&std::env::var(RUN_VARIABLE).unwrap_or_default())?;
    run(&mut confined_command(argv, &scratch)?).await
}

async fn run(command: &mut Command) -> std::io::Result<u8> {
    process_table::brand_descendants();
    // Without a terminal, a password prompt fails at once instead of waiting all night.
    let _ = rustix::process::setsid();
    // Daemons that leave their parent become this process's children, where they can be found.
    #[cfg(target_os = "linux")]
    rustix::process::set_child_subreaper(Some(rustix::process::getpid()))?;
    let mut terminated = signal(SignalKind::terminate())?;

    let child = command.stdin(Stdio::null()).process_group(0).spawn()?;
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
