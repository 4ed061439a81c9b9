//! One run from its start to its end, under as many leaders as its faults make it need.

use std::cell::RefCell;
use std::sync::Arc;

use super::check::{Breach, Check};
use super::drive::Drive;
use super::machine::Machine;
use super::outcome::Outcome;
use super::person::{FIRST_CAP_TOKENS, Person};
use super::provider::Simulated;
use super::scenarios::TOKENS_PER_DOLLAR;
use super::sealed;
use super::setup::{Cap, Setup};
use crate::config::{Layers, Project};
use crate::engine::{Attendance, OpenRun, Previews, RunDir, RunHandle, RunLog, Runs, Terms};
use crate::error::Result;
use crate::flows::{Plan, Runner};
use crate::journal::{RunId, RunStarted, RunState, RunView, Seq, Starter, Status};

const MOST_PROCESSES: usize = 3000;

pub struct Trial {
    setup: Setup,
    project: Project,
    person: Person,
    drive: Arc<Drive>,
    pub machine: Arc<Machine>,
    pub provider: Arc<Simulated>,
    /// The log as the present leader knows it.
    led: RefCell<Option<Arc<RunLog>>>,
}

impl Trial {
    pub fn new(setup: Setup) -> Self {
        let project = Project::discover(&sealed::new_repository(&setup.scenario.files())).unwrap();
        let (scenario, root) = (setup.scenario, project.root.clone());
        let person = Person { scenario, root, reruns: RefCell::default() };
        let machine = Machine::new(setup.seed, setup.sabotage);
        let drive = Drive::new(&machine);
        let provider = Simulated::new(setup, &machine, &drive);
        provider.meter().cap = setup.cap.map(|_| FIRST_CAP_TOKENS);
        Self { setup, project, person, drive, machine, provider, led: RefCell::default() }
    }

    /// Makes every check but the comparison with an uninterrupted run.
    pub fn run(&self) -> Result<Outcome, Breach> {
        let started = self.machine.run(self.plan())?.unwrap().unwrap();
        self.machine.follow(self.setup.schedule);
        for _ in 0..MOST_PROCESSES {
            let found = self.drive.disk.last_written();
            let ended = self.machine.run(self.go_on(&started))?;
            self.check_nothing_lost(found)?;
            match ended {
                Some(Ok(Some(status))) if status.stop.state == RunState::Done => {
                    let outcome = Outcome::of(&self.project.root, &status);
                    return outcome.check_once(&self.setup.scenario.effects()).map(|()| outcome);
                }
                Some(Err(error)) if !self.drive.has_failed() => {
                    return Err(Check::Ends.breached(error));
                }
                _ => {}
            }
        }
        Err(Check::Ends.breached(format!("not done after {MOST_PROCESSES} processes")))
    }

    /// `found` is the last event that the leader did not write itself.
    fn check_nothing_lost(&self, found: Seq) -> Result<(), Breach> {
        let known = self.led.take().map(|log| log.journal.view(RunView::last_seq));
        match known.filter(|known| *known > found.max(self.drive.disk.last_synced())) {
            Some(known) => Err(Check::NothingLost.breached(format!("event {known} is not synced"))),
            None => Ok(()),
        }
    }

    async fn plan(&self) -> Result<RunStarted> {
        let settings = Layers::load(&self.project, &[])?;
        let Plan { job, definitions } =
            self.setup.scenario.plan(&self.project, &settings.settings()?).await?;
        Ok(RunStarted {
            // Not from the seed: a leader ends all processes with its run's id, on the whole machine.
            run: RunId::random(),
            version: RunStarted::THIS_VERSION.to_owned(),
            workflow: job.name().to_owned(),
            root: self.project.root.clone(),
            job: serde_json::to_value(job).unwrap(),
            settings,
            deadline: None,
            definitions,
            headless: false,
            by: Starter::default(),
            fork: None,
        })
    }

    /// The command that the person types next. Gives the status that it prints, if any.
    async fn go_on(&self, planned: &RunStarted) -> Result<Option<Status>> {
        let runs = Runs::of(&self.project)?;
        let open = async |_: &RunDir| Ok(self.drive.open());
        let Some(dir) = runs.all().await?.pop() else {
            // A run that died before it was published never began, and a new one has a new log.
            self.drive.lose_after(Seq(0));
            let (started, runner) = self.runner(planned.clone())?;
            let secrets = runner.shell.secrets.clone();
            let run = OpenRun::create_with(&runs, started, secrets, open).await?;
            return self.lead(run, &runner).await.map(Some);
        };
        let mut run = OpenRun::load_with(dir.clone(), open).await?;
        if run.state().is_final() {
            return Ok(Some(run.close()));
        }
        let status = run.log.journal.view(|view| view.status(false));
        if let Err(breach) = self.person.see_to(&status, &self.provider) {
            self.machine.report(breach);
            return Ok(None);
        }
        if self.setup.attendance == Attendance::Unattended
            && (status.stop.state == RunState::Waiting && !status.has_news
                || self.machine.one_in(3))
            && let Some(response) = self.person.response(&status, &self.machine)
        {
            run.close();
            return RunHandle::holding(&dir, self.drive.open()).respond(response).await.map(Some);
        }
        let (renewed, runner) = self.runner(run.started.clone())?;
        run.resume(renewed, runner.shell.secrets.clone()).await?;
        self.lead(run, &runner).await.map(Some)
    }

    /// With the cap that the person has settled on.
    fn runner(&self, mut started: RunStarted) -> Result<(RunStarted, Runner)> {
        let tokens = self.provider.meter().cap.unwrap_or_default();
        match self.setup.cap {
            Some(Cap::Tokens) => started.settings.set(&["limits", "max_tokens"], tokens as i64),
            Some(Cap::Dollars) => {
                started.settings.set(&["limits", "budget"], tokens as f64 / TOKENS_PER_DOLLAR);
            }
            None => {}
        }
        let mut runner = Runner::new(&started, self.project.clone())?;
        runner.crew.answer_with(&(Arc::clone(&self.provider) as _));
        Ok((started, runner))
    }

    async fn lead(&self, run: OpenRun, runner: &Runner) -> Result<Status> {
        let (log, attendance) = (Arc::clone(&run.log), self.setup.attendance);
        self.led.replace(Some(Arc::clone(&log)));
        let limits = runner.settings.limits.clone();
        let terms = Terms { attendance, limits, previews: Previews::default() };
        let at_the_terminal = async {
            match attendance {
                Attendance::Terminal => self.person.attend(&log, &self.machine).await,
                _ => std::future::pending().await,
            }
        };
        tokio::select! {
            biased;
            status = run.lead(terms, std::future::pending(), async |ctx| runner.run(ctx).await) => status,
            never = at_the_terminal => match never {},
        }
    }
}
