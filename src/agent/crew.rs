//! The agents of one run, and what they work with.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};
use std::rc::Rc;

use serde_json::Value;
use tempfile::TempDir;
use tokio::sync::OnceCell;

use super::conversation::{Conversation, Past, Progress};
use super::models::Models;
use super::thread::{Thread, Threads};
use super::tools::{self, Connections, Servers, Toolbox, Writers};
use super::{Definition, Packet, Reference};
use crate::config::{Project, Settings};
use crate::engine::{Ctx, Flow, Pool};
use crate::error::{Error, IoContext, Result};
use crate::journal::{RoleDefined, Source};
use crate::limits::HELPERS_AT_ONCE;
use crate::workspace::Shell;

pub struct Crew {
    roles: BTreeMap<String, Role>,
    project_name: String,
    pub(super) models: Models,
    pub(super) toolbox: Toolbox,
    pub(super) threads: Threads,
    /// For all the helpers of the run, whichever agents they work for.
    pub(super) helpers: Pool,
}

struct Role {
    full: Stance,
    read_only: Stance,
}

struct Stance {
    definition: Definition,
    /// Recorded, so that not even an upgrade in mid-run changes the start of a conversation.
    opening: OnceCell<RoleDefined>,
}

/// Where an agent works.
#[derive(Clone)]
pub struct Workplace {
    pub root: PathBuf,
    pub knowledge: Vec<Reference>,
    pub(super) access: Access,
    /// Absent where the files need not, or cannot, be made again.
    pub checkpoints: Option<Rc<super::Checkpoints>>,
    /// Further folders that the file tools may read.
    pub(super) readable: Vec<PathBuf>,
    /// Places that an agent's helpers are told of too.
    pub pointers: Vec<String>,
    /// How many agents have delegated on the way here.
    pub(super) depth: usize,
}

/// Which of its tools an agent is given.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Access {
    Full,
    ReadOnly,
}

impl Workplace {
    pub fn new(root: PathBuf, knowledge: Vec<Reference>) -> Self {
        let (readable, pointers) = (Vec::new(), Vec::new());
        Self {
            root,
            knowledge,
            access: Access::Full,
            checkpoints: None,
            readable,
            pointers,
            depth: 0,
        }
    }

    /// `folders` may lie outside the working folder.
    pub fn with_skills(&self, mut folders: Vec<PathBuf>, pointers: Vec<String>) -> Self {
        folders.retain(|folder| !folder.starts_with(&self.root));
        Self { readable: folders, pointers, ..self.clone() }
    }

    pub(super) fn root_for_reading(&self, path: &str) -> &Path {
        let holds = |folder: &&PathBuf| Path::new(path).starts_with(folder);
        [&self.root].into_iter().chain(&self.readable).find(holds).unwrap_or(&self.root)
    }

    /// For an agent that is to know nothing but its packet, though a coding CLI would look around.
    /// The folder lasts as long as the second value.
    pub fn empty() -> Result<(Self, TempDir)> {
        let folder = tempfile::tempdir().cannot("create a folder in", std::env::temp_dir())?;
        Ok((Self::new(folder.path().to_owned(), Vec::new()), folder))
    }

    /// Whatever its file says, an agent here gets no tool that writes, no shell and no MCP server.
    pub fn read_only(&self) -> Self {
        Self { access: Access::ReadOnly, ..self.clone() }
    }
}

impl Crew {
    /// Checks the agents' files and their providers. Nothing is sent anywhere.
    pub fn new(
        agents: &BTreeMap<String, Source>,
        project: &Project,
        settings: &Settings,
        shell: Rc<Shell>,
    ) -> Result<Self> {
        let mut roles = BTreeMap::new();
        for (name, source) in agents {
            let mut definition = Definition::parse(name, source)?;
            if definition.is_foreign() {
                // Its servers are set up in the other tool, and need not be here.
                definition.mcp.retain(|grant| settings.mcp.servers.contains_key(&grant.server));
            }
            let stance = |definition| Stance { definition, opening: OnceCell::new() };
            let read_only = stance(definition.reading_only());
            roles.insert(name.clone(), Role { full: stance(definition), read_only });
        }
        let definitions = roles.values().map(|role| &role.full.definition);
        let servers =
            Servers::new(definitions.clone(), settings, &project.root, Rc::clone(&shell))?;
        Ok(Self {
            models: Models::new(definitions, settings, &project.root)?,
            roles,
            threads: Threads::default(),
            helpers: Pool::new(settings.limits.jobs.unwrap_or(HELPERS_AT_ONCE)),
            project_name: project.name(),
            toolbox: Toolbox {
                servers,
                shell,
                shell_timeout: settings.limits.shell_timeout.0,
                run_logs: project.runs_dir()?,
                playbooks: settings.playbooks.folder.clone(),
                writers: Writers::default(),
            },
        })
    }

