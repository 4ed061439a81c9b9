//! The health check at the end of a leader's turn. Nothing in it can fail the run.

use crate::cli::output;
use crate::engine::RunLog;
use crate::flows::Runner;
use crate::flows::health::{self, Severity};
use crate::journal::RunState;

/// Gives the line to print, if the run has ended. One that only pauses is counted all the same, in
/// case it is never resumed.
pub async fn check(log: &RunLog, runner: &Runner, state: RunState) -> Option<String> {
    if state == RunState::Interrupted {
        return None;
    }
    let found = health::check(&log.journal, runner).await.inspect_err(|error| {
        output::warn(format_args!("the health check failed: {}", error.with_its_hint()));
    });
    let found = found.ok().filter(|_| matches!(state, RunState::Done | RunState::Failed))?;
    if found.is_empty() {
        // Beside a failure, this would read as if all were well.
        return (state == RunState::Done)
            .then(|| "Health check: no trouble with the workflow.".to_owned());
    }
    let counts =
        [Severity::Bug, Severity::Gap, Severity::Friction].into_iter().filter_map(|severity| {
            let spots = found.iter().filter(|(spot, _)| spot.severity == severity);
            let count: usize = spots.map(|(_, seen)| seen.count).sum();
            (count > 0).then(|| format!("{severity} ×{count}"))
        });
    let counts = counts.collect::<Vec<_>>().join(", ");
    Some(format!("Health check: {counts}. `gangline playbook health` has the queue."))
}
