//! `gangline triage`

use std::io::{IsTerminal, Read};
use std::path::{Path, PathBuf};

use clap::Args;
use rustix::fs::{Mode, OFlags};
use serde::Serialize;

use super::app::Global;
use super::lead::{self, RunOptions};
use super::output::{self, Exit, columns, plain, print};
use crate::config::Project;
use crate::engine::Runs;
use crate::error::{Error, IoContext, Result};
use crate::flows::triage::{
    Earlier, Input, Overlaps, Precedents, TRIAGE, TriageJob, TriageRequest, id_of, leftovers,
};
use crate::formats::findings::{self, Report, Severity};
use crate::journal::{ItemKey, RunState, Tally};
use crate::limits::INPUT_BYTES;
use crate::text;

const STDIN: &str = "standard input";
const TITLE_WIDTH: usize = 80;

#[derive(Args)]
pub struct TriageArgs {
    /// A review report, a story, deferred-work.md, SARIF, JSON or CSV; `-` reads standard input
    #[arg(required_unless_present = "from", conflicts_with = "from")]
    file: Option<PathBuf>,
    /// Take the findings that this run left open
    #[arg(long, value_name = "RUN")]
    from: Option<String>,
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

/// In the shape of a run's status, for programs that expect one.
#[derive(Serialize)]
struct NoRun {
    run: Option<()>,
    workflow: &'static str,
    state: RunState,
    items: [(); 0],
    gates: [(); 0],
    usage: Tally,
}

pub async fn run(global: &Global, args: &TriageArgs) -> Result<Exit> {
    let project = global.project()?;
    let layers = global.layers(&project)?;
    let settings = layers.settings()?;
    let (source, input) = args.input(&global.dir, &project).await?;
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
            let (state, usage) = (RunState::Done, Tally::default());
            output::print_json(&NoRun {
                run: None,
                workflow: "triage",
                state,
                items: [],
                gates: [],
                usage,
            })?;
        } else {
            print(nothing);
        }
    } else {
        let plan = TriageJob::plan(&project, &settings, request).await?;
        return lead::start(global, &args.options, project, layers, plan).await;
    }
    Ok(Exit::Done)
}

impl TriageArgs {
    async fn input(&self, dir: &Path, project: &Project) -> Result<(String, Input)> {
        let (source, text) = match &self.file {
            Some(file) if file.as_os_str() == "-" => (STDIN.to_owned(), read_stdin()?),
            Some(file) => (file.display().to_string(), read(dir, file)?),
            None => {
                let run = Runs::of(project)?.find(self.from.as_deref()).await?;
                let status = run.status().await?;
                if status.workflow != TRIAGE && status.stop.state != RunState::Done {
                    output::note(format_args!(
                        "Run {} did not finish, so its findings may be incomplete. Those about stories that it did not deliver are left out.",
                        run.id
                    ));
                }
                return Ok((format!("run {}", run.id), Input::Findings(leftovers(&run).await?)));
            }
        };
        let input = match findings::read(&text, &source)? {
            Report::Findings(findings) => Input::Findings(findings),
            Report::Unstructured => Input::Prose(text),
        };
        Ok((source, input))
    }
}

fn read(dir: &Path, file: &Path) -> Result<String> {
    let path = dir.join(file);
    let problem = if path.is_dir() { "is a folder" } else { "does not exist" };
    let text = if path.is_dir() { None } else { text::read_text(&path)? };
    text.ok_or_else(|| {
        Error::input(format!("{} {problem}", file.display())).hint("give the path of one file")
    })
}

fn read_stdin() -> Result<String> {
    let (stdin, mut bytes) = (std::io::stdin(), Vec::new());
    if stdin.is_terminal() {
        output::note("Paste the findings, and end with Ctrl-D.");
    }
    stdin.lock().take(INPUT_BYTES + 1).read_to_end(&mut bytes).cannot("read", STDIN)?;
    text::check_size(bytes.len() as u64, STDIN)?;
    // The pipe is spent, and the person who set it up may still be there to decide.
    // macOS can wait for keys only on a terminal that was opened by its own name.
    if let Ok(name) = rustix::termios::ttyname(std::io::stderr(), Vec::new())
        && let Ok(any) = std::fs::File::open("/dev/tty")
    {
        let own = rustix::fs::open(name, OFlags::RDONLY | OFlags::NOCTTY, Mode::empty());
        let terminal = own.unwrap_or_else(|_| any.into());
        let _ = rustix::stdio::dup2_stdin(terminal);
    }
    text::decode(&bytes, STDIN)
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
