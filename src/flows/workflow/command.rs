//! The `run` step. A command that a crash interrupted is repeated only if that is known to be safe.

use serde::Serialize;

use super::Interpreter;
use super::model::{RunStep, Step};
use super::scope::Scope;
use crate::agent::Changed;
use crate::engine::{Ctx, Flow, Halt};
use crate::error::Error;
use crate::formats::template::{Value, data};
use crate::github::TOKEN_VARIABLES;
use crate::journal::Question;
use crate::limits::INPUT_BYTES;
use crate::workspace::{Ending, Ran, Script, Unsynced, clip};

const QUOTED_OUTPUT_BYTES: usize = 2000;

#[derive(Default, Serialize)]
struct CommandResult {
    /// Absent after a time-out, and for an interrupted command that a person chose to skip.
    exit_code: Option<i32>,
    /// Without its last line end, as in a shell's `$(…)`.
    stdout: String,
    stderr: String,
}

impl Interpreter<'_> {
    pub(super) async fn command(
        &self,
        ctx: &Ctx,
        step: &Step,
        run: &RunStep,
        scope: &Scope,
    ) -> Flow<Value> {
        let sandboxed = run.is_sandboxed(self.work.is_some());
        // Outside the sandbox the command is the user's own, and may well be `gh`.
        let token = |name: &str| Some((name.to_owned(), std::env::var(name).ok()?));
        let mut env: Vec<_> =
            TOKEN_VARIABLES.into_iter().filter(|_| !sandboxed).filter_map(token).collect();
        for (name, template) in &run.env {
            let value = scope.text(template)?;
            if let Some(problem) = Script::problem_with(&value) {
                return Err(Halt::failed(format!(
                    "step `{}`: the value of {name} {problem}",
                    step.id
                )));
            }
            env.push((name.clone(), value));
        }
        let timeout = step.timeout.unwrap_or(self.runner.settings.limits.shell_timeout).0;
        let mut tries = 0;
        loop {
            tries += 1;
            let ran = ctx.step(tries, async |here| {
                if !sandboxed && here.is_on_a_worker() && self.runner.shell.sandbox.is_some() {
                    return Err(Halt::from(unconfined_on_a_worker(step)));
                }
                if here.begin(&step.id).await? && !run.idempotent {
                    return Ok(None);
                }
                let script = Script::new(&run.command, &self.place.root, timeout);
                let data_limit = Some(INPUT_BYTES as usize);
                let script = Script { env: &env, data_limit, sandboxed, ..script };
                let changing = self.place.changing();
                let mut written = Unsynced::from_now(&[&self.place.root]);
                let ran = self.runner.shell.run(script).await?;
                written.sync().await?;
                drop(changing);
                self.place.checkpoint(here, Changed::Anything).await.map(|()| Some(ran))
            });
            if let Some(ran) = ran.await? {
                return judge(step, run, ran).map(data);
            }
            let decision = ctx.child(tries).gate(interrupted(step, run), None).await?;
            if decision.is("skip") {
                return Ok(data(CommandResult::default()));
            }
            if decision.is("fail") {
                return Err(Halt::failed(format!("step `{}` was interrupted", step.id)));
            }
        }
    }
}

/// The workflow comes from the run, and a worker's sandbox is its machine's to turn off.
fn unconfined_on_a_worker(step: &Step) -> Error {
    Error::input(format!(
        "step `{}` has `sandbox: false`, and this worker's sandbox is on",
        step.id
    ))
    .hint(
        "start the workers with `--set sandbox=off`, or resume with `--set cluster.workers=false`",
    )
}

fn interrupted(step: &Step, run: &RunStep) -> Question {
    let question = format!(
        "Step `{}` was interrupted, and may or may not have taken effect. Run it again?",
        step.id
    );
    Question::new(question, &["rerun", "skip", "fail"]).with_detail(&run.command)
}

fn judge(step: &Step, run: &RunStep, Ran { ending, output, data }: Ran) -> Flow<CommandResult> {
    let stdout = data.ok_or_else(|| {
        Halt::failed(format!(
            "step `{}` printed more than the limit of {} MiB",
            step.id,
            INPUT_BYTES >> 20
        ))
    })?;
    if !ending.is_success() && !run.allow_failure {
        let printed = clip(
            format!("{stdout}{output}").trim(),
            QUOTED_OUTPUT_BYTES,
            "`gangline log --json` has them.",
        );
        return Err(Halt::failed(format!("step `{}` {ending}\n{printed}", step.id).trim_end()));
    }
    let exit_code = match ending {
        Ending::Exited(code) => Some(code),
        Ending::TimedOut(_) => None,
    };
    Ok(CommandResult {
        exit_code,
        stdout: stdout.trim_start_matches('\u{feff}').trim_end_matches(['\n', '\r']).to_owned(),
        stderr: output,
    })
}
