//! The parts of a SARIF 2.1.0 log that findings are made from.

use std::collections::{BTreeMap, HashMap};

use serde::{Deserialize, Deserializer};
use serde_json::Value;

#[derive(Deserialize)]
pub struct Log {
    #[serde(deserialize_with = "or_empty")]
    pub runs: Vec<Run>,
}

/// Tools written in Go give `null` for an empty list.
fn or_empty<'de, D: Deserializer<'de>, T: Deserialize<'de>>(from: D) -> Result<Vec<T>, D::Error> {
    Option::deserialize(from).map(Option::unwrap_or_default)
}

/// Declares objects whose every property is optional.
macro_rules! objects {
    ($($name:ident { $($(#[$attribute:meta])* $field:ident: $type:ty),* $(,)? })*) => {$(
        #[derive(Default, Deserialize)]
        #[serde(default, rename_all = "camelCase", expecting = "an object")]
        pub struct $name { $($(#[$attribute])* pub $field: $type),* }
    )*};
}

objects! {
    Run {
        tool: Tool,
        results: Option<Vec<Outcome>>,
        #[serde(deserialize_with = "or_empty")]
        artifacts: Vec<Artifact>,
        #[serde(deserialize_with = "or_empty")]
        invocations: Vec<Invocation>,
        original_uri_base_ids: BTreeMap<String, ArtifactLocation>,
    }
    Tool { driver: Component, extensions: Vec<Component> }
    Component {
        name: String,
        #[serde(deserialize_with = "or_empty")]
        rules: Vec<Rule>,
        global_message_strings: HashMap<String, Message>,
    }
    Rule {
        id: String,
        short_description: Message,
        full_description: Message,
        help_uri: Option<String>,
        message_strings: HashMap<String, Message>,
        default_configuration: Configuration,
        properties: Value,
    }
    Configuration { level: Option<Level> }
    Invocation { execution_successful: Option<bool>, working_directory: ArtifactLocation }
    Outcome {
        rule_id: Option<String>,
        rule_index: Option<i64>,
        rule: RuleReference,
        kind: Option<String>,
        level: Option<Level>,
        message: Message,
        #[serde(deserialize_with = "or_empty")]
        locations: Vec<Place>,
        #[serde(deserialize_with = "or_empty")]
        related_locations: Vec<Place>,
        #[serde(deserialize_with = "or_empty")]
        fixes: Vec<Fix>,
        suppressions: Option<Vec<Suppression>>,
        baseline_state: Option<String>,
        properties: Value,
    }
    RuleReference { id: Option<String>, index: Option<i64>, tool_component: ComponentReference }
    ComponentReference { index: Option<i64> }
    Message {
        text: Option<String>,
        markdown: Option<String>,
        id: Option<String>,
        #[serde(deserialize_with = "or_empty")]
        arguments: Vec<String>,
    }
    Place { physical_location: PhysicalLocation, message: Message }
    PhysicalLocation { artifact_location: ArtifactLocation, region: Region }
    Artifact { location: ArtifactLocation }
    ArtifactLocation { uri: Option<String>, uri_base_id: Option<String>, index: Option<i64> }
    Region { start_line: Option<i64> }
    Fix { description: Message }
    Suppression { status: Option<String>, justification: Option<String> }
}

#[derive(Clone, Copy, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Level {
    Error,
    Warning,
    #[serde(alias = "info")]
    Note,
    #[serde(other)]
    None,
}

impl Message {
    pub fn text(&self) -> Option<&str> {
        self.text.iter().chain(&self.markdown).map(|text| text.trim()).find(|text| !text.is_empty())
    }
}
