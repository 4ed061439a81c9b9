//! Checks the base before any work costs anything, so that no agent is blamed for what was broken.

use serde::Serialize;
use serde::de::DeserializeOwned;

use crate::engine::{Ctx, Flow, Halt};
use crate::flows::Runner;
use crate::flows::work::{Commit, Planning, Site, Work};
use crate::journal::Question;
use crate::workspace::Integration;

pub struct Survey<'a> {
    pub runner: &'a Runner,
    pub integration: &'a Integration,
    pub planning: Planning<'a>,
    /// Like those that the run will make, for the `commit-msg` hook to try.
    pub commit: Option<Commit>,
    /// Whether the user has said that the checks fail, so that nobody need be asked.
    pub expects_failure: bool,
}

impl Survey<'_> {
    /// Checks what the branch would become with the base's new commits, in a worktree of its own,
    /// and only then moves the branch. `then` gets that worktree, and any failure that was accepted.
    pub async fn run<T: Serialize + DeserializeOwned>(
        &self,
        ctx: &Ctx,
        then: impl AsyncFnOnce(&Ctx, &Work<'_>, Option<String>) -> Flow<T>,
    ) -> Flow<T> {
        let Self { runner, integration, planning, .. } = *self;
        let joined = ctx.step("joined", async |_| Ok(integration.caught_up().await?)).await?;
        let site = Site::create(ctx, runner, integration, "base", &planning, Some(&joined)).await?;
        let surveyed = ctx.fallible("survey", async |here| {
            let work = Work::open(here, runner, integration, &site, planning).await?;
            if let Some(commit) = &self.commit {
                here.step("message", async |_| work.approved_message(commit).await).await?;
            }
            let failure = work.check_untouched(here).await?;
            if let Some(failure) = failure.as_ref().filter(|_| !self.expects_failure) {
                let Integration { base, branch, .. } = integration;
                let place = match joined == integration.base_tip().await? {
                    true => format!("on {base}"),
                    false => format!("on {base} with the work on {branch}"),
                };
                let failure = format!(
                    "{failure}\n\nChecks see only what is committed. After `stop`, a resume runs them again."
                );
                accept_failure(here, &place, &format!("commit a fix to {base}"), &failure).await?;
            }
            here.step("catch-up", async |_| Ok(integration.catch_up_to(&joined).await?)).await?;
            then(here, &work, failure).await
        });
        let surveyed = surveyed.await?;
        site.clear(ctx, integration).await?;
        surveyed.map_err(Halt::Failed)
    }
}

/// Asks whether to go on, although the checks fail in `place`.
pub async fn accept_failure(ctx: &Ctx, place: &str, remedy: &str, failure: &str) -> Flow<()> {
    let question = format!(
        "The checks already fail {place}. Stop, or continue with work that is to make them pass?"
    );
    let question = Question::new(question, &["stop", "continue"]).with_detail(failure);
    let question = Question { default: Some("stop".into()), ..question };
    if ctx.child("red").gate(question, None).await?.is("continue") {
        return Ok(());
    }
    Err(Halt::failed(format!(
        "the checks were failing before any work started\n{failure}\n\n\
         If the project is at fault, {remedy}, or ask for that with `gangline quick --fix-checks`.\n\
         If the check is, set verify.commands and start a new run."
    )))
}
