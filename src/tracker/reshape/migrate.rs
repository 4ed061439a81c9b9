//! Turns the epics files into an epic folder tree. The originals are not touched.

use std::collections::{BTreeMap, BTreeSet, HashMap, HashSet};

use super::pages::{NewPage, SEQUENCE, numbered_name};
use crate::error::{Error, Result};
use crate::formats::story::is_criteria;
use crate::formats::{Status, Vocabulary, markdown, requirements};
use crate::tracker::backlog::epic_status;
use crate::tracker::epics_files::{EpicsFiles, Found};
use crate::tracker::kinds::tree::EPIC_FILE;
use crate::tracker::plan::no_epics;
use crate::tracker::source::{new_file, subfolders};
use crate::tracker::{Backlog, Changes, Kind, Layout, Place, Story};
use crate::workspace::Files;

/// Statuses come from `backlog`. Each story depends on the one before it, unless `independent`.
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
    let mut groups: HashMap<String, Vec<Found>> = HashMap::new();
    planned.stories().for_each(|found| {
        groups.entry(found.section.epic_number().unwrap_or("1".into())).or_default().push(found)
    });
    if groups.is_empty() {
        return Err(no_epics(layout));
    }
    let sections = planned.sections_of(&backlog.stories);
    let placed = |story: &Story| Some(sections.get(&story.key)?.place());
    let listed: BTreeMap<Place, &Story> =
        backlog.in_order().into_iter().filter_map(|story| Some((placed(story)?, story))).collect();
    let closed: HashSet<&str> = backlog
        .epics
        .iter()
        .filter(|epic| epic.status == Status::Done)
        .map(|epic| epic.number.as_str())
        .collect();
    let mut epics = planned.epic_numbers();
    if groups.contains_key("1") && !epics.iter().any(|number| number == "1") {
        epics.insert(0, "1".into());
    }

    let mut changes = Changes::default();
    for (number, position) in epics.iter().zip(positions(epics.iter().map(String::as_str))) {
        let title = planned
            .epic(number)
            .map(|found| found.section.title.clone())
            .filter(|title| !title.is_empty());
        let title = title.unwrap_or_else(|| format!("Epic {number}"));
        let folder = root.join(&numbered_name(position, &title))?;
        let stories = groups.remove(number).unwrap_or_default();
        let own_numbers: Vec<String> =
            stories.iter().map(|found| found.section.story_number()).collect();
        let own_numbers =
            positions(own_numbers.iter().map(|own| own.rsplit('-').next().unwrap_or_default()));
        let (mut statuses, mut sequence, mut previous) = (Vec::new(), Vec::new(), Vec::new());
        for (found, position) in stories.into_iter().zip(own_numbers) {
            let story = listed.get(&found.place()).copied();
            // An archived epic's stories have no rows left.
            let unlisted =
                if closed.contains(number.as_str()) { Status::Done } else { Status::Backlog };
            let status = story.map_or(unlisted, |story| story.status);
            let name = numbered_name(position, &found.section.title);
            let page = story_page(found, story, status, folder.name(), &previous);
            changes.edits.push(new_file(folder.join(&format!("{name}.md"))?, page));
            if Vocabulary::Tree.word(status).is_err() {
                changes.notes.push(format!(
                    "{}/{name} is marked blocked, since a tree has no status `{status}`",
                    folder.name()
                ));
            } else if !independent {
                previous = vec![name.clone()];
            }
            statuses.push(status);
            sequence.push(format!("- {name}"));
        }
        let goals: Vec<&str> = planned
            .epic_sections(number)
            .map(Found::body)
            .filter(|body| !body.is_empty())
            .collect();
        let sources: BTreeSet<String> =
            planned.epic_sections(number).map(|found| format!("- {}", found.source.path)).collect();
        let (goal, sources) = (goals.join("\n\n"), Vec::from_iter(sources).join("\n"));
        let sections = [
            ("Goal", goal.as_str()),
            ("Shared Context", ""),
            (SEQUENCE, &sequence.join("\n")),
            ("References", &sources),
        ];
        let status = Vocabulary::Tree.word(epic_status(statuses))?;
        let page = NewPage {
            title: &title,
            kind: None,
            status,
            folder: folder.name(),
            depends_on: &[],
            metadata: &[],
            sections: &sections,
        };
        changes.edits.push(new_file(folder.join(EPIC_FILE)?, page.text()));
    }
    let left = backlog.stories.iter().filter(|story| !sections.contains_key(&story.key));
    changes.notes.extend(
        left.map(|story| format!("{} is not in the epics file, so the tree lacks it", story.key)),
    );
    if layout.kind == Kind::Board {
        changes.notes.push(format!(
            "{} is still the board. To work from the tree, set `board = \"{root}\"` under [planning] in .gangline/config.toml",
            layout.board
        ));
    }
    Ok(changes)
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
    let (intro, criteria) = split_at_criteria(found.body());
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
