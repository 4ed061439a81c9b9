//! The servers of one run, and the tools of theirs that each agent is allowed.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};
use std::rc::Rc;

use tokio::sync::OnceCell;

use super::client::Client;
use super::offer::RemoteTool;
use super::process::Launch;
use crate::agent::Definition;
use crate::config::{McpGrant, McpServer, ServerName, Settings, Span};
use crate::error::{Error, Result};
use crate::journal::ToolSpec;
use crate::limits::MCP_TOOLS;
use crate::llm;
use crate::workspace::Shell;

pub struct Servers {
    /// Only those that some agent of the run may use.
    servers: BTreeMap<ServerName, Server>,
    grants: BTreeMap<String, Vec<McpGrant>>,
    project: PathBuf,
    pub(super) shell: Rc<Shell>,
}

struct Server {
    settings: McpServer,
    timeout: Span,
    tools: OnceCell<Vec<RemoteTool>>,
}

impl Servers {
    /// Checks all that can be known without starting one.
    pub fn new<'a>(
        agents: impl Iterator<Item = &'a Definition>,
        settings: &Settings,
        project: &Path,
        shell: Rc<Shell>,
    ) -> Result<Self> {
        let (mut servers, mut grants) = (BTreeMap::new(), BTreeMap::new());
        for agent in agents {
            let added = settings.mcp.agents.get(&agent.name).into_iter().flatten();
            let allowed: Vec<McpGrant> = agent.mcp.iter().chain(added).cloned().collect();
            for McpGrant { server: name, .. } in &allowed {
                servers.insert(name.clone(), Server::checked(name, &agent.name, settings)?);
            }
            grants.insert(agent.name.clone(), allowed);
        }
        Ok(Self { servers, grants, project: project.to_owned(), shell })
    }

    /// Sorted by name, whatever order the settings and the servers give.
    pub async fn specs(&self, agent: &str) -> Result<Vec<ToolSpec>> {
        let mut specs = BTreeMap::new();
        for McpGrant { server, tool } in self.grants.get(agent).into_iter().flatten() {
            let all = self.tools(server).await?;
            if let Some(name) =
                tool.as_ref().filter(|name| all.iter().all(|own| own.name != **name))
            {
                let message = format!(
                    "the agent `{agent}` is allowed `{server}/{name}`, but that MCP server has no such tool"
                );
                return Err(
                    Error::input(message).suggest(name, all.iter().map(|own| own.name.as_str()))
                );
            }
            for allowed in
                all.iter().filter(|own| tool.as_ref().is_none_or(|name| own.name == *name))
            {
                specs.insert(allowed.offered_name(server), allowed.spec(server)?);
            }
        }
        if specs.len() > MCP_TOOLS {
            let count = specs.len();
            let message = format!(
                "the agent `{agent}` is allowed {count} MCP tools, past the limit of {MCP_TOOLS}"
            );
            return Err(Error::input(message).hint("allow single tools, written SERVER/TOOL"));
        }
        Ok(specs.into_values().collect())
    }

    /// Asked in the user's checkout, so that the answer is the same for every item.
    async fn tools(&self, name: &ServerName) -> Result<&[RemoteTool]> {
        let list = async || {
            let mut client = self.start(name, &self.project).await?;
            let tools = std::mem::take(&mut client.tools);
            client.end(&self.shell.secrets).await;
            Ok(tools)
        };
        self.server(name)?.tools.get_or_try_init(list).await.map(Vec::as_slice)
    }

    pub(super) async fn start(&self, name: &ServerName, dir: &Path) -> Result<Client> {
        let server = &self.server(name)?.settings;
        let launch = Launch { server, shell: &self.shell, project: &self.project, dir };
        Client::start(&launch).await.map_err(|why| {
            let line = [&server.command].into_iter().chain(&server.args).cloned();
            let line = line.collect::<Vec<_>>().join(" ");
            Error::input(format!("the MCP server `{name}` {}", self.shell.secrets.redact(&why))).hint(format!(
                "try `{line}` in {}; it gets only the variables that [mcp.servers.{name}] names",
                dir.display()
            ))
        })
    }

    pub(super) fn timeout(&self, name: &ServerName) -> Result<Span> {
        Ok(self.server(name)?.timeout)
    }

    fn server(&self, name: &ServerName) -> Result<&Server> {
        self.servers.get(name).ok_or_else(|| {
            Error::failed(format!("the run has no MCP server `{name}`"))
                .hint("resume with the version that started the run, or start a new run")
        })
    }
}

impl Server {
    fn checked(name: &ServerName, agent: &str, settings: &Settings) -> Result<Self> {
        let Some(server) = settings.mcp.servers.get(name) else {
            let message = format!(
                "the agent `{agent}` is allowed the MCP server `{name}`, which is not in the settings"
            );
            let error =
                Error::input(message).hint(format!("add [mcp.servers.{name}] with its `command`"));
            return Err(
                error.suggest(name.as_str(), settings.mcp.servers.keys().map(ServerName::as_str))
            );
        };
        let refuse = |why: String, hint: &str| {
            Err(Error::input(why).at(format_args!("mcp.servers.{name}"), None).hint(hint))
        };
        if server.command.trim().is_empty() {
            return refuse(
                "there is no `command`".into(),
                "name the program, and put its arguments in `args`",
            );
        }
        let provider_keys = llm::key_variables(settings);
        for variable in &server.secret_env {
            if provider_keys.contains(variable) {
                let why =
                    format!("{variable} holds a model provider's key, which no MCP server gets");
                return refuse(why, "give the server a key of its own, in another variable");
            }
            if std::env::var_os(variable).is_none_or(|value| value.is_empty()) {
                return refuse(
                    format!("{variable} is not set"),
                    "export it, or remove it from `secret_env`",
                );
            }
        }
        let timeout = server.timeout.unwrap_or(settings.limits.shell_timeout);
        Ok(Self { settings: server.clone(), timeout, tools: OnceCell::new() })
    }
}
