//! Runs a command many times, and reports how long it took.

use std::io::{Error, Result};
use std::path::Path;
use std::process::Command;
use std::time::{Duration, Instant};

const RUNS: usize = 21;

/// gangline in `project`, with none of the user's own settings.
pub fn gangline(project: &Path, args: &[&str]) -> Command {
    let mut command = Command::new(env!("CARGO_BIN_EXE_gangline"));
    command.args(args).current_dir(project).env("HOME", project).env_remove("XDG_CONFIG_HOME");
    command
}

/// What the command prints. It must succeed.
pub fn output_of(command: &mut Command) -> Result<Vec<u8>> {
    let output = command.output()?;
    match output.status.success() {
        true => Ok(output.stdout),
        false => Err(Error::other(String::from_utf8_lossy(&output.stderr).into_owned())),
    }
}

/// From the start of the process to its end.
pub fn report(name: &str, target: Duration, command: &mut Command) -> Result<()> {
    let time = |_| {
        let began = Instant::now();
        output_of(command).map(|_| began.elapsed())
    };
    let cpu_before = children_cpu();
    let mut times = (0..RUNS).map(time).collect::<Result<Vec<_>>>()?;
    let cpu = (children_cpu() - cpu_before) / RUNS as u32;
    times.sort();
    let (best, median) = (times[0], times[RUNS / 2]);
    let verdict = if median < target { "met" } else { "MISSED" };
    let load = std::fs::read_to_string("/proc/loadavg").unwrap_or_default();
    let load = load.split_whitespace().next().unwrap_or("unknown");
    println!(
        "{name}: median {median:.1?}, best {best:.1?}, CPU {cpu:.1?}; target {target:?} {verdict}; load {load}"
    );
    Ok(())
}

/// Of the children that have ended. It says more than the clock on a busy machine. Zero without `/proc`.
fn children_cpu() -> Duration {
    const TICK: Duration = Duration::from_millis(10);
    const FIELDS_BEFORE: usize = 13;
    let stat = std::fs::read_to_string("/proc/self/stat").unwrap_or_default();
    let fields = stat.rsplit(')').next().unwrap_or_default().split_whitespace();
    TICK * fields.skip(FIELDS_BEFORE).take(2).flat_map(str::parse::<u32>).sum::<u32>()
}
