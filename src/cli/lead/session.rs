//! Starts or resumes a run, and leads it in this process.

use std::cell::Cell;
use std::sync::Arc;

use super::observers::Observers;
use super::progress::Progress;
use super::renewal::renewed;
use super::{RunOptions, detach};
use crate::cli::app::Global;
use crate::cli::output::{self, Exit};
use crate::cli::show;
use crate::cli::signals::Signals;
use crate::config::{ClusterSource, Layers, Project, Span};
use crate::engine::{Attendance, Halt, OpenRun, Previews, RunDir, RunLog, Runs, Terms};
use crate::error::{Error, Result};
use crate::flows::history::{self, ForkPlan};
use crate::flows::{Plan, Runner};
use crate::journal::{RunId, RunStarted, RunState, RunView};
use crate::server::notify::Notifier;
use crate::server::{Orders, Purpose, Receipt};
use crate::workspace::is_shutting_down;

pub async fn start(
    global: &Global,
    options: &RunOptions,
    project: Project,
    mut settings: Layers,
    Plan { job, definitions }: Plan,
) -> Result<Exit> {
    options.apply(&mut settings);
    let orders = global.orders.as_ref();
    let mut started = RunStarted {
        run: orders.map_or_else(RunId::random, |orders| orders.id.clone()),
        version: RunStarted::THIS_VERSION.to_owned(),
        workflow: job.name().to_owned(),
        root: project.root.clone(),
        job: serde_json::to_value(job).map_err(|cause| Error::failed(cause.to_string()))?,
        settings,
        deadline: match orders.map(|orders| &orders.purpose) {
            Some(Purpose::Firing { deadline, .. }) => *deadline,
            _ => options.until,
        },
        definitions,
        headless: options.headless,
        by: orders.map(Orders::starter).unwrap_or_default(),
        fork: None,
    };
    // A pull request's checkout has a config of its own, which must not say where the log goes.
    let cluster = started.settings.settings()?.cluster.trusted(&project, &global.set)?;
    let cluster = ClusterSource::Fixed(cluster.into());
    let runner = Runner::new(&started, Project { cluster, ..project })?;
    Notifier::check(&runner.settings)?;
    runner.check_mcp().await?;
    // So that a resume in another environment does not quietly pick another provider.
    runner
        .crew
        .default_provider()
        .iter()
        .for_each(|name| started.settings.set(&["provider"], *name));
    let run =
        OpenRun::create(&Runs::of(&runner.project)?, started, runner.shell.secrets.clone()).await?;
    lead(global, options, run, &runner).await
}

pub async fn resume(
    global: &Global,
    options: &RunOptions,
    project: Project,
    dir: RunDir,
) -> Result<Exit> {
    if let Some(shared) = dir.shared()
        && let Some(holder) = shared.silent_holder().await?
    {
        let (id, term) = (&dir.id, Span(holder.term));
        output::note(format_args!("{holder} holds run {id} and is silent. Waiting up to {term}."));
    }
    let run = OpenRun::load(dir).await?;
    if run.state().is_final() {
        let status = run.close();
        if status.stop.state == RunState::Cancelled {
            let error = Error::input(format!("run {} was cancelled", status.run));
            return Err(error.hint("start a new one; what this one delivered is not done again"));
        }
        show::status(global, &project, &status).await?;
        output::note("\nThat run has finished, so there is nothing to resume.");
        return show::mention_open_run(&project, "resume").await.map(|()| Exit::Done);
    }
    let project = home_of(&run.started, project);
    let renew = |view: &RunView| renewed(global, options, &project, run.started.clone(), view);
    let Some(started) = run.log.journal.view(renew)? else { return Ok(Exit::Done) };
    let runner = Runner::new(&started, project)?;
    take_over(global, options, run, started, &runner).await
}

pub async fn fork(
    global: &Global,
    options: &RunOptions,
    project: Project,
    plan: ForkPlan,
) -> Result<Exit> {
    let project = home_of(&plan.started, project);
    let run = global.orders.as_ref().map_or_else(RunId::random, |orders| orders.id.clone());
    let started = RunStarted { run, fork: Some(plan.fork.clone()), ..plan.started.clone() };
    let Some(started) = renewed(global, options, &project, started, &plan.view)? else {
        return Ok(Exit::Done);
    };
    let runner = Runner::new(&started, project)?;
    let (dir, present) = plan.carry_out(&runner).await?;
    let run = OpenRun::load(dir).await?;
    drop(present);
    take_over(global, options, run, started, &runner).await
}

