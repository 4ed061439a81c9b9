//! Requirements that no story covers.

use std::collections::{BTreeSet, HashSet};

use crate::error::{Error, Result};
use crate::formats::{Status, markdown, requirements};
use crate::paths::RelPath;
use crate::tracker::epics_files::EpicsFiles;
use crate::tracker::source::Source;
use crate::tracker::{Backlog, Code, Kind, Layout, Place, Problem, Story};
use crate::workspace::Files;

/// The ids of the requirements that stories cover.
pub fn covered(
    files: &dyn Files,
    layout: &Layout,
    backlog: &Backlog,
    planned: &EpicsFiles,
    written: &[(&Story, Source)],
) -> Result<HashSet<String>> {
    let mut covered = HashSet::new();
    let mut cover = |text: &str| {
        for code in requirements::mentioned(text) {
            covered.extend(code.parent().map(str::to_owned));
            covered.insert(code.id);
        }
    };
    let is_live = |story: &Story| story.status != Status::Dropped;
    for (_, source) in written.iter().filter(|(story, _)| is_live(story)) {
        cover(coverage_section(source.text()).unwrap_or(source.text()));
    }
    let sections = planned.sections_of(&backlog.stories);
    let dropped = backlog.stories.iter().filter(|story| !is_live(story));
    let dropped: BTreeSet<Place> =
        dropped.filter_map(|story| Some(sections.get(&story.key)?.place())).collect();
    let mut epics = BTreeSet::new();
    for found in planned.stories().filter(|found| !dropped.contains(&found.place())) {
        cover(found.text());
        epics.extend(found.section.epic_number());
    }
    // In BMAD's epics.md the codes are usually given for a whole epic, or in a map of them to epics.
    epics
        .iter()
        .flat_map(|number| planned.epic_sections(number))
        .for_each(|found| cover(found.text()));
    for line in planned.texts().flat_map(str::lines).filter(|line| maps_to_epic(line, &epics)) {
        cover(line);
    }
    if matches!(layout.kind, Kind::Tickets | Kind::Specs | Kind::Checklist) {
        for list in backlog.stories.iter().map(|story| &story.origin.file).collect::<BTreeSet<_>>()
        {
            cover(Source::require(files, list)?.text());
        }
    }
    backlog
        .stories
        .iter()
        .flat_map(|story| story.tags.iter().chain([&story.title]))
        .for_each(|text| cover(text));
    Ok(covered)
}

pub fn check(
    files: &dyn Files,
    layout: &Layout,
    covered: &HashSet<String>,
    catalogues: &[RelPath],
) -> Result<Vec<Problem>> {
    let prd = layout.places.documents(files)?.prd;
    let (mut problems, mut seen) = (Vec::new(), HashSet::new());
    for (path, is_catalogue) in
        catalogues.iter().map(|path| (path, true)).chain(prd.iter().map(|path| (path, false)))
    {
        let missing = || {
            Error::input(format!("the catalogue {path} does not exist"))
                .hint("check the path after --catalogue")
        };
        for code in requirements::defined(
            Source::read(files, path)?.ok_or_else(missing)?.text(),
            is_catalogue,
        ) {
            if !covered.contains(&code.id) && seen.insert(code.id) {
                let message = format!("no story covers {}", code.written);
                problems
                    .push(Place::new(path, code.line).problem(Code::UncoveredRequirement, message));
            }
        }
    }
    Ok(problems)
}

/// A story that has a Coverage section covers only what that names.
fn coverage_section(text: &str) -> Option<&str> {
    let lines = markdown::lines(text, 0);
    let index = lines
        .iter()
        .position(|line| line.heading().is_some_and(|h| h.text.eq_ignore_ascii_case("coverage")))?;
    let end = lines.get(markdown::section(&lines, index).end).map_or(text.len(), |line| line.start);
    Some(&text[lines[index].start..end])
}

fn maps_to_epic(line: &str, epics: &BTreeSet<String>) -> bool {
    let line = line.to_lowercase();
    let number = |after: &str| {
        after.trim_start().chars().take_while(char::is_ascii_digit).collect::<String>()
    };
    ["epic", "story"]
        .iter()
        .any(|label| line.split(label).skip(1).any(|after| epics.contains(&number(after))))
}
