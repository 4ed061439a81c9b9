//! Reads text that was meant as YAML and is not: by its indentation, one line at a time.

use std::iter::Peekable;

use super::tree::{Node, Origin, Value, closing_quote};
use super::typed::{too_deep, too_large};
use crate::error::Result;
use crate::limits::{NESTING_DEPTH, YAML_NODES};

const TAB_WIDTHS: [usize; 3] = [8, 4, 2];

enum Piece {
    Dash,
    Entry(Node, Node),
    Lone(Node),
}

/// Each piece comes with its column, counted from 1.
type Pieces = Peekable<std::vec::IntoIter<(usize, Piece)>>;

pub fn parse(text: &str, origin: Origin) -> Result<Node> {
    let mut pieces = split(text, origin, TAB_WIDTHS[0])?;
    // Where tabs and spaces are mixed, a tab is as wide as makes the lines fit best.
    for width in TAB_WIDTHS.into_iter().skip(1).filter(|_| text.contains('\t')) {
        let other = split(text, origin, width)?;
        if misfits(&other) < misfits(&pieces) {
            pieces = other;
        }
    }
    let mut pieces = pieces.into_iter().peekable();
    let root = block(&mut pieces, 0, 0)?;
    Ok(root.unwrap_or_else(|| Node::missing(origin.offset, origin.lines + 1)))
}

/// The list, map or scalar that is indented past the column `parent`.
fn block(pieces: &mut Pieces, parent: usize, depth: usize) -> Result<Option<Node>> {
    if depth > NESTING_DEPTH {
        return Err(too_deep());
    }
    if let Some((column, Piece::Dash)) = pieces.peek().filter(|(column, _)| *column > parent) {
        let column = *column;
        return list(pieces, column, depth).map(Some);
    }
    let (mut entries, mut lone) = (Vec::new(), None);
    while let Some((column, piece)) = pieces.next_if(|(column, _)| *column > parent) {
        match piece {
            Piece::Entry(key, value) if value.span.is_empty() && !value.quoted => {
                let nested = match pieces.peek() {
                    Some((next, Piece::Dash)) if *next == column => {
                        Some(list(pieces, column, depth + 1)?)
                    }
                    _ => block(pieces, column, depth + 1)?,
                };
                entries.push((key, nested.unwrap_or(value)));
            }
            Piece::Entry(key, value) => entries.push((key, value)),
            Piece::Lone(node) => lone = lone.or(Some(node)),
            Piece::Dash => {}
        }
    }
    let Some(((first, _), (_, last))) = entries.first().zip(entries.last()) else {
        return Ok(lone);
    };
    let (span, line) = (first.span.start..last.span.end, first.line);
    Ok(Some(Node::new(Value::Map(entries.into()), span, line)))
}

fn list(pieces: &mut Pieces, column: usize, depth: usize) -> Result<Node> {
    let mut items = Vec::new();
    let is_item = |(at, piece): &(usize, Piece)| *at >= column && matches!(piece, Piece::Dash);
    while let Some((dash, _)) = pieces.next_if(is_item) {
        items.extend(block(pieces, dash, depth + 1)?);
    }
    let (span, line) = match items.first().zip(items.last()) {
        Some((first, last)) => (first.span.start..last.span.end, first.line),
        None => (0..0, 1),
    };
    Ok(Node::new(Value::List(items.into()), span, line))
}

/// How many pieces start a level where none can start.
fn misfits(pieces: &[(usize, Piece)]) -> usize {
    let (mut levels, mut may_nest, mut count) = (Vec::new(), true, 0);
    for (column, piece) in pieces {
        while levels.pop_if(|level| *level > column).is_some() {
            may_nest = false;
        }
        if levels.last() != Some(&column) {
            levels.push(column);
            count += usize::from(!may_nest);
        }
        may_nest = !matches!(piece, Piece::Entry(_, value) if !value.span.is_empty());
    }
    count
}

