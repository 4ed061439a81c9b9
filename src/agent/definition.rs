//! An agent's file: front matter, and a template for its system prompt.

use std::num::NonZeroU32;

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};
use serde_json::Value;
use serde_saphyr::Spanned;

use super::foreign;
use super::tools::Tool;
use crate::config::{Effort, McpGrant, Tier};
use crate::error::{Error, Result};
use crate::formats::template::{self, Origin, Template};
use crate::formats::{front_matter, skill};
use crate::journal::Source;
use crate::text;

pub(super) const DEFAULT_TURNS: u32 = 100;
const FINDINGS: &str = include_str!("../../config/results/findings.json");
pub(super) const READING_TOOLS: [Tool; 3] = [Tool::ReadFile, Tool::ListFiles, Tool::Grep];
const MOST_COMPLAINTS: usize = 8;

#[derive(Clone)]
pub struct Definition {
    pub name: String,
    pub description: String,
    pub tier: Tier,
    pub effort: Option<Effort>,
    /// Without `finish`, which an agent has exactly when it has a `result`.
    pub tools: Vec<Tool>,
    pub mcp: Vec<McpGrant>,
    pub max_turns: u32,
    pub result: Option<ResultSchema>,
    pub(super) prompt: Prompt,
}

#[derive(Clone)]
pub(super) enum Prompt {
    Template(Template),
    /// From another tool's file, in which braces mean nothing.
    Text(String),
}

#[derive(Clone)]
pub struct ResultSchema {
    pub schema: Value,
    validator: jsonschema::Validator,
}

#[derive(Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct FrontMatter {
    /// Must be the file's name, without `.md`.
    #[schemars(with = "Option<String>")]
    name: Option<Spanned<String>>,
    /// What it is for.
    #[serde(default)]
    description: String,
    /// How capable a model it needs. Absent means `standard`.
    #[serde(default)]
    tier: Tier,
    /// How hard the model should think, if it takes that.
    effort: Option<Effort>,
    /// Absent means the three that only read.
    tools: Option<Vec<Tool>>,
    /// MCP tools that it may use, as `SERVER` or `SERVER/TOOL`.
    #[serde(default)]
    mcp: Vec<McpGrant>,
    /// Replies before it is stopped. Absent means 100.
    max_turns: Option<NonZeroU32>,
    /// A JSON Schema of the object that it ends with, or `findings` for a reviewer's. Without one,
    /// its last text is the result.
    #[schemars(with = "Option<Value>")]
    #[schemars(extend("anyOf" = [{"const": "findings"}, {"type": "object"}]))]
    result: Option<Spanned<Value>>,
}

/// All that a system prompt can read. It is the same for every item, so providers can cache it.
#[derive(Serialize)]
struct PromptScope<'a> {
    agent: &'a str,
    project: &'a str,
    tools: &'a [Tool],
}

impl Definition {
    pub fn parse(name: &str, Source { file, text }: &Source) -> Result<Self> {
        skill::check_size(text, file)?;
        let split = front_matter::split(text).ok_or_else(|| {
            Error::input("an agent's file starts with front matter between two `---` lines")
                .at(file, 1)
                .hint("put at least `name:` and `description:` there, and the prompt below")
        })?;
        let front = split.parse::<FrontMatter>(file);
        if front.is_err() || foreign::is_in_their_folder(file) {
            let fields = split.loosely();
            if foreign::is_foreign(file, &fields) {
                return foreign::parse(name, file, &split, &fields);
            }
        }
        let front = front.map_err(|error| match error.message.as_str() {
            "unknown key `model`" => error.hint("choose a `tier`: strong, standard or fast"),
            "expected sequence start" => error.hint("write a list, such as [read_file, grep]"),
            _ => error,
        })?;
        let at = |line: u64| Origin { file: file.as_str().into(), line: line as usize };
        if let Some(own) = front.name.filter(|own| own.value != name) {
            let message = format!("the agent is named `{}`, and its file `{name}`", own.value);
            return Err(at(own.referenced.line()).error(message).hint("make the two the same"));
        }
        let result = front
            .result
            .map(|result| ResultSchema::new(result.value, &at(result.referenced.line())));
        let mut tools = Vec::new();
        for tool in front.tools.unwrap_or_else(|| READING_TOOLS.to_vec()) {
            if tool != Tool::Finish && !tools.contains(&tool) {
                tools.push(tool);
            }
        }
        let body_line = text::line_of(text, text.len() - split.body.len());
        let definition = Self {
            name: name.to_owned(),
            description: front.description,
            tier: front.tier,
            effort: front.effort,
            tools,
            mcp: front.mcp,
            max_turns: front.max_turns.map_or(DEFAULT_TURNS, NonZeroU32::get),
            result: result.transpose()?,
            prompt: Prompt::Template(Template::new(split.body, at(body_line as u64))),
        };
        definition.system_prompt("")?;
        Ok(definition)
    }

