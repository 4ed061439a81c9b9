//! YAML as a tree that knows where each value is written, so that one can be edited in place.

use std::fmt::Display;
use std::ops::Range;
use std::sync::Arc;

use super::{by_lines, events};
use crate::error::{Error, Result};
use crate::text::Splice;

#[derive(Clone, Debug)]
pub struct Tree {
    pub root: Node,
    /// Why the text is not valid YAML, if it had to be read line by line.
    pub flaw: Option<Flaw>,
}

#[derive(Clone, Debug)]
pub struct Flaw {
    pub line: usize,
    pub cause: String,
}

#[derive(Clone, Debug)]
pub struct Node {
    pub(super) value: Value,
    /// A scalar's text, inside its quotes. For a missing value, the place right after the colon.
    pub span: Range<usize>,
    pub line: usize,
    pub quoted: bool,
}

#[derive(Clone, Debug)]
pub(super) enum Value {
    Scalar(String),
    List(Arc<[Node]>),
    /// In file order, duplicate keys included.
    Map(Arc<[(Node, Node)]>),
}

/// Where a piece of YAML starts in its file.
#[derive(Clone, Copy)]
pub(super) struct Origin {
    pub offset: usize,
    pub lines: usize,
}

impl Tree {
    pub fn parse(text: &str, file: impl Display) -> Result<Self> {
        Self::parse_part(text, 0, 0, file)
    }

    /// Parses YAML that comes after `offset` bytes and `lines` lines of its file.
    pub fn parse_part(text: &str, offset: usize, lines: usize, file: impl Display) -> Result<Self> {
        let origin = Origin { offset, lines };
        if let Some(index) = text.lines().position(|line| line.starts_with("<<<<<<< ")) {
            return Err(Error::input("the file holds an unresolved merge conflict")
                .at(file, lines + index + 1)
                .hint("keep one side of each conflict and remove the markers"));
        }
        let tree = match events::parse(text, origin) {
            Ok(Ok(root)) => Ok(Self { root, flaw: None }),
            Ok(Err(flaw)) => {
                by_lines::parse(text, origin).map(|root| Self { root, flaw: Some(flaw) })
            }
            Err(past_limit) => Err(past_limit),
        };
        tree.map_err(|error| error.at(file, None))
    }
}

impl Node {
    pub(super) fn new(value: Value, span: Range<usize>, line: usize) -> Self {
        Self { value, span, line, quoted: false }
    }

    pub(super) fn missing(offset: usize, line: usize) -> Self {
        Self::new(Value::Scalar(String::new()), offset..offset, line)
    }

    /// A scalar's text, trimmed. Null and empty text are `None`.
    pub fn text(&self) -> Option<&str> {
        let Value::Scalar(text) = &self.value else { return None };
        let null = !self.quoted && matches!(text.as_str(), "~" | "null");
        Some(text.trim()).filter(|text| !text.is_empty() && !null)
    }

    pub fn is_list(&self) -> bool {
        matches!(self.value, Value::List(_))
    }

    pub fn is_map(&self) -> bool {
        matches!(self.value, Value::Map(_))
    }

    /// A list's items. A lone scalar counts as a list of one.
    pub fn items(&self) -> &[Node] {
        match &self.value {
            Value::List(items) => items,
            Value::Scalar(_) if self.text().is_some() => std::slice::from_ref(self),
            _ => &[],
        }
    }

    pub fn entries(&self) -> &[(Node, Node)] {
        match &self.value {
            Value::Map(entries) => entries,
            _ => &[],
        }
    }

    /// The value under `key`, in any letter case.
    pub fn get(&self, key: &str) -> Option<&Node> {
        let is_key = |name: &Node| name.text().is_some_and(|name| name.eq_ignore_ascii_case(key));
        self.entries().iter().find(|(name, _)| is_key(name)).map(|(_, value)| value)
    }

    /// The text under the first of `keys` that has any.
    pub fn text_of(&self, keys: &[&str]) -> Option<&str> {
        keys.iter().find_map(|key| self.get(key)?.text())
    }

    /// The texts listed under `key`.
    pub fn list_of(&self, key: &str) -> impl Iterator<Item = &str> {
        self.get(key).into_iter().flat_map(Node::items).filter_map(Node::text)
    }

    pub fn is_true(&self, key: &str) -> bool {
        let yes = |text: &str| ["true", "yes"].iter().any(|yes| yes.eq_ignore_ascii_case(text));
        self.text_of(&[key]).is_some_and(yes)
    }

    /// Replaces a scalar, within its quotes if it has any, by a word that needs none.
    pub fn set(&self, word: &str) -> Splice {
        let gap = if self.span.is_empty() && !self.quoted { " " } else { "" };
        Splice::replace(self.span.clone(), format!("{gap}{word}"))
    }

    /// Replaces a scalar by any text, in double quotes.
    pub fn set_quoted(&self, text: &str) -> Splice {
        match self.quoted {
            true => Splice::replace(self.span.start - 1..self.span.end + 1, quote(text)),
            false => self.set(&quote(text)),
        }
    }

