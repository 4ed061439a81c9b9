//! Every setting in words, read from the schema.

use serde_json::Value;

use super::Settings;

/// In a doc comment, what follows is a default that no value can stand for.
const ABSENT: &str = " Absent means ";

/// A table of the config file.
pub struct Section {
    /// Empty at the top level. `NAME` stands for a name that the user chooses.
    pub path: String,
    pub meaning: String,
    pub keys: Vec<Key>,
}

/// All of it is Markdown.
pub struct Key {
    pub name: String,
    pub kind: String,
    /// The values that have a description, with that.
    pub choices: Vec<(String, String)>,
    pub default: Option<String>,
    pub meaning: String,
}

pub fn sections() -> Vec<Section> {
    let mut sections = Vec::new();
    collect(String::new(), "These go before the first table.", &Settings::schema(), &mut sections);
    sections.retain(|section| !section.keys.is_empty());
    sections
}

fn collect(path: String, meaning: &str, table: &Value, sections: &mut Vec<Section>) {
    let (place, mut keys) = (sections.len(), Vec::new());
    for (name, schema) in table["properties"].as_object().into_iter().flatten() {
        let inner = if path.is_empty() { name.clone() } else { format!("{path}.{name}") };
        let is_table = |schema: &Value| {
            let mut keys = schema["properties"].as_object().into_iter().flatten();
            keys.any(|(_, key)| !description(key).is_empty())
        };
        match (schema, &schema["additionalProperties"], &schema["items"]) {
            (table, ..) | (.., table) if is_table(table) => {
                let inner = if is_table(schema) { inner } else { format!("[{inner}]") };
                collect(inner, description(schema), table, sections);
            }
            (_, entry, _) if is_table(entry) => {
                collect(format!("{inner}.NAME"), description(schema), entry, sections);
            }
            _ => keys.push(Key::of(name, schema)),
        }
    }
    sections.insert(place, Section { path, meaning: meaning.to_owned(), keys });
}

fn description(schema: &Value) -> &str {
    schema["description"].as_str().unwrap_or_default()
}

fn entries<'a>(schema: &'a Value, key: &str) -> impl Iterator<Item = &'a Value> + use<'a> {
    schema[key].as_array().into_iter().flatten()
}

impl Key {
    fn of(name: &str, schema: &Value) -> Self {
        let (meaning, absent) = match description(schema).split_once(ABSENT) {
            Some((meaning, absent)) => (meaning, Some(absent.trim_end_matches('.').to_owned())),
            None => (description(schema), None),
        };
        let described = |choice: &Value| {
            Some((choice["const"].as_str()?.to_owned(), choice["description"].as_str()?.to_owned()))
        };
        Self {
            name: name.to_owned(),
            kind: kind_of(schema),
            choices: entries(schema, "oneOf").filter_map(described).collect(),
            default: schema.get("default").map(code).or(absent),
            meaning: meaning.to_owned(),
        }
    }
}

fn code(value: &Value) -> String {
    value.as_str().map_or_else(|| format!("`{value}`"), |text| format!("`{text}`"))
}

fn kind_of(schema: &Value) -> String {
    let values = entries(schema, "enum").chain(schema.get("const")).map(code);
    let choices: Vec<_> = values.chain(entries(schema, "oneOf").map(kind_of)).collect();
    let forms: Vec<_> = entries(schema, "anyOf").map(kind_of).collect();
    match schema["type"].as_str() {
        _ if !choices.is_empty() => choices.join(", "),
        _ if !forms.is_empty() => forms.join(" or "),
        Some("array") => format!("list of {}", kind_of(&schema["items"])),
        Some("object") if schema["additionalProperties"].is_object() => {
            format!("table, each a {}", kind_of(&schema["additionalProperties"]))
        }
        Some("object") => "table".to_owned(),
        Some(kind) => kind.to_owned(),
        // Nothing else is both a string and a number.
        None => "duration".to_owned(),
    }
}

/// The whole paths of the settings that are called `name`.
pub(super) fn paths_of(name: &str) -> Vec<String> {
    let mut paths = Vec::new();
    for Section { path, keys, .. } in sections() {
        if keys.iter().any(|key| key.name == name) {
            paths.push(format!("{path}.{name}").trim_start_matches('.').to_owned());
        }
    }
    paths
}