fn split(text: &str, origin: Origin, tab_width: usize) -> Result<Vec<(usize, Piece)>> {
    let mut end = origin.offset;
    let numbered = text.split_inclusive('\n').zip(origin.lines + 1..).map(|(whole, line)| {
        let rest = whole.trim_start();
        let indent = whole[..whole.len() - rest.len()].chars();
        let column = 1 + indent.map(|c| if c == '\t' { tab_width } else { 1 }).sum::<usize>();
        end += whole.len();
        (column, Part { text: rest.trim_end(), start: end - rest.len(), line })
    });
    let mut lines = numbered.filter(|(_, part)| !part.text.is_empty()).peekable();
    let (mut pieces, mut nodes) = (Vec::new(), 0);
    while let Some((mut column, mut part)) = lines.next() {
        if part.text.starts_with('#') || part.text == "---" {
            continue;
        }
        nodes += 2 + part.text.bytes().filter(|byte| *byte == b',').count();
        while part.text == "-" || part.text.starts_with("- ") || part.text.starts_with("-\t") {
            pieces.push((column, Piece::Dash));
            (column, part, nodes) = (column + 2, part.from(1), nodes + 1);
            if nodes > YAML_NODES {
                break;
            }
        }
        if nodes > YAML_NODES {
            return Err(too_large());
        }
        let Some(colon) = part.colon() else {
            pieces.extend((!part.text.is_empty()).then(|| (column, Piece::Lone(part.value()))));
            continue;
        };
        let (key, after) = (part.until(colon).value(), part.from(colon + 1));
        let mut value = after.value();
        if matches!(value.text(), Some("|" | "|-" | "|+" | ">" | ">-" | ">+")) {
            let body = std::iter::from_fn(|| lines.next_if(|(at, _)| *at > column));
            let body: Vec<Part> = body.map(|(_, part)| part).collect();
            if let Some((first, last)) = body.first().zip(body.last()) {
                let text = body.iter().map(|part| part.text).collect::<Vec<_>>().join("\n");
                let span = first.start..last.start + last.text.len();
                value = Node::new(Value::Scalar(text), span, first.line);
            }
        } else if value.span.is_empty() && !value.quoted {
            value = Node::missing(part.start + colon + 1, part.line);
        }
        pieces.push((column, Piece::Entry(key, value)));
    }
    Ok(pieces)
}

/// Part of a line, and where it is in the file.
#[derive(Clone, Copy)]
struct Part<'a> {
    text: &'a str,
    start: usize,
    line: usize,
}

impl Part<'_> {
    fn from(self, at: usize) -> Self {
        let text = self.text[at..].trim_start();
        Self { text, start: self.start + self.text.len() - text.len(), ..self }
    }

    fn until(self, at: usize) -> Self {
        Self { text: self.text[..at].trim_end(), ..self }
    }

    /// The colon that ends a key. People leave out the space after it.
    fn colon(self) -> Option<usize> {
        let from = closing_quote(self.text).unwrap_or(0);
        let colon = from + self.text[from..].find(':')?;
        let spaced = self.text[colon + 1..].chars().next().is_none_or(char::is_whitespace);
        let one_word = !self.text[from..colon].contains(' ');
        (!self.text.starts_with(['{', '[']) && (spaced || one_word)).then_some(colon)
    }

    fn value(self) -> Node {
        let flow =
            [('[', ']'), ('{', '}')].into_iter().find(|(open, _)| self.text.starts_with(*open));
        let Some((open, close)) = flow.and_then(|(open, end)| Some((open, self.text.find(end)?)))
        else {
            return self.scalar();
        };
        let (mut rest, mut parts) = (self.until(close).from(1), Vec::new());
        while !rest.text.is_empty() {
            let from = closing_quote(rest.text).unwrap_or(0);
            let comma = rest.text[from..].find(',').map_or(rest.text.len(), |at| from + at);
            parts.push(rest.until(comma));
            rest = rest.from(rest.text.len().min(comma + 1));
        }
        let entry = |part: &Self| {
            let colon = part.colon()?;
            Some((part.until(colon).scalar(), part.from(colon + 1).scalar()))
        };
        let value = match open {
            '[' => Value::List(parts.iter().map(|part| part.scalar()).collect()),
            _ => Value::Map(parts.iter().filter_map(entry).collect()),
        };
        Node::new(value, self.start..self.start + close + 1, self.line)
    }

    fn scalar(self) -> Node {
        if let Some(close) = closing_quote(self.text) {
            let value = Value::Scalar(self.text[1..close].replace("''", "'").replace("\\\"", "\""));
            let span = self.start + 1..self.start + close;
            return Node { value, span, line: self.line, quoted: true };
        }
        let starts_comment = |at: &usize| *at == 0 || self.text[..*at].ends_with([' ', '\t']);
        let comment = self.text.match_indices('#').map(|(at, _)| at).find(starts_comment);
        let text = self.until(comment.unwrap_or(self.text.len())).text;
        Node::new(Value::Scalar(text.to_owned()), self.start..self.start + text.len(), self.line)
    }
}