    /// Replaces the list under `key` of this map, in `text`, by `[items]`.
    pub fn set_list(&self, key: &str, items: &[String], text: &str) -> Option<Splice> {
        let (name, list) = self.entries().iter().find(|(name, _)| name.text() == Some(key))?;
        let start = name.span.end + text.get(name.span.end..)?.find(':')? + 1;
        let last =
            list.items().last().map_or(start, |item| item.span.end + usize::from(item.quoted));
        let is_flow = text.get(start..)?.trim_start().starts_with('[');
        let end = if is_flow { last + text.get(last..)?.find(']')? + 1 } else { last };
        Some(Splice::replace(start..end, format!(" {}", inline_list(items))))
    }
}

/// A list on one line.
pub fn inline_list(items: &[String]) -> String {
    format!("[{}]", items.iter().map(|item| quote(item)).collect::<Vec<_>>().join(", "))
}

/// A scalar that stays this very text. JSON's strings are also YAML's, which bars more characters.
pub fn quote(text: &str) -> String {
    let mut quoted = String::new();
    for c in serde_json::Value::from(text).to_string().chars() {
        match c.is_control() || matches!(c, '\u{feff}' | '\u{fffe}' | '\u{ffff}') {
            true => quoted += &format!("\\u{:04x}", u32::from(c)),
            false => quoted.push(c),
        }
    }
    quoted
}

/// Where the quoted scalar at the start of `text` has its closing quote.
pub(super) fn closing_quote(text: &str) -> Option<usize> {
    let bytes = text.as_bytes();
    let quote = *bytes.first().filter(|first| matches!(first, b'"' | b'\''))?;
    let mut at = 1;
    loop {
        match (quote, *bytes.get(at)?, bytes.get(at + 1)) {
            (b'"', b'\\', _) | (b'\'', b'\'', Some(b'\'')) => at += 2,
            (_, byte, _) if byte == quote => return Some(at),
            _ => at += 1,
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::text::Document;

    fn with_status_set(text: &str) -> String {
        let splice = Tree::parse(text, "f").unwrap().root.get("status").unwrap().set("done");
        let document = Document::decode(text.as_bytes(), "f").unwrap();
        String::from_utf8(document.edited(vec![splice])).unwrap()
    }

    #[test]
    fn only_the_value_is_replaced_whether_or_not_the_yaml_is_valid() {
        for start in ["é: ü\n", "é: not: valid\n"] {
            for (before, after) in [
                ("status: won't do  # why: so\n", "status: done  # why: so\n"),
                ("\"Status\":   'it''s' # 'x'", "\"Status\":   'done' # 'x'"),
                ("status: \"\"\n", "status: \"done\"\n"),
                ("status:\nnext: 1\n", "status: done\nnext: 1\n"),
                ("status: # later\n", "status: done # later\n"),
                ("status: >-\n  review\n\nnext: 1\n", "status: >-\n  done\n\nnext: 1\n"),
            ] {
                assert_eq!(with_status_set(&format!("{start}{before}")), format!("{start}{after}"));
            }
        }
    }

    #[test]
    fn tabs_are_read_as_indentation_and_reported() {
        let text = "epics:\n\t- id: 1\n\t\tafter: [a, 'b']\n\t\tstories:\n\t\t- id: x\n\t- id: 2\n";
        let tree = Tree::parse(text, "f").unwrap();
        let epics = tree.root.get("epics").unwrap().items();
        assert_eq!((epics.len(), tree.flaw.unwrap().line), (2, 2));
        assert_eq!(epics[0].list_of("after").collect::<Vec<_>>(), ["a", "b"]);
        assert_eq!(epics[0].get("stories").unwrap().items()[0].text_of(&["id"]), Some("x"));
    }

    #[test]
    fn one_tab_among_spaces_is_as_wide_as_fits() {
        let tree = Tree::parse("epics:\n\t- id: 1\n    status: done\n  - id: 2\n", "f").unwrap();
        let epics = tree.root.get("epics").unwrap().items();
        assert_eq!((epics.len(), epics[0].text_of(&["status"])), (2, Some("done")));
    }

    #[test]
    fn aliases_cannot_grow_past_the_limits() {
        let level = |n: usize| format!("a{n}: &a{n} [{}]\n", format!("*a{}, ", n - 1).repeat(9));
        let bomb = format!("a0: &a0 x\n{}", (1..12).map(level).collect::<String>());
        assert!(Tree::parse(&bomb, "f").unwrap_err().message.contains("aliases expanded"));
        let link = |n: usize| format!("a{n}: &a{n} [*a{}]\n", n - 1);
        let chain = format!("a0: &a0 x\n{}", (1..99).map(link).collect::<String>());
        for deep in [chain, "[".repeat(9999), format!("a: b: c\nd:\n {}", "- ".repeat(9999))] {
            assert!(Tree::parse(&deep, "f").unwrap_err().message.contains("64 levels"));
        }
    }
}
