//! Runs a delivery's gates as their stories finish, each on the merged result in a worktree of its
//! own.

use std::cell::RefCell;
use std::collections::{HashMap, HashSet};

use serde::{Deserialize, Serialize};

use super::Due;
use super::keeping::keep_reports;
use super::program::Program;
use super::sitting::Sitting;
use crate::agent::Changed;
use crate::engine::{Ctx, Flow, Halt};
use crate::flows::Runner;
use crate::flows::deliver::DeliverJob;
use crate::flows::work::{Planning, Site, Work};
use crate::formats::test_gates::{GateName, Verdict};
use crate::journal::{ItemKey, ItemOutcome, ItemState, Question};
use crate::tracker::{Layout, StoryKey};
use crate::workspace::{Disk, Integration, Oid};

const NEEDS_A_PERSON: &str = "it needs a person: `gangline land`, then `gangline sprint test-gate`";

pub struct Keeper<'a> {
    due: &'a [Due],
    runner: &'a Runner,
    integration: &'a Integration,
    layout: &'a Layout,
    /// The integration branch's tip when the run began.
    start: &'a Oid,
    progress: RefCell<Progress>,
}

#[derive(Default)]
struct Progress {
    delivered: HashSet<StoryKey>,
    /// Of the gates that have been taken up.
    states: HashMap<GateName, ItemState>,
}

#[derive(Serialize, Deserialize)]
struct Ended {
    state: ItemState,
    verdict: Option<Verdict>,
    outcome: ItemOutcome,
}

impl<'a> Keeper<'a> {
    pub fn new(
        job: &'a DeliverJob,
        runner: &'a Runner,
        integration: &'a Integration,
        start: &'a Oid,
    ) -> Self {
        let (due, layout) = (&job.test_gates, &job.layout);
        Self { due, runner, integration, layout, start, progress: RefCell::default() }
    }

    pub async fn announce(&self, ctx: &Ctx) -> Flow<()> {
        if self.due.is_empty() {
            return Ok(());
        }
        let label = |Due { gate, .. }: &Due| {
            let stories = gate.stories.iter().map(StoryKey::as_str);
            let needs = stories.chain(gate.requires.iter().map(GateName::as_str));
            gate.label(needs.map(ItemKey::from).collect())
        };
        ctx.child("test-gate").queue(self.due.iter().map(label).collect()).await
    }

    /// Runs all that `story` was the last to be waited for by. An error stops the whole run.
    pub async fn after(&self, ctx: &Ctx, story: &StoryKey) -> Flow<()> {
        self.progress.borrow_mut().delivered.insert(story.clone());
        while let Some(due) = self.take_next() {
            let (name, here) = (&due.gate.name, due.gate.place(ctx));
            let state = match Box::pin(
                here.attempt(async |here, number| self.attempt(here, due, number).await),
            )
            .await
            {
                Ok(state) => state,
                Err(Halt::Failed(failure))
                    if failure.stops_run || self.runner.settings.deliver.fail_fast =>
                {
                    return Err(
                        ctx.stop_run(Halt::failed(format!("stopped because {name} did not pass")))
                    );
                }
                Err(Halt::Failed(_)) => ItemState::Failed,
                Err(stopped) => return Err(stopped),
            };
            self.progress.borrow_mut().states.insert(name.clone(), state);
        }
        Ok(())
    }

    /// Marks the gates whose turn never came, and adds those that failed to how the stories went.
    pub async fn conclude(&self, ctx: &Ctx, stories: Flow<()>) -> Flow<()> {
        let (progress, mut reasons) = (self.progress.take(), Vec::new());
        match stories {
            Err(Halt::Failed(failure)) => reasons.push(failure.reason),
            other => other?,
        }
        let failed = self.due.iter().map(|due| &due.gate.name);
        let failed = failed.filter(|name| progress.states.get(name) == Some(&ItemState::Failed));
        reasons.extend(failed.map(|name| format!("the test gate {name} did not pass")));
        let state = if reasons.is_empty() { ItemState::Skipped } else { ItemState::Blocked };
        for due in self.due.iter().filter(|due| !progress.states.contains_key(&due.gate.name)) {
            let reason = format!("it waits for {}", progress.awaited_by(due).unwrap_or_default());
            due.gate.place(ctx).mark(state, ItemOutcome::because(reason)).await?;
        }
        if reasons.is_empty() { Ok(()) } else { Err(Halt::failed(reasons.join("\n"))) }
    }

    fn take_next(&self) -> Option<&Due> {
        let mut progress = self.progress.borrow_mut();
        let mut untaken = self.due.iter().filter(|it| !progress.states.contains_key(&it.gate.name));
        let next = untaken.find(|due| progress.awaited_by(due).is_none())?;
        progress.states.insert(next.gate.name.clone(), ItemState::Running);
        Some(next)
    }

