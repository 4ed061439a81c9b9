//! A Markdown text as a tree of sections, list items, tables and paragraphs.

use std::cell::OnceCell;
use std::ops::Range;

use super::fields::is_field;
use super::lead::Lead;
use super::topic::{Topic, is_stock_heading, topic};
use crate::formats::findings::read::words::words;
use crate::formats::markdown::{self, Line, after_bullet};

/// Deeper items are kept as part of the one above.
const MOST_DEPTH: usize = 24;
/// The level of a line such as `**High:**`, which stands in for a heading.
pub const LABEL: usize = 7;
/// The level of a paragraph that opens as a finding does, such as `**H1: No timeout**`.
pub const OPENER: usize = 8;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Kind {
    Section { level: usize },
    Item { indent: usize, checked: Option<bool> },
    Table,
    Row,
    Paragraph,
}

#[derive(Debug)]
pub struct Block<'a> {
    pub kind: Kind,
    /// The first line, without its hashes, bullet or box.
    pub text: &'a str,
    /// All that follows the first line, code included.
    pub body: Range<usize>,
    pub children: Vec<Block<'a>>,
    lead: OnceCell<Lead<'a>>,
}

impl<'a> Block<'a> {
    fn new(kind: Kind, text: &'a str, line: &Line<'a>) -> Self {
        let (body, lead) = (line.end..line.end, OnceCell::new());
        Self { kind, text, body, children: Vec::new(), lead }
    }

    pub fn lead(&self) -> &Lead<'a> {
        self.lead.get_or_init(|| Lead::parse(self.text))
    }

    pub fn is_section(&self) -> bool {
        matches!(self.kind, Kind::Section { .. })
    }

    pub fn is_heading(&self) -> bool {
        matches!(self.kind, Kind::Section { level } if level < LABEL)
    }

    pub fn is_item(&self) -> bool {
        matches!(self.kind, Kind::Item { .. })
    }

    /// Everything below this block, in file order.
    pub fn descendants(&self) -> impl Iterator<Item = &Block<'a>> {
        let mut pending: Vec<&Block> = self.children.iter().rev().collect();
        std::iter::from_fn(move || {
            let next = pending.pop()?;
            pending.extend(next.children.iter().rev());
            Some(next)
        })
    }
}

/// The text from the byte `from` on, as a section of level 0.
pub fn outline(text: &str, from: usize) -> Block<'_> {
    let lines = markdown::lines(text, from);
    let top = Line { text: "", start: from, end: from, number: 0, underline: None };
    let mut open =
        Open { root: Block::new(Kind::Section { level: 0 }, "", &top), path: Vec::new() };
    let mut lines = lines.iter().peekable();
    let mut last_end = from;
    while let Some(line) = lines.next() {
        let follows_on = line.start == last_end;
        last_end = line.end;
        let below = lines.peek().filter(|next| next.start == line.end).map(|next| next.text.trim());
        let bare = line.text.trim_start_matches(|c: char| c.is_whitespace() || c == '>');
        let margin = line.text[..line.text.len() - bare.len()].chars();
        let indent: usize = margin.map(|c| if c == '\t' { 4 } else { 1 }).sum();
        let in_item = matches!(open.kind(), Kind::Item { .. });
        if let Some(heading) = line.heading() {
            open.section(heading.level, heading.text, line);
        } else if is_rule(bare) {
            open.close(
                line.start,
                |kind| !matches!(kind, Kind::Section { level } if level < LABEL),
            );
        } else if let Some(item) = after_bullet(bare).or_else(|| bare.strip_prefix("• ")) {
            let checkbox = line.checkbox();
            let text = checkbox.as_ref().and_then(|_| item.split_once(']')).map_or(item, |s| s.1);
            open.close(line.start, |kind| match kind {
                Kind::Item { indent: outer, .. } => indent < outer + 2,
                other => other == Kind::Table,
            });
            let kind = Kind::Item { indent, checked: checkbox.map(|found| found.is_checked()) };
            open.push(Block::new(kind, text.trim(), line));
        } else if open.kind() == Kind::Table
            && bare.contains('|')
            && (follows_on || bare.starts_with('|'))
            && !below.is_some_and(is_table_rule)
        {
            if !is_table_rule(bare) {
                open.add(Block::new(Kind::Row, bare, line));
            }
        } else {
            let is_table = bare.contains('|') && below.is_some_and(is_table_rule);
            let level =
                (!is_table && indent < 2).then(|| open.stand_in_level(bare, below)).flatten();
            if let Some(level) = level {
                open.section(level, bare, line);
                continue;
            }
            // A field such as `**Fix:**` at the margin still belongs to the item above it.
            let runs_on = in_item && !is_table && (follows_on || is_field(bare));
            open.close(line.start, |kind| match kind {
                Kind::Item { indent: outer, .. } => indent <= outer && !(runs_on && outer == 0),
                other => other == Kind::Table,
            });
            match is_table {
                true => open.push(Block::new(Kind::Table, bare, line)),
                false => open.add(Block::new(Kind::Paragraph, bare, line)),
            }
        }
    }
    open.close(text.len(), |_| true);
    open.root.body.end = text.len();
    open.root
}

