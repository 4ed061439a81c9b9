//! Why a run stopped, and what to type next.

use super::amounts::name_of;
use super::gate::{how_to_answer, indented};
use super::items::MOST_ITEMS;
use crate::cli::output::{self, plain};
use crate::config::Project;
use crate::engine::Runs;
use crate::error::Result;
use crate::journal::{ItemState, RunState, Status};
use crate::workspace::clip;

const REASON_BYTES: usize = 2400;
/// How far back to look for a run that has not ended.
const RECENT_RUNS: usize = 10;

pub fn print_why(status: &Status, say: &dyn Fn(String)) {
    let failed: Vec<_> =
        status.items.iter().filter(|item| item.state == ItemState::Failed).collect();
    for item in failed.iter().take(MOST_ITEMS) {
        let reason = item.outcome.reason.as_deref().unwrap_or_default();
        let reason = clip(reason, REASON_BYTES, "`gangline status --json` has them.");
        say(format!("\n{} failed: {}", plain(&item.key), indented(&plain(reason), 4).trim_start()));
        item.outcome
            .worktree
            .iter()
            .for_each(|path| say(format!("Its work is kept in {}", path.display())));
    }
    let (stop, resume) = (&status.stop, format!("`gangline resume {}`", status.run));
    let next = match stop.state {
        RunState::Running => format!("Watch it with `gangline log {} --follow`.", status.run),
        RunState::Waiting if status.gates.iter().any(|gate| gate.talks) => format!(
            "At a terminal, {resume} takes you through them. Or decide with `gangline answer ID CHOICE`, and then resume."
        ),
        RunState::Waiting if !status.gates.is_empty() => {
            let has_defaults = status.gates.iter().all(|gate| gate.question.default.is_some());
            let headless = if has_defaults {
                " With --headless, a run takes the default and goes on."
            } else {
                ""
            };
            format!("Decide with `{} --resume`.{headless}", how_to_answer(&status.gates))
        }
        RunState::Failed if failed.iter().any(|item| item.outcome.worktree.is_some()) => {
            format!("Fix the work where it is kept, if you like. {resume} verifies it and goes on.")
        }
        RunState::Failed => format!("{resume} tries again."),
        RunState::Interrupted | RunState::Waiting | RunState::Paused => {
            format!("{resume} goes on from here.")
        }
        RunState::Done | RunState::Cancelled => return,
    };
    let label = if stop.state == RunState::Failed { "error" } else { "paused" };
    let reason = stop.reason.as_ref().map(|reason| format!("{label}: {}\n", plain(reason)));
    let next = stop.hint.as_ref().map_or(next, |hint| format!("hint: {}", plain(hint)));
    say(format!("\n{}{next}", reason.unwrap_or_default()));
}

/// For a command that met a run which has ended, and may have been meant for an older one.
pub async fn mention_open_run(project: &Project, command: &str) -> Result<()> {
    for dir in Runs::of(project)?.all().await?.iter().take(RECENT_RUNS) {
        if let Some(open) = dir.status().await.ok().filter(|it| !it.stop.state.is_final()) {
            let (run, workflow, state) =
                (&open.run, plain(&open.workflow), name_of(open.stop.state));
            output::note(format_args!(
                "Run {run} ({workflow}: {state}) has not ended. Did you mean `gangline {command} {run}`?"
            ));
            break;
        }
    }
    Ok(())
}
