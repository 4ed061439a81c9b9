//! `gangline sprint show`

use std::collections::HashMap;

use clap::Args;
use console::{StyledObject, style};
use serde::Serialize;

use super::BoardArgs;
use super::site::Site;
use crate::cli::app::Global;
use crate::cli::output::{self, Exit, columns, plain};
use crate::error::Result;
use crate::flows::deliver::Unlanded;
use crate::formats::Status;
use crate::paths::RelPath;
use crate::tracker::{
    Backlog, Epic, EpicKey, PassedOver, Reason, Story, StoryKey, Target, Tracker, Wanted,
};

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
    stories: Vec<Listed<'a>>,
    warnings: Vec<String>,
    pending: Vec<&'a StoryKey>,
    next: Option<Next<'a>>,
    /// Where the unlanded stories are, if there are any.
    unlanded_on: Option<&'a str>,
}

/// A story as the checkout has it.
#[derive(Serialize)]
struct Listed<'a> {
    #[serde(flatten)]
    story: &'a Story,
    unlanded: bool,
}

/// The backlog as `deliver` sees it, in which unlanded stories are done.
struct Outlook {
    backlog: Backlog,
    unlanded: Unlanded,
    pending: Vec<Story>,
    next: Option<Story>,
    held: Vec<PassedOver>,
}

impl Outlook {
    async fn of(site: &Site, tracker: &dyn Tracker, checkout: &Backlog) -> Result<Self> {
        let unlanded = Unlanded::find(&site.project, tracker, checkout).await;
        let unlanded = unlanded.inspect_err(|error| output::warn(error)).unwrap_or_default();
        let backlog = checkout.with_done(&unlanded.stories.iter().collect());
        let pending = tracker.pending(&site.disk, &backlog).await?;
        let next = tracker.next(&site.disk, &backlog).await?;
        let first = backlog.offered(&pending, next.as_ref(), Wanted::Named(&[]));
        let mut held = backlog.offered(&pending, next.as_ref(), Wanted::All).passed_over;
        held.retain(|passed| !passed.story.status.is_closed());
        Ok(Self { backlog, unlanded, pending, next: first.stories.into_iter().next(), held })
    }

    fn is_unlanded(&self, story: &Story) -> bool {
        self.unlanded.stories.contains(&story.key)
    }
}

#[derive(Serialize)]
struct Next<'a> {
    key: &'a StoryKey,
    why: &'static str,
}

