//! `gangline doctor`: everything that a delivery needs, checked without spending anything.

use std::path::Path;

use clap::Args;
use console::style;
use serde::Serialize;

use super::app::Global;
use super::output::{self, Exit, hanging, plain, print};
use super::show::{counted, name_of};
use super::sprint::BoardArgs;
use crate::config::{ClusterSettings, Project, Settings, Tier};
use crate::error::{Error, IoContext, Result};
use crate::flows::Library;
use crate::flows::deliver::{DeliverPlan, Request};
use crate::flows::workflow::check;
use crate::llm::Providers;
use crate::server::notify::Notifier;
use crate::server::otlp::Collector;
use crate::tracker::{Choice, Wanted};
use crate::workspace::{Disk, Integration, Repository, Sandbox, detect_checks};

#[derive(Args)]
pub struct DoctorArgs {
    /// Send a test notification to each target
    #[arg(long)]
    notify: bool,
    /// Check this provider [default: the one that a run would use]
    #[arg(long, value_name = "NAME")]
    provider: Option<String>,
    #[command(flatten)]
    board: BoardArgs,
}

#[derive(Serialize)]
pub(super) struct Check {
    name: &'static str,
    state: State,
    detail: String,
    hint: Option<String>,
}

#[derive(Clone, Copy, PartialEq, Eq, Serialize)]
#[serde(rename_all = "lowercase")]
enum State {
    Ok,
    Warning,
    Problem,
}

#[derive(Serialize)]
struct Report {
    ok: bool,
    checks: Vec<Check>,
}

impl Check {
    pub(super) fn of(name: &'static str, result: Result<String>) -> Self {
        match result {
            Ok(detail) => Self { name, state: State::Ok, detail, hint: None },
            Err(error) => {
                Self { name, state: State::Problem, detail: error.to_string(), hint: error.hint }
            }
        }
    }

    pub(super) fn at_worst_a_warning(self) -> Self {
        Self { state: if self.state == State::Ok { State::Ok } else { State::Warning }, ..self }
    }
}

pub async fn run(global: &Global, args: &DoctorArgs) -> Result<Exit> {
    let project = global.project()?;
    let choice = args.board.choice(global, &project)?;
    let settings = global.layers(&project).and_then(|mut layers| {
        args.provider.iter().for_each(|name| layers.choose_provider(name));
        layers.settings()
    });
    let mut checks = vec![
        Check::of("git", git(&project).await),
        Check::of("settings", settings.clone().map(|_| config_files(&project))),
        Check::of("workflows", definitions(&project)),
        Check::of("state", state(&project)),
    ];
    if let Ok(settings) = &settings {
        // Planning would only repeat a problem that is listed already.
        if checks.iter().all(|check| check.state == State::Ok) {
            checks.push(Check::of("backlog", backlog(&project, settings, choice).await));
        }
        checks.extend(identity(&project).await);
        checks.push(Check::of("verify", verify(&project, settings)).at_worst_a_warning());
        checks.push(sandbox(&project, settings));
        checks.push(Check::of("provider", provider(&project, settings)));
        checks.extend(notifications(&project, settings, args.notify).await);
        checks.extend(traces(settings));
        checks.extend(super::doctor_cluster::checks(&project).await);
    }

    let report = Report { ok: checks.iter().all(|check| check.state != State::Problem), checks };
    if global.json {
        output::print_json(&report)?;
    } else {
        report.checks.iter().for_each(print_check);
        print(match report.checks.iter().filter(|check| check.state == State::Problem).count() {
            0 => "\nReady. `gangline deliver --dry-run` shows the plan.".to_owned(),
            problems => {
                format!("\n{} to put right before a delivery.", counted(problems, "problem"))
            }
        });
    }
    Ok(if report.ok { Exit::Done } else { Exit::Failed })
}

fn print_check(check: &Check) {
    let mark = match check.state {
        State::Ok => style("ok     ").green(),
        State::Warning => style("warning").yellow(),
        State::Problem => style("problem").red(),
    };
    let label = format!("{mark}  {:<9}  ", check.name);
    let text = format!("{}\n{}", check.detail, check.hint.as_deref().unwrap_or_default());
    print(format_args!("{label}{}", hanging(console::measure_text_width(&label), &plain(text))));
}

async fn git(project: &Project) -> Result<String> {
    let repo = Repository::of(project)?;
    let version = repo.check_git().await?;
    let integration = Integration::of_checkout(repo).await?;
    integration.preview().await?;
    Ok(format!("{version}; finished work goes to {}", integration.branch))
}

async fn identity(project: &Project) -> Option<Check> {
    let is_known = Repository::of(project).ok()?.knows_user().await.ok()?;
    let unknown = Error::input("git does not know you, so commits would be in gangline's name")
        .hint("set `git config --global user.name NAME`, and user.email likewise");
    (!is_known).then(|| Check::of("identity", Err(unknown)).at_worst_a_warning())
}

