//! The fix that a person chose: applied by the triager, verified, and merged.

use std::cell::RefCell;
use std::collections::HashMap;
use std::rc::Rc;

use serde::{Deserialize, Serialize};
use tokio::sync::Mutex;

use super::case::Case;
use super::id_of;
use super::run::Triage;
use super::verdict::Verdict;
use crate::engine::{Ctx, Flow, Halt};
use crate::flows::build::{Builder, Task, Threads};
use crate::flows::work::{Cause, Commit, Planning, Site, Subject, Work};
use crate::formats::template::data;
use crate::journal::{ItemOutcome, ItemState, Question, StepFinished, Utterance};
use crate::paths::RelPath;
use crate::workspace::Oid;

pub const FIX: &str = "triage-fix";
/// In the user's checkout the checks see every edit, so all fixes share this one "file".
const WHOLE_CHECKOUT: &str = "";

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct Fix {
    /// Absent in the user's checkout.
    pub commit: Option<String>,
    pub files: Vec<String>,
    pub summary: String,
}

/// Who may change each file now.
#[derive(Default)]
pub struct Turns(RefCell<HashMap<String, Rc<Mutex<()>>>>);

/// How the checks went on a commit that fixes start from, so that they share one run of them.
#[derive(Default)]
pub struct Baseline(Mutex<Option<(Oid, Option<String>)>>);

#[derive(Serialize)]
struct FixInputs<'a> {
    finding: FindingInput<'a>,
}

#[derive(Serialize)]
struct FindingInput<'a> {
    id: &'a str,
    title: &'a str,
    text: String,
    files: &'a [String],
    plan: String,
    /// What was said at the gate.
    conversation: Vec<Utterance>,
    context: &'a str,
    /// What the person said with their decision.
    guidance: &'a str,
    checks: Vec<String>,
    /// How they failed before the fix, if they did.
    failing_before: Option<String>,
    /// The worktree holds an attempt that failed, and a person may have mended it.
    is_retry: bool,
    /// It was reopened after a fix, which may be all that it needs.
    was_fixed: bool,
    in_place: bool,
}

