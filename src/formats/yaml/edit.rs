//! Adds and replaces values in the style of what is around them, and leaves all else as written.

use serde_json::{Map, Value};

use super::{Node, quote};
use crate::text::{Document, Splice};

/// The nodes that it is given must come from its document's text.
pub struct Editor<'a> {
    document: &'a Document,
    text: &'a str,
    splices: Vec<Splice>,
}

/// A value in block style: what follows the colon, and the lines below.
struct Block {
    head: String,
    below: String,
}

impl<'a> Editor<'a> {
    pub fn new(document: &'a Document) -> Self {
        Self { document, text: document.text(), splices: Vec::new() }
    }

    pub fn finish(self) -> Vec<u8> {
        self.document.edited(self.splices)
    }

    /// Sets `key` in a map that has at least one entry.
    pub fn put(&mut self, map: &Node, key: &str, value: &Value) {
        let Some((first, _)) = map.entries().first() else { return };
        let (is_flow, indent) = (self.is_flow(map), self.indent_of(first));
        let Some((name, old)) = entry(map, key) else {
            let end = self.content_end(map);
            return self.splices.push(match is_flow {
                true => Splice::insert(end, format!(", {}: {}", quote(key), self.flow(value))),
                false => Splice::insert(self.line_end(end), self.entry(key, value, &indent)),
            });
        };
        let is_one_word = old.text().is_some_and(is_word);
        if let Some(word) = value.as_str().filter(|word| is_word(word) && is_one_word) {
            return self.splices.push(old.set(word));
        }
        let Block { head, below } = match is_flow {
            true => Block { head: format!(" {}", self.flow(value)), below: String::new() },
            false => self.block(value, &indent),
        };
        let end = self.end_of(old);
        self.splices.push(Splice::replace(self.after_colon(name)..end, head));
        self.splices.push(Splice::insert(self.line_end(end), below));
    }

    /// Sets each of `values`, going into the maps that are there, so that other keys stay.
    pub fn merge(&mut self, map: &Node, values: &Map<String, Value>) {
        // What is added inside the last entry must come before what is added after it.
        let (known, new): (Vec<_>, Vec<_>) =
            values.iter().partition(|(key, _)| map.get(key).is_some());
        for (key, value) in known.into_iter().chain(new) {
            match (map.get(key), value) {
                (Some(old), Value::Object(inner)) if !old.entries().is_empty() => {
                    self.merge(old, inner)
                }
                _ => self.put(map, key, value),
            }
        }
    }

    /// Adds to the list under `key`, which need not be there.
    pub fn push(&mut self, map: &Node, key: &str, items: &[Value]) {
        let old = map.get(key);
        let Some((list, last)) = old.filter(|old| old.is_list()).and_then(with_last) else {
            let lone = old.and_then(Node::text).map(Value::from);
            return self.put(map, key, &lone.into_iter().chain(items.iter().cloned()).collect());
        };
        let end = self.end_of(last);
        if self.is_flow(list) {
            let items: String = items.iter().map(|item| format!(", {}", self.flow(item))).collect();
            return self.splices.push(Splice::insert(end, items));
        }
        let below_key = entry(map, key).map_or("", |(name, _)| &self.text[name.span.end..]);
        let first = below_key.lines().skip(1).find(|line| line.trim_start().starts_with('-'));
        let indent = first.map_or("", |line| &line[..line.len() - line.trim_start().len()]);
        let gap = if last.is_map() && !self.is_flow(last) { "\n" } else { "" };
        let items = items.iter().map(|item| format!("{gap}{}", self.item(item, indent)));
        self.splices.push(Splice::insert(self.line_end(end), items.collect::<String>()));
    }

    /// Adds lines to the text or the list under `key`.
    pub fn add_lines(&mut self, map: &Node, key: &str, lines: &[&str]) {
        let known = entry(map, key);
        if known.is_some_and(|(_, old)| old.is_list()) {
            return self.push(map, key, &Vec::from_iter(lines.iter().copied().map(Value::from)));
        }
        let old = known.and_then(|(name, old)| Some((name, old, old.text()?)));
        if let Some((name, old, _)) = old
            && let Some(style @ ('|' | '>')) =
                self.text[self.after_colon(name)..].trim_start().chars().next()
        {
            // Folded text needs a blank line to keep a line apart.
            let start =
                format!("\n{}{}", if style == '>' { "\n" } else { "" }, self.indent_of(old));
            let added: String = lines.iter().map(|line| format!("{start}{line}")).collect();
            return self.splices.push(Splice::insert(old.span.end, added));
        }
        let all = old.map(|(_, _, text)| text).into_iter().chain(lines.iter().copied());
        self.put(map, key, &all.map(|line| format!("{line}\n")).collect::<String>().into());
    }

    fn entry(&self, key: &str, value: &Value, indent: &str) -> String {
        let Block { head, below } = self.block(value, indent);
        format!("\n{indent}{}:{head}{below}", self.scalar(key))
    }

