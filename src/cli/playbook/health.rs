//! `gangline playbook health`

use std::io::IsTerminal;

use clap::{Args, Subcommand};
use serde::Serialize;

use crate::cli::app::Global;
use crate::cli::output::{self, Exit, columns, plain, print};
use crate::error::Result;
use crate::flows::health::{Draft, Improvement, Queue};
use crate::github::{Client, Origin, RepoName, Server, State};
use crate::workspace::Repository;

#[derive(Args)]
#[command(args_conflicts_with_subcommands = true)]
pub struct HealthArgs {
    /// List dismissed entries too
    #[arg(long)]
    all: bool,
    #[command(subcommand)]
    action: Option<Action>,
}

#[derive(Subcommand)]
enum Action {
    /// File an entry as a GitHub issue, unless one has its fingerprint
    File(FileArgs),
    /// Hide an entry until it happens again
    Dismiss {
        /// An entry, as `gangline playbook health` lists it
        fingerprint: String,
    },
}

#[derive(Args)]
struct FileArgs {
    /// An entry, as `gangline playbook health` lists it
    fingerprint: String,
    /// Where to file it [default: the repository of `origin`]
    #[arg(long, value_name = "OWNER/NAME")]
    repo: Option<RepoName>,
    /// Approve the text without being asked
    #[arg(long, short)]
    yes: bool,
}

#[derive(Serialize)]
struct Filing<'a> {
    fingerprint: &'a str,
    repo: &'a RepoName,
    title: &'a str,
    body: &'a str,
    /// Absent while it is not approved.
    issue: Option<String>,
    created: bool,
}

pub async fn run(global: &Global, args: &HealthArgs) -> Result<Exit> {
    let queue = Queue::of(&global.project()?)?;
    match &args.action {
        Some(Action::File(args)) => return file(global, &queue, args).await,
        Some(Action::Dismiss { fingerprint }) => {
            let entry = queue.amend(fingerprint, |entry| entry.dismissed = true).await?;
            match global.json {
                true => output::print_json(&entry)?,
                false => {
                    print(format_args!("{} is hidden until it happens again.", entry.fingerprint))
                }
            }
        }
        None => {
            let mut entries = queue.entries()?;
            entries.retain(|entry| args.all || !entry.dismissed);
            if global.json { output::print_json(&entries)? } else { list(&entries) }
        }
    }
    Ok(Exit::Done)
}

fn list(entries: &[Improvement]) {
    if entries.is_empty() {
        return print("The improvement queue is empty.");
    }
    let row = |Improvement { fingerprint, spot, count, runs, .. }: &Improvement| {
        let (count, runs) = (count.to_string(), runs.len().to_string());
        [
            plain(fingerprint),
            spot.severity.to_string(),
            count,
            runs,
            plain(&spot.workflow),
            plain(&spot.step),
        ]
    };
    let titles = ["FINGERPRINT", "SEVERITY", "COUNT", "RUNS", "WORKFLOW", "STEP"].map(String::from);
    let lines = columns(&[titles].into_iter().chain(entries.iter().map(row)).collect::<Vec<_>>());
    for (line, entry) in lines.iter().zip([None].into_iter().chain(entries.iter().map(Some))) {
        print(line);
        let notes = entry.into_iter().flat_map(|entry| entry.examples.iter().chain(&entry.issue));
        notes.for_each(|note| print(console::style(format!("    {}", plain(note))).dim()));
    }
    output::note("\nTo report one: gangline playbook health file FINGERPRINT");
}

async fn file(global: &Global, queue: &Queue, args: &FileArgs) -> Result<Exit> {
    let (project, server) = (global.project()?, Server::from_env()?);
    let entry = queue.find(&args.fingerprint)?;
    let repo = &match &args.repo {
        Some(repo) => repo.clone(),
        None => Origin::of(&Repository::of(&project)?, &server, None).await?.repo,
    };
    let github = Client::new(&server, &global.layers(&project)?.settings()?.github).await?;
    let draft = Draft::of(&entry);
    let (title, body) = (&draft.title, &draft.body);

    let (mut issue, mut created) = (draft.look_up(queue, &github, repo).await?, false);
    let can_ask = std::io::stdin().is_terminal() && std::io::stderr().is_terminal();
    if issue.is_none() {
        output::note(plain(format_args!("For {repo}:\n\n{title}\n\n{body}")));
        if args.yes || can_ask && is_approved() {
            let made = draft.file(queue, &github, repo).await?;
            (issue, created) = (Some(made.it), made.is_new);
        }
    }
    let said = match &issue {
        Some(issue) if created => format!("Filed as {}", issue.html_url),
        Some(issue) if issue.state == State::Closed => {
            format!("It was filed before, and closed: {}", issue.html_url)
        }
        Some(issue) => format!("It is filed already: {}", issue.html_url),
        None if can_ask => "Nothing was filed.".to_owned(),
        None => {
            "Nothing was filed. To approve this text, run the command again with --yes.".to_owned()
        }
    };
    let exit = if issue.is_some() || can_ask { Exit::Done } else { Exit::Waiting };
    if !global.json {
        print(plain(said));
        return Ok(exit);
    }
    let (fingerprint, issue) = (&entry.fingerprint, issue.map(|issue| issue.html_url));
    output::print_json(&Filing { fingerprint, repo, title, body, issue, created }).map(|()| exit)
}

fn is_approved() -> bool {
    // What was typed before the question is no answer to it.
    let _ = rustix::termios::tcflush(std::io::stdin(), rustix::termios::QueueSelector::IFlush);
    output::agrees("File this issue?")
}
