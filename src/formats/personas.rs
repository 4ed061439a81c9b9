//! The characters of BMAD's agents, as each of its versions writes them down.

use std::fmt::Display;

use serde::{Deserialize, Serialize};
use serde_json::Value;

use super::yaml;
use crate::error::{Error, Result};
use crate::text::one_line;

/// The keys that describe a character, with a label for each.
const TRAITS: [(&str, &str); 9] = [
    ("description", "Outlook"),
    ("role", "Role"),
    ("identity", "Background"),
    ("focus", "Focus"),
    ("style", "Manner"),
    ("communication_style", "Manner"),
    ("communicationStyle", "Manner"),
    ("principles", "Principles"),
    ("core_principles", "Principles"),
];

/// The CSV manifest holds text that was escaped for XML.
const ENTITIES: [(&str, &str); 5] =
    [("&apos;", "'"), ("&quot;", "\""), ("&lt;", "<"), ("&gt;", ">"), ("&amp;", "&")];

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Persona {
    pub id: String,
    pub name: String,
    pub title: String,
    #[serde(default)]
    pub icon: String,
    pub character: String,
}

impl Persona {
    /// `fields` is a map with a `name`, a `title`, an `icon` and any of the traits.
    pub fn of(id: &str, fields: &Value) -> Self {
        let text = |key: &str| match &fields[key] {
            Value::Array(list) => {
                Some(list.iter().filter_map(Value::as_str).collect::<Vec<_>>().join("; "))
            }
            value => value.as_str().map(str::to_owned),
        };
        let line = |key: &str| text(key).map(|text| one_line(&text)).filter(|it| !it.is_empty());
        let traits =
            TRAITS.iter().filter_map(|(key, label)| Some(format!("{label}: {}", line(key)?)));
        let id = id.strip_prefix("bmad-agent-").unwrap_or(id).to_owned();
        Self {
            name: line("displayName").or_else(|| line("name")).unwrap_or(id.clone()),
            title: line("title").unwrap_or(id.clone()),
            icon: line("icon").unwrap_or_default(),
            character: traits.collect::<Vec<_>>().join("\n"),
            id,
        }
    }

    /// These two run the other agents, and have no view of their own.
    pub fn is_an_usher(&self) -> bool {
        matches!(self.id.as_str(), "bmad-master" | "bmad-orchestrator")
    }

    /// From `agent-manifest.csv`, of the first 6.x versions.
    pub fn of_manifest(text: &str, file: impl Display) -> Result<Vec<Self>> {
        let invalid = |cause: csv::Error| {
            let line = cause.position().and_then(|at| usize::try_from(at.line()).ok());
            Error::input(format!("this is not valid CSV: {cause}"))
                .at(&file, line)
                .hint("run BMAD's installer again")
        };
        let mut reader = csv::ReaderBuilder::new()
            .flexible(true)
            .trim(csv::Trim::All)
            .from_reader(text.as_bytes());
        let keys = reader.headers().map_err(invalid)?.clone();
        if let Some(key) =
            ["name", "displayName"].iter().find(|key| !keys.iter().any(|it| it == **key))
        {
            return Err(Error::input(format!("there is no column `{key}`"))
                .at(&file, 1)
                .hint("run BMAD's installer again"));
        }
        let unescaped = |cell: &str| {
            ENTITIES.iter().fold(cell.to_owned(), |cell, (name, text)| cell.replace(name, text))
        };
        let mut personas = Vec::new();
        for row in reader.records() {
            let row = row.map_err(invalid)?;
            let fields: Value = keys.iter().zip(row.iter().map(unescaped)).collect();
            personas.extend(
                fields["name"].as_str().filter(|id| !id.is_empty()).map(|id| Self::of(id, &fields)),
            );
        }
        Ok(personas)
    }

    /// From the YAML block in an agent's file of version 4. A file without one is no agent.
    pub fn of_agent_file(id: &str, text: &str, file: impl Display) -> Result<Option<Self>> {
        let Some((above, rest)) = text.split_once("```yaml\n") else { return Ok(None) };
        // The rest of the block is instructions, which are not always valid YAML.
        let mut is_wanted = false;
        let wanted = rest.lines().take_while(|line| !line.starts_with("```")).map(|line| {
            if line.starts_with(char::is_alphabetic) {
                is_wanted = line.starts_with("agent:") || line.starts_with("persona:");
            }
            if is_wanted { line } else { "" }
        });
        let lines_above = "\n".repeat(above.lines().count() + 1);
        let block: Value =
            yaml::parse(&(lines_above + &wanted.collect::<Vec<_>>().join("\n")), file)?;
        let tables = ["agent", "persona"].into_iter().filter_map(|key| block[key].as_object());
        let fields: Value =
            tables.flatten().map(|(key, value)| (key.clone(), value.clone())).collect();
        Ok(block["agent"].is_object().then(|| Self::of(id, &fields)))
    }
}
