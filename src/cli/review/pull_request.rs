//! `gangline review --pr`

use std::path::PathBuf;

use clap::Args;
use serde::Serialize;

use crate::cli::app::Global;
use crate::cli::lead::{self, RunOptions};
use crate::cli::output::{Exit, plain, print};
use crate::cli::show::{counted, no_run};
use crate::error::Result;
use crate::flows::review::{Presentation, PullRequestJob, REVIEW, Spec, Wishes, spec_at};
use crate::github::{Number, PullRef, RepoName};
use crate::journal::Status;

#[derive(Args)]
#[command(next_help_heading = "Pull requests")]
pub struct PullRequestArgs {
    /// Review a pull request on GitHub, and offer to post the result
    #[arg(long, value_name = "N|#N|URL", conflicts_with_all = ["base", "story", "write"])]
    pub pr: Option<PullRef>,
    /// Review only this file, folder or glob, and don't ask about the size; `.` is everything
    #[arg(long, value_name = "PATH", requires = "pr")]
    focus: Vec<String>,
    /// Run the project's checks on it, and so its code, in the sandbox
    #[arg(long, requires = "pr")]
    run_checks: bool,
    /// Save the comment, and don't offer to post it
    #[arg(long, requires = "pr")]
    no_post: bool,
}

/// What the rest of the command line says.
pub struct Common<'a> {
    pub lenses: &'a [String],
    pub spec: Option<PathBuf>,
    pub presentation: Presentation,
    pub options: &'a RunOptions,
}

#[derive(Serialize)]
struct PlanJson<'a> {
    pull_request: PullJson<'a>,
}

#[derive(Serialize)]
struct PullJson<'a> {
    repo: &'a RepoName,
    number: Number,
    title: &'a str,
    url: &'a str,
    files: usize,
    lines: usize,
    other_repository: bool,
}

pub async fn run(
    global: &Global,
    typed: &PullRef,
    args: &PullRequestArgs,
    common: Common<'_>,
) -> Result<Exit> {
    let (project, Common { lenses, spec, presentation, options }) = (global.project()?, common);
    let (focus, run_checks, may_post) = (args.focus.clone(), args.run_checks, !args.no_post);
    // Reviewers are given its text, since the file of that name in the worktree is the author's.
    let spec = spec
        .map(|path| spec_at(&project, &path))
        .transpose()?
        .map(|spec| Spec { file: None, ..spec });
    let wishes = Wishes { focus, run_checks, may_post, spec, presentation };
    let (job, mut terms) =
        PullRequestJob::find(&project, &global.set, typed, wishes, options.dry_run).await?;
    if options.dry_run {
        return show_plan(global, &job).map(|()| Exit::Done);
    }
    if !lenses.is_empty() {
        terms.layers.set(&["review", "lenses"], lenses.to_vec());
    }
    let plan = job.into_plan(&terms)?;
    lead::start(global, options, project, terms.layers, plan).await
}

fn show_plan(global: &Global, job: &PullRequestJob) -> Result<()> {
    let PullRequestJob { repo, pull, is_foreign, .. } = job;
    let (title, url) = (&pull.title, &pull.html_url);
    let (number, files, lines) = (pull.number, pull.changed_files, pull.additions + pull.deletions);
    if global.json {
        let pull_request =
            PullJson { repo, number, title, url, files, lines, other_repository: *is_foreign };
        return no_run(REVIEW, true, [(); 0], PlanJson { pull_request });
    }
    let (files, lines) = (counted(files, "file"), counted(lines, "line"));
    let first = if *is_foreign { ", once you confirm that repository" } else { "" };
    print(plain(format_args!(
        "Would review {} ({files}, {lines}){first}:\n  {title}\n  {url}",
        job.name()
    )));
    Ok(())
}

/// What became of the comment, if it was posted or saved.
pub fn fate(status: &Status) -> Option<String> {
    let told = |(key, words): (&str, &str)| {
        Some(plain(format_args!("{words} {}", status.outputs.get(key)?.as_str()?)))
    };
    [("posted", "Posted as"), ("saved", "The comment is saved in")].into_iter().find_map(told)
}
