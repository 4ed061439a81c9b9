//! Builds the tree of valid YAML from the parser's events.

use std::collections::HashMap;

use granit_parser::{ErrorKind, Event, Options, Parser, ScalarStyle};

use super::tree::{Flaw, Node, Origin, Value, closing_quote};
use super::typed::{too_deep, too_large};
use crate::error::Result;
use crate::limits::{INPUT_BYTES, NESTING_DEPTH, YAML_NODES};

/// What a node amounts to with its aliases expanded.
#[derive(Clone, Copy, Default)]
struct Size {
    nodes: usize,
    bytes: usize,
    depth: usize,
}

impl Size {
    fn add(&mut self, other: Self) {
        self.nodes += other.nodes;
        self.bytes += other.bytes;
        self.depth = self.depth.max(other.depth);
    }
}

/// A list or map whose end has not been reached.
struct Open {
    is_map: bool,
    anchor: usize,
    start: usize,
    line: usize,
    children: Vec<Node>,
    size: Size,
}

impl Open {
    fn close(self, end: usize) -> (Node, Size, usize) {
        let mut children = self.children.into_iter();
        let value = match self.is_map {
            true => {
                Value::Map(std::iter::from_fn(|| children.next().zip(children.next())).collect())
            }
            false => Value::List(children.collect()),
        };
        let size = Size { nodes: self.size.nodes + 1, depth: self.size.depth + 1, ..self.size };
        (Node::new(value, self.start..end, self.line), size, self.anchor)
    }
}

/// The outer error is a limit; the inner one says why this is not YAML.
pub fn parse(text: &str, origin: Origin) -> Result<Result<Node, Flaw>> {
    let mut options = Options::default();
    options.set_emit_comments(false);
    let mut open: Vec<Open> = Vec::new();
    let mut anchors: HashMap<usize, (Node, Size)> = HashMap::new();
    let mut total = Size::default();
    let mut root: Option<Node> = None;
    for event in Parser::new_from_str_with_options(text, options) {
        let (event, span) = match event {
            Ok(event) => event,
            Err(cause) if *cause.kind() == ErrorKind::RecursionLimitExceeded => {
                return Err(too_deep());
            }
            Err(cause) => {
                let line = origin.lines + cause.marker().line();
                return Ok(Err(Flaw { line, cause: cause.info() }));
            }
        };
        let range = span.byte_range().unwrap_or_default();
        let (start, end) = (origin.offset + range.start, origin.offset + range.end);
        let line = origin.lines + span.start.line();
        let (node, size, anchor) = match event {
            Event::SequenceStart { anchor_id, .. } | Event::MappingStart { anchor_id, .. } => {
                let is_map = matches!(event, Event::MappingStart { .. });
                let (children, size) = Default::default();
                open.push(Open { is_map, anchor: anchor_id, start, line, children, size });
                total.nodes += 1;
                if open.len() > NESTING_DEPTH {
                    return Err(too_deep());
                }
                continue;
            }
            Event::SequenceEnd { .. } | Event::MappingEnd { .. } => match open.pop() {
                Some(collection) => collection.close(end),
                None => continue,
            },
            Event::Scalar { value, style, anchor_id, .. } => {
                let size = Size { nodes: 1, bytes: value.len(), depth: 0 };
                total.add(size);
                let written = text.get(range).unwrap_or_default();
                let key = open.last().filter(|map| map.is_map && map.children.len() % 2 == 1);
                let key = key.and_then(|map| map.children.last());
                let own_lines = usize::from(key.is_none_or(|key| key.line == line));
                if matches!(style, ScalarStyle::Plain { .. })
                    && let Some(index) = written.lines().skip(own_lines).position(is_cramped_entry)
                {
                    let cause = "a space is missing after the colon".into();
                    return Ok(Err(Flaw { line: line + own_lines + index, cause }));
                }
                let node = match key {
                    Some(key)
                        if matches!(style, ScalarStyle::Plain { .. })
                            && matches!(written, "" | ":") =>
                    {
                        missing_value(key, text, origin)
                    }
                    _ => scalar(value.into_owned(), style, written, start, line),
                };
                (node, size, anchor_id)
            }
            Event::Alias { anchor_id, .. } => {
                let Some((node, size)) = anchors.get(&anchor_id) else {
                    return Ok(Err(Flaw { line, cause: "an alias refers to itself".into() }));
                };
                total.add(*size);
                (Node::new(node.value.clone(), start..end, line), *size, 0)
            }
            _ => continue,
        };
        if total.nodes > YAML_NODES || total.bytes as u64 > INPUT_BYTES {
            return Err(too_large());
        }
        if open.len() + size.depth > NESTING_DEPTH {
            return Err(too_deep());
        }
        if anchor != 0 {
            anchors.insert(anchor, (node.clone(), size));
        }
        match (open.last_mut(), &root) {
            (Some(parent), _) => {
                parent.children.push(node);
                parent.size.add(size);
            }
            (None, Some(first)) if first.is_map() && node.is_map() => {
                return Ok(Err(Flaw { line, cause: "a second document starts here".into() }));
            }
            (None, Some(first)) if first.is_map() || first.is_list() => {}
            (None, _) => root = Some(node),
        }
    }
    Ok(Ok(root.unwrap_or_else(|| Node::missing(origin.offset, origin.lines + 1))))
}

fn scalar(value: String, style: ScalarStyle, written: &str, start: usize, line: usize) -> Node {
    let quoted =
        matches!(style, ScalarStyle::SingleQuoted { .. } | ScalarStyle::DoubleQuoted { .. });
    let span = match closing_quote(written).filter(|_| quoted) {
        Some(close) => start + 1..start + close,
        None => {
            let start = start + written.len() - written.trim_start().len();
            start..start + written.trim().len()
        }
    };
    Node { value: Value::Scalar(value), span, line, quoted }
}

fn missing_value(key: &Node, text: &str, origin: Origin) -> Node {
    let after_key = text.get(key.span.end - origin.offset..).unwrap_or_default();
    let from_colon = after_key.trim_start_matches(['"', '\'', ' ', '\t']);
    let colon = usize::from(from_colon.starts_with(':'));
    Node::missing(key.span.end + after_key.len() - from_colon.len() + colon, key.line)
}

/// YAML would take a line such as `1-2-pay:done` for more of the text above it.
fn is_cramped_entry(line: &str) -> bool {
    let is_word =
        |text: &str| !text.is_empty() && text.chars().all(|c| c.is_alphanumeric() || c == '-');
    let entry = line.trim().split_once(':');
    entry.is_some_and(|(key, value)| key.contains('-') && is_word(key) && is_word(value))
}
