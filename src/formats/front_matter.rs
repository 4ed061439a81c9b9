//! The YAML block between two `---` lines at the top of a Markdown file.

use std::fmt::Display;

use serde::de::DeserializeOwned;
use serde_json::{Map, Value};

use super::yaml;
use crate::error::Result;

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

impl FrontMatter<'_> {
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
