//! `gangline sprint revalidate`

use std::collections::BTreeMap;

use clap::Args;
use serde::Serialize;

use super::BoardArgs;
use crate::cli::app::Global;
use crate::cli::lead::{self, RunOptions};
use crate::cli::output::{Exit, columns, plain, print};
use crate::cli::show;
use crate::config::Aspect;
use crate::error::Result;
use crate::flows::audit::revalidate::{
    Commits, Examinee, Judge, REVALIDATE, RevalidateJob, Wish, judges,
};
use crate::formats::story::Item;
use crate::paths::RelPath;

use crate::tracker::StoryKey;

const TEXT_CHARS: usize = 80;

#[derive(Args)]
pub struct Revalidate {
    /// Epics (1) or stories (1-2)
    #[arg(value_name = "EPIC|STORY", required = true, value_parser = crate::cli::usage::epic_or_story)]
    targets: Vec<String>,
    /// Implement what is missing, through the story pipeline; at most ten gaps in a story
    #[arg(long)]
    fill_gaps: bool,
    /// How filled gaps are committed [default: per-gap]
    #[arg(long, value_name = "HOW", requires = "fill_gaps")]
    commit: Option<Commits>,
    #[command(flatten)]
    board: BoardArgs,
    #[command(flatten)]
    options: RunOptions,
}

#[derive(Serialize)]
struct Preview<'a> {
    branch: Option<&'a str>,
    commands: &'a BTreeMap<Aspect, Vec<String>>,
    fill: Option<Commits>,
    stories: Vec<PlannedStory<'a>>,
}

#[derive(Serialize)]
struct Keyed<'a> {
    key: &'a StoryKey,
}

#[derive(Serialize)]
struct PlannedStory<'a> {
    key: &'a StoryKey,
    file: Option<&'a RelPath>,
    /// Why it would not be checked.
    reason: Option<&'a str>,
    items: Vec<PlannedItem<'a>>,
}

#[derive(Serialize)]
struct PlannedItem<'a> {
    #[serde(flatten)]
    item: &'a Item,
    #[serde(flatten)]
    judge: Judge,
}

impl Revalidate {
    pub async fn run(self, global: &Global) -> Result<Exit> {
        let project = global.project()?;
        let layers = global.layers(&project)?;
        let settings = layers.settings()?;
        let wish = Wish {
            targets: &self.targets,
            choice: self.board.choice(global, &project)?,
            fill: self.fill_gaps.then(|| self.commit.unwrap_or(Commits::PerGap)),
        };
        let job = RevalidateJob::plan(&project, &settings, &wish).await?;
        if !self.options.dry_run {
            let plan = job.into_plan(&project, &settings)?;
            return Box::pin(lead::start(global, &self.options, project, layers, plan)).await;
        }
        let plan = Preview {
            branch: job.branch.as_deref(),
            commands: &job.commands,
            fill: job.fill,
            stories: job.stories.iter().map(PlannedStory::of).collect(),
        };
        if global.json {
            let items = plan.stories.iter().map(|story| Keyed { key: story.key });
            show::no_run(REVALIDATE, true, items, &plan)?;
        } else {
            plan.print();
        }
        Ok(Exit::Done)
    }
}

impl<'a> PlannedStory<'a> {
    fn of(Examinee { story, items, skipped, problem }: &'a Examinee) -> Self {
        let planned = |(item, judge)| PlannedItem { item, judge };
        Self {
            key: &story.key,
            file: story.file.as_ref(),
            reason: skipped.as_deref().or(problem.as_deref()),
            items: items.iter().zip(judges(items)).map(planned).collect(),
        }
    }
}

impl Preview<'_> {
    fn print(&self) {
        print(plain(format_args!(
            "Would check against {}:",
            self.branch.unwrap_or("this checkout")
        )));
        for PlannedStory { key, items, .. } in self.stories.iter().filter(|it| it.reason.is_none())
        {
            print(format_args!("\n{}", plain(key)));
            let row = |PlannedItem { item, judge }: &PlannedItem| {
                let judge = match judge {
                    Judge::Auditor(_) => "auditor",
                    Judge::Commands(_) => "command",
                    Judge::Nobody => "left alone",
                };
                let mark = item.mark.map(|mark| format!("[{mark}]")).unwrap_or_default();
                [item.id.clone(), mark, judge.to_owned(), plain(item.headline(TEXT_CHARS))]
            };
            let rows: Vec<_> = items.iter().map(row).collect();
            columns(&rows).iter().for_each(|line| print(format_args!("  {line}")));
        }
        print("");
        for PlannedStory { key, reason, .. } in &self.stories {
            reason.iter().for_each(|why| print(plain(format_args!("{key} is left out: {why}"))));
        }
        for (aspect, commands) in self.commands {
            let aspect = aspect.name();
            print(plain(match commands.as_slice() {
                [] => {
                    format!("No command was found for {aspect}. Set revalidate.commands.{aspect}.")
                }
                _ => format!("For {aspect}, would run: {}", commands.join("; ")),
            }));
        }
        match self.fill {
            Some(Commits::PerGap) => print("Would fill the gaps, with a commit for each."),
            Some(Commits::AtOnce) => print("Would fill the gaps, with a commit for each story."),
            None => {}
        }
        print("This was a dry run: nothing was written.");
    }
}
