//! Values that one step wants of an agent, beside those that the agent's file asks for.

use serde_json::{Map, Value, json};

use super::conversation::Conversation;
use super::definition::ResultSchema;
use super::{Crew, Packet, Workplace, tools};
use crate::engine::{Ctx, Flow};
use crate::error::Result;
use crate::formats::template::Origin;
use crate::journal::RoleDefined;

const TAKEN: [&str; 2] = ["status", "summary"];

pub struct Returns {
    schemas: Map<String, Value>,
    /// For those that the agent may leave out.
    defaults: Map<String, Value>,
    origin: Origin,
}

impl Returns {
    /// Each is written as the description of a text, or as a JSON Schema.
    pub fn new(written: Map<String, Value>, origin: Origin) -> Result<Self> {
        let (mut schemas, mut defaults) = (Map::new(), Map::new());
        for (name, written) in written {
            let schema = match written {
                _ if TAKEN.contains(&name.as_str()) => {
                    let error = origin.error(format!("every skill returns `{name}` already"));
                    return Err(error.hint("remove it, or give it another name"));
                }
                Value::String(about) => json!({"type": "string", "description": about}),
                Value::Object(mut schema) => {
                    defaults.extend(schema.shift_remove("default").map(|it| (name.clone(), it)));
                    schema.into()
                }
                _ => {
                    let error = origin.error(format!("`returns` does not say what `{name}` is"));
                    return Err(error.hint("describe it in words, or give a JSON Schema"));
                }
            };
            jsonschema::validator_for(&schema).map_err(|cause| {
                origin
                    .error(format!("`{name}` under `returns` is not a valid JSON Schema: {cause}"))
            })?;
            schemas.insert(name, schema);
        }
        Ok(Self { schemas, defaults, origin })
    }

    /// The names of those that work which is done must have.
    pub fn required(&self) -> Vec<&str> {
        let names = self.schemas.keys().filter(|name| !self.defaults.contains_key(*name));
        names.map(String::as_str).collect()
    }

    /// An agent that is blocked has nothing to return. Not every API takes such a condition in a
    /// tool's schema, so it is only checked.
    fn added_to(&self, own: Option<&ResultSchema>) -> Result<ResultSchema> {
        let mut schema = own.map_or_else(|| json!({"type": "object"}), |own| own.schema.clone());
        let mut properties = schema["properties"].as_object().cloned().unwrap_or_default();
        properties.extend(self.schemas.clone());
        schema["properties"] = properties.into();
        let mut checked = schema.clone();
        checked["if"] = json!({"properties": {"status": {"const": "done"}}});
        checked["then"] = json!({"required": self.required()});
        let mut result = ResultSchema::new(checked, &self.origin)?;
        result.schema = schema;
        Ok(result)
    }
}

impl Crew {
    /// Like [`Crew::ask`], of a fresh agent whose result has `returns` too.
    pub async fn ask_for(
        &self,
        ctx: &Ctx,
        agent: &str,
        packet: &Packet,
        place: &Workplace,
        returns: &Returns,
    ) -> Flow<Value> {
        let talk = self.conversation(ctx, agent, agent, place).await?;
        let (mut agent, result) =
            (talk.agent.clone(), returns.added_to(talk.agent.result.as_ref())?);
        let mut opening: RoleDefined = talk.opening.clone();
        opening.tools.retain(|tool| tool.name != tools::Tool::Finish.name());
        opening.tools.push(tools::finish_spec(&result)?);
        agent.result = Some(result);
        let mut talk = Conversation { agent: &agent, host: &agent, opening: &opening, ..talk };
        let mut result = talk.ask(ctx, packet.render(&place.knowledge)?).await?;
        if let Some(fields) = result.as_object_mut() {
            for name in returns.schemas.keys() {
                let default = returns.defaults.get(name).cloned().unwrap_or_default();
                fields.entry(name).or_insert(default);
            }
        }
        Ok(result)
    }
}
