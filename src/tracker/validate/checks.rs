//! Runs every check that applies to a kind of tracker.

use std::collections::{HashMap, HashSet};

use super::{coverage, cycles, numbering, tree_schema};
use crate::error::Result;
use crate::paths::RelPath;
use crate::tracker::epics_files::EpicsFiles;
use crate::tracker::kinds::tree;
use crate::tracker::source::Source;
use crate::tracker::{Backlog, Code, Kind, Layout, Place, Problem, Story};
use crate::workspace::Files;

/// A story over this many times its epic's mean size probably wants splitting.
const OVERSIZE_FACTOR: usize = 3;

/// All that is wrong with the plan, by file and line. `catalogues` list requirements, as the PRD does.
pub fn validate(
    files: &dyn Files,
    layout: &Layout,
    backlog: &Backlog,
    catalogues: &[RelPath],
) -> Result<Vec<Problem>> {
    let mut problems = backlog.warnings.clone();
    let planned = EpicsFiles::read_what_can_be(files, &layout.epics_files, &mut problems);
    let written = written(files, backlog);

    problems.extend(cycles(backlog));
    if matches!(layout.kind, Kind::Board | Kind::Stories | Kind::EpicTree) {
        problems.extend(numbering::check(backlog, layout.kind == Kind::EpicTree));
    }
    if layout.kind == Kind::Board {
        problems.extend(numbering::repeated_headings(&planned));
    }
    if layout.kind == Kind::EpicTree {
        tree::read(files, &layout.board)?
            .iter()
            .try_for_each(|folder| tree_schema::check(folder, &mut problems))?;
    }
    let covered = coverage::covered(files, layout, backlog, &planned, &written)?;
    problems.extend(coverage::check(files, layout, &covered, catalogues)?);

    // A written story is far longer than its section of the epics file, so each is held against its like.
    problems.extend(oversized(
        written.iter().map(|(story, source)| (*story, source.text(), Place::new(&source.path, 1))),
    ));
    let sections = planned.sections_of(&backlog.stories);
    let sized =
        backlog.in_order().into_iter().filter_map(|story| Some((story, sections.get(&story.key)?)));
    problems.extend(oversized(sized.map(|(story, found)| (story, found.text(), found.place()))));
    problems.sort();
    problems.dedup();
    Ok(problems)
}

/// The ids of the requirements that stories cover, whichever document sets them.
pub fn covered(files: &dyn Files, layout: &Layout, backlog: &Backlog) -> Result<HashSet<String>> {
    let planned = EpicsFiles::read_what_can_be(files, &layout.epics_files, &mut Vec::new());
    coverage::covered(files, layout, backlog, &planned, &written(files, backlog))
}

fn written<'a>(files: &dyn Files, backlog: &'a Backlog) -> Vec<(&'a Story, Source)> {
    let read = |path: &RelPath| Source::read(files, path).ok().flatten();
    let stories = backlog.in_order().into_iter();
    stories.filter_map(|story| Some((story, read(story.file.as_ref()?)?))).collect()
}

fn oversized<'a>(texts: impl Iterator<Item = (&'a Story, &'a str, Place)>) -> Vec<Problem> {
    let sizes: Vec<_> =
        texts.map(|(story, text, place)| (story, text.chars().count(), place)).collect();
    let mut totals = HashMap::new();
    for (story, size, _) in &sizes {
        let (total, count) = totals.entry(&story.epic).or_insert((0, 0));
        (*total, *count) = (*total + size, *count + 1);
    }
    let check = |(story, size, place): &(&Story, usize, Place)| {
        let (total, count) = totals
            .get(&story.epic)
            .filter(|(total, count)| size * count > OVERSIZE_FACTOR * total)?;
        let message = format!(
            "`{}` has {size} characters, and its epic's mean is {}; consider splitting it",
            story.key,
            total / count
        );
        Some(place.problem(Code::OversizedStory, message))
    };
    sizes.iter().filter_map(check).collect()
}
