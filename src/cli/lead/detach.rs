//! Hands a run to a leader in the background.

use std::os::unix::process::CommandExt;
use std::process::{Command, Stdio};
use std::time::Duration;

use super::RunOptions;
use crate::cli::app::Global;
use crate::cli::output::{self, Exit};
use crate::engine::OpenRun;
use crate::error::{Error, IoContext, Result};
use crate::journal::RunState;
use crate::workspace::own_executable;

const LOOK_AGAIN: Duration = Duration::from_millis(10);

/// Returns once the new leader can be reached, or has already finished.
pub async fn hand_over(global: &Global, options: &RunOptions, run: OpenRun) -> Result<Exit> {
    let (dir, root) = (run.dir.clone(), run.started.root.clone());
    run.close();

    let path = dir.path.join("leader.log");
    let log =
        std::fs::File::options().create(true).append(true).open(&path).cannot("create", &path)?;
    let mut command = Command::new(own_executable()?);
    command.arg0("gangline").arg("-C").arg(if root.is_dir() { &root } else { &global.dir });
    command
        .args(["resume", dir.id.as_str(), "--own-session"])
        .args(options.headless.then_some("--headless"));
    command.stdin(Stdio::null()).stdout(log.try_clone().cannot("open", &path)?).stderr(log);
    let mut leader = command.spawn().cannot("start a leader for", &dir.path)?;
    while !dir.is_led_by(leader.id()) && leader.try_wait().cannot("wait for", &dir.path)?.is_none()
    {
        tokio::time::sleep(LOOK_AGAIN).await;
    }

    let status = dir.status().await?;
    if status.stop.state == RunState::Interrupted {
        return Err(Error::failed("the background leader did not start")
            .hint(format!("see {}", path.display())));
    }
    output::note(format_args!(
        "Running in the background. Watch it with `gangline log {} --follow`.",
        dir.id
    ));
    if global.json {
        output::print_json(&status)?
    } else {
        output::print(&dir.id)
    }
    Ok(Exit::Done)
}
