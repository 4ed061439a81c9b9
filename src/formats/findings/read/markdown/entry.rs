//! Words one finding from the block or the table row that holds it.

use super::lead::{Lead, is_resolution};
use super::outline::{Block, Kind, cells, field};
use crate::formats::findings::read::places::{cited, distinct, named};
use crate::formats::findings::read::record::{Name, Record, Role, is_id, role};
use crate::formats::findings::read::title::title;
use crate::formats::findings::read::words::{is_among, route_value, severity_value, words};
use crate::formats::findings::{Finding, Route, Severity};

const RESOLVED: &str = "The report marks it as resolved.";

/// What the headings above a finding say about it.
#[derive(Clone, Copy, Debug, Default)]
pub struct Heritage {
    pub severity: Option<Severity>,
    pub route: Option<Route>,
    pub is_resolved: bool,
}

#[derive(Clone, Debug)]
pub struct Entry {
    pub finding: Finding,
    pub id: Option<String>,
    pub is_resolved: bool,
}

/// The `name: value` pairs below a block's first line, those that share a line included.
pub fn fields<'a>(block: &Block<'a>) -> impl Iterator<Item = (&'a str, &'a str)> {
    let own = block.is_item().then_some(block.text);
    let lines = block.descendants().filter(|inner| inner.kind != Kind::Table);
    own.into_iter().chain(lines.map(|inner| inner.text)).flat_map(|line| {
        let pair = line.strip_prefix('|').and_then(|row| row.strip_suffix('|')?.split_once('|'));
        let pair = pair.filter(|(_, value)| !value.contains('|'));
        let parts = line.split(" | ").flat_map(|part| part.split(" · ")).filter_map(field);
        pair.map(|(name, value)| (name.trim_matches(['*', ' ', ':']), value.trim()))
            .into_iter()
            .chain(parts)
    })
}

pub fn stated_severity(block: &Block) -> Option<Severity> {
    let given = fields(block).filter_map(|(name, value)| match role(name) {
        (Role::Severity, rank) if !name.eq_ignore_ascii_case("risk") => {
            Some((rank, severity_value(value)?))
        }
        _ => None,
    });
    given.min_by_key(|(rank, _)| *rank).map(|(_, severity)| severity)
}

pub fn of_block(block: &Block, text: &str, heritage: Heritage) -> Entry {
    let lead = block.lead();
    let body = dedented(&text[block.body.clone()]);
    let (mut summary, mut route, mut is_closed) = (None, lead.route, false);
    let (mut locations, mut assessment) = (Vec::new(), Vec::new());
    for (name, value) in fields(block).filter(|(_, value)| !value.is_empty()) {
        match role(name).0 {
            Role::Title | Role::Detail => summary = summary.or(Some(value)),
            Role::File => locations.extend(named(value)),
            Role::Class => route = route.or(route_value(value)),
            Role::Assessment => {
                route = route.or(route_value(value).filter(|route| *route == Route::Defer));
                is_closed |= words(value).next().is_some_and(|word| is_resolution(&word));
                assessment.push(format!("{name}: {value}"));
            }
            _ => {}
        }
    }
    let mut placed = Record::default();
    fields(block).for_each(|(name, value)| placed.push(Name::new(name), value));
    locations.splice(0..0, placed.places().into_iter().take(1));

    let opens_with_source = field(block.text).is_some_and(|(name, _)| name.starts_with("source_"));
    let (own, reason) = split_reason(lead.title);
    let (own, place) = split_place(own);
    assessment.splice(0..0, reason.map(str::to_owned));
    locations.extend(place.into_iter().flat_map(named));
    let (headline, rest) = match summary {
        Some(summary) if opens_with_source => (summary.to_owned(), block.text.to_owned()),
        _ if words(own).next().is_none() => {
            let first = block.children.first().map(|first| first.text);
            (summary.or(first).unwrap_or(block.text).to_owned(), String::new())
        }
        _ => split_title(own, lead, block, &body),
    };
    let detail = [rest.trim(), body.trim()].join("\n").trim().to_owned();
    locations.extend(cited(block.text).into_iter().filter(|_| !opens_with_source));
    let is_source = |line: &&str| line.trim_start_matches(['-', '*', ' ']).starts_with("source_");
    locations.extend(body.lines().filter(|line| !is_source(line)).flat_map(cited));

    let route = route.or(heritage.route).or(opens_with_source.then_some(Route::Defer));
    // BMAD ticks a deferred finding when it defers it.
    let is_ticked = matches!(block.kind, Kind::Item { checked: Some(true), .. });
    let is_resolved = lead.is_resolved
        || is_closed
        || heritage.is_resolved
        || is_ticked && lead.route != Some(Route::Defer);
    assessment.extend((is_resolved && !is_closed).then(|| RESOLVED.to_owned()));
    let severity = stated_severity(block).or(lead.severity).or(heritage.severity).or(lead.hint);
    let finding = Finding {
        title: title(&headline),
        severity: severity.unwrap_or_default(),
        detail,
        locations: distinct(locations),
        route,
        assessment: (!assessment.is_empty()).then(|| assessment.join("\n")),
    };
    Entry { finding, id: lead.id.clone(), is_resolved }
}