    async fn attempt(&self, ctx: &Ctx, due: &Due, number: u32) -> Flow<ItemState> {
        let name = &due.gate.name;
        let Ended { mut state, verdict, mut outcome } = match due.needs_a_person() {
            true => Ended::early(ItemState::Skipped, NEEDS_A_PERSON),
            false => self.in_worktree(ctx, due, number > 1).await?,
        };
        if verdict == Some(Verdict::Escalate) {
            let question = format!("{name} escalates. Go on with the delivery?");
            let question = Question::new(question, &["continue", "stop"])
                .with_detail(outcome.reason.clone().unwrap_or_default());
            if ctx.child("escalate").gate(question, None).await?.is("continue") {
                state = ItemState::Skipped;
                outcome.notes.push("ESCALATE, and a person chose to go on.".to_owned());
                outcome.reason = Some("it did not pass".to_owned());
            }
        }
        ctx.mark(state, outcome).await?;
        let mut halt = Halt::failed(format!("{name} did not pass"));
        if let Halt::Failed(failure) = &mut halt {
            failure.stops_run = verdict == Some(Verdict::Escalate);
        }
        if state == ItemState::Failed { Err(halt) } else { Ok(state) }
    }

    /// A retry first brings in what the user has committed since, which is where a fix would be.
    async fn in_worktree(&self, ctx: &Ctx, due: &Due, is_retry: bool) -> Flow<Ended> {
        let (runner, integration, name) = (self.runner, self.integration, due.gate.name.as_str());
        let sat = ctx.step("sitting", async |here| {
            here.mark(ItemState::Running, ItemOutcome::default()).await?;
            if is_retry {
                here.step("catch-up", async |_| Ok(integration.catch_up().await?)).await?;
            }
            let planning = Planning::of(self.layout, &[]);
            let (here, site) =
                Site::named(here, name, runner, integration, &planning, self.start).await?;
            let sit = async {
                let work = Work::open(&here, runner, integration, &site, planning).await?;
                self.sit(&here, due, &work.without_workers()).await
            };
            let ended = match sit.await {
                Err(Halt::Failed(failure)) => Ended::early(ItemState::Failed, &failure.reason),
                ended => ended?,
            };
            Ok((site, ended))
        });
        let (site, ended) = sat.await?;
        let site = site.in_own_place(ctx, runner, &integration.repo, name)?;
        site.clear(ctx, integration).await.map(|()| ended)
    }

    async fn sit(&self, ctx: &Ctx, due: &Due, work: &Work<'_>) -> Flow<Ended> {
        let (gate, root) = (&due.gate, &work.place.root);
        let look = async |_: &Ctx| Ok(Program::of(gate, &Disk { root: root.clone() }));
        let program = match ctx.step("program", look).await? {
            Ok(program) => program,
            Err(error) if due.program.is_none() => {
                return Ok(Ended::early(ItemState::Skipped, &error.message));
            }
            Err(error) => {
                let hint = "A story has removed it, or it is not committed.";
                return Err(Halt::failed(format!("{}. {hint}", gate.cannot_run(&error))));
            }
        };
        let mut ended = Ended::early(ItemState::Skipped, NEEDS_A_PERSON);
        if !program.is_interactive {
            work.prepare(ctx).await?;
            // No checkpoint follows the script and the report, so no fork starts among them.
            let _changing = work.place.changing();
            ctx.step("unsaved", async |here| work.place.checkpoint(here, Changed::Anything).await)
                .await?;
            let outcome =
                Sitting { runner: self.runner, root, gate, program: &program }.hold(ctx).await?;
            keep_reports(ctx, &gate.name, work, self.integration, &outcome).await?;
            let passed = outcome.verdict == Some(Verdict::Proceed);
            ended = Ended {
                state: if passed { ItemState::Done } else { ItemState::Failed },
                verdict: outcome.verdict,
                outcome: outcome.of_item(),
            };
        }
        if due.program.as_ref().is_none_or(|before| before.hash != program.hash) {
            let note =
                format!("Its script `{}` was written or changed in this run.", program.script);
            ended.outcome.notes.push(note);
        }
        Ok(ended)
    }
}

impl Progress {
    /// The first story or gate that keeps `due` from running.
    fn awaited_by<'a>(&self, Due { gate, .. }: &'a Due) -> Option<&'a str> {
        let story = gate.stories.iter().find(|key| !self.delivered.contains(key));
        let gate = gate.requires.iter().find(|it| self.states.get(it) != Some(&ItemState::Done));
        story.map(StoryKey::as_str).or(gate.map(GateName::as_str))
    }
}

impl Ended {
    fn early(state: ItemState, reason: &str) -> Self {
        Self { state, verdict: None, outcome: ItemOutcome::because(reason) }
    }
}
