//! Starts gangline again, as a leader or a supervisor.

use std::os::unix::process::CommandExt;
use std::path::{Path, PathBuf};
use std::process::Command;

use super::SUPERVISE;
use crate::error::{Error, Result};

/// A supervisor's own stdin is its lifeline, so a program's input is opened by name.
const WITH_INPUT: &str = r#"input=$1; shift; exec "$@" <"$input""#;

/// On Linux this path keeps working when the file is replaced by an upgrade in mid-run.
pub fn own_executable() -> Result<PathBuf> {
    #[cfg(test)]
    if let Some(simulation) = crate::seams::current() {
        return Ok(simulation.supervisor());
    }
    let running = Path::new("/proc/self/exe");
    if running.exists() {
        return Ok(running.to_owned());
    }
    std::env::current_exe()
        .map_err(|cause| Error::failed(format!("cannot find gangline's own executable: {cause}")))
}

/// Supervises the command line that the caller adds.
pub(super) fn supervisor() -> Result<Command> {
    let mut command = Command::new(own_executable()?);
    command.arg0("gangline").arg(SUPERVISE);
    Ok(command)
}

/// The same, with that command reading the file `input`.
pub fn supervisor_reading(input: &Path) -> Result<tokio::process::Command> {
    let mut command = supervisor()?;
    command.args(["/bin/sh", "-c", WITH_INPUT, "sh"]).arg(input);
    Ok(command.into())
}
