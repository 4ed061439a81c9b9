//! The YAML block between two `---` lines at the top of a Markdown file.

use std::fmt::Display;
use std::ops::Range;

use serde::de::DeserializeOwned;
use serde_json::{Map, Value};

use super::yaml;
use crate::error::Result;
use crate::text::Splice;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct FrontMatter<'a> {
    pub yaml: &'a str,
    pub body: &'a str,
    /// Where `yaml` starts in the whole text, in bytes.
    pub yaml_offset: usize,
    /// How many lines of the whole text come before `yaml`.
    pub lines_before: usize,
}

/// Blank lines may come before the block, and spaces after its fences.
pub fn split(text: &str) -> Option<FrontMatter<'_>> {
    let mut end = 0;
    let mut lines = text.split_inclusive('\n').enumerate().map(|(index, line)| {
        end += line.len();
        (index + 1, line.trim_end(), end - line.len()..end)
    });
    let (lines_before, _, open) =
        lines.find(|(_, line, _)| !line.is_empty()).filter(|(_, line, _)| *line == "---")?;
    let (_, _, close) = lines.find(|(_, line, _)| matches!(*line, "---" | "..."))?;
    let (yaml, body) = (&text[open.end..close.start], &text[close.end..]);
    Some(FrontMatter { yaml, body, yaml_offset: open.end, lines_before })
}

/// All of `text` that is below any front matter.
pub fn body(text: &str) -> &str {
    split(text).map_or(text, |front| front.body)
}

/// Where [`body`] starts, in bytes.
pub fn body_start(text: &str) -> usize {
    text.len() - body(text).len()
}

/// Gives each key its value, which is YAML on one line. Without a block of keys, one is put first.
pub fn setting(text: &str, values: &[(&str, &str)]) -> Vec<Splice> {
    let line = |(key, value): &(&str, &str)| format!("{key}: {value}\n");
    let Some(front) = split(text).filter(FrontMatter::has_keys) else {
        let lines: String = values.iter().map(line).collect();
        return vec![Splice::insert(0, format!("---\n{lines}---\n"))];
    };
    let end = front.yaml_offset + front.yaml.len();
    let set =
        |pair: &(&str, &str)| Splice::replace(front.entry(pair.0).unwrap_or(end..end), line(pair));
    values.iter().map(set).collect()
}

impl FrontMatter<'_> {
    /// False for text between two rules.
    pub fn has_keys(&self) -> bool {
        let is_content = |line: &&str| !line.trim().is_empty() && !line.starts_with('#');
        self.yaml.lines().find(is_content).is_none_or(|line| key_of(line).is_some())
    }

    /// Where a top-level key and its value are in the whole text. This goes by lines, since much
    /// front matter is not valid YAML.
    pub fn entry(&self, key: &str) -> Option<Range<usize>> {
        let (mut start, mut lines) = (self.yaml_offset, self.yaml.split_inclusive('\n'));
        let first = lines.find(|line| {
            let is_it = key_of(line) == Some(key);
            start += if is_it { 0 } else { line.len() };
            is_it
        })?;
        let more = lines.take_while(|line| line.starts_with([' ', '\t', '-', '\n']));
        Some(start..start + first.len() + more.map(str::len).sum::<usize>())
    }

    /// Line numbers, in errors and in `Spanned` values, are those of the whole file.
    pub fn parse<T: DeserializeOwned>(&self, file: impl Display) -> Result<T> {
        yaml::parse(&("\n".repeat(self.lines_before) + self.yaml), file)
    }

    /// For files of other tools, which take `description: Use when: asked` although YAML does not.
    /// A key whose lines are not YAML has their text as its value.
    pub fn loosely(&self) -> Map<String, Value> {
        if let Ok(fields) = yaml::parse(self.yaml, "") {
            return fields;
        }
        let is_key = |key: &str| {
            !key.is_empty() && key.chars().all(|c| c.is_alphanumeric() || "-_".contains(c))
        };
        let mut entries = Vec::<(&str, String)>::new();
        for line in self.yaml.split_inclusive('\n') {
            match (line.split_once(':').filter(|(key, _)| is_key(key)), entries.last_mut()) {
                (Some((key, value)), _) => entries.push((key, value.to_owned())),
                (None, Some((_, value))) => value.push_str(line),
                (None, None) => {}
            }
        }
        let mut fields = Map::new();
        for (key, written) in entries {
            let parsed = yaml::parse::<Value>(&format!("key:{written}"), "").ok();
            let value = parsed.and_then(|mut entry| entry.get_mut("key").map(Value::take));
            fields.entry(key).or_insert(value.unwrap_or_else(|| written.trim().into()));
        }
        fields
    }
}

fn key_of(line: &str) -> Option<&str> {
    let key = line.split_once(':')?.0.trim_end().trim_matches(['"', '\'']);
    key.starts_with(|c: char| c.is_alphanumeric() || c == '_').then_some(key)
}

#[cfg(test)]
mod tests {
    use std::collections::BTreeMap;

    use super::*;

    #[test]
    fn the_block_is_split_from_the_body() {
        let front = split("\n--- \na: 1\n---\t\nText\n---\n").unwrap();
        assert_eq!((front.yaml, front.body), ("a: 1\n", "Text\n---\n"));
        assert_eq!(split("# Title\n---\na: 1\n---\n"), None);
        assert_eq!(split("---\nnever closed\n"), None);
    }

    #[test]
    fn errors_count_lines_from_the_top_of_the_file() {
        let front = split("---\na: 1\nb: many\n---\n").unwrap();
        let error = front.parse::<BTreeMap<String, u8>>("f.md").unwrap_err();
        assert_eq!(error.location.unwrap().line, Some(3));
    }
}
