//! Turns the epics files into an epic folder tree. The originals are not touched.

use std::collections::{BTreeMap, BTreeSet, HashMap, HashSet};

use super::pages::{NewPage, SEQUENCE, numbered_name};
use super::references::reference;
use crate::error::{Error, Result};
use crate::formats::story::{StatusLine, is_criteria};
use crate::formats::{Status, Vocabulary, markdown, requirements};
use crate::paths::RelPath;
use crate::tracker::backlog::epic_status;
use crate::tracker::draft::some_of;
use crate::tracker::epics_files::{EpicsFiles, Found};
use crate::tracker::kinds::tree::EPIC_FILE;
use crate::tracker::plan::no_epics;
use crate::tracker::source::{new_file, subfolders};
use crate::tracker::{Backlog, Changes, Kind, Layout, Place, Story};
use crate::workspace::Files;

/// An epic of the plan, and what the tree calls it and its stories.
struct Migrant<'a> {
    number: String,
    title: String,
    folder: String,
    stories: Vec<(String, Found<'a>)>,
}

/// Statuses come from `backlog`. A story that does not say what it depends on depends on the one
/// before it, unless `independent`.
pub fn migrate(
    files: &dyn Files,
    layout: &Layout,
    backlog: &Backlog,
    independent: bool,
) -> Result<Changes> {
    let root =
        if layout.kind == Kind::EpicTree { layout.board.clone() } else { layout.places.tree()? };
    if let Some(folder) = subfolders(files, &root)?
        .iter()
        .find(|folder| folder.name().starts_with(|c: char| c.is_ascii_digit()))
    {
        return Err(Error::input(format!("there is an epic folder tree already: {folder}")).hint(
            "edit it with `gangline sprint add`, `move` and `rename`, or remove it to start again",
        ));
    }
    let planned = EpicsFiles::read(files, &layout.epics_files)?;
    if planned.stories().next().is_none() {
        return Err(no_epics(files, layout));
    }
    let sections = planned.sections_of(&backlog.stories);
    let placed = |story: &Story| Some(sections.get(&story.key)?.place());
    let listed: BTreeMap<Place, &Story> =
        backlog.in_order().into_iter().filter_map(|story| Some((placed(story)?, story))).collect();
    let epics = migrants(&planned);
    let mut keys = HashMap::new();
    for Migrant { folder, stories, .. } in &epics {
        keys.extend(
            stories
                .iter()
                .map(|(name, found)| (found.section.story_number(), format!("{folder}/{name}"))),
        );
    }

    let (mut changes, mut blocked) = (Changes::default(), Vec::new());
    for epic @ Migrant { number, folder, stories, .. } in &epics {
        // An archived epic's stories have no rows left.
        let is_done =
            backlog.epics.iter().any(|it| it.number == *number && it.status == Status::Done);
        let unlisted = if is_done { Status::Done } else { Status::Backlog };
        // Where the plan has a story wait for a later one, a chain could close a circle.
        let places: HashMap<_, _> =
            stories.iter().map(|(_, found)| found.section.story_number()).zip(0..).collect();
        let looks_ahead = |(at, (_, found)): (usize, &(String, Found))| {
            declared(*found).unwrap_or_default().iter().any(|it| places.get(it) > Some(&at))
        };
        let is_chained = !independent && !stories.iter().enumerate().any(looks_ahead);
        let (path, mut statuses, mut previous) = (root.join(folder)?, Vec::new(), Vec::new());
        for (name, found) in stories {
            let story = listed.get(&found.place()).copied();
            let status = story.map_or(unlisted, |story| story.status);
            let named =
                |number: &String| keys.get(number).map(|key| reference(key, folder).to_owned());
            let needs = declared(*found)
                .map_or(previous.clone(), |all| all.iter().filter_map(named).collect());
            let page = story_page(*found, story, status, folder, &needs);
            changes.edits.push(new_file(path.join(&format!("{name}.md"))?, page));
            if Vocabulary::Tree.word(status).is_err() {
                blocked.push(format!("{folder}/{name} ({status})"));
            } else if is_chained {
                previous = vec![name.clone()];
            }
            statuses.push(status);
        }
        let page = epic_page(epic, &planned, Vocabulary::Tree.word(epic_status(statuses))?);
        changes.edits.push(new_file(path.join(EPIC_FILE)?, page));
    }

    let left = backlog.stories.iter().filter(|story| !sections.contains_key(&story.key));
    let left: Vec<_> = left.map(|story| story.key.to_string()).collect();
    let notes = [
        (!blocked.is_empty())
            .then(|| format!("Marked {} as blocked: a tree has no such status", some_of(&blocked))),
        (!left.is_empty())
            .then(|| format!("The tree lacks {}, which the epics do not have", some_of(&left))),
        (layout.kind == Kind::Board).then(|| still_the_board(&layout.board, &root)),
    ];
    Ok(Changes { notes: notes.into_iter().flatten().collect(), ..changes })
}

/// The note for a tree that is not what `deliver` works from.
pub(super) fn still_the_board(board: &RelPath, tree: &RelPath) -> String {
    format!(
        "{board} is still the board. To work from the tree, set `board = \"{tree}\"` \
         under [planning] in .gangline/config.toml"
    )
}