    fn item(&self, item: &Value, indent: &str) -> String {
        let Block { head, below } = self.block(item, indent);
        match head.is_empty() {
            true => format!("\n{indent}- {}", below.trim_start()),
            false => format!("\n{indent}-{head}{below}"),
        }
    }

    /// `indent` is that of the value's key.
    fn block(&self, value: &Value, indent: &str) -> Block {
        let inner = &format!("{indent}  ");
        let (head, below) = match value {
            Value::Object(map) if !map.is_empty() => {
                (String::new(), map.iter().map(|(key, it)| self.entry(key, it, inner)).collect())
            }
            Value::Array(items) if !items.is_empty() => {
                (String::new(), items.iter().map(|item| self.item(item, inner)).collect())
            }
            Value::String(text) if self.suits_literal(text) => {
                (" |".into(), text.lines().map(|line| format!("\n{inner}{line}")).collect())
            }
            Value::String(text) => (format!(" {}", self.scalar(text)), String::new()),
            other => (format!(" {other}"), String::new()),
        };
        Block { head, below }
    }

    fn suits_literal(&self, text: &str) -> bool {
        let is_plain = |line: &str| {
            !line.is_empty() && line.trim() == line && line.chars().all(|c| self.can_show(c))
        };
        text.strip_suffix('\n').is_some_and(|text| text.split('\n').all(is_plain))
    }

    fn scalar(&self, text: &str) -> String {
        if is_word(text) { text.to_owned() } else { self.flow(&text.into()) }
    }

    /// JSON, with escapes for what YAML or the file's encoding cannot hold as it is.
    fn flow(&self, value: &Value) -> String {
        let escaped = |c: char| match u32::from(c) {
            _ if self.can_show(c) => c.to_string(),
            code @ ..=0xFFFF => format!("\\u{code:04x}"),
            code => format!("\\U{code:08x}"),
        };
        value.to_string().chars().map(escaped).collect()
    }

    fn can_show(&self, c: char) -> bool {
        let is_special =
            matches!(c, '\u{2028}' | '\u{2029}' | '\u{feff}' | '\u{fffe}' | '\u{ffff}');
        !c.is_control() && !is_special && self.document.can_hold(c.encode_utf8(&mut [0; 4]))
    }

    fn written(&self, node: &Node) -> &'a str {
        self.text.get(node.span.start..).unwrap_or_default()
    }

    fn is_flow(&self, node: &Node) -> bool {
        node.is_list() && self.written(node).starts_with('[')
            || node.is_map() && self.written(node).starts_with('{')
    }

    /// Where the last value inside a map or list ends.
    fn content_end(&self, node: &Node) -> usize {
        let last = node.entries().last().map(|(_, value)| value).or(node.items().last());
        last.map_or(node.span.start, |last| self.end_of(last))
    }

    fn end_of(&self, node: &Node) -> usize {
        if !node.is_list() && !node.is_map() || self.written(node).starts_with('*') {
            // A block with no text is placed at whatever follows it.
            return self.text[..node.span.end + usize::from(node.quoted)].trim_end().len();
        }
        let mut end = self.content_end(node);
        if self.is_flow(node) {
            for line in self.text[end..].split_inclusive('\n') {
                match line.find([']', '}', '#']).filter(|at| !line[*at..].starts_with('#')) {
                    Some(at) => return end + at + 1,
                    None => end += line.len(),
                }
            }
        }
        end
    }

    fn after_colon(&self, key: &Node) -> usize {
        key.span.end + self.text[key.span.end..].find(':').map_or(0, |at| at + 1)
    }

    fn line_end(&self, offset: usize) -> usize {
        self.text[offset..].find('\n').map_or(self.text.len(), |at| offset + at)
    }

    /// Blanks as wide as what comes before a scalar on its line.
    fn indent_of(&self, node: &Node) -> String {
        let before = &self.text[..node.span.start - usize::from(node.quoted)];
        let before = before.rsplit('\n').next().unwrap_or_default();
        before.chars().map(|c| if c == '\t' { c } else { ' ' }).collect()
    }
}

fn entry<'n>(map: &'n Node, key: &str) -> Option<&'n (Node, Node)> {
    let is_key = |name: &Node| name.text().is_some_and(|name| name.eq_ignore_ascii_case(key));
    map.entries().iter().find(|(name, _)| is_key(name))
}

fn with_last(list: &Node) -> Option<(&Node, &Node)> {
    Some((list, list.items().last()?))
}

/// Whether every version of YAML reads this as the same text without quotes.
fn is_word(text: &str) -> bool {
    const KEYWORDS: [&str; 9] = ["true", "false", "null", "yes", "no", "on", "off", "y", "n"];
    text.starts_with(|c: char| c.is_ascii_lowercase())
        && text.chars().all(|c| matches!(c, 'a'..='z' | '0'..='9' | '-' | '_'))
        && !KEYWORDS.contains(&text)
}
