//! The tables of `gangline sprint show`.

use std::collections::HashMap;

use console::style;

use super::outlook::{Outlook, progress};
use crate::cli::output::{columns, plain};
use crate::formats::Status;
use crate::tracker::{Epic, EpicKey, Reason, Story};

const BAR_WIDTH: usize = 10;
/// A board with more epics than this is shown without those that have no work left.
const MOST_EPICS: usize = 12;

struct Group<'a> {
    key: &'a str,
    /// Absent for an epic that only its stories name.
    epic: Option<&'a Epic>,
    stories: Vec<&'a Story>,
    unlanded: usize,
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

impl Group<'_> {
    /// An epic with no stories has yet to get them, unless it was closed or archived.
    fn has_work_left(&self) -> bool {
        let awaits_stories =
            |epic: &Epic| !epic.status.is_closed() && epic.status != Status::Unknown;
        self.unlanded > 0
            || self.stories.iter().any(|story| !story.status.is_closed())
            || self.stories.is_empty() && self.epic.is_some_and(awaits_stories)
    }

    fn row(&self) -> [String; 6] {
        let (done, total) = progress(&self.stories);
        let bar = (done * BAR_WIDTH).checked_div(total).map(|filled| {
            let rest = "░".repeat(BAR_WIDTH - filled);
            format!("{}{}", style("█".repeat(filled)).green(), style(rest).dim())
        });
        let remark = match (self.unlanded, self.stories.len()) {
            (0, 0) => "no stories".to_owned(),
            (0, count) if total == 0 => format!("{count} dropped"),
            (0, _) => String::new(),
            (count, _) => format!("{count} not landed"),
        };
        let title = short(self.epic.and_then(|epic| epic.title.as_deref()).unwrap_or_default());
        let status = self.epic.map(|epic| styled(epic.status)).unwrap_or_default();
        [short(self.key), bar.unwrap_or_default(), format!("{done}/{total}"), status, title, remark]
    }
}

pub fn epic_rows<'a>(outlook: &'a Outlook, all: bool) -> Vec<String> {
    let group = |key, epic, stories: Vec<&'a Story>| {
        let unlanded = stories.iter().filter(|story| outlook.is_unlanded(story)).count();
        Group { key, epic, stories, unlanded }
    };
    let by_epic = outlook.backlog.by_epic();
    let mut unlisted: HashMap<_, _> = by_epic.iter().cloned().collect();
    let mut groups = Vec::new();
    for epic in &outlook.backlog.epics {
        let stories = unlisted.remove(&Some(&epic.key)).unwrap_or_default();
        groups.push(group(epic.key.as_str(), Some(epic), stories));
    }
    for (key, stories) in by_epic.into_iter().filter(|(key, _)| unlisted.contains_key(key)) {
        groups.push(group(key.map_or("(no epic)", EpicKey::as_str), None, stories));
    }

    let count = groups.len();
    groups.retain(|group| all || count <= MOST_EPICS || group.has_work_left());
    let mut lines = columns(&groups.iter().map(Group::row).collect::<Vec<_>>());
    if groups.len() < count {
        let note = format!(
            "No work is left in {} of the {count} epics; --all lists those too.",
            count - groups.len()
        );
        lines.push(style(note).dim().to_string());
    }
    lines
}

pub fn story_rows(outlook: &Outlook, epic: Option<&EpicKey>) -> Vec<String> {
    let waits = outlook.held.iter().filter(|passed| matches!(passed.reason, Reason::WaitsFor(_)));
    let mut notes: HashMap<_, _> =
        waits.map(|passed| (&passed.story.key, plain(&passed.reason))).collect();
    notes.extend(outlook.unlanded.stories.iter().map(|key| (key, "not landed".to_owned())));
    let row = |story: &Story| {
        // A story that has no title of its own is given the words of its key.
        let is_said = story.key.as_str().replace(['-', '.'], " ").ends_with(&story.title)
            || story.key.as_str() == story.title;
        [
            short(story.key.as_str()),
            styled(story.status),
            if is_said { String::new() } else { short(&story.title) },
            notes.get(&story.key).cloned().unwrap_or_default(),
        ]
    };
    let stories =
        outlook.backlog.in_order().into_iter().filter(|story| story.epic.as_ref() == epic);
    columns(&stories.map(row).collect::<Vec<_>>())
}