    pub fn is_foreign(&self) -> bool {
        matches!(self.prompt, Prompt::Text(_))
    }

    pub fn delegates(&self) -> bool {
        self.tools.contains(&Tool::Delegate)
    }

    /// The same agent with only those of its tools that read.
    pub fn reading_only(&self) -> Self {
        let tools = self.tools.iter().copied().filter(|tool| READING_TOOLS.contains(tool));
        Self { tools: tools.collect(), mcp: Vec::new(), ..self.clone() }
    }

    pub fn system_prompt(&self, project: &str) -> Result<String> {
        let prompt = match &self.prompt {
            Prompt::Template(template) => template,
            Prompt::Text(text) => return Ok(text.clone()),
        };
        let scope = PromptScope { agent: &self.name, project, tools: &self.tools };
        let prompt = prompt.render(&template::data(scope)).map_err(|error| {
            error.hint("a system prompt can use `agent`, `project` and `tools`")
        })?;
        Ok(prompt.trim().to_owned())
    }
}

impl ResultSchema {
    pub(super) fn new(mut schema: Value, origin: &Origin) -> Result<Self> {
        if schema == "findings" {
            schema = serde_json::from_str(FINDINGS).unwrap_or_default();
        }
        let kind = schema.as_object_mut().map(|keys| keys.entry("type").or_insert("object".into()));
        if kind.is_none_or(|kind| kind != "object") {
            return Err(origin
                .error("`result` must be a JSON Schema of an object")
                .hint("write `type: object`, with the fields under `properties`; or `findings`"));
        }
        let is_field = |(key, value): &(&String, &Value)| {
            value.get("type").is_some_and(Value::is_string) && !key.ends_with("roperties")
        };
        if let Some(keys) = schema.as_object().filter(|keys| !keys.contains_key("properties"))
            && let Some((field, _)) = keys.iter().find(is_field)
        {
            let error = origin.error(format!("`result` has `{field}` outside `properties`"));
            return Err(error.hint("put the fields under `properties:`"));
        }
        let validator = jsonschema::validator_for(&schema).map_err(|cause| {
            origin.error(format!("`result` is not a valid JSON Schema: {cause}"))
        })?;
        Ok(Self { schema, validator })
    }

    /// Says what is wrong with a value, in words for the model that wrote it.
    pub fn check(&self, value: &Value) -> Result<(), String> {
        let complaints = self.validator.iter_errors(value).take(MOST_COMPLAINTS);
        let complaints: Vec<_> = complaints
            .map(|error| format!("- result{}: {}", error.instance_path(), error.masked()))
            .collect();
        if complaints.is_empty() { Ok(()) } else { Err(complaints.join("\n")) }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn problem(text: &str) -> String {
        let source = Source { file: "a.md".into(), text: text.into() };
        let error = Definition::parse("a", &source).err().unwrap();
        format!("{error} / {}", error.hint.clone().unwrap_or_default())
    }

    #[test]
    fn mistakes_are_reported_at_their_line() {
        assert_eq!(
            problem("---\ntools: [read_fil]\n---\n"),
            "a.md:2: unknown value `read_fil` / did you mean `read_file`?"
        );
        assert!(problem("---\nname: a\n---\n\nHi {{ story }}").starts_with("a.md:5: undefined"));
        assert!(problem("---\nresult: {type: string}\n---\n").starts_with("a.md:2: `result` must"));
        assert!(problem("---\nname: b\n---\n").starts_with("a.md:2: the agent is named `b`"));
        assert!(problem("---\nmodel: gpt-5\n---\n").ends_with("strong, standard or fast"));
        assert!(problem("---\ntools: grep, shell\n---\n").ends_with("[read_file, grep]"));
        assert!(problem("---\nresult: {a: {type: string}}\n---\n").ends_with("`properties:`"));
        assert!(problem("Just text").starts_with("a.md:1: an agent's file starts with"));
    }
}
