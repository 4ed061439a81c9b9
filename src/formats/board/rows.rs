//! Finds the epics, stories and retrospectives of a board, whatever its layout.

use std::collections::HashSet;
use std::fmt::Display;

use crate::error::{Error, Result};
use crate::formats::yaml::{Node, Tree};
use crate::formats::{Status, names};

#[derive(Clone, Debug)]
pub struct Board {
    pub tree: Tree,
    /// In file order, duplicates included.
    pub rows: Vec<Row>,
    /// Whether the rows are the keys of `development_status`.
    pub is_flat: bool,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum RowKind {
    Epic,
    Story,
    Retrospective,
}

#[derive(Clone, Debug)]
pub struct Row {
    pub kind: RowKind,
    pub key: String,
    /// The line of the status, or of the key when there is none.
    pub line: usize,
    pub(super) value: Option<Node>,
    /// Where the key is written, on a flat board.
    pub(super) name: Option<Node>,
    /// The entry with all its fields, where the row is more than a key and a status.
    pub fields: Option<Node>,
    /// The key of the epic that this row is nested in.
    pub parent: Option<String>,
}

impl Row {
    pub fn raw_status(&self) -> Option<&str> {
        self.value.as_ref()?.text()
    }

    pub fn status(&self) -> Status {
        match self.raw_status() {
            Some(written) if self.kind == RowKind::Retrospective && is_optional(written) => {
                Status::Backlog
            }
            written => written.map_or(Status::Unknown, Status::read),
        }
    }

    /// The text of the first of these fields that the entry has.
    pub fn field(&self, names: &[&str]) -> Option<&str> {
        self.fields.as_ref()?.text_of(names)
    }

    fn new(kind: RowKind, key: &str, line: usize, entry: &Node, parent: Option<&str>) -> Self {
        let value = if entry.is_map() { entry.get("status") } else { Some(entry) };
        let value = value.filter(|value| !value.is_map() && !value.is_list()).cloned();
        Self {
            kind,
            key: key.to_owned(),
            line: value.as_ref().map_or(line, |value| value.line),
            value,
            name: None,
            fields: entry.is_map().then(|| entry.clone()),
            parent: parent.map(str::to_owned),
        }
    }
}

impl Board {
    /// `file` names the text in errors.
    pub fn parse(text: &str, file: impl Display) -> Result<Self> {
        let tree = Tree::parse(text, &file)?;
        let entries = tree.root.entries();
        let first_block = entries.iter().position(|(key, _)| is_named(key, "development_status"));
        let mut rows = Vec::new();
        if let Some(start) = first_block {
            for (index, (key, value)) in entries.iter().enumerate().skip(start) {
                if is_named(key, "development_status") {
                    value
                        .items()
                        .iter()
                        .chain([value])
                        .for_each(|map| flat(map.entries(), None, &mut rows));
                } else if !value.is_map() && key.text().is_some_and(looks_like_row) {
                    // A row that lost its indentation.
                    flat(&entries[index..=index], None, &mut rows);
                }
            }
        }
        let is_flat =
            first_block.is_some() && (!rows.is_empty() || !nested(&tree.root, None, &mut rows));
        if first_block.is_none() && !nested(&tree.root, None, &mut rows) {
            let flaw = tree.flaw.as_ref();
            let cause =
                flaw.map_or(String::new(), |flaw| format!(", and is not YAML ({})", flaw.cause));
            let keys = "`development_status`, `epics`, `sprints` or `stories`";
            return Err(Error::input(format!("this is not a board: it has no {keys}{cause}"))
                .at(file, flaw.map(|flaw| flaw.line))
                .hint(
                    "check that this is the file you meant; `gangline sprint plan` makes a board",
                ));
        }
        Ok(Self { tree, rows, is_flat })
    }

