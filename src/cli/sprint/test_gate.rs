//! `gangline sprint test-gate`

use clap::Args;
use serde::Serialize;

use super::BoardArgs;
use super::site::Site;
use crate::cli::app::Global;
use crate::cli::lead::{self, RunOptions};
use crate::cli::output::{self, Exit, columns, plain};
use crate::cli::show::name_of;
use crate::error::Result;
use crate::flows::deliver::Unlanded;
use crate::flows::test_gate::{Gates, Standing, State, Survey, TestGateJob};
use crate::flows::{Job, Plan};
use crate::formats::test_gates::{GateName, Verdict};
use crate::journal::Definitions;
use crate::paths::RelPath;
use crate::text::{self, headline};
use crate::tracker::StoryKey;
use crate::workspace::Files;

const TITLE_CHARS: usize = 40;
const REMARK_CHARS: usize = 160;

#[derive(Args)]
pub struct TestGate {
    /// The gate to run, such as TG-1.2 [default: the next that is ready]
    gate: Option<String>,
    /// Only show how the gates stand
    #[arg(long, conflicts_with_all = ["gate", "yes"])]
    list: bool,
    /// Run it without asking first
    #[arg(long, short)]
    yes: bool,
    #[command(flatten)]
    board: BoardArgs,
    #[command(flatten)]
    options: RunOptions,
}

#[derive(Serialize)]
struct Shown<'a> {
    test_gates: Vec<ShownGate<'a>>,
    next: Option<&'a GateName>,
    warnings: &'a [String],
}

#[derive(Serialize)]
struct ShownGate<'a> {
    id: &'a GateName,
    title: &'a str,
    state: State,
    verdict: Option<Verdict>,
    report: Option<&'a RelPath>,
    script: Option<&'a RelPath>,
    command: Option<String>,
    interactive: bool,
    requires: &'a [GateName],
    stories: &'a [StoryKey],
    waits_for: &'a [String],
    problem: Option<&'a str>,
}

impl TestGate {
    pub async fn run(self, global: &Global) -> Result<Exit> {
        let site = Site::open(global, &self.board)?;
        let (layout, tracker, backlog) = site.read().await?;
        // One that cannot be read must not pass for one with no gates.
        for file in &layout.epics_files {
            text::decode(&site.disk.read(file)?.unwrap_or_default(), file)?;
        }
        let gates = Gates::of(&site.disk, &layout, &backlog)?;
        let warnings: Vec<_> = gates.problems().map(ToString::to_string).collect();
        let unlanded = Unlanded::find(&site.project, &*tracker, &backlog).await?;
        let survey = Survey::of(gates, &site.disk, &backlog, &unlanded.stories)?;
        let named = self.gate.as_ref().map(|word| survey.runnable(word)).transpose()?;
        let next = named.or(survey.next());
        let shown = Shown {
            test_gates: survey.0.iter().map(ShownGate::of).collect(),
            next: next.map(|standing| &standing.gate.name),
            warnings: &warnings,
        };
        warnings.iter().for_each(output::warn);
        let Some(next) = next.filter(|_| !self.list && !self.options.dry_run) else {
            match global.json {
                true => output::print_json(&shown)?,
                false => shown.lines(&layout.epics_files).iter().for_each(output::print),
            }
            return Ok(Exit::Done);
        };
        shown.lines(&layout.epics_files).iter().for_each(output::note);
        let unconfirmed = ShownGate::of(next).command.filter(|_| !self.yes);
        let job = Job::TestGate(Box::new(TestGateJob { gate: next.gate.clone(), unconfirmed }));
        let (plan, layers) =
            (Plan { job, definitions: Definitions::default() }, global.layers(&site.project)?);
        lead::start(global, &self.options, site.project, layers, plan).await
    }
}

impl Shown<'_> {
    fn lines(&self, epics: &[RelPath]) -> Vec<String> {
        let (all, mut lines) = (&self.test_gates, Vec::new());
        lines.extend(columns(&all.iter().map(ShownGate::row).collect::<Vec<_>>()));
        let next = all.iter().find(|gate| Some(gate.id) == self.next);
        lines.push(plain(match (next, epics.first()) {
            (Some(ShownGate { id, command, interactive, .. }), _) => {
                let kind = if *interactive { ", which is interactive" } else { "" };
                format!("\nNext is {id}{kind}: {}", command.as_deref().unwrap_or_default())
            }
            (None, None) => "There is no epics file, and so there are no test gates.".to_owned(),
            (None, Some(file)) if all.is_empty() => format!(
                "{file} declares no test gates. One is a heading such as `### TG-1.1: Title`, with \
                 `Script:`, `Requires:` and `Story:` lines under it."
            ),
            _ if all.iter().all(|gate| gate.state == State::Passed) => {
                "\nEvery test gate has passed.".to_owned()
            }
            _ => "\nNo test gate is ready.".to_owned(),
        }));
        lines
    }
}

impl<'a> ShownGate<'a> {
    fn of(Standing { gate, state, report, verdict, waits_for, program }: &'a Standing) -> Self {
        let problem = gate.problems.first().map(|problem| &problem.message);
        let problem = problem.or(program.as_ref().err().map(|error| &error.message));
        let program = program.as_ref().ok();
        Self {
            id: &gate.name,
            title: &gate.title,
            state: *state,
            verdict: *verdict,
            report: report.as_ref(),
            script: program.map(|program| &program.script),
            command: program.map(|program| program.command(&[])),
            interactive: program.map_or(gate.interactive == Some(true), |it| it.is_interactive),
            requires: &gate.requires,
            stories: &gate.stories,
            waits_for,
            problem: problem.map(String::as_str),
        }
    }

    fn row(&self) -> [String; 4] {
        let remark = match (self.state, self.report) {
            (State::Broken, _) => self.problem.unwrap_or_default().to_owned(),
            (State::Waiting, _) => format!("for {}", self.waits_for.join(", ")),
            (_, Some(report)) => match self.verdict {
                Some(verdict) => format!("{verdict} in {report}"),
                None => format!("no verdict in {report}"),
            },
            (_, None) => String::new(),
        };
        let (title, remark) = (headline(self.title, TITLE_CHARS), headline(&remark, REMARK_CHARS));
        [self.id.to_string(), title, name_of(self.state), remark]
    }
}