fn short(path: &Path) -> String {
    let at_home = dirs::home_dir().and_then(|home| Some(path.strip_prefix(home).ok()?.to_owned()));
    at_home.map_or(path.to_owned(), |rest| Path::new("~").join(rest)).display().to_string()
}

fn config_files(project: &Project) -> String {
    let files = project.config_files().into_iter().filter(|file| file.exists());
    let files: Vec<_> = files.map(|file| short(&file)).collect();
    if files.is_empty() {
        "the defaults; `gangline init` writes a file".to_owned()
    } else {
        files.join("\n")
    }
}

fn definitions(project: &Project) -> Result<String> {
    let library = Library::of(project)?;
    let usable = library.workflows.names().filter(|name| library.lacking_skill(name).is_none());
    let (workflows, agents): (Vec<_>, Vec<_>) =
        (usable.collect(), library.agents.names().collect());
    check(&library, &workflows, &agents)?;
    Ok(format!("{} workflows and {} agents", workflows.len(), agents.len()))
}

fn state(project: &Project) -> Result<String> {
    let (runs, worktrees) = (project.runs_dir()?, project.worktrees_dir()?);
    for dir in [&runs, &worktrees] {
        let existing = dir.ancestors().find(|dir| dir.exists()).unwrap_or(dir);
        tempfile::tempfile_in(existing).cannot("write in", existing)?;
    }
    let logs = match ClusterSettings::of(project) {
        Ok(Some(_)) => "on the cluster".to_owned(),
        _ => format!("in {}", short(&runs)),
    };
    Ok(format!("logs {logs}\nworktrees in {}", short(&worktrees)))
}

async fn backlog(project: &Project, settings: &Settings, choice: Choice) -> Result<String> {
    let plan =
        DeliverPlan::make(project, settings, &Request { wanted: Wanted::All, choice }).await?;
    Ok(format!("{}; stories left: {}", plan.job.layout.board, plan.job.stories.len()))
}

fn verify(project: &Project, settings: &Settings) -> Result<String> {
    let configured = settings.verify.commands.clone();
    let commands =
        configured.unwrap_or_else(|| detect_checks(&Disk { root: project.root.clone() }));
    if commands.is_empty() {
        return Err(Error::input(
            "no command checks this project, so stories would be merged unverified",
        )
        .hint("set `commands` under [verify] in .gangline/config.toml"));
    }
    Ok(commands.join("\n"))
}

fn sandbox(project: &Project, settings: &Settings) -> Check {
    let Some(sandbox) = Sandbox::of(project, settings).transpose() else {
        let off = Error::input("off, so agents' commands run with all your rights")
            .hint("to turn it on, remove `sandbox = \"off\"` and unset GANGLINE_SANDBOX");
        return Check::of("sandbox", Err(off)).at_worst_a_warning();
    };
    Check::of("sandbox", sandbox.and_then(|sandbox| Ok(sandbox.describe(&sandbox.probe()?))))
}

pub(super) fn provider(project: &Project, settings: &Settings) -> Result<String> {
    let providers = Providers::resolve(settings, &|name| std::env::var(name).ok(), &project.root)?;
    let describe = |tier| {
        let routes = providers.routes("", tier);
        let routes: Vec<_> =
            routes.iter().map(|route| format!("{} at {}", route.model, route.provider)).collect();
        format!("{}: {}", name_of(tier), routes.join(", then "))
    };
    Ok(format!("{}\nno request was sent, so keys are untested", Tier::ALL.map(describe).join("\n")))
}

async fn notifications(project: &Project, settings: &Settings, sends: bool) -> Vec<Check> {
    let notifier = Notifier::new(settings, project);
    let mut targets = notifier.describe();
    if sends {
        for (target, sent) in targets.iter_mut().zip(notifier.test().await) {
            *target = target.clone().and_then(|line| match sent.failure() {
                Some(failure) => Err(Error::failed(failure)),
                None => Ok(format!("{line}; a test was sent")),
            });
        }
        if targets.is_empty() {
            let hint = "add one, such as [notify.team] with url_env = \"SLACK_WEBHOOK_URL\"";
            targets.push(Err(Error::input("there is no target to send a test to").hint(hint)));
        }
    } else if let Some(Ok(last)) = targets.last_mut() {
        last.push_str("\n`gangline doctor --notify` sends a test");
    }
    targets.into_iter().map(|target| Check::of("notify", target)).collect()
}

fn traces(settings: &Settings) -> Option<Check> {
    let place = Collector::of(settings).transpose()?.map(|collector| collector.place());
    Some(Check::of("traces", place.map(|place| format!("sent to {place}"))).at_worst_a_warning())
}
