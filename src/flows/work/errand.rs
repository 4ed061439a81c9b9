//! What is slow in an item's work: agents, set-up and checks. A run with workers sends these to one.
//!
//! The leader keeps a copy of the worktree. Everything else is done there, as in any other run.

use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};
use serde_json::Value;

use super::{Planning, Site, StoryDuty, Work};
use crate::agent::{Packet, Reference, Thread, Workplace};
use crate::engine::{Ctx, Errand, Flow, Outcome, Seat, Workers, misunderstanding};
use crate::error::{Error, Result};
use crate::flows::Runner;
use crate::flows::build::Threads;
use crate::flows::learn::Guard;
use crate::flows::workflow::{Interpreter, Outputs};
use crate::formats::template::{self, data};
use crate::paths::RelPath;
use crate::tracker::Layout;
use crate::workspace::{Hook, Integration, Oid};

type Elsewhere<'a> = (&'a Workers, &'a Seat);

#[derive(Serialize, Deserialize)]
pub(super) enum Chore {
    SetUp {
        tree: Oid,
    },
    Checks {
        tree: Oid,
        commands: Vec<String>,
        with_hook: bool,
    },
    Workflow {
        name: String,
        inputs: Value,
        threads: Threads,
    },
    /// Of an agent that only reads.
    Ask {
        agent: String,
        packet: Box<Packet>,
        thread: Thread,
    },
}

/// A chore, with all that the leader's [`Work`] knows.
#[derive(Serialize, Deserialize)]
pub(super) struct Commission {
    pub chore: Chore,
    pub base: Oid,
    pub knowledge: Vec<Reference>,
    pub layout: Option<Layout>,
    pub story_files: Vec<RelPath>,
    pub shared_files: Vec<RelPath>,
    pub story: Option<StoryDuty>,
    pub passed: Vec<Oid>,
    /// Approvals and hooks belong to a clone, and the leader's are those that count.
    pub guards: Vec<Guard>,
    pub has_pre_commit: bool,
}

#[derive(Serialize, Deserialize)]
pub(super) struct Done {
    pub result: Value,
    pub passed: Vec<Oid>,
}

impl Chore {
    pub fn changes_files(&self) -> bool {
        !matches!(self, Self::Ask { .. })
    }
}

impl Work<'_> {
    /// For work that runs commands in the leader's own worktree, which must then be set up.
    pub fn without_workers(self) -> Self {
        Self { seat: None, ..self }
    }

    pub(super) fn elsewhere<'s>(&'s self, ctx: &'s Ctx) -> Option<Elsewhere<'s>> {
        ctx.workers().zip(self.seat.as_ref())
    }

    /// Runs one of the run's workflows on this change.
    pub async fn run_workflow(
        &self,
        ctx: &Ctx,
        name: &str,
        inputs: template::Value,
        threads: &Threads,
    ) -> Flow<Outputs> {
        let Some(workers) = self.elsewhere(ctx) else {
            let interpreter = Interpreter::for_item(self).with_threads(threads.clone());
            return interpreter.run(ctx, self.runner.workflow(name)?, inputs).await;
        };
        let (name, inputs, threads) = (name.to_owned(), to_json(inputs)?, threads.clone());
        let chore = Chore::Workflow { name, inputs, threads };
        // A step, so that a replay needs no worker.
        ctx.step("@outputs", async |_| Box::pin(self.delegate(ctx, workers, chore)).await).await
    }

    /// The worker's half of [`Work::delegate`].
    pub(super) async fn perform(&self, ctx: &Ctx, chore: Chore) -> Flow<Value> {
        Ok(match chore {
            Chore::SetUp { tree } => to_json(self.set_up_on(ctx, &tree).await?),
            Chore::Checks { tree, commands, with_hook } => {
                to_json(self.trial_of(ctx, &tree, &commands, with_hook).await?)
            }
            Chore::Workflow { name, inputs, threads } => {
                to_json(self.run_workflow(ctx, &name, data(inputs), &threads).await?)
            }
            Chore::Ask { agent, packet, thread } => {
                let place = self.place.read_only();
                Ok(self.runner.crew.ask(ctx, &agent, &packet, &place, Some(&thread)).await?)
            }
        }?)
    }

    /// A gate is waited at here, so a person who is asked finds the work in the leader's worktree.
    pub(super) async fn delegate<T: DeserializeOwned>(
        &self,
        ctx: &Ctx,
        (workers, seat): Elsewhere<'_>,
        chore: Chore,
    ) -> Flow<T> {
        let (changes_files, worktree) =
            (chore.changes_files(), self.site.worktree.key().to_owned());
        let errand =
            Errand { task: to_json(self.commission(chore).await?)?, worktree, changes_files };
        loop {
            if changes_files {
                self.site.lend(ctx, self.repo()).await?;
            }
            let outcome = workers.send(ctx, seat, &errand).await?;
            if changes_files {
                self.take_back(ctx, workers).await?;
            }
            match outcome {
                Outcome::AtGate { id, timeout } => drop(ctx.wait_at_gate(&id, timeout).await?),
                Outcome::Halted(halt) => return Err(halt),
                Outcome::Done(done) => {
                    let Done { result, passed } = from_json(done)?;
                    self.passed.borrow_mut().extend(passed);
                    return Ok(from_json(result)?);
                }
            }
        }
    }

    async fn commission(&self, chore: Chore) -> Result<Commission> {
        let may_check = chore.changes_files();
        let guards = if may_check { self.guards().await? } else { Vec::new() };
        let has_pre_commit = may_check && self.has_hook(Hook::PreCommit).await?;
        Ok(Commission {
            chore,
            base: self.base(),
            knowledge: self.place.knowledge.clone(),
            layout: self.planning.layout.cloned(),
            story_files: self.planning.story_files.to_vec(),
            shared_files: self.planning.shared_files.to_vec(),
            story: self.story.clone(),
            passed: self.passed.borrow().iter().cloned().collect(),
            guards,
            has_pre_commit,
        })
    }
}

/// An agent that only reads, at `place`, which is in `site` if there is one.
pub struct Reader<'a> {
    pub runner: &'a Runner,
    pub integration: &'a Integration,
    pub site: Option<&'a Site>,
    pub place: Workplace,
}

impl Reader<'_> {
    /// The user's checkout is on no worker, so it is read here.
    pub async fn ask(self, ctx: &Ctx, agent: &str, packet: &Packet, thread: Thread) -> Flow<Value> {
        let Self { runner, integration, site, place } = self;
        let (Some(workers), Some(site)) = (ctx.workers(), site) else {
            return runner.crew.ask(ctx, agent, packet, &place.read_only(), Some(&thread)).await;
        };
        let base = match &site.found_as {
            Some(base) => base.clone(),
            None => integration.tip().await?,
        };
        let work = Work::at(runner, integration, site, Planning::default(), place, base);
        let chore =
            Chore::Ask { agent: agent.to_owned(), packet: Box::new(packet.clone()), thread };
        Box::pin(work.delegate(ctx, (workers, &Seat::default()), chore)).await
    }
}

pub(super) fn to_json(value: impl Serialize) -> Result<Value> {
    serde_json::to_value(value).map_err(|cause| Error::failed(cause.to_string()))
}

pub(super) fn from_json<T: DeserializeOwned>(value: Value) -> Result<T> {
    serde_json::from_value(value).map_err(misunderstanding)
}
