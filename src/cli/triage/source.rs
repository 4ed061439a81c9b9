//! Where a triage's findings come from: a file, standard input or a run.

use std::io::{IsTerminal, Read};
use std::path::{Path, PathBuf};

use clap::Args;
use rustix::fs::{Mode, OFlags};

use crate::cli::output::{self, plain};
use crate::cli::show::counted;
use crate::config::Project;
use crate::engine::{RunDir, Runs};
use crate::error::{Error, IoContext, Result};
use crate::flows::triage::{Input, TRIAGE, leftovers};
use crate::formats::findings::{self, Finding, Report};
use crate::journal::RunState;
use crate::limits::INPUT_BYTES;
use crate::text;

const STDIN: &str = "standard input";
const GET_FINDINGS: &str =
    "name a file of findings, or run `gangline review` and then `gangline triage` with no file";
/// In the names of the files that a folder's error suggests.
const REPORT_WORDS: [&str; 4] = ["review", "finding", "deferred", ".sarif"];
const FILES_SEARCHED: usize = 5000;
const FILES_SUGGESTED: usize = 5;

#[derive(Args)]
pub struct SourceArgs {
    /// A review report, a story, deferred-work.md, SARIF, JSON or CSV; `-` reads standard input
    /// [default: the findings that the latest run left open]
    #[arg(conflicts_with = "from")]
    file: Option<PathBuf>,
    /// Take the findings that this run left open
    #[arg(long, value_name = "RUN")]
    from: Option<String>,
}

impl SourceArgs {
    /// Also where it is from, in words.
    pub async fn input(&self, dir: &Path, project: &Project) -> Result<(String, Input)> {
        let (source, text) = match &self.file {
            Some(file) if file.as_os_str() == "-" => (STDIN.to_owned(), read_stdin()?),
            Some(file) => {
                let text =
                    read(dir, file).map_err(|error| with_way_to_findings(error, dir, file))?;
                (file.display().to_string(), text)
            }
            None => {
                let runs = Runs::of(project)?;
                let (run, findings) = match self.from.as_deref() {
                    Some(prefix) => left_by(runs.find(Some(prefix)).await?).await?,
                    None if is_fed_by_hand() => {
                        return Err(Error::input("standard input is not read unless you say so")
                            .hint("`gangline triage -` reads it"));
                    }
                    None => left_by_latest(&runs).await?,
                };
                return Ok((format!("run {}", run.id), Input::Findings(findings)));
            }
        };
        let input = match findings::read(&text, &source)? {
            Report::Findings(findings) => Input::Findings(findings),
            Report::Unstructured => Input::Prose(text),
        };
        Ok((source, input))
    }
}

/// A pipeline may hand any command a pipe, so this needs a person at a terminal too.
fn is_fed_by_hand() -> bool {
    !std::io::stdin().is_terminal() && std::io::stderr().is_terminal()
}

async fn left_by(run: RunDir) -> Result<(RunDir, Vec<Finding>)> {
    let status = run.status().await?;
    if status.workflow != TRIAGE && status.stop.state != RunState::Done {
        output::note(format_args!(
            "Run {} did not finish, so its findings may be incomplete. Those about stories that it did not deliver are left out.",
            run.id
        ));
    }
    let findings = leftovers(&run).await?;
    Ok((run, findings))
}

async fn left_by_latest(runs: &Runs) -> Result<(RunDir, Vec<Finding>)> {
    let Some(run) = runs.all().await?.into_iter().next() else {
        return Err(Error::input("there is no run to take findings from").hint(GET_FINDINGS));
    };
    let status = run.status().await?;
    let latest = plain(format_args!("the latest run, {} ({})", run.id, status.workflow));
    if status.workflow == TRIAGE
        && !matches!(status.stop.state, RunState::Done | RunState::Cancelled)
    {
        return Err(Error::input(format!("{latest}, is not finished"))
            .hint(format!("`gangline resume {}` goes on with it", run.id)));
    }
    let (run, findings) = left_by(run).await?;
    if findings.is_empty() {
        return Err(Error::input(format!("{latest}, left no findings open")).hint(GET_FINDINGS));
    }
    output::note(format_args!("From {latest}: {}.", counted(findings.len(), "finding")));
    Ok((run, findings))
}

pub fn read(dir: &Path, file: &Path) -> Result<String> {
    let path = dir.join(file);
    let problem = if path.is_dir() { "is a folder" } else { "does not exist" };
    let text = if path.is_dir() { None } else { text::read_text(&path)? };
    text.ok_or_else(|| {
        Error::input(format!("{} {problem}", file.display())).hint("give the path of one file")
    })
}

fn with_way_to_findings(error: Error, dir: &Path, file: &Path) -> Error {
    let folder = dir.join(file);
    if folder.is_file() {
        return error;
    }
    let walk = ignore::WalkBuilder::new(&folder).sort_by_file_name(Ord::cmp).build();
    let files = walk.flatten().take(FILES_SEARCHED).filter(|entry| entry.path().is_file());
    let reports = files.filter_map(|entry| {
        let name = entry.file_name().to_string_lossy().to_lowercase();
        let path = file.join(entry.path().strip_prefix(&folder).ok()?);
        REPORT_WORDS.iter().any(|word| name.contains(word)).then(|| path.display().to_string())
    });
    match reports.take(FILES_SUGGESTED).collect::<Vec<_>>().as_slice() {
        [] => error.hint(GET_FINDINGS),
        some => error.hint(format!("give one file, such as:\n  {}", some.join("\n  "))),
    }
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
