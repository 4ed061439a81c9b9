//! MCP servers, and which agents may use them.

use std::collections::BTreeMap;
use std::fmt;

use schemars::JsonSchema;
use serde::Deserialize;

use super::Span;
use crate::limits::MCP_SERVER_NAME_BYTES;

#[derive(Clone, Debug, Default, Deserialize, JsonSchema)]
#[serde(default, deny_unknown_fields)]
pub struct McpSettings {
    /// MCP servers on stdio, by the name that agents know them under.
    pub servers: BTreeMap<ServerName, McpServer>,
    /// What each agent may use besides what its own file allows, as `SERVER` or `SERVER/TOOL`.
    pub agents: BTreeMap<String, Vec<McpGrant>>,
}

#[derive(Clone, Debug, Default, Deserialize, JsonSchema)]
#[serde(default, deny_unknown_fields)]
pub struct McpServer {
    /// The program. A relative path starts at the project's root.
    pub command: String,
    /// Its arguments, which are passed as they are, with no shell.
    pub args: Vec<String>,
    /// Its variables. They must be no secret, since they are recorded with the run.
    pub env: BTreeMap<String, String>,
    /// Names of variables to pass on from gangline's own environment.
    pub secret_env: Vec<String>,
    /// The time limit of one call. Absent means `limits.shell_timeout`.
    pub timeout: Option<Span>,
    /// How long it may take to start and list its tools. Absent means `2m`.
    pub start_timeout: Option<Span>,
}

impl McpSettings {
    pub fn secret_variables(&self) -> impl Iterator<Item = String> {
        self.servers.values().flat_map(|server| server.secret_env.iter().cloned())
    }
}

/// Fit to start a tool's name in every model API, and to be told apart from the rest of it.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Deserialize, JsonSchema)]
#[serde(try_from = "String")]
pub struct ServerName(String);

impl ServerName {
    pub fn as_str(&self) -> &str {
        &self.0
    }
}

impl TryFrom<String> for ServerName {
    type Error = String;

    fn try_from(name: String) -> Result<Self, String> {
        let is_word = |word: &str| {
            !word.is_empty() && word.chars().all(|c| c.is_ascii_alphanumeric() || c == '-')
        };
        let starts_well = name.starts_with(|c: char| c.is_ascii_alphabetic());
        if starts_well && name.len() <= MCP_SERVER_NAME_BYTES && name.split('_').all(is_word) {
            return Ok(Self(name));
        }
        Err(format!(
            "`{name}` cannot name an MCP server: start with a letter, and use at most \
             {MCP_SERVER_NAME_BYTES} letters, digits, dashes and single underscores"
        ))
    }
}

impl fmt::Display for ServerName {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.0)
    }
}

/// Written `SERVER` for all of its tools, or `SERVER/TOOL` for one.
#[derive(Clone, Debug, PartialEq, Eq, Deserialize, JsonSchema)]
#[serde(try_from = "String")]
pub struct McpGrant {
    pub server: ServerName,
    pub tool: Option<String>,
}

impl TryFrom<String> for McpGrant {
    type Error = String;

    fn try_from(written: String) -> Result<Self, String> {
        let (server, tool) = match written.split_once('/') {
            Some((server, tool)) => (server, Some(tool.to_owned())),
            None => (written.as_str(), None),
        };
        let server = ServerName::try_from(server.to_owned())
            .map_err(|why| format!("{why}; one tool is written SERVER/TOOL"))?;
        Ok(Self { server, tool })
    }
}