impl Case<'_> {
    /// Carries out decision `number`. One that was taken back before its fix began, or after its
    /// fix failed, comes to nothing.
    pub async fn fix(&self, number: usize, guidance: &str) -> Flow<Option<Fix>> {
        let ctx = self.ctx.child("fix").child(number);
        let has_failed = ctx.child("failed").recorded::<StepFinished>().is_some();
        let made = ctx.step("made", async |_| {
            if has_failed && !self.stands(number) {
                return Ok(None);
            }
            if !has_failed && !self.has_begun_a_fix() {
                ctx.mark(ItemState::Queued, ItemOutcome::because("waits for its turn to be fixed"))
                    .await?;
            }
            let (turns, mut held) = (self.turns(), Vec::new());
            for turn in &turns {
                held.push(ctx.idle(turn.lock()).await?);
            }
            let if_due =
                async |here: &Ctx| match here.step("due", async |_| Ok(self.stands(number))).await?
                {
                    true => self.make(here, number, guidance).await.map(Some),
                    false => Ok(None),
                };
            self.triage.pool.run(&ctx, if_due).await
        });
        match made.await {
            // It is on the item's record, and the other findings go on.
            Err(Halt::Failed(_)) if has_failed => Ok(None),
            Err(Halt::Failed(_)) => ctx.step("failed", async |_| Ok(None)).await,
            made => made,
        }
    }

    /// In the order of their names, which is what keeps two fixes from waiting for each other.
    fn turns(&self) -> Vec<Rc<Mutex<()>>> {
        let files = match self.triage.job.request.in_place {
            true => vec![WHOLE_CHECKOUT.to_owned()],
            false => self.question().exhibit.unwrap_or_default().files,
        };
        let mut turns = self.triage.turns.0.borrow_mut();
        files.into_iter().map(|file| Rc::clone(turns.entry(file).or_default())).collect()
    }

    fn question(&self) -> Question {
        self.gate.look(|gate| gate.status.question.clone())
    }

    async fn make(&self, ctx: &Ctx, number: usize, guidance: &str) -> Flow<Fix> {
        let Triage { job, runner, integration, .. } = self.triage;
        let planning = Planning { shared_files: &job.shared_files, ..Planning::default() };
        let (ctx, site) = if job.request.in_place {
            (ctx.clone(), Site::in_checkout(ctx, integration).await?)
        } else {
            // A night may have passed since the research.
            let start = ctx.step("catch-up", async |_| Ok(integration.catch_up().await?)).await?;
            let name = format!("{}-{number}", id_of(self.index));
            Site::named(ctx, &name, runner, integration, &planning, &start).await?
        };
        let mut made = Fix::default();
        let attempt = async |here: &Ctx, attempt| {
            let work = Work::open(here, runner, integration, &site, planning).await?;
            let outcome;
            (made, outcome) = self.attempt(here, work, guidance, attempt > 1).await?;
            Ok(outcome)
        };
        site.track(&ctx, attempt).await?;
        site.clear(&ctx, integration).await?;
        Ok(made)
    }

    /// Gives what failed. That stops nothing, since the finding may be the very cause.
    async fn check_base(&self, ctx: &Ctx, work: &Work<'_>) -> Flow<Option<String>> {
        let check = async |here: &Ctx| {
            let mut known = here.idle(self.triage.baseline.0.lock()).await?;
            match &*known {
                // What this run has merged since has passed too.
                Some((_, None)) => return Ok(None),
                Some((commit, failure)) if *commit == work.base() => return Ok(failure.clone()),
                _ => {}
            }
            let failure = work.check_untouched(here).await?;
            *known = Some((work.base(), failure.clone()));
            if failure.is_some() {
                let base = &self.triage.integration.base;
                let text = format!(
                    "{base} fails its checks before any fix, and a fix is merged only if they pass. If no finding is the cause, commit a repair, then reopen each fix that failed and choose it again."
                );
                here.shared().notice("failing-base", text).await?;
            }
            Ok(failure)
        };
        ctx.step("base", check).await
    }

    async fn attempt(
        &self,
        ctx: &Ctx,
        work: Work<'_>,
        guidance: &str,
        is_retry: bool,
    ) -> Flow<(Fix, ItemOutcome)> {
        let (runner, in_place) = (work.runner, self.triage.job.request.in_place);
        let (id, title, question) = (id_of(self.index), &self.finding.title, self.question());
        work.prepare(ctx).await?;
        // Checking the base resets the folder, which must hold nobody's work.
        let failing_before =
            if is_retry || in_place { None } else { self.check_base(ctx, &work).await? };
        let finding = FindingInput {
            id: id.as_str(),
            title,
            text: self.finding_in_words(),
            files: &question.exhibit.unwrap_or_default().files,
            plan: question.detail.unwrap_or_default(),
            conversation: self.gate.look(|gate| gate.status.conversation.clone()),
            context: &self.triage.job.request.context,
            guidance,
            checks: ctx.step("commands", async |_| Ok(work.commands().await?)).await?,
            failing_before,
            is_retry,
            was_fixed: !self.fixes.is_empty(),
            in_place,
        };
        let task =
            Task::of_change(id.as_str(), title, format!("the fix for {id}"), RelPath::root());
        let builder = Builder { work, task, threads: Threads::default(), confirms: false };
        let outputs = builder.run(&ctx.child("pipeline"), FIX, data(FixInputs { finding })).await?;
        let summary =
            outputs.get("summary").and_then(|it| it.as_str()).unwrap_or_default().to_owned();

        let merged = if in_place {
            builder.work.conclude_in_place(ctx).await?
        } else {
            let subject = Subject { subject: &format!("Fix: {title}"), title, number: "" };
            let commit = Commit::new(runner, Cause::Item, id.as_str(), subject, &summary)?;
            builder.merge(ctx, &commit, async |_| Ok(Vec::new())).await?
        };
        let files = builder.work.changed_files(ctx).await?;
        let mut outcome = merged.outcome(outputs);
        outcome.outputs.insert("decision".into(), Verdict::Fix.name().into());
        outcome.outputs.insert("files".into(), files.clone().into());
        outcome.notes.extend(builder.work.write_back(ctx).await?);
        Ok((Fix { commit: outcome.commit.clone(), files, summary }, outcome))
    }
}
