//! JSON Schemas for editors, made from the types that read the files. `schemas/` has copies.

use schemars::generate::SchemaSettings;
use schemars::transform::RecursiveTransform;
use schemars::{JsonSchema, Schema};
use serde_json::{Map, Value};

use crate::agent::FrontMatter;
use crate::config::Settings;
use crate::flows::workflow::WrittenWorkflow;

const DEFAULT_SETTINGS: &str = include_str!("../../config/default.toml");

#[derive(Clone, Copy, clap::ValueEnum)]
pub enum FileKind {
    /// A file in .gangline/workflows/
    Workflow,
    /// The front matter of a file in .gangline/agents/
    Agent,
    /// config.toml
    Config,
}

impl FileKind {
    pub fn schema(self) -> Value {
        match self {
            // Steps hold steps, so this one needs references.
            Self::Workflow => derived::<WrittenWorkflow>("A gangline workflow", false),
            Self::Agent => derived::<FrontMatter>("The front matter of a gangline agent", true),
            Self::Config => {
                let mut schema = derived::<Settings>("gangline's settings", true);
                add_defaults(&mut schema, toml::from_str(DEFAULT_SETTINGS).unwrap_or_default());
                schema
            }
        }
    }
}

/// Draft 7 is the newest that editors know well.
fn derived<T: JsonSchema>(title: &str, is_inline: bool) -> Value {
    let mut settings = SchemaSettings::draft07();
    settings.inline_subschemas = is_inline;
    settings.transforms.insert(0, Box::new(RecursiveTransform(tidy as fn(&mut Schema))));
    let mut schema = settings.into_generator().into_root_schema_for::<T>();
    schema.insert("title".to_owned(), title.into());
    schema.to_value()
}

fn tidy(schema: &mut Schema) {
    // These are Rust's zero values and number types, and not the product's.
    schema.remove("default");
    schema.remove("format");
    if let Some(Value::String(description)) = schema.get_mut("description") {
        *description = description.replace('\n', " ");
    }
    if let Some(Value::Object(properties)) = schema.get_mut("properties") {
        properties.values_mut().filter_map(Value::as_object_mut).for_each(without_null);
    }
}

/// An optional key is left out, so editors need not offer `null`, which TOML does not even have.
fn without_null(property: &mut Map<String, Value>) {
    let is_null = |entry: &Value| entry.is_null() || entry == "null" || entry["type"] == "null";
    for key in ["type", "enum", "anyOf"] {
        if let Some(Value::Array(entries)) = property.get_mut(key) {
            entries.retain(|entry| !is_null(entry));
        }
    }
    if let Some([only]) = property.get("type").and_then(Value::as_array).map(Vec::as_slice) {
        property.insert("type".to_owned(), only.clone());
    }
    let choices = property.get("anyOf").and_then(Value::as_array).cloned().unwrap_or_default();
    if let [Value::Object(only)] = &choices[..] {
        property.shift_remove("anyOf");
        for (key, value) in only {
            property.entry(key).or_insert(value.clone());
        }
    }
}

fn add_defaults(schema: &mut Value, defaults: Map<String, Value>) {
    for (key, default) in defaults {
        let property = schema.get_mut("properties").and_then(|all| all.get_mut(&key));
        match (property, default) {
            (Some(table), Value::Object(defaults)) => add_defaults(table, defaults),
            (Some(Value::Object(property)), default) => {
                property.insert("default".to_owned(), default);
            }
            _ => {}
        }
    }
}