/// Splits off BMAD's `— deferred: reason`.
fn split_reason(text: &str) -> (&str, Option<&str>) {
    let start =
        [" — deferred", " - deferred", " -- deferred"].iter().find_map(|mark| text.rfind(mark));
    start.map_or((text, None), |at| {
        (&text[..at], Some(text[at..].trim_start_matches([' ', '—', '-'])))
    })
}

/// Splits off BMAD's closing `[file:line]`. The path may have brackets of its own.
fn split_place(text: &str) -> (&str, Option<&str>) {
    let split = text.strip_suffix(']').and_then(|text| text.rsplit_once(" ["));
    match split.filter(|(_, place)| {
        !cited(place).is_empty() || place.contains(['/', ':']) && !place.contains(' ')
    }) {
        Some((rest, place)) => (rest, Some(place)),
        None => (text, None),
    }
}

/// The title in a first line, and what else of that line belongs in the detail.
fn split_title(line: &str, lead: &Lead, block: &Block, body: &str) -> (String, String) {
    let is_separator = |c: char| c.is_whitespace() || ":：—–".contains(c);
    let bold = line.split_once("**").filter(|_| lead.is_bold);
    let (whole, split) = match bold {
        // A word or two in bold is a category, such as `**Security:**`.
        Some((name, rest))
            if words(name).count() < 3 && name.is_ascii() && words(rest).next().is_some() =>
        {
            (format!("{name}{rest}"), None)
        }
        Some((name, rest)) => (line.to_owned(), Some((name, rest))),
        None => (
            line.to_owned(),
            line.split_once(" — ")
                .filter(|(name, _)| block.is_item() && (lead.is_tagged || words(name).count() > 3)),
        ),
    };
    let (headline, rest) = split.unwrap_or((&whole, ""));
    let headline = split_place(headline.trim_end_matches(is_separator).trim_end_matches("~~")).0;
    let rest = rest.trim_start_matches(is_separator);
    let rest = rest.strip_prefix("- ").unwrap_or(rest);
    let is_wrapped = block.is_item()
        && rest.is_empty()
        && bold.is_none()
        && block
            .children
            .first()
            .is_some_and(|next| next.kind == Kind::Paragraph && field(next.text).is_none())
        && !body.starts_with('\n')
        && !lead.is_tagged;
    if is_wrapped {
        let more = block.children.iter().take(3).take_while(|next| next.kind == Kind::Paragraph);
        return (more.fold(headline.to_owned(), |all, next| all + " " + next.text), whole.clone());
    }
    let is_cut = title(headline).chars().count() + 8 < headline.chars().count()
        || title(headline).ends_with('…');
    (headline.to_owned(), if is_cut { whole.clone() } else { rest.to_owned() })
}

fn dedented(body: &str) -> String {
    let body = body.trim_end().trim_end_matches("\n---").trim_end();
    let margin = |line: &str| line.len() - line.trim_start_matches([' ', '\t']).len();
    let common = body.lines().filter(|line| !line.trim().is_empty()).map(margin).min().unwrap_or(0);
    body.lines().map(|line| &line[common.min(margin(line))..]).collect::<Vec<_>>().join("\n")
}

pub fn columns(table: &Block) -> Vec<Name> {
    cells(table.text).iter().map(|name| Name::new(name.trim_matches('*'))).collect()
}

pub fn of_row(row: &Block, columns: &[Name], heritage: Heritage) -> Option<Entry> {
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

/// A severity's section that holds nothing but the text of one finding.
pub fn of_prose(section: &Block, text: &str, heritage: Heritage) -> Entry {
    let detail = dedented(&text[section.body.clone()]).trim().to_owned();
    let first = section.children.first().map_or("", |first| first.text);
    let finding = Finding {
        title: title(
            field(first).map(|(_, value)| value).filter(|v| !v.is_empty()).unwrap_or(first),
        ),
        severity: heritage.severity.unwrap_or_default(),
        locations: distinct(cited(&detail)),
        route: heritage.route,
        assessment: heritage.is_resolved.then(|| RESOLVED.to_owned()),
        detail,
    };
    Entry { finding, id: None, is_resolved: heritage.is_resolved }
}
