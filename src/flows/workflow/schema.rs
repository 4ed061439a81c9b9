//! The JSON Schema of a step, from the tables of its keys and of the actions.

use std::borrow::Cow;

use schemars::{JsonSchema, Schema, SchemaGenerator, json_schema};
use serde_json::{Map, Value, json};

use super::actions::Action;
use super::written::{KINDS, WrittenStep};

pub struct Key {
    pub name: &'static str,
    pub description: &'static str,
    /// The kinds of step that take it. Empty means all.
    pub kinds: &'static [&'static str],
    pub shape: Schema,
}

macro_rules! shapes {
    ($($name:ident($generator:pat) = $schema:tt;)*) => {$(
        pub enum $name {}

        impl JsonSchema for $name {
            fn schema_name() -> Cow<'static, str> {
                stringify!($name).into()
            }

            fn inline_schema() -> bool {
                true
            }

            fn json_schema($generator: &mut SchemaGenerator) -> Schema {
                json_schema!($schema)
            }
        }
    )*};
}

// A pattern applies only to text, which must then be a template.
shapes! {
    OneOrMore(_) = {"type": ["string", "array"]};
    Choices(_) = {
        "type": ["array", "string"],
        "items": {"type": ["string", "number", "boolean"]},
        "pattern": r"\{\{",
    };
    Rounds(_) = {"type": ["integer", "string"], "minimum": 1, "pattern": r"\{\{"};
    StepList(generator) = {
        "type": "array",
        "minItems": 1,
        "items": generator.subschema_for::<WrittenStep>(),
    };
    Uses(_) = {"type": "string", "anyOf": names()};
}

impl JsonSchema for WrittenStep {
    fn schema_name() -> Cow<'static, str> {
        "Step".into()
    }

    fn json_schema(generator: &mut SchemaGenerator) -> Schema {
        let has = |key: &&str| json!({"required": [key]});
        let (mut properties, mut dependencies) = (Map::new(), Map::new());
        for Key { name, description, kinds, mut shape } in Self::keys(generator) {
            shape.insert("description".to_owned(), description.into());
            properties.insert(name.to_owned(), shape.to_value());
            let needs = match kinds {
                [] => continue,
                [_] => json!(kinds),
                _ => json!({"anyOf": kinds.iter().map(has).collect::<Vec<_>>()}),
            };
            dependencies.insert(name.to_owned(), needs);
        }
        let mut kinds = Vec::new();
        for (kind, needs) in KINDS {
            dependencies.extend((!needs.is_empty()).then(|| ((*kind).to_owned(), json!(needs))));
            // `steps` makes a kind of its own only where it is not part of another.
            kinds.push(match KINDS.iter().find(|(_, needs)| needs.contains(kind)) {
                Some((owner, _)) => json!({"required": [kind], "not": has(owner)}),
                None => has(kind),
            });
        }
        json_schema!({
            "type": "object",
            "properties": properties,
            "additionalProperties": false,
            "dependencies": dependencies,
            "oneOf": kinds,
            "allOf": Action::all().map(rule_for).collect::<Vec<_>>(),
        })
    }
}

/// For completion. Any other name may be a workflow's.
fn names() -> Vec<Value> {
    let name = |action: Action| json!({"const": action.name, "description": signature(action)});
    Action::all().map(name).chain([json!({"minLength": 1})]).collect()
}

fn signature(action: Action) -> String {
    let list = |verb: &str, keys: &[&str]| {
        (!keys.is_empty()).then(|| format!("It {verb} `{}`.", keys.join("`, `")))
    };
    let parts = [
        Some("An action.".to_owned()),
        list("needs", action.inputs),
        list("can take", action.optional_inputs),
        action.needs_worktree.then(|| "It works only in a worktree.".to_owned()),
    ];
    parts.into_iter().flatten().collect::<Vec<_>>().join(" ")
}

fn rule_for(action: Action) -> Value {
    let keys = action.inputs.iter().chain(action.optional_inputs);
    let input = json!({"description": format!("An input of `{}`, as a template.", action.name)});
    let keys: Map<_, _> = keys.map(|key| ((*key).to_owned(), input.clone())).collect();
    let with =
        json!({"properties": keys, "required": action.inputs, "additionalProperties": false});
    let required: &[&str] = if action.inputs.is_empty() { &[] } else { &["with"] };
    json!({
        "if": {"properties": {"uses": {"const": action.name}}, "required": ["uses"]},
        "then": {"properties": {"with": with}, "required": required},
    })
}
