//! Which lines of a story hold its criteria, its tasks and its definition of done.

use std::ops::Range;

use super::ItemKind;
use super::headings::{is_checklist, is_criteria, is_definition_of_done, is_tasks};
use crate::formats::markdown::{self, Checkbox, Line, after_bullet};
use crate::formats::names::is_numbered;

/// A longer line that mentions criteria is a sentence, and labels nothing.
const LONGEST_LABEL: usize = 48;

/// The section that each line is in. Reviews and notes further down have headings that mention
/// criteria and tasks too, so only the highest such heading counts.
pub fn kinds(lines: &[Line]) -> Vec<Option<ItemKind>> {
    let highest = |names: fn(&str) -> bool| -> Vec<usize> {
        let found = lines.iter().enumerate().filter_map(|(at, line)| Some((at, line.heading()?)));
        let named: Vec<_> = found.filter(|(_, it)| it.level > 1 && names(it.text)).collect();
        let top = named.iter().map(|(_, it)| it.level).min();
        named.iter().filter(|(_, it)| Some(it.level) == top).map(|(at, _)| *at).collect()
    };
    let labelled = |names: fn(&str) -> bool| {
        let start = lines.iter().position(|line| label_of(line).is_some_and(names))?;
        let ends = |line: &Line| {
            line.heading().is_some()
                || label_of(line).is_some_and(|it| is_tasks(it) || is_definition_of_done(it))
        };
        let length = lines[start + 1..].iter().position(ends);
        Some(start..length.map_or(lines.len(), |length| start + 1 + length))
    };
    let sections = |names: fn(&str) -> bool| -> Vec<Range<usize>> {
        let headed: Vec<_> =
            highest(names).into_iter().map(|at| markdown::section(lines, at)).collect();
        if headed.is_empty() { labelled(names).into_iter().collect() } else { headed }
    };
    let tasks = highest(is_tasks);
    let loose = |line: &Line| box_of(line).filter(|_| tasks.is_empty()).map(|_| ItemKind::Task);
    let mut kinds: Vec<_> = lines.iter().map(loose).collect();
    for at in highest(is_checklist) {
        let boxed = markdown::section(lines, at).filter(|at| box_of(&lines[*at]).is_some());
        boxed.for_each(|at| kinds[at] = Some(ItemKind::DefinitionOfDone));
    }
    for at in &tasks {
        kinds[markdown::section(lines, *at)].fill(Some(ItemKind::Task));
    }
    let criteria = sections(|text| is_criteria(text) && !is_tasks(text));
    for (index, range) in criteria.into_iter().enumerate() {
        if index == 0 || lines[range.start].heading().is_some_and(|it| names_criterion(it.text)) {
            kinds[range].fill(Some(ItemKind::Criterion));
        }
    }
    for range in sections(is_definition_of_done) {
        kinds[range].fill(Some(ItemKind::DefinitionOfDone));
    }
    kinds
}

/// The words of a line such as `**Acceptance Criteria:**`, before any colon.
fn label_of<'a>(line: &Line<'a>) -> Option<&'a str> {
    let label = line.text.split([':', '：']).next()?;
    let is_label = label.starts_with("**") || line.text.ends_with(':');
    let is_plain = after_bullet(line.text.trim_start()).is_none() && line.heading().is_none();
    (is_label && is_plain && label.len() < LONGEST_LABEL).then_some(label)
}

pub fn first_word(text: &str) -> String {
    let start = text.trim_start_matches(|c: char| !c.is_alphanumeric());
    start.split(|c: char| !c.is_alphabetic()).next().unwrap_or_default().to_lowercase()
}

/// `AC1`, `AC #2` or `Scenario: ...`.
pub fn names_criterion(text: &str) -> bool {
    let numbered = text.trim_start_matches(['*', '_']).strip_prefix("AC");
    numbered.is_some_and(|rest| is_numbered(rest.trim_start_matches([' ', '-', '#'])))
        || first_word(text) == "scenario"
}

/// The box may also follow a bold number, as in `- **1.2** [x]`.
pub fn box_of(line: &Line) -> Option<Checkbox> {
    line.checkbox().or_else(|| {
        let numbered = after_bullet(line.text.trim_start())?.strip_prefix("**")?;
        let (_, rest) = numbered.split_once("** ").filter(|(number, _)| is_numbered(number))?;
        let (text, start) = (format!("- {rest}"), line.range_of(rest).start - "- ".len());
        let plain = Line { text: &text, start, ..*line };
        Some(Checkbox { indent: line.indent(), ..plain.checkbox()? })
    })
}
