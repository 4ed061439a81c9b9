//! JSON Schemas of the types that read users' files.

use schemars::generate::SchemaSettings;
use schemars::transform::RecursiveTransform;
use schemars::{JsonSchema, Schema};
use serde_json::{Map, Value};

use super::Settings;
use super::layers::DEFAULTS;

impl Settings {
    /// With the defaults of `config/default.toml`.
    pub fn schema() -> Value {
        let mut schema = schema_of::<Self>("gangline's settings", true);
        add_defaults(&mut schema, toml::from_str(DEFAULTS).unwrap_or_default());
        schema
    }
}

/// Draft 7 is the newest that editors know well.
pub fn schema_of<T: JsonSchema>(title: &str, is_inline: bool) -> Value {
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
