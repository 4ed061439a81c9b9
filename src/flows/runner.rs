//! What every flow of one run works with, built from the run's own copy of its settings.

use std::cell::RefCell;
use std::collections::{BTreeMap, HashMap};
use std::rc::Rc;

use serde::Deserialize;
use tokio::sync::{Mutex, OnceCell};

use super::checklist::Checklists;
use super::spread::Reach;
use super::work::{Subject, copied_paths};
use super::workflow::Workflow;
use super::{Job, Library, memory, secrets};
use crate::agent::{Crew, Thread};
use crate::config::{Project, Settings};
use crate::engine::{Ctx, Flow};
use crate::error::{Error, Result};
use crate::journal::{Fork, RunStarted, Source};
use crate::workspace::{Integration, Logs, Repository, Sandbox, Shell};

pub struct Runner {
    pub project: Project,
    pub settings: Settings,
    pub crew: Crew,
    pub shell: Rc<Shell>,
    pub(super) checklists: Checklists,
    pub(super) skills: BTreeMap<String, Source>,
    pub(super) job: Job,
    pub(super) reach: Option<Reach>,
    pub(super) fork: Option<Fork>,
    workflows: BTreeMap<String, Workflow>,
    /// Keeps this run's merges in the order in which they became ready.
    pub(super) merge_queue: Mutex<()>,
    /// The base branch of a run that began in the checkout, once a step has needed a worktree.
    pub(super) late_base: OnceCell<String>,
    pub(super) agent_names: Vec<String>,
    /// A conversation takes one packet at a time, however many stories are under way.
    threads_in_use: RefCell<HashMap<String, Rc<Mutex<()>>>>,
}

impl Runner {
    /// Fails, having changed nothing, if the run could not get going.
    pub fn new(started: &RunStarted, project: Project) -> Result<Self> {
        let job = Job::deserialize(&started.job).map_err(|cause| {
            Error::input(format!("this version of gangline does not know the run's job: {cause}"))
                .hint("resume with the version that started the run")
        })?;
        let mut settings = started.settings.settings()?;
        settings.permissions.readable.extend(super::skills::hidden_folder(&started.definitions));
        let sandbox = Sandbox::of(&project, &settings)?;
        let keyless = secrets::keyless_shell(started.run.clone(), &settings, &project);
        let shell = Rc::new(Shell { sandbox, ..keyless });
        let crew = Crew::new(&started.definitions.agents, &project, &settings, Rc::clone(&shell))?;
        let mut workflows = BTreeMap::new();
        for (name, source) in &started.definitions.workflows {
            workflows.insert(name.clone(), Workflow::parse(name, source)?);
        }
        if let Job::Chain(chain) = &job {
            chain.place(&mut workflows);
        }
        let checklists = Checklists::parse(&started.definitions.checklists)?;
        if let Some(sandbox) = &shell.sandbox
            && (crew.has_shell()
                || checklists.have_commands()
                || runs_sandboxed_commands(&workflows, &settings))
        {
            sandbox.probe()?;
        }
        Subject::default().render(&settings)?;
        copied_paths(&settings)?;
        memory::folders(&settings.deliver.memory, &project.root)?;
        let agent_names = started.definitions.agents.keys().cloned().collect();
        Ok(Self {
            agent_names,
            reach: Reach::of(started, &job, &project)?,
            threads_in_use: RefCell::default(),
            project,
            settings,
            crew,
            shell,
            checklists,
            skills: started.definitions.skills.clone(),
            job,
            fork: started.fork.clone(),
            workflows,
            merge_queue: Mutex::new(()),
            late_base: OnceCell::new(),
        })
    }

    /// For a new run: its settings are fixed once it starts, so a wrong name must be found before.
    pub async fn check_mcp(&self) -> Result<()> {
        // Its reviewers get no server, and the checkout that one would start in may be a stranger's.
        if matches!(self.job, Job::PullRequest(_)) {
            return Ok(());
        }
        for agent in self.settings.mcp.agents.keys() {
            let source = Library::of(&self.project)?.agents.source(agent);
            source.map_err(|error| error.at("mcp.agents", None))?;
        }
        self.crew.check_servers().await
    }

    pub fn is_headless(&self) -> bool {
        self.job.is_headless()
    }

    pub async fn run(&self, ctx: &Ctx) -> Flow<()> {
        Logs::announce(&self.project);
        if let Some(reach) = &self.reach {
            Box::pin(self.reach_out(ctx, reach)).await?;
        }
        Box::pin(self.follow_other_clones()).await?;
        match &self.job {
            Job::Push(job) => Box::pin(job.run(ctx, self)).await,
            Job::Rollback(job) => Box::pin(job.run(ctx, self)).await,
            Job::Backfill(job) => Box::pin(job.run(ctx, self)).await,
            Job::Learn(job) => Box::pin(job.run(ctx, self)).await,
            Job::Bugs(job) => Box::pin(job.run(ctx, self)).await,
            Job::Chain(job) => Box::pin(job.run(ctx, self)).await,
            Job::Deliver(job) => Box::pin(job.run(ctx, self)).await,
            Job::TestGate(job) => Box::pin(job.run(ctx, self)).await,
            Job::Triage(job) => Box::pin(job.run(ctx, self)).await,
            Job::Quick(job) => Box::pin(job.run(ctx, self)).await,
            Job::PullRequest(job) => Box::pin(job.run(ctx, self)).await,
            Job::Revalidate(job) => Box::pin(job.run(ctx, self)).await,
            Job::Review(job) => Box::pin(job.run(ctx, self)).await,
            Job::Workflow(job) => Box::pin(job.run(ctx, self)).await,
        }
    }

    pub(super) fn workflow(&self, name: &str) -> Result<&Workflow> {
        self.workflows.get(name).ok_or_else(|| {
            Error::failed(format!("the run has no copy of the workflow `{name}`"))
                .hint("resume with the version that started the run, or start a new run")
        })
    }

    pub(super) fn loop_ids(&self) -> impl Iterator<Item = &str> {
        self.workflows.values().flat_map(Workflow::loop_ids)
    }

    pub(super) fn turn_in(&self, thread: &Thread) -> Rc<Mutex<()>> {
        Rc::clone(self.threads_in_use.borrow_mut().entry(thread.name.clone()).or_default())
    }

    pub(super) fn integration(&self, base: &str) -> Result<Integration> {
        let (run, repo) =
            (&self.shell.run, Repository::of(&self.project)?.for_run(&self.shell.run));
        Ok(if self.fork.is_some() {
            Integration::of_fork(repo, base, run)
        } else {
            Integration::new(repo, base)
        })
    }
}

fn runs_sandboxed_commands(workflows: &BTreeMap<String, Workflow>, settings: &Settings) -> bool {
    let in_worktree = workflows.values().any(|workflow| workflow.worktree);
    // Checks, set-up and hooks that are not configured may be detected at any time.
    let may_run =
        |commands: &Option<Vec<String>>| commands.as_ref().is_none_or(|all| !all.is_empty());
    let has_checks = may_run(&settings.verify.commands)
        || in_worktree && (settings.commit.hooks || may_run(&settings.worktree.setup));
    workflows.values().any(|workflow| workflow.needs_sandbox(in_worktree, has_checks))
}