async fn take_over(
    global: &Global,
    options: &RunOptions,
    mut run: OpenRun,
    started: RunStarted,
    runner: &Runner,
) -> Result<Exit> {
    let finds_its_work = !run.dir.is_unclaimed() && runner.has_shipped(&run.log.journal);
    if run.dir.is_newcomer() && !finds_its_work {
        if !run.dir.is_unclaimed() && started.fork.is_none() {
            output::note(
                "This run was last led from another clone. What its steps wrote in that checkout, \
                 outside any worktree, stays there.",
            );
        }
        history::settle_in(&run, runner).await?;
    }
    run.resume(started, runner.shell.secrets.clone()).await?;
    lead(global, options, run, runner).await
}

/// A repository's runs are shared by all of its checkouts, and it may have been moved.
fn home_of(started: &RunStarted, here: Project) -> Project {
    let own = Project::discover(&started.root).ok();
    let own = own.map(|own| Project { cluster: here.cluster.clone(), ..own });
    own.filter(|own| own.runs_dir().ok() == here.runs_dir().ok()).unwrap_or(here)
}

async fn lead(
    global: &Global,
    options: &RunOptions,
    run: OpenRun,
    runner: &Runner,
) -> Result<Exit> {
    Observers::warn_of_faults(runner);
    if options.detach && global.orders.is_none() {
        return detach::hand_over(global, options, &runner.project, run).await;
    }
    let (mut signals, signalled) = (Signals::catch()?, Cell::new(Exit::Interrupted));
    let taken_over = run.dir.taken_over();
    let interrupted = async {
        let Some(signal) = taken_over.run_until_cancelled(signals.next()).await else { return };
        signalled.set(signal);
        // With no stop on record it counts as a crash, so `serve` goes on with it after the boot.
        if signalled.get() == Exit::Terminated && is_shutting_down() {
            std::process::exit(Exit::Terminated as i32);
        }
    };
    if let Some(orders) = &global.orders {
        orders.move_log_to(&run.dir);
        output::print(orders.line(&Receipt::Leading(run.dir.id.clone())));
    }

    let attendance = if runner.is_headless() { Attendance::Headless } else { options.attendance() };
    let previews = Previews::default();
    let progress =
        Progress::start(&run, runner.crew.default_provider(), attendance, previews.clone());
    let terms = Terms { attendance, limits: runner.settings.limits.clone(), previews };
    let (id, observers) = (run.dir.id.clone(), Observers::start(&run, runner));
    let log = Arc::clone(&run.log);
    let status = run.lead(terms, interrupted, async |ctx| runner.run(ctx).await).await;
    progress.finish().await;
    let status = match status {
        Err(_) if taken_over.is_cancelled() => {
            let message =
                format!("another leader has taken over run {id}, so this one has stopped");
            let hint = format!("`gangline status {id}` shows how the run stands");
            return Err(Error::failed(message).hint(hint));
        }
        // There was no room even to record the pause.
        Err(error) if error.is_disk_full() => {
            let mut status = log.journal.view(|view| view.status(false));
            status.stop = Halt::from(error).stop_of(&id);
            return show::ending(global, &runner.project, &status).await.map(|()| Exit::Paused);
        }
        status => status.inspect_err(|_| {
            output::note(format_args!("`gangline resume {id}` goes on from here."))
        })?,
    };

    tidy_up(&id, log, runner, status.stop.state).await;
    let shown = show::ending(global, &runner.project, &status).await;
    tokio::select! {
        () = observers.finish(&status) => {}
        _ = signals.next() => {}
    }
    shown?;
    Ok(Exit::after(&status).unwrap_or(signalled.get()))
}

/// After the stop is on record. None of this can fail the run. It closes the log, which those who
/// are notified next must be able to open.
async fn tidy_up(id: &RunId, log: Arc<RunLog>, runner: &Runner, state: RunState) {
    match Box::pin(runner.call_home(&log.journal)).await {
        Ok(words) => words.into_iter().for_each(|word| output::warn(output::plain(word))),
        Err(error) => {
            output::warn(format_args!("the worktrees lack the workers' last work: {error}"))
        }
    }
    if let Err(error) = history::pin_checkpoints(&runner.project, id, &log).await {
        output::warn(format_args!("cannot keep the run's checkpoints under a ref: {error}"));
    }
    let health = super::health::check(&log, runner, state).await;
    health.into_iter().for_each(output::note);
}
