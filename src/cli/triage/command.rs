//! Starts a triage, or lists what it would take up.

use std::path::PathBuf;

use clap::Args;
use serde::Serialize;

use super::source::{SourceArgs, read};
use crate::cli::app::Global;
use crate::cli::lead::{self, RunOptions};
use crate::cli::output::{self, Exit, columns, plain, print};
use crate::cli::show::no_run;
use crate::config::Project;
use crate::engine::{Attendance, Runs};
use crate::error::{Error, Result};
use crate::flows::triage::{
    Earlier, Input, Overlaps, Precedents, TRIAGE, TriageJob, TriageRequest, id_of,
};
use crate::formats::findings::{Finding, Severity};
use crate::journal::{ItemKey, RunState};

const RUNS_COMPARED: usize = 50;
const TITLE_WIDTH: usize = 80;

#[derive(Args)]
pub struct TriageArgs {
    #[command(flatten)]
    source: SourceArgs,
    /// A file that every triager is given; can be repeated
    #[arg(long, value_name = "FILE")]
    context: Vec<PathBuf>,
    /// Make the fixes in this checkout, and commit nothing
    #[arg(long)]
    in_place: bool,
    #[command(flatten)]
    options: RunOptions,
}

#[derive(Serialize)]
struct Listing<'a> {
    findings: Vec<Listed<'a>>,
    /// Whether a model would have to look for them.
    unstructured: bool,
}

#[derive(Serialize)]
struct Listed<'a> {
    id: ItemKey,
    title: &'a str,
    severity: Severity,
    files: Vec<&'a str>,
    earlier: Option<&'a Earlier>,
}

pub async fn run(global: &Global, args: &TriageArgs) -> Result<Exit> {
    let project = global.project()?;
    let layers = global.layers(&project)?;
    let settings = layers.settings()?;
    let (source, input) = args.source.input(&global.dir, &project).await?;
    let context = args
        .context
        .iter()
        .map(|file| Ok(format!("From {}:\n\n{}", file.display(), read(&global.dir, file)?.trim())));
    let context = context.collect::<Result<Vec<_>>>()?.join("\n\n");
    let request = TriageRequest { source, input, context, in_place: args.in_place };
    request.check_sizes()?;

    if args.options.dry_run {
        let reports = TriageJob::reports_folder(&project, &settings)?;
        list(global, &project, &request, &Precedents::gather(&project, &reports, None).await)?;
    } else if matches!(&request.input, Input::Findings(findings) if findings.is_empty()) {
        let nothing =
            plain(format_args!("No findings in {}, so nothing was started.", request.source));
        if global.json {
            output::note(nothing);
            no_run(TRIAGE, false, [(); 0], ())?;
        } else {
            print(nothing);
        }
    } else {
        if let Input::Findings(findings) = &request.input {
            check_is_new(&project, findings, args.options.attendance()).await?;
        }
        let plan = TriageJob::plan(&project, &settings, request).await?;
        return lead::start(global, &args.options, project, layers, plan).await;
    }
    Ok(Exit::Done)
}

/// People come back to a triage by typing the same command, and would pay for its research again.
/// A script may mean it, so it is only warned.
async fn check_is_new(
    project: &Project,
    findings: &[Finding],
    attendance: Attendance,
) -> Result<()> {
    for run in Runs::of(project)?.all().await?.iter().take(RUNS_COMPARED) {
        let Ok(status) = run.status().await else { continue };
        let is_over = matches!(status.stop.state, RunState::Done | RunState::Cancelled);
        let titles = status.items.iter().map(|item| item.title.as_ref());
        if status.workflow != TRIAGE
            || is_over
            || !titles.eq(findings.iter().map(|it| Some(&it.title)))
        {
            continue;
        }
        let id = &run.id;
        let problem = format!("run {id} is a triage of these findings, and is not finished");
        let hint = format!(
            "`gangline resume {id}` goes on with it, and `gangline cancel {id}` gives it up"
        );
        if matches!(attendance, Attendance::Terminal) {
            return Err(Error::input(problem).hint(hint));
        }
        output::warn(format_args!("{problem}; {hint}"));
        break;
    }
    Ok(())
}

fn list(
    global: &Global,
    project: &Project,
    request: &TriageRequest,
    precedents: &Precedents,
) -> Result<()> {
    let (findings, unstructured) = match &request.input {
        Input::Findings(findings) => (findings.as_slice(), false),
        Input::Prose(_) => (&[][..], true),
    };
    let listed = findings.iter().enumerate().map(|(index, finding)| Listed {
        id: id_of(index),
        title: &finding.title,
        severity: finding.severity,
        files: finding.files(),
        earlier: precedents.of(finding),
    });
    let listing = Listing { findings: listed.collect(), unstructured };
    let source = plain(&request.source);
    if global.json {
        return output::print_json(&listing);
    } else if unstructured {
        print(format_args!(
            "{source} has no structure that gangline knows. A model would list its findings, for you to confirm."
        ));
    } else if findings.is_empty() {
        print(format_args!("No findings in {source}."));
    }
    let row = |it: &Listed| {
        let title = console::truncate_str(&plain(it.title), TITLE_WIDTH, "…").into_owned();
        [it.id.to_string(), it.severity.to_string(), title, plain(it.files.join(", "))]
    };
    let rows: Vec<_> = listing.findings.iter().map(row).collect();
    for (finding, line) in listing.findings.iter().zip(columns(&rows)) {
        print(line);
        finding.earlier.iter().for_each(|earlier| print(format_args!("    {}", plain(earlier))));
    }
    for (index, (file, ids)) in Overlaps::foreseen(project, findings).shared().enumerate() {
        if index == 0 {
            print("\nFixes that share a file run one after another:");
        }
        print(format_args!("  {}: {ids}", plain(file)));
    }
    Ok(())
}
