//! `gangline sprint show`

use std::collections::HashMap;

use clap::Args;
use console::style;
use serde::Serialize;

use super::BoardArgs;
use super::site::Site;
use crate::cli::app::Global;
use crate::cli::output::{self, Exit, columns, plain};
use crate::error::Result;
use crate::formats::Status;
use crate::paths::RelPath;
use crate::tracker::{Backlog, Epic, EpicKey, Reason, Story, StoryKey, Target, Wanted};

#[derive(Args)]
pub struct Show {
    /// List every story of this epic
    epic: Option<String>,
    #[command(flatten)]
    board: BoardArgs,
}

#[derive(Serialize)]
struct Report<'a> {
    board: &'a Option<RelPath>,
    epics: Vec<&'a Epic>,
    stories: Vec<&'a Story>,
    warnings: Vec<String>,
    pending: Vec<&'a StoryKey>,
    next: Option<Next<'a>>,
}

#[derive(Serialize)]
struct Next<'a> {
    key: &'a StoryKey,
    why: &'static str,
}

impl Show {
    pub async fn run(self, global: &Global) -> Result<Exit> {
        let site = Site::open(global, &self.board)?;
        let (_, tracker) = site.tracker()?;
        let backlog = tracker.backlog(&site.disk).await?;
        let (pending, next) = match tracker.is_external() {
            true => (tracker.pending(&site.disk).await?, tracker.next(&site.disk).await?),
            false => (backlog.pending(), backlog.next()),
        };
        let only =
            self.epic.map(|word| backlog.find(&word)).transpose()?.map(|target| match target {
                Target::Epic(key) => Some(key),
                Target::Story(story) => story.epic.as_ref(),
            });
        let is_shown = |epic: Option<&EpicKey>| only.is_none_or(|only| only == epic);
        let report = Report {
            board: &backlog.board,
            epics: backlog.epics.iter().filter(|epic| is_shown(Some(&epic.key))).collect(),
            stories: backlog.stories.iter().filter(|story| is_shown(story.epic.as_ref())).collect(),
            warnings: backlog.warnings.iter().map(ToString::to_string).collect(),
            pending: pending.iter().map(|story| &story.key).collect(),
            next: next.as_ref().map(|story| Next { key: &story.key, why: why(story) }),
        };
        if global.json {
            output::print_json(&report)?;
            return Ok(Exit::Done);
        }

        const MOST_WARNINGS: usize = 8;
        report.warnings.iter().take(MOST_WARNINGS).for_each(output::warn);
        if report.warnings.len() > MOST_WARNINGS {
            output::warn(format_args!(
                "and {} more; `gangline sprint validate` lists them all",
                report.warnings.len() - MOST_WARNINGS
            ));
        }
        let board = backlog.board.as_ref().map_or("from [planning.commands]".into(), plain);
        output::print(format_args!("{} {board}\n", style("Board:").bold()));
        let table = match only {
            Some(epic) => story_rows(&backlog, epic)?,
            None => epic_rows(&backlog),
        };
        table.iter().for_each(output::print);
        print_outlook(&backlog, next.as_ref())?;
        Ok(Exit::Done)
    }
}

fn why(story: &Story) -> &'static str {
    match story.status {
        Status::InProgress => "it is already in progress",
        Status::Review => "it is built and waits for review",
        _ if !story.depends_on.is_empty() || !story.after_epics.is_empty() => {
            "it is the first open story, and what it depends on is finished"
        }
        _ if story.file.is_some() => "it is the first open story, and its file is written",
        _ => "it is the first open story; its file has yet to be written",
    }
}

fn styled(status: Status) -> String {
    let name = style(status);
    match status {
        Status::Done => name.green(),
        Status::InProgress | Status::Review => name.cyan(),
        Status::Blocked | Status::Unknown => name.yellow(),
        Status::Dropped => name.dim(),
        Status::Backlog | Status::ReadyForDev => name,
    }
    .to_string()
}