    /// The retrospective's row with this key, in any case and punctuation.
    pub fn retrospective(&self, key: &str) -> Option<&Row> {
        let short = |key: &str| names::normal(key).replace("retrospective", "retro");
        let rows = || self.rows.iter().filter(|row| row.kind == RowKind::Retrospective);
        rows()
            .find(|row| row.key == key)
            .or_else(|| rows().find(|row| short(&row.key) == short(key)))
    }
}

pub(super) fn is_named(key: &Node, name: &str) -> bool {
    key.text().is_some_and(|key| key.replace(['-', ' '], "_").eq_ignore_ascii_case(name))
}

fn is_optional(written: &str) -> bool {
    written.eq_ignore_ascii_case("optional")
}

fn looks_like_row(key: &str) -> bool {
    let words = names::words(key);
    let numbers = words.iter().take(2).filter(|word| names::is_numbered(word)).count();
    numbers == 2 || (numbers == 1 && key.to_lowercase().starts_with("epic-"))
}

fn flat(entries: &[(Node, Node)], parent: Option<&str>, rows: &mut Vec<Row>) {
    let keys: HashSet<String> =
        entries.iter().filter_map(|(key, _)| Some(key.text()?.to_lowercase())).collect();
    for (name, entry) in entries {
        let Some(key) = name.text().filter(|key| parent.is_none() || looks_like_row(key)) else {
            continue;
        };
        let Some(kind) = kind_of(key, entry, &keys) else { continue };
        rows.push(Row {
            name: Some(name.clone()),
            ..Row::new(kind, key, name.line, entry, parent)
        });
        if kind == RowKind::Epic {
            flat(entry.entries(), Some(key), rows);
            nested(entry, Some(key), rows);
        }
    }
}

/// A story's slug may hold the words `epic` and `retrospective`, so their place decides.
fn kind_of(key: &str, value: &Node, keys: &HashSet<String>) -> Option<RowKind> {
    let key = key.to_lowercase();
    let words: Vec<&str> = key.split(['-', '_', ' ', '.']).collect();
    let is_epic = match words[..] {
        [first, ..] if first.strip_prefix("epic").is_some_and(names::is_numbered) => true,
        ["epic", _, ..] => true,
        [prefix, "epic", number, ..] => !names::has_digit(prefix) && names::is_numbered(number),
        _ => false,
    };
    let has_pair =
        |test: fn(&str, &str) -> bool| words.windows(2).any(|pair| test(pair[0], pair[1]));
    if is_epic && has_pair(|first, second| first == "retro" && second == "item") {
        return None;
    }
    if let Some(subject) = key.strip_suffix("retrospective").or_else(|| key.strip_suffix("retro")) {
        let of_ticket = !names::is_numbered(&key) && words.len() <= 4;
        let of_row = keys.contains(subject.trim_end_matches(['-', '_']));
        if is_epic || of_ticket || of_row || value.text().is_some_and(is_optional) {
            return Some(RowKind::Retrospective);
        }
    }
    let names_story = has_pair(|first, second| first == "story" && names::is_numbered(second));
    Some(if is_epic && !names_story { RowKind::Epic } else { RowKind::Story })
}

/// Reads `sprints`, `epics` and `stories`, nested in any way. Says whether `node` has any of them.
fn nested(node: &Node, epic: Option<&str>, rows: &mut Vec<Row>) -> bool {
    let mut found = false;
    for (name, group) in
        node.entries().iter().filter(|(_, group)| group.is_list() || group.is_map())
    {
        let kind = match name.text().map(str::to_lowercase).as_deref() {
            Some("epics") => RowKind::Epic,
            Some("stories") => RowKind::Story,
            Some("sprints" | "sprint" | "current_sprint" | "phases") => {
                let keyed = group.entries().iter().map(|(_, sprint)| sprint);
                for sprint in group.items().iter().chain(keyed).chain([group]) {
                    found |= nested(sprint, epic, rows);
                }
                continue;
            }
            _ => continue,
        };
        found = true;
        let listed = group.items().iter().map(|entry| {
            (
                entry.text_of(&["id", "story_id", "key", "number", "name", "title"]),
                entry.line,
                entry,
            )
        });
        let keyed = group.entries().iter().map(|(key, entry)| (key.text(), key.line, entry));
        for (key, line, entry) in listed.chain(keyed) {
            let Some(key) = key else { continue };
            rows.push(Row::new(kind, key, line, entry, epic));
            if kind == RowKind::Epic {
                nested(entry, Some(key), rows);
                if let Some(retro) = entry.get("retrospective") {
                    let name = format!("{key}-retrospective");
                    rows.push(Row::new(
                        RowKind::Retrospective,
                        &name,
                        retro.line,
                        retro,
                        Some(key),
                    ));
                }
            }
        }
    }
    found
}

#[cfg(test)]
mod tests {
    use super::RowKind::*;
    use super::*;

    fn rows(text: &str) -> Vec<(RowKind, String)> {
        Board::parse(text, "f").unwrap().rows.into_iter().map(|row| (row.kind, row.key)).collect()
    }

    #[test]
    fn a_key_is_told_by_where_its_words_stand() {
        let expected = [
            (Epic, "epic-3-5"),
            (Epic, "extra-epic-1"),
            (Story, "4-6-epic-4-demo"),
            (Story, "7-9-hold-a-retrospective"),
            (Story, "PAY-001"),
            (Retrospective, "pay-001-retrospective"),
            (Retrospective, "Epic-3-5-Retrospective"),
        ];
        let lines: String = expected.iter().map(|(_, key)| format!("  {key}: done\n")).collect();
        let text = format!(
            "development_status:\n{lines}  epic-1-retro-item-1-x: open\nelsewhere:\n  9-1-x: done\n"
        );
        assert_eq!(rows(&text), expected.map(|(kind, key)| (kind, key.to_owned())));
    }

    #[test]
    fn a_row_that_lost_its_indentation_hides_nothing() {
        let found =
            rows("development_status:\n  1-1-a: done\n1-2-b: done\n  1-3-c:done\nowner: me\n");
        assert_eq!(found, ["1-1-a", "1-2-b", "1-3-c"].map(|key| (Story, key.to_owned())));
    }
}
