//! `gangline sprint show`

use clap::Args;
use console::{StyledObject, style};
use serde::Serialize;

use super::BoardArgs;
use super::outlook::{Outlook, progress};
use super::show_tables::{epic_rows, story_rows};
use super::site::Site;
use crate::cli::app::Global;
use crate::cli::output::{self, Exit, plain};
use crate::error::Result;

use crate::formats::Status;
use crate::paths::RelPath;
use crate::tracker::{
    Backlog, Epic, EpicKey, Kind, Layout, Problem, Story, StoryKey, Target, Tracker, Unlisted,
};

#[derive(Args)]
pub struct Show {
    /// List every story of this epic
    epic: Option<String>,
    /// On a long board, also list the epics that have no work left
    #[arg(long, conflicts_with = "epic")]
    all: bool,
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

#[derive(Serialize)]
struct Next<'a> {
    key: &'a StoryKey,
    why: &'static str,
}

impl Show {
    pub async fn run(self, global: &Global) -> Result<Exit> {
        let site = Site::open(global, &self.board)?;
        let (layout, tracker, backlog) = site.read().await?;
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

        Problem::in_brief(&backlog.warnings).iter().for_each(output::warn);
        warn_of_missing_rows(&site, &layout, &backlog).await;
        let elsewhere = match layout.kind {
            Kind::GitHub(_) => "GitHub Issues",
            _ => "from [planning.commands]",
        };
        let board = backlog.board.as_ref().map_or(elsewhere.into(), plain);
        output::print(format_args!("{} {board}\n", style("Board:").bold()));
        let table = match only {
            Some(epic) => story_rows(&outlook, epic),
            None => epic_rows(&outlook, self.all),
        };
        table.iter().for_each(output::print);
        print_outlook(&outlook, only, report.next);
        if next.is_some() {
            let is_chosen = self.board.board.is_some() || self.board.project.is_some();
            let how = if is_chosen { " with the same options" } else { "" };
            output::print(format_args!(
                "`gangline deliver`{how} starts there; --dry-run shows its plan."
            ));
        }
        Ok(Exit::Done)
    }
}

/// Stories that were added to the epics are not delivered until they have a row.
async fn warn_of_missing_rows(site: &Site, layout: &Layout, backlog: &Backlog) {
    if layout.epics_files.is_empty() {
        return;
    }
    let Ok(unlisted) = Unlisted::find(&site.disk, layout, backlog).await else { return };
    let mut planned =
        unlisted.stories.iter().filter(|it| layout.epics_files.contains(&it.origin.file));
    if let Some(first) = planned.next().filter(|_| unlisted.can_be_added) {
        let more = match planned.count() {
            0 => String::new(),
            count => format!(" and {count} more"),
        };
        output::warn(format_args!(
            "{}the board lacks {}{more}; `gangline sprint plan` adds what the epics have",
            first.origin.prefix(),
            first.key
        ));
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

/// `only` is the one epic that was asked about.
fn print_outlook(outlook: &Outlook, only: Option<Option<&EpicKey>>, next: Option<Next>) {
    let Outlook { backlog, unlanded, pending, held, .. } = outlook;
    let stories = backlog.in_order();
    let (done, total) = progress(&stories);
    output::print(match only {
        Some(epic) => {
            let own: Vec<_> =
                stories.iter().copied().filter(|it| it.epic.as_ref() == epic).collect();
            let (own_done, own_total) = progress(&own);
            format!("\n{own_done} of {own_total} stories done here, and {done} of {total} in all.")
        }
        None => format!("\n{done} of {total} stories done."),
    });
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
            "Nothing can be delivered until one of those is released, as with `gangline sprint set`.".into()
        }
        None if !pending.is_empty() => "Your tracker names no next story.".into(),
        None => "Nothing is left to deliver.".into(),
    });
}