fn short(text: &str) -> String {
    console::truncate_str(&plain(text).replace(['\n', '\t'], " "), 48, "…").into_owned()
}

/// How many are done, out of those that are not dropped.
fn progress(stories: &[&Story]) -> (usize, usize) {
    let count = |status| stories.iter().filter(|story| story.status == status).count();
    (count(Status::Done), stories.len() - count(Status::Dropped))
}

fn epic_rows(backlog: &Backlog) -> Vec<String> {
    const BAR_WIDTH: usize = 10;
    let row = |key: &str, epic: Option<&Epic>, stories: &[&Story]| {
        let (done, total) = progress(stories);
        let filled = (done * BAR_WIDTH).checked_div(total);
        let bar = filled.map(|filled| {
            format!(
                "{}{}",
                style("█".repeat(filled)).green(),
                style("░".repeat(BAR_WIDTH - filled)).dim()
            )
        });
        let title = epic.and_then(|epic| epic.title.as_deref()).unwrap_or_default();
        [
            short(key),
            bar.unwrap_or_default(),
            format!("{done}/{total}"),
            epic.map(|epic| styled(epic.status)).unwrap_or_default(),
            short(title),
        ]
    };
    let groups = backlog.by_epic();
    let mut unlisted: HashMap<_, _> =
        groups.iter().map(|(key, stories)| (*key, &stories[..])).collect();
    let listed = |epic: &'_ Epic, stories: Option<&[&Story]>| {
        row(epic.key.as_str(), Some(epic), stories.unwrap_or_default())
    };
    let mut rows: Vec<_> =
        backlog.epics.iter().map(|epic| listed(epic, unlisted.remove(&Some(&epic.key)))).collect();
    let rest = groups.iter().filter(|(key, _)| unlisted.contains_key(key));
    rows.extend(
        rest.map(|(key, stories)| row(key.map_or("(no epic)", EpicKey::as_str), None, stories)),
    );
    columns(&rows)
}

fn story_rows(backlog: &Backlog, epic: Option<&EpicKey>) -> Result<Vec<String>> {
    let passed_over = backlog.select(Wanted::All)?.passed_over;
    let waits = passed_over.iter().filter(|passed| matches!(passed.reason, Reason::WaitsFor(_)));
    let waits: HashMap<_, _> =
        waits.map(|passed| (&passed.story.key, plain(&passed.reason))).collect();
    let stories = backlog.in_order().into_iter().filter(|story| story.epic.as_ref() == epic);
    let row = |story: &Story| {
        [
            short(story.key.as_str()),
            styled(story.status),
            short(&story.title),
            waits.get(&story.key).cloned().unwrap_or_default(),
        ]
    };
    Ok(columns(&stories.map(row).collect::<Vec<_>>()))
}

fn print_outlook(backlog: &Backlog, next: Option<&Story>) -> Result<()> {
    const MOST_HELD: usize = 5;
    let (done, total) = progress(&backlog.in_order());
    output::print(format_args!("\n{done} of {total} stories done."));
    let mut held = backlog.select(Wanted::All)?.passed_over;
    held.retain(|passed| !passed.story.status.is_closed());
    for passed in held.iter().take(MOST_HELD) {
        output::print(format_args!(
            "{} {}: {}",
            style("Held:").yellow().bold(),
            plain(&passed.story.key),
            plain(&passed.reason)
        ));
    }
    if held.len() > MOST_HELD {
        output::print(format_args!("      and {} more", held.len() - MOST_HELD));
    }
    output::print(match next {
        Some(story) => {
            format!("{} {}, because {}.", style("Next:").bold(), plain(&story.key), why(story))
        }
        None if backlog.stories.is_empty() => "The board lists no stories.".into(),
        None if held.is_empty() => "Nothing is left to deliver.".into(),
        None => "Nothing can be delivered until one of those is released.".into(),
    });
    Ok(())
}