/// The blocks that are not finished yet, each inside the one before.
struct Open<'a> {
    root: Block<'a>,
    path: Vec<Block<'a>>,
}

impl<'a> Open<'a> {
    fn kind(&self) -> Kind {
        self.path.last().unwrap_or(&self.root).kind
    }

    /// The level of a line that is no heading but serves as one.
    fn stand_in_level(&self, line: &str, below: Option<&str>) -> Option<usize> {
        let is_underline =
            |mark| below.is_some_and(|below| below.len() >= 3 && below.chars().all(|c| c == mark));
        if is_underline('=') {
            return Some(1);
        } else if is_field(line) {
            return None;
        }
        let is_decoration = |c: char| !c.is_ascii() && !c.is_alphanumeric() || c == ' ';
        let unmarked = line.trim_start_matches(is_decoration);
        let bold = unmarked.strip_prefix("**").and_then(|rest| rest.split_once("**"));
        let is_bold = bold.is_some_and(|(_, after)| {
            let is_remark = after.trim_start().starts_with('(') && after.ends_with([')', ':']);
            is_remark || words(after).next().is_none()
        });
        let has_colon = line.trim_end_matches('*').ends_with([':', '：']);
        let is_bare_name = !line.contains([':', ',']) && line.split(' ').count() < 4;
        let section = self.path.iter().rfind(|block| block.is_section());
        if line.len() < 120 && !line.ends_with('.') && (is_bold || has_colon || is_bare_name) {
            let ends_a_label = section.is_some_and(|open| {
                open.kind == Kind::Section { level: LABEL }
                    && open
                        .children
                        .first()
                        .map_or(matches!(self.kind(), Kind::Item { .. }), Block::is_item)
            });
            match topic(line) {
                Topic::Severity(_) | Topic::Findings => return Some(LABEL),
                Topic::Route(_) | Topic::ActionItems if is_bold || has_colon => return Some(LABEL),
                Topic::Aside if has_colon || is_bold && is_stock_heading(line) => {
                    return Some(LABEL);
                }
                _ if is_bold && has_colon && ends_a_label && !Lead::parse(line).is_marked() => {
                    return Some(LABEL);
                }
                _ => {}
            }
        }
        let heading = self.path.iter().rfind(|block| block.is_heading());
        if heading.is_some_and(|heading| heading.lead().is_identified) {
            return None;
        }
        let lead = Lead::parse(line);
        let opens = match bold {
            _ if lead.is_announced => bold.is_some() || !unmarked.starts_with(char::is_lowercase),
            Some(_) if lead.id.is_some() => true,
            Some((inside, after)) if !inside.ends_with(':') && !after.starts_with(':') => {
                is_bold
                    || words(inside).count() > 1
                        && heading
                            .is_some_and(|open| matches!(topic(open.text), Topic::Severity(_)))
            }
            _ => false,
        };
        (opens && words(lead.title).next().is_some()).then_some(OPENER)
    }

    fn add(&mut self, block: Block<'a>) {
        self.path.last_mut().unwrap_or(&mut self.root).children.push(block);
    }

    fn push(&mut self, block: Block<'a>) {
        if self.path.len() < MOST_DEPTH { self.path.push(block) } else { self.add(block) }
    }

    fn close(&mut self, end: usize, ends: impl Fn(Kind) -> bool) {
        while let Some(mut block) = self.path.pop_if(|block| ends(block.kind)) {
            block.body.end = end;
            self.add(block);
        }
    }

    fn section(&mut self, level: usize, text: &'a str, line: &Line<'a>) {
        self.close(
            line.start,
            |kind| !matches!(kind, Kind::Section { level: outer } if outer < level),
        );
        self.push(Block::new(Kind::Section { level }, text, line));
    }
}

fn is_rule(line: &str) -> bool {
    let is_of = |mark| line.chars().all(|c| c == mark || c == ' ');
    line.len() >= 3 && ['-', '*', '_', '='].into_iter().any(is_of)
}

fn is_table_rule(line: &str) -> bool {
    line.contains('|') && line.contains('-') && line.chars().all(|c| "|-: >".contains(c))
}
