//! Numbers that are missing or used twice.

use std::collections::{BTreeMap, HashMap, HashSet};

use crate::formats::{Status, names};
use crate::tracker::epics_files::EpicsFiles;
use crate::tracker::{Backlog, Code, Place, Problem};

/// A board may hold only the later epics of a project; a whole tree starts with the first.
pub fn check(backlog: &Backlog, is_whole: bool) -> Vec<Problem> {
    let epics =
        backlog.epics.iter().map(|epic| (epic.number.as_str(), epic.key.as_str(), &epic.origin));
    let mut problems = repeated(epics.clone());
    problems.extend(gaps(epics.map(|(number, _, place)| (number, place)), is_whole, "epic "));
    for (_, stories) in backlog.by_epic() {
        let mut series: BTreeMap<&str, Vec<(&str, &Place)>> = BTreeMap::new();
        for story in &stories {
            // Tickets are numbered across epics, and parts such as 5-1-1 follow their story.
            let parts =
                story.number.split_once('-').filter(|(epic, _)| epic.parse::<u64>().is_ok());
            if let Some((epic, own)) = parts.filter(|(_, own)| !own.contains('-')) {
                series.entry(epic).or_default().push((own, &story.origin));
            }
        }
        for (epic, numbers) in series {
            problems.extend(gaps(numbers.into_iter(), true, &format!("story {epic}.")));
        }
        let live = stories
            .iter()
            .filter(|story| story.status != Status::Dropped && names::is_numbered(&story.number));
        problems.extend(repeated(
            live.map(|story| (story.number.as_str(), story.key.as_str(), &story.origin)),
        ));
    }
    problems
}

pub fn repeated_headings(planned: &EpicsFiles) -> Vec<Problem> {
    let mut seen = HashSet::new();
    let again = planned
        .stories()
        .filter(|found| !seen.insert((&found.source.path, found.section.story_number())));
    again
        .map(|found| {
            found.place().problem(
                Code::DuplicateKey,
                format!("story {} has two headings", found.section.number),
            )
        })
        .collect()
}

fn repeated<'a>(entries: impl Iterator<Item = (&'a str, &'a str, &'a Place)>) -> Vec<Problem> {
    let mut first = HashMap::new();
    let check = |(number, key, place): (&'a str, &'a str, &Place)| {
        let other = Some(*first.entry(number).or_insert(key))
            .filter(|other| !other.eq_ignore_ascii_case(key))?;
        Some(place.problem(Code::DuplicateKey, format!("`{key}` has the same number as `{other}`")))
    };
    entries.filter_map(check).collect()
}

/// `2a` counts as 2.
fn gaps<'a>(
    entries: impl Iterator<Item = (&'a str, &'a Place)>,
    from_one: bool,
    label: &str,
) -> Vec<Problem> {
    let parse = |number: &str| {
        number.trim_end_matches(|c: char| c.is_ascii_alphabetic()).parse::<u64>().ok()
    };
    let numbers: BTreeMap<u64, &Place> =
        entries.filter_map(|(number, place)| Some((parse(number)?, place))).collect();
    let mut previous = from_one.then_some(0);
    let check = |(number, place): (u64, &Place)| {
        let first = previous.replace(number)?.checked_add(1).filter(|first| *first < number)?;
        let rest =
            if first + 1 < number { format!(" to {label}{}", number - 1) } else { String::new() };
        Some(place.problem(
            Code::NumberingGap,
            format!("there is no {label}{first}{rest} before {label}{number}"),
        ))
    };
    numbers.into_iter().filter_map(check).collect()
}
