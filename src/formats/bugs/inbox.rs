//! The reports under `# manual input`: headings, bullets and numbered items, as people mix them.

use super::report::{field, is_signature, without_label};
use super::sections::{Extent, is_after_gap, is_rule};
use super::{Kind, Report};
use crate::formats::escape::from_inert;
use crate::formats::markdown::{Line, after_bullet};
use crate::text;

const TITLE_CHARS: usize = 160;
/// Labels that make a list item a part of the report above it.
const PARTS: &str = "reported date platform browser device os version page url severity priority \
                     expected actual steps description screenshot";

/// The report whose lines are being read.
struct Open<'a> {
    first: &'a Line<'a>,
    kind: Option<Kind>,
    /// Of its heading; `None` for a list item.
    level: Option<usize>,
    /// The first line without its marker.
    lead: &'a str,
}

pub fn reports(text: &str, lines: &[Line], section: &Extent) -> Vec<Report> {
    let lines = &lines[section.lines.clone()];
    let (mut reports, mut open, mut group) = (Vec::new(), None::<Open>, None);
    for (at, line) in lines.iter().enumerate() {
        let (heading, item) = (line.heading(), top_item(line));
        let lead = heading.map(|it| it.text).or(item).unwrap_or(line.text);
        let (label, _) = without_label(lead);
        let named_group = heading.filter(|_| label.is_none()).and_then(|it| {
            let name = it.text.trim_end_matches(':');
            let is_inside =
                open.as_ref().and_then(|open| open.level).is_some_and(|own| it.level > own);
            // Inside a report, `### Request` is a part of it.
            Kind::read(name).filter(|_| !is_inside || name.ends_with(['s', 'S']))
        });
        let is_apart = is_rule(line.text) || named_group.is_some();
        let is_part = !is_apart
            && open.as_ref().is_some_and(|open| match (heading, open.level) {
                (Some(heading), own) => label.is_none() && own.is_some_and(|it| heading.level > it),
                (None, _) if line.indent() >= open.first.indent() + 2 => true,
                (None, Some(_)) => item.is_none() || label.is_none() && goes_on(text, lines, at),
                (None, None)
                    if label.is_none()
                        && is_listed_step(text, open.first, &lines[at - 1], line) =>
                {
                    true
                }
                (None, None) => item.is_none() && label.is_none() && !is_after_gap(text, line),
            });
        if is_part {
            continue;
        }
        reports.extend(open.take().and_then(|open| open.close(text, line.start)));
        group = named_group.or(group.filter(|_| !is_apart));
        if !is_apart && (heading.is_some() || item.is_some() || label.is_some()) {
            open = Some(Open { first: line, kind: group, level: heading.map(|it| it.level), lead });
        }
    }
    reports.extend(open.and_then(|open| open.close(text, section.bytes.end)));
    reports
}

fn top_item<'a>(line: &Line<'a>) -> Option<&'a str> {
    let text = line.text.trim_start();
    after_bullet(text).or(text.strip_prefix('•')).or((text == "-").then_some(""))
}

fn is_numbered(line: &Line) -> bool {
    line.text.trim_start().starts_with(|c: char| c.is_ascii_digit())
}

/// Whether `line` is in a numbered list below `Steps:`, in a report that starts at `first`.
fn is_listed_step(text: &str, first: &Line, before: &Line, line: &Line) -> bool {
    let is_step = |line: &Line| is_numbered(line) && top_item(line).is_some();
    let is_introduced = field(before.text).is_some_and(|(name, value)| {
        let name = name.to_lowercase();
        value.is_empty() && (name.starts_with("steps") || name.contains("repro"))
    });
    let is_next = is_step(before) && before.indent() == line.indent() && !is_after_gap(text, line);
    !is_step(first) && is_step(line) && (is_introduced || is_next)
}

/// Whether a list item below a heading tells more about that report, such as its steps.
fn goes_on(text: &str, lines: &[Line], at: usize) -> bool {
    let (line, before) = (&lines[at], &lines[at - 1]);
    let is_step = |line: &Line| {
        is_numbered(line) && top_item(line).is_some_and(|item| split_title(item).is_none())
    };
    let is_named_part = top_item(line).and_then(field).is_some_and(|(name, _)| {
        let words: Vec<_> = name.split(' ').collect();
        let is_label = words.len() == 1
            || ["by", "to", "result", "behavior", "behaviour"].contains(&&*words[1].to_lowercase());
        is_label && PARTS.split(' ').any(|part| part.eq_ignore_ascii_case(words[0]))
    });
    let is_introduced =
        before.heading().is_some() || before.text.trim_end_matches(['*', '_']).ends_with(':');
    let is_signed = field(before.text).is_some_and(|(name, _)| is_signature(name));
    let are_steps = is_step(line) && (is_step(before) || lines.get(at + 1).is_some_and(is_step));
    is_named_part || is_introduced || !is_signed && (!is_after_gap(text, line) || are_steps)
}

/// A list item's title and the rest, where it marks them off.
fn split_title(item: &str) -> Option<(&str, &str)> {
    let bold = match item.strip_prefix("**") {
        // In `**Save** does nothing`, the sentence goes on.
        Some(inside) => inside.split_once("**").filter(|(title, rest)| {
            title.ends_with(':') || !rest.trim_start().starts_with(char::is_lowercase)
        }),
        // What is left of `**Bug: title**` without its label.
        None => item.split_once("**").filter(|_| item.matches("**").count() % 2 == 1),
    };
    let dashed = || [" - ", " — ", " – "].into_iter().find_map(|dash| item.split_once(dash));
    let (title, rest) =
        bold.or_else(dashed).filter(|(title, _)| title.matches('`').count().is_multiple_of(2))?;
    Some((title.trim_end_matches(':'), rest.trim_start_matches([':', ' ', '-', '—', '–'])))
}

impl Open<'_> {
    /// `None` for a placeholder, and for a box that is ticked.
    fn close(self, text: &str, end: usize) -> Option<Report> {
        let mut below = text[self.first.end.min(end)..end].trim_end();
        // A comment at the end is more likely about the section than about this report.
        while let Some(at) = below.rfind("<!--").filter(|_| below.ends_with("-->")) {
            match below[..at].rsplit('\n').next().is_some_and(|start| start.trim().is_empty()) {
                true => below = below[..at].trim_end(),
                false => break,
            }
        }
        let lead = match self.first.checkbox() {
            Some(checkbox) if checkbox.is_checked() => return None,
            Some(checkbox) => &self.lead[self.lead.len() - checkbox.text.len()..],
            None => self.lead,
        };
        let lead = text::one_line(&text::plain(lead));
        let (label, lead) = without_label(&lead);
        let split = split_title(lead).filter(|(_, rest)| self.level.is_none() || rest.is_empty());
        let (whole, rest) = split.unwrap_or((lead, ""));
        let bare = whole.trim_matches(|c: char| !c.is_alphanumeric()).to_lowercase();
        if ["", "none", "none yet", "empty"].contains(&bare.as_str()) && below.is_empty() {
            return None;
        }
        let title = text::headline(&from_inert(whole), TITLE_CHARS);
        let rest = if whole.chars().count() > TITLE_CHARS { lead } else { rest };
        let body = format!("{rest}\n{}", text::dedented(below));
        Some(Report {
            kind: label.or(self.kind),
            title: if title.trim().is_empty() { "Untitled".into() } else { title.trim().into() },
            body: body.trim_matches('\n').to_owned(),
            line: self.first.number,
            span: self.first.start..self.first.end.min(end) + below.len(),
        })
    }
}
