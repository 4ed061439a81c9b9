//! Which tools there are, how they are described to a model, and how a call is read.

use schemars::JsonSchema;
use schemars::generate::SchemaSettings;
use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};
use serde_json::Value;

use super::files::{EditFile, ReadFile, WriteFile};
use super::mcp::McpCall;
use super::search::{Grep, ListFiles};
use super::toolbox::RunShell;
use crate::agent::Definition;
use crate::agent::definition::ResultSchema;
use crate::agent::requests::{AskUser, Delegate};
use crate::error::{Error, Result};
use crate::journal::{ToolCall, ToolResult, ToolSpec};

pub const NO_SUCH_TOOL: &str = "You have no tool";
const DESCRIBED_CHARS: usize = 120;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "snake_case")]
pub enum Tool {
    ReadFile,
    WriteFile,
    EditFile,
    ListFiles,
    Grep,
    Shell,
    AskUser,
    Delegate,
    Finish,
}

/// What the model is told: a result, or an error that it can act on.
pub type Told = Result<String, String>;

pub enum Call {
    ReadFile(ReadFile),
    WriteFile(WriteFile),
    EditFile(EditFile),
    ListFiles(ListFiles),
    Grep(Grep),
    Shell(RunShell),
    Mcp(McpCall),
}

impl Tool {
    pub fn name(self) -> &'static str {
        match self {
            Self::ReadFile => "read_file",
            Self::WriteFile => "write_file",
            Self::EditFile => "edit_file",
            Self::ListFiles => "list_files",
            Self::Grep => "grep",
            Self::Shell => "shell",
            Self::AskUser => "ask_user",
            Self::Delegate => "delegate",
            Self::Finish => "finish",
        }
    }

    /// Whether a person or another agent answers it, and not the toolbox.
    pub fn is_request(self) -> bool {
        matches!(self, Self::AskUser | Self::Delegate)
    }

    /// The doc comments on each tool's arguments are what the model reads.
    fn schema(self) -> Option<Value> {
        Some(match self {
            Self::ReadFile => schema_of::<ReadFile>(),
            Self::WriteFile => schema_of::<WriteFile>(),
            Self::EditFile => schema_of::<EditFile>(),
            Self::ListFiles => schema_of::<ListFiles>(),
            Self::Grep => schema_of::<Grep>(),
            Self::Shell => schema_of::<RunShell>(),
            Self::AskUser => schema_of::<AskUser>(),
            Self::Delegate => schema_of::<Delegate>(),
            Self::Finish => return None,
        })
    }
}

/// In the small subset of JSON Schema that every provider takes.
fn schema_of<T: JsonSchema>() -> Value {
    let settings = SchemaSettings::draft07().with(|settings| settings.meta_schema = None);
    let mut schema = settings.into_generator().into_root_schema_for::<T>().to_value();
    let properties = schema.get_mut("properties").and_then(Value::as_object_mut);
    for property in properties.into_iter().flat_map(|all| all.values_mut()) {
        let Some(property) = property.as_object_mut() else { continue };
        property.retain(|key, _| key == "type" || key == "description");
        if let Some(Value::Array(kinds)) = property.get("type").cloned() {
            property.extend(kinds.into_iter().take(1).map(|kind| ("type".to_owned(), kind)));
        }
    }
    schema
}

pub fn specs(agent: &Definition) -> Result<Vec<ToolSpec>> {
    let own = agent.tools.iter().filter_map(|tool| {
        let mut schema = tool.schema()?;
        let keys = schema.as_object_mut()?;
        keys.shift_remove("title");
        let description = keys.shift_remove("description")?.as_str()?.replace('\n', " ");
        Some(spec(*tool, description, &schema))
    });
    own.chain(agent.result.iter().map(finish_spec)).collect()
}

pub fn finish_spec(result: &ResultSchema) -> Result<ToolSpec> {
    const FINISH: &str = "End your work and hand in the result. Call it once, by itself.";
    spec(Tool::Finish, FINISH.into(), &result.schema)
}

fn spec(tool: Tool, description: String, schema: &Value) -> Result<ToolSpec> {
    let parameters = serde_json::value::to_raw_value(schema)
        .map_err(|cause| Error::failed(format!("cannot describe a tool: {cause}")))?;
    Ok(ToolSpec { name: tool.name().to_owned(), description, parameters })
}

/// `recorded` is what the agent's role was given. The error is for the model that made the call.
pub fn parse(call: &ToolCall, offered: &[Tool], recorded: &[ToolSpec]) -> Result<Call, String> {
    if let Some(parsed) = McpCall::parse(call, recorded) {
        return parsed.map(Call::Mcp);
    }
    match offered.iter().find(|tool| tool.name() == call.name) {
        Some(Tool::ReadFile) => arguments(call).map(Call::ReadFile),
        Some(Tool::WriteFile) => arguments(call).map(Call::WriteFile),
        Some(Tool::EditFile) => arguments(call).map(Call::EditFile),
        Some(Tool::ListFiles) => arguments(call).map(Call::ListFiles),
        Some(Tool::Grep) => arguments(call).map(Call::Grep),
        Some(Tool::Shell) => arguments(call).map(Call::Shell),
        Some(Tool::AskUser | Tool::Delegate | Tool::Finish) | None => {
            Err(format!("{NO_SUCH_TOOL} `{}`. Use only those that you were given.", call.name))
        }
    }
}

pub fn arguments<T: DeserializeOwned>(call: &ToolCall) -> Result<T, String> {
    let json = if call.arguments.trim().is_empty() { "{}" } else { &call.arguments };
    serde_json::from_str(json)
        .map_err(|cause| format!("The arguments of `{}` are not valid: {cause}", call.name))
}

pub fn result_of(call: &ToolCall, outcome: Told) -> ToolResult {
    let is_error = outcome.is_err();
    let output = outcome.unwrap_or_else(|error| error);
    ToolResult::new(call, output, is_error)
}

/// One short line, such as `shell: cargo test`.
pub fn describe_call(call: &ToolCall) -> String {
    let arguments = arguments::<Value>(call).unwrap_or_default();
    let subject =
        ["command", "pattern", "path", "file_path", "filePath", "summary", "question", "task"]
            .iter()
            .find_map(|key| arguments[key].as_str());
    let Some(subject) = subject else { return call.name.clone() };
    let line = subject.lines().next().unwrap_or_default();
    let shown: String = line.chars().take(DESCRIBED_CHARS).collect();
    format!(
        "{}: {shown}{}",
        call.name,
        if shown.len() < subject.trim_end().len() { "…" } else { "" }
    )
}
