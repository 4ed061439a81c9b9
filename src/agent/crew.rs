//! The agents of one run, and what they work with.

use std::collections::BTreeMap;
use std::path::PathBuf;
use std::rc::Rc;

use serde_json::Value;
use tokio::sync::OnceCell;

use super::conversation::Conversation;
use super::models::Models;
use super::tools::{self, Toolbox};
use super::{Definition, Packet, Reference};
use crate::config::{Project, Settings};
use crate::engine::{Ctx, Flow};
use crate::error::{Error, Result};
use crate::journal::{RoleDefined, Source};
use crate::workspace::Shell;

pub struct Crew {
    roles: BTreeMap<String, Role>,
    project_name: String,
    pub(super) models: Models,
    pub(super) toolbox: Toolbox,
}

pub(super) struct Role {
    pub definition: Definition,
    /// Recorded, so that not even an upgrade in mid-run changes the start of a conversation.
    opening: OnceCell<RoleDefined>,
}

/// Where an agent works.
#[derive(Clone, Debug)]
pub struct Workplace {
    pub root: PathBuf,
    pub knowledge: Vec<Reference>,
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
            let definition = Definition::parse(name, source)?;
            roles.insert(name.clone(), Role { definition, opening: OnceCell::new() });
        }
        let definitions = roles.values().map(|role| &role.definition);
        Ok(Self {
            models: Models::new(definitions, settings, &project.root)?,
            roles,
            project_name: project.root.file_name().unwrap_or_default().to_string_lossy().into(),
            toolbox: Toolbox {
                shell,
                shell_timeout: settings.limits.shell_timeout.0,
                run_logs: project.runs_dir()?,
            },
        })
    }

    /// `None` for a run with no agents, which needs no provider.
    pub fn default_provider(&self) -> Option<&str> {
        self.models.default_provider.as_deref()
    }

    /// Hands `packet` to a fresh `agent`, and returns its checked result, or else its last text.
    pub async fn ask(
        &self,
        ctx: &Ctx,
        agent: &str,
        packet: &Packet,
        place: &Workplace,
    ) -> Flow<Value> {
        let role = self.roles.get(agent).ok_or_else(|| {
            Error::failed(format!("the run has no copy of the agent `{agent}`"))
                .hint("resume with the version that started the run, or start a new run")
        })?;
        let define = async || {
            let system = role.definition.system_prompt(&self.project_name)?;
            Ok(RoleDefined { system, tools: tools::specs(&role.definition)? })
        };
        let shared = ctx.shared().child("role").child(agent);
        let opening = role.opening.get_or_try_init(|| shared.once(define)).await?;
        let mut conversation = Conversation::new(self, &role.definition, opening, place);
        conversation.ask(ctx, packet.render(&place.knowledge)?).await
    }
}
