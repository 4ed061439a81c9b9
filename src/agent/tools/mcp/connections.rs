//! The servers that one agent has running. Each starts with the first call that needs it.

use std::collections::BTreeMap;
use std::path::Path;

use serde_json::{Map, Value};

use super::Servers;
use super::client::{Called, Client};
use super::offer::server_of;
use crate::agent::tools::arguments;
use crate::config::ServerName;
use crate::engine::{Ctx, Flow};
use crate::journal::{ToolCall, ToolIntent, ToolSpec, ToolStarted};

pub struct McpCall {
    server: ServerName,
    offered_name: String,
    arguments: Map<String, Value>,
}

impl McpCall {
    /// `None` unless the call is to an MCP tool among those `offered`.
    pub fn parse(call: &ToolCall, offered: &[ToolSpec]) -> Option<Result<Self, String>> {
        let server = server_of(&offered.iter().find(|spec| spec.name == call.name)?.name)?;
        Some(arguments(call).map(|arguments| Self {
            server,
            offered_name: call.name.clone(),
            arguments,
        }))
    }
}

/// Dropping it ends the servers at once.
#[derive(Default)]
pub struct Connections(BTreeMap<ServerName, Client>);

impl Connections {
    /// The inner result is for the model.
    pub async fn call(
        &mut self,
        ctx: &Ctx,
        servers: &Servers,
        McpCall { server, offered_name, arguments }: McpCall,
        dir: &Path,
    ) -> Flow<Result<String, String>> {
        let client = match self.0.remove(&server) {
            Some(client) => client,
            None => servers.start(&server, dir).await?,
        };
        let called =
            match client.tools.iter().find(|tool| tool.offered_name(&server) == offered_name) {
                Some(tool) => {
                    // Only now that the server is up, so that a call which never left is made on resume.
                    ctx.record(ToolStarted { intent: ToolIntent::Opaque }).await?;
                    client.call(&tool.name, arguments, servers.timeout(&server)?).await
                }
                None => Called::Refused(format!("The server `{server}` no longer has this tool.")),
            };
        let told = match called {
            Called::Answered(text) => Ok(text),
            Called::Refused(text) => Err(text),
            Called::Lost(what) => {
                let stderr = client.end(&servers.shell.secrets).await;
                return Ok(Err(format!(
                    "The server `{server}` {what}, so the call may have done all, some or none of \
                     its work. The next call starts it afresh.{stderr}"
                )));
            }
        };
        self.0.insert(server, client);
        Ok(told)
    }

    /// Lets each server finish, and returns once all that they started is gone.
    pub async fn close(&mut self, servers: &Servers) {
        let clients = std::mem::take(&mut self.0).into_values();
        futures::future::join_all(clients.map(|client| client.end(&servers.shell.secrets))).await;
    }
}
