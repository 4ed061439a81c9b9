//! Speaks the protocol with one server. No other file knows `rmcp`.

use std::time::Duration;

use rmcp::model::{
    CallToolRequestParams, CallToolResult, ClientCapabilities, ClientConfig, ContentBlock,
    Implementation, ProtocolVersion, ResourceContents,
};
use rmcp::service::{
    ClientInitializeError, ClientLifecycleMode, RoleClient, RunningService, ServiceError,
    serve_client_with_lifecycle,
};
use serde_json::{Map, Value};
use tokio::time::timeout;

use super::offer::RemoteTool;
use super::process::{Launch, Process};
use crate::config::Span;
use crate::journal::Secrets;

/// Long enough for `npx` or `uvx` to fetch a server.
const DEFAULT_START: Span = Span(Duration::from_secs(120));
/// A server that has stopped reading would hold up the closing of its input.
const CLOSING: Duration = Duration::from_secs(1);

type Service = RunningService<RoleClient, ClientConfig>;

pub struct Client {
    pub tools: Vec<RemoteTool>,
    service: Service,
    process: Process,
}

pub enum Called {
    Answered(String),
    /// The tool or the server says that the call failed.
    Refused(String),
    /// The server is of no more use. This completes "the server …".
    Lost(String),
}

enum Unready {
    HandshakeRefused(String),
    Broken(String),
}

impl Client {
    /// The error completes "the server …".
    pub async fn start(launch: &Launch<'_>) -> Result<Self, String> {
        // The newest protocol has no handshake, but asking for that first ends some older servers.
        let newest =
            ClientLifecycleMode::Discover { preferred_versions: vec![ProtocolVersion::LATEST] };
        match Self::start_in(ClientLifecycleMode::Initialize, launch).await {
            Ok(client) => Ok(client),
            Err(Unready::HandshakeRefused(why)) => {
                Self::start_in(newest, launch).await.map_err(|_| why)
            }
            Err(Unready::Broken(why)) => Err(why),
        }
    }

    async fn start_in(mode: ClientLifecycleMode, launch: &Launch<'_>) -> Result<Self, Unready> {
        let (process, output, input) =
            launch.spawn().map_err(|cause| Unready::Broken(format!("cannot be run: {cause}")))?;
        let ready = async {
            let service = serve_client_with_lifecycle(introduction(), (output, input), mode);
            let service = service.await.map_err(unready)?;
            let tools = (service.list_all_tools().await)
                .map_err(|cause| Unready::Broken(format!("did not list its tools: {cause}")))?;
            Ok((service, tools.into_iter().map(remote_tool).collect()))
        };
        let limit = launch.server.start_timeout.unwrap_or(DEFAULT_START);
        let late =
            |_| Err(Unready::Broken(format!("did not answer within its start_timeout of {limit}")));
        match timeout(limit.0, ready).await.unwrap_or_else(late) {
            Ok((service, tools)) => Ok(Self { tools, service, process }),
            Err(mut unready) => {
                let (Unready::HandshakeRefused(why) | Unready::Broken(why)) = &mut unready;
                why.push_str(&last_words(&process.end(&launch.shell.secrets).await));
                Err(unready)
            }
        }
    }

    pub async fn call(&self, tool: &str, arguments: Map<String, Value>, limit: Span) -> Called {
        let request = CallToolRequestParams::new(tool.to_owned()).with_arguments(arguments);
        match timeout(limit.0, self.service.call_tool(request)).await {
            Ok(Ok(result)) if result.is_error == Some(true) => Called::Refused(text_of(result)),
            Ok(Ok(result)) => Called::Answered(text_of(result)),
            Ok(Err(ServiceError::TransportClosed | ServiceError::TransportSend(_))) => {
                Called::Lost("exited".to_owned())
            }
            Ok(Err(ServiceError::McpError(error))) => Called::Refused(error.message.into_owned()),
            Ok(Err(cause)) => Called::Refused(format!("The server's answer is unusable: {cause}")),
            Err(_) => Called::Lost(format!("was stopped at its time limit of {limit}")),
        }
    }

    /// Returns what the server wrote to stderr, as the end of a message.
    pub async fn end(self, secrets: &Secrets) -> String {
        let _ = timeout(CLOSING, self.service.cancel()).await;
        last_words(&self.process.end(secrets).await)
    }
}

fn last_words(stderr: &str) -> String {
    match stderr.trim() {
        "" => String::new(),
        said => format!("\nIts stderr: {said}"),
    }
}

fn introduction() -> ClientConfig {
    let gangline = Implementation::new(env!("CARGO_PKG_NAME"), env!("CARGO_PKG_VERSION"));
    let mut config = ClientConfig::new(ClientCapabilities::default(), gangline);
    config.protocol_version = ProtocolVersion::LATEST_WITH_INITIALIZE;
    config
}

fn unready(cause: ClientInitializeError) -> Unready {
    match cause {
        ClientInitializeError::JsonRpcError(error) => {
            Unready::HandshakeRefused(format!("refused to start a session: {}", error.message))
        }
        ClientInitializeError::ConnectionClosed(_)
        | ClientInitializeError::TransportError { .. } => {
            Unready::Broken("exited before it answered".to_owned())
        }
        cause => Unready::Broken(format!("does not speak MCP as expected: {cause}")),
    }
}

fn remote_tool(tool: rmcp::model::Tool) -> RemoteTool {
    let description = tool.description.map(String::from).or(tool.title);
    RemoteTool {
        description: description.unwrap_or_else(|| tool.name.to_string()),
        name: tool.name.into_owned(),
        schema: (*tool.input_schema).clone(),
    }
}

/// A tool's result reaches a model as text, so anything else is only named.
fn text_of(result: CallToolResult) -> String {
    let text = |block| match block {
        ContentBlock::Text(content) => content.text,
        ContentBlock::ResourceLink(link) => format!("[a link to {}]", link.uri),
        ContentBlock::Resource(embedded) => match embedded.resource {
            ResourceContents::TextResourceContents { text, .. } => text,
            _ => "[a binary resource, which cannot be shown]".to_owned(),
        },
        _ => "[an image or a sound, which cannot be shown]".to_owned(),
    };
    let text = result.content.into_iter().map(text).collect::<Vec<_>>().join("\n");
    if !text.trim().is_empty() {
        return text;
    }
    result.structured_content.map_or("The tool gave no output.".to_owned(), |data| data.to_string())
}