/// A story that names no epic goes to the first.
fn migrants<'a>(planned: &'a EpicsFiles) -> Vec<Migrant<'a>> {
    let mut groups: HashMap<String, Vec<Found>> = HashMap::new();
    for found in planned.stories() {
        groups.entry(found.section.epic_number().unwrap_or("1".into())).or_default().push(found);
    }
    let mut numbers = planned.epic_numbers();
    if groups.contains_key("1") && !numbers.iter().any(|number| number == "1") {
        numbers.insert(0, "1".into());
    }
    let places = positions(numbers.iter().map(String::as_str));
    let migrant = |(number, position): (String, usize)| {
        let title = planned.epic(&number).map(|found| found.section.title.clone());
        let title = title.filter(|it| !it.is_empty()).unwrap_or_else(|| format!("Epic {number}"));
        let stories = groups.remove(&number).unwrap_or_default();
        let own: Vec<_> = stories.iter().map(|found| found.section.story_number()).collect();
        let own = positions(own.iter().map(|own| own.rsplit('-').next().unwrap_or_default()));
        let named = |(found, position): (Found<'a>, usize)| {
            (numbered_name(position, &found.section.title), found)
        };
        let stories = stories.into_iter().zip(own).map(named).collect();
        Migrant { folder: numbered_name(position, &title), number, title, stories }
    };
    numbers.into_iter().zip(places).map(migrant).collect()
}

/// The numbers on the story's `Depends on` line, if it has one.
fn declared(found: Found<'_>) -> Option<&[String]> {
    found.section.links.depends_on.as_ref().map(|line| line.names.as_slice())
}

fn epic_page(epic: &Migrant, planned: &EpicsFiles, status: &str) -> String {
    let own = || planned.epic_sections(&epic.number);
    let goals: Vec<_> = own().map(Found::body).filter(|body| !body.is_empty()).collect();
    let sequence: Vec<_> = epic.stories.iter().map(|(name, _)| format!("- {name}")).collect();
    let sources: BTreeSet<_> = own().map(|found| format!("- {}", found.source.path)).collect();
    NewPage {
        title: &epic.title,
        kind: None,
        status,
        folder: &epic.folder,
        depends_on: &[],
        metadata: &[],
        sections: &[
            ("Goal", &goals.join("\n\n")),
            ("Shared Context", ""),
            (SEQUENCE, &sequence.join("\n")),
            ("References", &Vec::from_iter(sources).join("\n")),
        ],
    }
    .text()
}

/// The numbers as they are, if they are whole and all different, and otherwise 1, 2, 3.
fn positions<'a>(numbers: impl ExactSizeIterator<Item = &'a str>) -> Vec<usize> {
    let count = numbers.len();
    let whole: Vec<usize> = numbers.filter_map(|number| number.parse().ok()).collect();
    if whole.iter().collect::<HashSet<_>>().len() == count { whole } else { (1..=count).collect() }
}

fn story_page(
    found: Found,
    story: Option<&Story>,
    status: Status,
    folder: &str,
    depends_on: &[String],
) -> String {
    // The front matter has the status, and a second one would soon be wrong.
    let (first, rest) = found.body().split_once('\n').unwrap_or((found.body(), ""));
    let is_status = |line: &StatusLine| first.strip_prefix("Status: ") == Some(&line.written);
    let body = if found.section.status.as_ref().is_some_and(is_status) {
        rest.trim_start_matches('\n')
    } else {
        found.body()
    };
    let (intro, criteria) = split_at_criteria(body);
    let mut seen = HashSet::new();
    let codes = requirements::mentioned(found.text())
        .into_iter()
        .filter(|code| code.is_usual() && seen.insert(code.id.clone()));
    let coverage = codes.map(|code| format!("- {}", code.written)).collect::<Vec<_>>().join("\n");
    let word = Vocabulary::Tree.word(status).ok();
    let metadata = [
        Some(("source", format!("{}, story {}", found.source.path, found.section.number))),
        story.and_then(|story| Some(("story_file", story.file.as_ref()?.to_string()))),
        story
            .filter(|_| word.is_none())
            .and_then(|story| Some(("status_was", story.raw_status.clone()?))),
    ];
    let lower = intro.to_lowercase();
    let is_feature =
        lower.contains("i want") || (lower.contains("as a") && lower.contains("so that"));
    let sections = [("", intro), ("Acceptance Criteria", criteria), ("Coverage", &coverage)];
    NewPage {
        title: &found.section.title,
        kind: Some(if is_feature { "feature" } else { "task" }),
        status: word.unwrap_or("blocked"),
        folder,
        depends_on,
        metadata: &metadata.into_iter().flatten().collect::<Vec<_>>(),
        sections: &sections[..if coverage.is_empty() { 2 } else { 3 }],
    }
    .text()
}

/// The text before and after the label that announces the criteria.
fn split_at_criteria(body: &str) -> (&str, &str) {
    let announces = |line: &markdown::Line| {
        let (label, rest) = line.text.split_once([':', '：']).unwrap_or((line.text, ""));
        let is_label = label.starts_with(['*', '#']) || line.text.ends_with(':');
        let is_plain = label.len() < 48 && !label.contains(|c: char| c.is_ascii_digit());
        let rest = rest.trim_start_matches(['*', ' ']);
        (is_label && is_plain && is_criteria(label))
            .then(|| (line.start, line.start + line.text.len() - rest.len()))
    };
    match markdown::lines(body, 0).iter().find_map(announces) {
        Some((start, end)) => (
            body[..start].trim_end(),
            body[end..].trim_start_matches([' ', '\t']).trim_start_matches('\n'),
        ),
        None => (body, ""),
    }
}
