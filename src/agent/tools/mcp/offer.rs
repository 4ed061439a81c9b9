//! How a server's tool is offered to a model, in terms that all four APIs take.

use serde_json::{Map, Value};

use crate::config::ServerName;
use crate::error::{Error, Result};
use crate::journal::{ToolSpec, digest};

const SEPARATOR: &str = "__";
/// OpenAI's and Gemini's limit.
const NAME_BYTES: usize = 64;
const DIGEST_BYTES: usize = 8;

#[derive(Clone)]
pub struct RemoteTool {
    pub name: String,
    pub description: String,
    pub schema: Map<String, Value>,
}

/// The server that an offered name stands for. No built-in tool has one.
pub fn server_of(offered: &str) -> Option<ServerName> {
    offered.split_once(SEPARATOR)?.0.to_owned().try_into().ok()
}

impl RemoteTool {
    /// It depends on nothing but the two names, so a recorded call finds its tool after a restart.
    pub fn offered_name(&self, server: &ServerName) -> String {
        let plain = format!("{server}{SEPARATOR}{}", self.name);
        let mut legal = plain.replace(|c: char| !c.is_ascii_alphanumeric() && c != '-', "_");
        if legal == plain && legal.len() <= NAME_BYTES {
            return plain;
        }
        legal.truncate(NAME_BYTES - DIGEST_BYTES - 1);
        format!("{legal}_{}", &digest(&self.name)[..DIGEST_BYTES])
    }

    pub fn spec(&self, server: &ServerName) -> Result<ToolSpec> {
        let parameters = serde_json::value::to_raw_value(&plain_object(self.schema.clone()))
            .map_err(|cause| Error::failed(format!("cannot describe `{}`: {cause}", self.name)))?;
        Ok(ToolSpec {
            name: self.offered_name(server),
            description: self.description.clone(),
            parameters,
        })
    }
}

/// The APIs want an object with properties at the top, and no alternatives. The server still checks
/// the arguments against its own schema.
fn plain_object(mut schema: Map<String, Value>) -> Map<String, Value> {
    let properties_of = |schema: &mut Value| match schema.get_mut("properties").map(Value::take) {
        Some(Value::Object(properties)) => properties,
        _ => Map::new(),
    };
    let mut properties =
        schema.get("properties").and_then(Value::as_object).cloned().unwrap_or_default();
    for keyword in ["allOf", "anyOf", "oneOf"] {
        let Some(Value::Array(mut branches)) = schema.shift_remove(keyword) else { continue };
        for (name, property) in branches.iter_mut().flat_map(properties_of) {
            properties.entry(name).or_insert(property);
        }
    }
    schema.retain(|key, _| !["$schema", "not", "enum"].contains(&key.as_str()));
    schema.insert("type".into(), "object".into());
    schema.insert("properties".into(), properties.into());
    schema
}

#[cfg(test)]
mod tests {
    use std::collections::BTreeSet;

    use serde_json::json;

    use super::*;

    #[test]
    fn names_are_legal_distinct_and_lead_back_to_their_server() {
        let server = ServerName::try_from("my_files-2".to_owned()).unwrap();
        let long = "x".repeat(128);
        let names = ["read", "a.b", "a/b", "a_b", "_a__b", "读", "写", "", &long, &long[1..]];
        let offered = names.map(|name| {
            RemoteTool { name: name.into(), description: String::new(), schema: Map::new() }
                .offered_name(&server)
        });
        let legal = regex::Regex::new("^[a-zA-Z][a-zA-Z0-9_-]{0,63}$").unwrap();
        assert!(offered.iter().all(|name| legal.is_match(name)), "{offered:?}");
        assert!(offered.iter().all(|name| server_of(name).as_ref() == Some(&server)));
        assert_eq!(offered.iter().collect::<BTreeSet<_>>().len(), names.len());
        assert_eq!((offered[0].as_str(), server_of("read_file")), ("my_files-2__read", None));
    }

    #[test]
    fn a_schema_becomes_a_plain_object() {
        let plain = |schema: Value| Value::from(plain_object(schema.as_object().unwrap().clone()));
        assert_eq!(plain(json!({"$schema": "x"})), json!({"type": "object", "properties": {}}));
        assert_eq!(
            plain(json!({"properties": {"a": {}}, "oneOf": [{"properties": {"b": {}}}, true]})),
            json!({"type": "object", "properties": {"a": {}, "b": {}}})
        );
    }
}