    #[cfg(test)]
    pub fn answer_with(&mut self, provider: &std::sync::Arc<dyn crate::llm::Provider>) {
        self.models.reroute(provider);
    }

    pub(super) fn definitions(&self) -> impl Iterator<Item = &Definition> {
        self.roles.values().map(|role| &role.full.definition)
    }

    /// See [`Models::lanes`].
    pub fn lanes(&self) -> BTreeMap<String, usize> {
        self.models.lanes()
    }

    pub fn has_shell(&self) -> bool {
        self.definitions().any(|agent| agent.tools.contains(&tools::Tool::Shell))
    }

    pub fn has_no_tools(&self, agent: &str) -> bool {
        let definition = self.roles.get(agent).map(|role| &role.full.definition);
        definition.is_some_and(|it| it.tools.is_empty() && it.mcp.is_empty())
    }

    /// Asks each MCP server that an agent may use for its tools.
    pub async fn check_servers(&self) -> Result<()> {
        for agent in self.roles.keys() {
            self.toolbox.servers.specs(agent).await?;
        }
        Ok(())
    }

    /// `None` for a run with no agents, which needs no provider.
    pub fn default_provider(&self) -> Option<&str> {
        self.models.default_provider.as_deref()
    }

    /// Hands `packet` to `agent`, and returns its checked result, or else its last text. Without a
    /// `thread` the agent is fresh.
    pub async fn ask(
        &self,
        ctx: &Ctx,
        agent: &str,
        packet: &Packet,
        place: &Workplace,
        thread: Option<&Thread>,
    ) -> Flow<Value> {
        match thread {
            Some(thread) => Box::pin(self.ask_in(ctx, thread, agent, packet, place)).await,
            None => {
                let packet = packet.render(&place.knowledge)?;
                self.conversation(ctx, agent, agent, place).await?.ask(ctx, packet).await
            }
        }
    }

    /// Asks a fresh agent for something that the work can do without, so no outage is waited out.
    pub async fn ask_in_passing(
        &self,
        ctx: &Ctx,
        agent: &str,
        packet: &Packet,
        place: &Workplace,
    ) -> Flow<Value> {
        let mut talk = self.conversation(ctx, agent, agent, place).await?;
        talk.progress.is_in_passing = true;
        talk.ask(ctx, packet.render(&place.knowledge)?).await
    }

    pub(super) async fn conversation<'a>(
        &'a self,
        ctx: &Ctx,
        agent: &str,
        host: &str,
        place: &'a Workplace,
    ) -> Flow<Conversation<'a>> {
        let (agent, _) = self.role(ctx, agent, place.access).await?;
        let (host, opening) = self.role(ctx, host, place.access).await?;
        let (past, connections) = (Past::default(), Connections::default());
        let progress = Progress::default();
        Ok(Conversation { crew: self, agent, host, opening, place, past, connections, progress })
    }

    pub(super) async fn role(
        &self,
        ctx: &Ctx,
        agent: &str,
        access: Access,
    ) -> Flow<(&Definition, &RoleDefined)> {
        let role = self.roles.get(agent).ok_or_else(|| {
            Error::failed(format!("the run has no copy of the agent `{agent}`"))
                .hint("resume with the version that started the run, or start a new run")
        })?;
        let shared = ctx.shared().child("role").child(agent);
        let (role, shared) = match access {
            Access::Full => (&role.full, shared),
            Access::ReadOnly => (&role.read_only, shared.child("read-only")),
        };
        let define = async || {
            let system = role.definition.system_prompt(&self.project_name)?;
            let mut tools = tools::specs(&role.definition)?;
            if access == Access::Full {
                tools.extend(self.toolbox.servers.specs(agent).await?);
            }
            Ok(RoleDefined { system, tools })
        };
        let opening = role.opening.get_or_try_init(|| shared.once(define)).await?;
        Ok((&role.definition, opening))
    }
}
