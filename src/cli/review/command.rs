//! `gangline review`

use std::path::PathBuf;

use clap::Args;
use serde::Serialize;

use super::markdown::markdown;
use super::pull_request::{self, Common, PullRequestArgs};
use super::{ReviewJson, sarif, text};
use crate::cli::app::Global;
use crate::cli::lead::{self, RunOptions};
use crate::cli::output::{self, Exit, plain, print};
use crate::cli::show::{counted, name_of, no_run};
use crate::cli::sprint::BoardArgs;
use crate::config::Threshold;
use crate::error::Result;
use crate::flows::Library;
use crate::flows::review::{
    ChangedFile, Conclusion, Diff, Format, Presentation, REVIEW, ReviewJob, Selector, Target,
    UNCOMMITTED, chosen_lenses,
};
use crate::formats::findings::NOTHING_TO_REVIEW;
use crate::journal::{Lens, Review, Status};

#[derive(Args)]
pub struct ReviewArgs {
    /// Review all since this branch forked from REV [default: only what is not committed]
    #[arg(long, value_name = "REV")]
    base: Option<String>,
    /// Review a story's work, against the story
    #[arg(long, value_name = "KEY")]
    story: Option<String>,
    /// What the change was meant to do
    #[arg(long, value_name = "FILE", conflicts_with = "story")]
    spec: Option<PathBuf>,
    /// The reviewers, such as security,edge,blind [default: by the size of the change]
    #[arg(long, value_name = "LENS,...", value_delimiter = ',')]
    lenses: Vec<String>,
    /// How to print the review [default: text]
    #[arg(long)]
    format: Option<Format>,
    /// Exit with 1 if a finding is this severe or worse
    #[arg(long, value_name = "SEVERITY", ignore_case = true)]
    fail_on: Option<Threshold>,
    /// Write the findings into the story's file, and deferred ones into deferred-work.md
    #[arg(long, requires = "story")]
    write: bool,
    #[command(flatten)]
    board: BoardArgs,
    #[command(flatten)]
    pull: PullRequestArgs,
    #[command(flatten)]
    options: RunOptions,
}

#[derive(Serialize)]
struct PlanJson<'a> {
    subject: &'a str,
    lenses: &'a [Lens],
    files: &'a [ChangedFile],
}

pub async fn run(global: &Global, args: &ReviewArgs) -> Result<Exit> {
    let format = args.format.unwrap_or(if global.json { Format::Json } else { Format::Text });
    let global = &Global { json: format == Format::Json, ..global.clone() };
    let presentation = Presentation { format, fail_on: args.fail_on };
    if let Some(typed) = &args.pull.pr {
        let spec = args.spec.as_ref().map(|path| global.dir.join(path));
        let common = Common { lenses: &args.lenses, spec, presentation, options: &args.options };
        return pull_request::run(global, typed, &args.pull, common).await;
    }
    let project = global.project()?;
    let mut layers = global.layers(&project)?;
    if !args.lenses.is_empty() {
        layers.set(&["review", "lenses"], args.lenses.clone());
    }
    let settings = layers.settings()?;
    // A misspelt lens is an error even on a day when there is nothing to review.
    chosen_lenses(&settings, &Library::of(&project)?)?;

    let spec = args.spec.as_ref().map(|path| global.dir.join(path));
    let selector = Selector {
        base: args.base.as_deref(),
        story: args.story.as_deref(),
        spec: spec.as_deref(),
        choice: args.board.choice(global, &project)?,
    };
    let Some(target) = Target::find(&project, &settings, &selector).await? else {
        return show_nothing(args, presentation).map(|()| Exit::Done);
    };
    let job = ReviewJob::new(&project, &settings, target, presentation, args.write)?;
    for lens in &job.idle_lenses {
        output::warn(format_args!("{lens} is left out, since it has no spec or diff to read"));
    }
    if job.target.diff.is_cut() {
        output::warn("the diff is too long to be shown whole; reviewers are told to read the rest");
    }
    if args.options.dry_run {
        return show_plan(global, &job).map(|()| Exit::Done);
    }
    let plan = job.into_plan(&project)?;
    lead::start(global, &args.options, project, layers, plan).await
}

/// In any format but JSON, which goes with the run's status.
pub fn show(conclusion: &Conclusion) -> Result<()> {
    match conclusion.presentation.format {
        Format::Sarif => return output::print_json(&sarif::Log::of(conclusion)),
        Format::Markdown => print(markdown(conclusion)),
        Format::Text | Format::Json => print(text(conclusion)),
    }
    Ok(())
}

/// The fixes for a pull request are its author's to make.
pub fn next_step(conclusion: &Conclusion, status: &Status) -> Option<String> {
    let is_pull_request = pull_request::fate(status).is_some() || !status.gates.is_empty();
    let has_work = !is_pull_request && !conclusion.review.findings.is_empty();
    let caveat = match conclusion.subject == UNCOMMITTED {
        true => " Commit the change first, or add --in-place.",
        false => "",
    };
    has_work.then(|| {
        format!(
            "`gangline triage --from {}` researches the findings, and fixes those you choose.{caveat}",
            status.run
        )
    })
}

/// Why the command fails although the review is done.
pub fn objection(conclusion: &Conclusion) -> Option<String> {
    let (count, threshold) = (conclusion.failing().count(), conclusion.presentation.fail_on?);
    (count > 0)
        .then(|| format!("{} reached --fail-on {}.", counted(count, "finding"), name_of(threshold)))
}

/// A program that reads the output still gets a document that it can read.
fn show_nothing(args: &ReviewArgs, presentation: Presentation) -> Result<()> {
    let message = plain(match &args.base {
        Some(base) => format!(
            "{NOTHING_TO_REVIEW} nothing has changed since {base}. `--base HEAD~1` reviews the last commit."
        ),
        None => format!(
            "{NOTHING_TO_REVIEW} all is committed. `--base BRANCH` reviews the commits since that branch."
        ),
    });
    let empty = Conclusion::new("no changes", &Diff::default(), Review::default(), presentation);
    match presentation.format {
        Format::Json => no_run(REVIEW, args.options.dry_run, [(); 0], ReviewJson::of(&empty))?,
        Format::Sarif => show(&empty)?,
        Format::Text | Format::Markdown => {
            print(message);
            return Ok(());
        }
    }
    output::note(message);
    Ok(())
}

fn show_plan(global: &Global, ReviewJob { target, lenses, .. }: &ReviewJob) -> Result<()> {
    let (subject, files) = (target.subject.as_str(), target.diff.files.as_slice());
    if global.json {
        return no_run(REVIEW, true, [(); 0], PlanJson { subject, lenses, files });
    }
    let size =
        format!("{}, {}", counted(files.len(), "file"), counted(target.diff.lines(), "line"));
    let lenses: Vec<_> = lenses.iter().map(Lens::as_str).collect();
    print(plain(format_args!("Would review {subject} ({size}) for: {}", lenses.join(", "))));
    files.iter().for_each(|file| print(plain(format_args!("  {}", file.path))));
    Ok(())
}
