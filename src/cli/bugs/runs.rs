//! `gangline bugs triage`, `implement` and `verify`

use clap::{ArgGroup, Args};
use serde::Serialize;

use super::command::Site;
use crate::cli::app::Global;
use crate::cli::deliver::ManagementArgs;
use crate::cli::lead::{self, RunOptions};
use crate::cli::output::{self, Exit, columns, plain, print};
use crate::cli::runs::statuses;
use crate::engine::Runs;
use crate::error::Result;
use crate::flows::bugs::{Held, IMPLEMENT, Implement, Standing, TRIAGE, Triage, VERIFY, Verify};
use crate::formats::bugs::{Id, Route};

#[derive(Args)]
pub struct TriageArgs {
    /// Do not pull reports from `bugs.endpoint` first
    #[arg(long)]
    no_pull: bool,
    #[command(flatten)]
    options: RunOptions,
}

#[derive(Args)]
#[command(group(ArgGroup::new("which").required(true).args(["ids", "all"])))]
pub struct ImplementArgs {
    /// Such as bug-001 or feature-002
    #[arg(value_name = "ID")]
    ids: Vec<Id>,
    /// All that are triaged
    #[arg(long)]
    all: bool,
    /// Take another route: direct-fix, tech-spec, correct-course or backlog
    #[arg(long, value_name = "ROUTE", conflicts_with = "all")]
    route: Option<Route>,
    #[command(flatten)]
    pub management: ManagementArgs,
    #[command(flatten)]
    options: RunOptions,
}

#[derive(Args)]
pub struct VerifyArgs {
    /// Such as bug-001 [default: all that are fixed or implemented]
    #[arg(value_name = "ID")]
    ids: Vec<Id>,
    #[command(flatten)]
    options: RunOptions,
}

/// What a command would do, or that it has nothing to do.
#[derive(Serialize)]
struct Outlook<'a> {
    #[serde(skip)]
    workflow: &'static str,
    #[serde(skip)]
    dry_run: bool,
    #[serde(skip)]
    items: Vec<Planned<'a>>,
    /// The endpoint that would be asked for further reports.
    #[serde(skip_serializing_if = "Option::is_none")]
    pulls_from: Option<&'a str>,
    /// What is left to other runs.
    held: &'a [Held],
}

#[derive(Serialize)]
struct Planned<'a> {
    #[serde(rename = "key")]
    id: Id,
    title: &'a str,
    #[serde(skip_serializing_if = "Option::is_none")]
    route: Option<Route>,
}

impl TriageArgs {
    pub async fn run(self, global: &Global, site: Site) -> Result<Exit> {
        let endpoint = site.settings.bugs.endpoint.as_deref().filter(|_| !self.no_pull);
        let held = held(&site, TRIAGE).await?;
        let job =
            Triage { files: site.files.clone(), pulls: endpoint.is_some(), held: held.clone() };
        let cases = job.survey(&site.project, &site.settings).await?.cases;
        let plan = job.plan(&site.project, &site.settings)?;
        let items =
            cases.iter().map(|it| Planned { id: it.id, title: &it.report.title, route: None });
        let outlook = Outlook::of(TRIAGE, &self.options, items, &held);
        match (Outlook { pulls_from: endpoint, ..outlook }).instead_of_a_run(global)? {
            Some(exit) => Ok(exit),
            None => lead::start(global, &self.options, site.project, site.layers, plan).await,
        }
    }
}

impl ImplementArgs {
    pub async fn run(self, global: &Global, site: Site) -> Result<Exit> {
        let (held, place) = (held(&site, IMPLEMENT).await?, (&site.project, &site.settings));
        let job = Implement::of(place, site.files, &self.ids, self.route, &held).await?;
        let plan = job.clone().plan(&site.project, &site.settings)?;
        let items = job.orders.iter().map(|it| Planned {
            id: it.record.id,
            title: &it.record.title,
            route: Some(it.route()),
        });
        let held = if self.all { held.as_slice() } else { &[] };
        match Outlook::of(IMPLEMENT, &self.options, items, held).instead_of_a_run(global)? {
            Some(exit) => Ok(exit),
            None => lead::start(global, &self.options, site.project, site.layers, plan).await,
        }
    }
}

impl VerifyArgs {
    pub async fn run(self, global: &Global, site: Site) -> Result<Exit> {
        let (held, standing) =
            (held(&site, VERIFY).await?, Standing::of(&site.project, &site.files).await?);
        let job = Verify::of(site.files, &standing, &self.ids, &held)?;
        let items =
            job.records.iter().map(|it| Planned { id: it.id, title: &it.title, route: None });
        let held = if self.ids.is_empty() { held.as_slice() } else { &[] };
        match Outlook::of(VERIFY, &self.options, items, held).instead_of_a_run(global)? {
            Some(exit) => Ok(exit),
            None => lead::start(global, &self.options, site.project, site.layers, job.plan()).await,
        }
    }
}

async fn held(site: &Site, workflow: &str) -> Result<Vec<Held>> {
    Ok(Held::among(&statuses(&Runs::of(&site.project)?.all().await?).await, workflow))
}

impl<'a> Outlook<'a> {
    fn of(
        workflow: &'static str,
        options: &RunOptions,
        items: impl Iterator<Item = Planned<'a>>,
        held: &'a [Held],
    ) -> Self {
        Self { workflow, dry_run: options.dry_run, items: items.collect(), pulls_from: None, held }
    }

    /// `None` if a run is to be started.
    fn instead_of_a_run(self, global: &Global) -> Result<Option<Exit>> {
        for same_run in self.held.chunk_by(|one, next| one.run == next.run) {
            let ids: Vec<_> = same_run.iter().map(|held| held.id.to_string()).collect();
            let (first, ids) = (&same_run[0], ids.join(", "));
            output::warn(format_args!("run {} has {ids} already; {}", first.run, first.advice()));
        }
        let is_idle = self.items.is_empty() && self.pulls_from.is_none();
        if !self.dry_run && !is_idle {
            return Ok(None);
        }
        let verb = self.workflow.trim_start_matches("bugs-");
        if global.json {
            crate::cli::show::no_run(self.workflow, self.dry_run, &self.items, &self)?;
        } else if is_idle {
            let source = match self.workflow {
                TRIAGE => "It takes the reports under `# manual input`",
                IMPLEMENT => "--all takes what is triaged",
                _ => "It asks about what is fixed or implemented",
            };
            print(format_args!(
                "Nothing to {verb}. {source}; `gangline bugs list` shows how things stand."
            ));
        } else {
            self.pulls_from
                .iter()
                .for_each(|url| print(plain(format_args!("Would pull from {url}."))));
            let row = |Planned { id, title, route }: &Planned| {
                [
                    format!("  {id}"),
                    route.map(|it| it.to_string()).unwrap_or_default(),
                    plain(title),
                ]
            };
            if !self.items.is_empty() {
                print(format_args!("Would {verb}:"));
            }
            columns(&self.items.iter().map(row).collect::<Vec<_>>()).iter().for_each(print);
            print("This was a dry run: nothing was written.");
        }
        Ok(Some(if self.dry_run || self.held.is_empty() { Exit::Done } else { Exit::Waiting }))
    }
}