impl Show {
    pub async fn run(self, global: &Global) -> Result<Exit> {
        let site = Site::open(global, &self.board)?;
        let (layout, tracker) = site.tracker()?;
        let backlog = tracker.backlog(&site.disk).await?;
        let outlook = Outlook::of(&site, &*tracker, &backlog).await?;
        let only =
            self.epic.map(|word| backlog.find(&word)).transpose()?.map(|target| match target {
                Target::Epic(key) => Some(key),
                Target::Story(story) => story.epic.as_ref(),
            });
        let is_shown = |epic: Option<&EpicKey>| only.is_none_or(|only| only == epic);
        let shown = backlog.stories.iter().filter(|story| is_shown(story.epic.as_ref()));
        let next = outlook.next.as_ref();
        let report = Report {
            board: &backlog.board,
            epics: backlog.epics.iter().filter(|epic| is_shown(Some(&epic.key))).collect(),
            stories: shown
                .map(|story| Listed { story, unlanded: outlook.is_unlanded(story) })
                .collect(),
            warnings: backlog.warnings.iter().map(ToString::to_string).collect(),
            pending: outlook.pending.iter().map(|story| &story.key).collect(),
            next: next.map(|story| Next { key: &story.key, why: why(story, &*tracker) }),
            unlanded_on: outlook.unlanded.branch.as_deref(),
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
        let elsewhere = match layout.kind {
            crate::tracker::Kind::GitHub(_) => "GitHub Issues",
            _ => "from [planning.commands]",
        };
        let board = backlog.board.as_ref().map_or(elsewhere.into(), plain);
        output::print(format_args!("{} {board}\n", style("Board:").bold()));
        let table = match only {
            Some(epic) => story_rows(&outlook, epic),
            None => epic_rows(&outlook),
        };
        table.iter().for_each(output::print);
        print_outlook(&outlook, report.next);
        Ok(Exit::Done)
    }
}

fn why(story: &Story, tracker: &dyn Tracker) -> &'static str {
    match story.status {
        Status::InProgress => "it is already in progress",
        Status::Review => "it is built and waits for review",
        _ if tracker.is_external() => "your tracker puts it first",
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

fn epic_rows(outlook: &Outlook) -> Vec<String> {
    const BAR_WIDTH: usize = 10;
    let backlog = &outlook.backlog;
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
        let unlanded = stories.iter().filter(|story| outlook.is_unlanded(story)).count();
        [
            short(key),
            bar.unwrap_or_default(),
            format!("{done}/{total}"),
            epic.map(|epic| styled(epic.status)).unwrap_or_default(),
            short(title),
            if unlanded > 0 { format!("{unlanded} not landed") } else { String::new() },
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

fn story_rows(outlook: &Outlook, epic: Option<&EpicKey>) -> Vec<String> {
    let waits = outlook.held.iter().filter(|passed| matches!(passed.reason, Reason::WaitsFor(_)));
    let mut notes: HashMap<_, _> =
        waits.map(|passed| (&passed.story.key, plain(&passed.reason))).collect();
    notes.extend(outlook.unlanded.stories.iter().map(|key| (key, "not landed".to_owned())));
    let row = |story: &Story| {
        [
            short(story.key.as_str()),
            styled(story.status),
            short(&story.title),
            notes.get(&story.key).cloned().unwrap_or_default(),
        ]
    };
    let stories =
        outlook.backlog.in_order().into_iter().filter(|story| story.epic.as_ref() == epic);
    columns(&stories.map(row).collect::<Vec<_>>())
}

/// The first few lines, under one label.
fn print_some(label: StyledObject<&str>, lines: impl Iterator<Item = String>) {
    const MOST_LINES: usize = 5;
    let (label, lines) = (label.bold(), lines.collect::<Vec<_>>());
    for line in lines.iter().take(MOST_LINES) {
        output::print(format_args!("{label} {}", plain(line)));
    }
    if lines.len() > MOST_LINES {
        output::print(format_args!("{label} and {} more", lines.len() - MOST_LINES));
    }
}

fn print_outlook(outlook: &Outlook, next: Option<Next>) {
    let Outlook { backlog, unlanded, pending, held, .. } = outlook;
    let stories = backlog.in_order();
    let (done, total) = progress(&stories);
    output::print(format_args!("\n{done} of {total} stories done."));
    if let Some(branch) = &unlanded.branch {
        let delivered = stories.iter().filter(|story| outlook.is_unlanded(story));
        print_some(style("Not landed:").yellow(), delivered.map(|story| story.key.to_string()));
        output::print(format_args!("`gangline land` brings that in from {}.", plain(branch)));
    }
    let under_way = pending.iter().filter(|story| {
        matches!(story.status, Status::InProgress | Status::Review)
            && next.as_ref().is_none_or(|next| *next.key != story.key)
    });
    print_some(
        style("Under way:").cyan(),
        under_way.map(|story| format!("{} ({})", story.key, story.status)),
    );
    print_some(
        style("Held:").yellow(),
        held.iter().map(|passed| format!("{}: {}", passed.story.key, passed.reason)),
    );
    output::print(match next {
        Some(Next { key, why }) => {
            format!("{} {}, because {why}.", style("Next:").bold(), plain(key))
        }
        None if backlog.stories.is_empty() => "The board lists no stories.".into(),
        None if !held.is_empty() => {
            "Nothing can be delivered until one of those is released.".into()
        }
        None if !pending.is_empty() => "Your tracker names no next story.".into(),
        None => "Nothing is left to deliver.".into(),
    });
}
