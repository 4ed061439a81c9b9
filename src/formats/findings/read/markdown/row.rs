//! Words one finding from a row of a table.

use super::entry::{Entry, Heritage, RESOLVED};
use super::lead::{Lead, is_resolution};
use super::outline::Block;
use crate::formats::findings::Severity;
use crate::formats::findings::read::record::{Name, Record, Role, is_id};
use crate::formats::findings::read::words::{is_among, words};

pub fn columns(table: &Block) -> Vec<Name> {
    cells(table.text).iter().map(|name| Name::new(name.trim_matches('*'))).collect()
}

pub fn entry(row: &Block, columns: &[Name], heritage: Heritage) -> Option<Entry> {
    let cells = cells(row.text);
    let (mut record, mut marks) = (Record::default(), Lead::default());
    let (mut is_closed, mut is_titled) = (false, false);
    for (index, cell) in cells.iter().enumerate() {
        let name = columns.get(index).cloned().unwrap_or_else(|| Name::new("detail"));
        let is_wording = matches!(name.role, Role::Title | Role::Detail) && !is_titled;
        let mut value = cell.clone();
        if index == 0 || name.role == Role::Id || is_wording {
            let lead = Lead::parse(cell);
            marks.id = marks.id.or(lead.id.clone());
            (marks.severity, marks.hint) =
                (marks.severity.or(lead.severity), marks.hint.or(lead.hint));
            marks.is_resolved |= lead.is_resolved;
            if is_wording && !is_id(cell) && lead.is_marked() && !lead.title.is_empty() {
                value = format!("{}{}", if lead.is_bold { "**" } else { "" }, lead.title);
            }
            is_titled |= is_wording && !is_id(cell);
        }
        is_closed |= name.role == Role::Assessment
            && words(cell).next().is_some_and(|word| is_resolution(&word));
        if !is_among(cell, "- — –") {
            record.push(name, &value);
        }
    }
    let mut finding = record.finding()?;
    if finding.severity == Severity::Unknown {
        finding.severity = marks.severity.or(heritage.severity).or(marks.hint).unwrap_or_default();
    }
    finding.route = finding.route.or(heritage.route);
    let is_resolved = is_closed || marks.is_resolved || heritage.is_resolved;
    finding.assessment = finding.assessment.or(is_resolved.then(|| RESOLVED.to_owned()));
    Some(Entry { finding, id: marks.id, is_resolved })
}

fn cells(row: &str) -> Vec<String> {
    let row = row.strip_prefix('|').unwrap_or(row);
    let mut cells = vec![String::new()];
    // People leave the pipes in code unescaped.
    let has_code = row.matches('`').count().is_multiple_of(2);
    let (mut in_code, mut characters) = (false, row.chars().peekable());
    while let Some(c) = characters.next() {
        in_code ^= has_code && c == '`';
        let escaped = (c == '\\').then(|| characters.next_if_eq(&'|')).flatten();
        match cells.last_mut() {
            Some(cell) if c != '|' || in_code => cell.push(escaped.unwrap_or(c)),
            _ => cells.push(String::new()),
        }
    }
    cells.iter().map(|cell| cell.trim().replace("<br>", "\n")).collect()
}
