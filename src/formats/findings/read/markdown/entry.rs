//! Words one finding from the block or the table row that holds it.

use super::fields::{field, is_field, is_source};
use super::lead::{Lead, is_resolution};
use super::outline::{Block, Kind};
use crate::formats::findings::read::places::{cited, distinct, named};
use crate::formats::findings::read::record::{Name, Record, Role, role};
use crate::formats::findings::read::title::title;
use crate::formats::findings::read::words::{is_among, route_value, severity_value, words};
use crate::formats::findings::{Finding, Location, Route, Severity};

pub const RESOLVED: &str = "The report marks it as resolved.";

/// What the headings above a finding say about it.
#[derive(Clone, Copy, Debug, Default)]
pub struct Heritage {
    pub severity: Option<Severity>,
    pub route: Option<Route>,
    pub is_resolved: bool,
}

impl Heritage {
    /// Whether they have given it a severity or a route, which only a finding can have.
    pub fn is_classed(self) -> bool {
        self.severity.is_some() || self.route.is_some()
    }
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

/// Whether the lines right below a block are a finding's fields.
pub fn has_fields(block: &Block) -> bool {
    let is_given = |child: &Block| {
        is_field(child.text) || child.kind == Kind::Table && stated_severity(child).is_some()
    };
    block.children.iter().take(4).any(|child| !child.is_section() && is_given(child))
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

/// What a finding's fields say.
#[derive(Default)]
struct Stated<'a> {
    summary: Option<&'a str>,
    route: Option<Route>,
    locations: Vec<Location>,
    assessment: Vec<String>,
    is_resolved: Option<bool>,
}

impl<'a> Stated<'a> {
    fn of(block: &Block<'a>) -> Self {
        let (mut stated, mut placed) = (Self::default(), Record::default());
        for (name, value) in fields(block).filter(|(_, value)| !value.is_empty()) {
            let is_resolved = words(value).next().is_some_and(|word| is_resolution(&word));
            match role(name).0 {
                Role::Title | Role::Detail => stated.summary = stated.summary.or(Some(value)),
                Role::File | Role::Line => placed.push(Name::new(name), value),
                Role::Class => stated.route = stated.route.or(route_value(value)),
                Role::Assessment => {
                    let name_in_lower_case = name.to_lowercase();
                    if is_among(&name_in_lower_case, "status state") {
                        stated.is_resolved = Some(is_resolved);
                    } else if name_in_lower_case == "resolution" {
                        stated.is_resolved = stated.is_resolved.or(is_resolved.then_some(true));
                    }
                    stated.assessment.push(format!("{name}: {value}"));
                }
                _ => {}
            }
        }
        Self { locations: placed.places(), ..stated }
    }
}

pub fn of_block(block: &Block, text: &str, heritage: Heritage) -> Entry {
    let lead = block.lead();
    let body = dedented(&text[block.body.clone()]);
    let Stated { summary, route, mut locations, mut assessment, is_resolved } = Stated::of(block);
    let (own, reason) = split_reason(lead.title);
    let (own, place) = split_place(own);
    assessment.splice(0..0, reason.map(str::to_owned));
    locations.extend(place.into_iter().flat_map(named));
    // The spec that deferred a finding is not where the finding is.
    let lines = [block.text].into_iter().chain(body.lines());
    locations.extend(
        lines.filter(|line| !is_source(line.trim_start_matches(['-', ' ']))).flat_map(cited),
    );

    let is_untitled = is_source(block.text) || words(own).next().is_none();
    let (headline, mut rest) = match summary.or(block.children.first().map(|first| first.text)) {
        Some(summary) if is_untitled => (summary.to_owned(), String::new()),
        None if is_untitled => (block.text.to_owned(), String::new()),
        _ => split_title(own, lead, block, &body),
    };
    // People go on calling a finding by the id that its report gave it.
    if is_source(block.text)
        || lead.id.as_ref().is_some_and(|id| id.starts_with(char::is_alphabetic))
    {
        block.text.clone_into(&mut rest);
    }

    // BMAD ticks a deferred finding when it defers it.
    let is_ticked = matches!(block.kind, Kind::Item { checked: Some(true), .. })
        && lead.route != Some(Route::Defer);
    let is_marked_resolved = lead.is_resolved || heritage.is_resolved || is_ticked;
    assessment.extend((is_marked_resolved && is_resolved.is_none()).then(|| RESOLVED.to_owned()));
    let is_deferred = is_source(block.text) || block.text.starts_with("DW-");
    let severity = stated_severity(block).or(lead.severity).or(heritage.severity).or(lead.hint);
    let finding = Finding {
        title: title(&headline),
        severity: severity.unwrap_or_default(),
        detail: [rest.trim(), body.trim()].join("\n").trim().to_owned(),
        locations: distinct(locations),
        route: lead.route.or(route).or(heritage.route).or(is_deferred.then_some(Route::Defer)),
        assessment: (!assessment.is_empty()).then(|| assessment.join("\n")),
    };
    Entry { finding, id: lead.id.clone(), is_resolved: is_resolved.unwrap_or(is_marked_resolved) }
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
    crate::text::dedented(body.trim_end().trim_end_matches("\n---").trim_end())
}

/// A severity's section that holds nothing but the text of one finding.
pub fn of_prose(section: &Block, text: &str, heritage: Heritage) -> Entry {
    let detail = dedented(&text[section.body.clone()]).trim().to_owned();
    let first = section.children.first().map_or("", |first| first.text);
    let headline =
        Stated::of(section).summary.or(Some(section.lead().title).filter(|_| is_field(first)));
    let finding = Finding {
        title: title(headline.filter(|headline| !headline.is_empty()).unwrap_or(first)),
        severity: stated_severity(section).or(heritage.severity).unwrap_or_default(),
        locations: distinct(cited(&detail)),
        route: heritage.route,
        assessment: heritage.is_resolved.then(|| RESOLVED.to_owned()),
        detail,
    };
    Entry { finding, id: None, is_resolved: heritage.is_resolved }
}
