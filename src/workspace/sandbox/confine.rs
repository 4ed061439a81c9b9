//! The last steps before a sandboxed command starts.

use std::convert::Infallible;
use std::ffi::OsString;
use std::fs::File;
use std::io::{Error, Read, Result};
use std::os::unix::process::CommandExt;
use std::process::Command;

#[cfg(target_os = "linux")]
use super::linux::{enforce, try_mounts};
use super::policy::{POLICY_VARIABLE, Policy};
use super::{Scratch, seatbelt};
use crate::workspace::{SUPERVISE, own_executable};

/// After [`SUPERVISE`]: supervise the command line that follows, inside the sandbox.
pub const SANDBOXED: &str = "--sandboxed";
/// After [`SUPERVISE`]: enter the sandbox, and become the command line that follows.
pub const CONFINE: &str = "--confine";

/// What a supervisor starts in order to run `argv` under the policy that it was given.
pub fn confined_command(argv: &[OsString], scratch: &Scratch) -> Result<Command> {
    let (mut policy, temporary) = (Policy::from_environment()?, scratch.writable());
    if !policy.writable.iter().any(|folder| scratch.canary().starts_with(folder)) {
        policy.must_not_write.push(scratch.canary());
    }
    policy.writable.push(temporary.clone());

    let executable = own_executable().map_err(Error::other)?;
    let mut command = if cfg!(target_os = "macos") {
        let mut command = seatbelt::command(&policy, &executable);
        command.env("PATH", seatbelt::path_with_mktemp(&scratch.programs())?);
        command
    } else {
        Command::new(executable)
    };
    command.args([SUPERVISE, CONFINE]).args(argv);
    command.env(POLICY_VARIABLE, serde_json::to_string(&policy)?);
    command.envs(["TMPDIR", "TMP", "TEMP"].map(|name| (name, &temporary)));
    // Java ignores those.
    let mut java = std::env::var_os("JAVA_TOOL_OPTIONS").unwrap_or_default();
    java.push(format!(" \"-Djava.io.tmpdir={}\"", temporary.display()));
    command.env("JAVA_TOOL_OPTIONS", java);
    Ok(command)
}

/// Returns only if `argv` could not be started. With none, it just tries whether mounts work.
pub fn confine(argv: &[OsString]) -> Result<()> {
    match argv.split_first() {
        Some((program, args)) => become_confined(program, args).map(|never| match never {}),
        None => try_mounts(),
    }
}

fn become_confined(program: &OsString, args: &[OsString]) -> Result<Infallible> {
    let policy = Policy::from_environment()?;
    let receipt = enforce(&policy)?;
    try_rules(&policy)?;
    receipt.send()?;
    Err(Command::new(program).args(args).env_remove(POLICY_VARIABLE).exec())
}

/// A kernel, or a layer that stands in for one, can accept rules and not apply them.
fn try_rules(policy: &Policy) -> Result<()> {
    for file in &policy.must_not_write {
        if File::options().write(true).open(file).is_ok() {
            return Err(Error::other(format!("{} can still be written", file.display())));
        }
    }
    for file in &policy.must_not_read {
        if File::open(file).and_then(|mut file| file.read_exact(&mut [0])).is_ok() {
            return Err(Error::other(format!("{} can still be read", file.display())));
        }
    }
    if !policy.network && std::net::UdpSocket::bind((std::net::Ipv4Addr::LOCALHOST, 0)).is_ok() {
        return Err(Error::other("the network can still be used"));
    }
    Ok(())
}

/// `sandbox-exec` has done it already.
#[cfg(not(target_os = "linux"))]
fn enforce(_: &Policy) -> Result<super::Receipt> {
    if !cfg!(target_os = "macos") {
        return Err(Error::other("there is one only for Linux and macOS"));
    }
    Ok(super::Receipt { mechanism: "Seatbelt".into(), is_scoped: true, frozen: Vec::new() })
}

#[cfg(not(target_os = "linux"))]
fn try_mounts() -> Result<()> {
    Err(std::io::ErrorKind::Unsupported.into())
}
