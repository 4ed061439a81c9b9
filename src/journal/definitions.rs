//! The files that a run keeps its own copy of.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};

/// The agent, workflow and checklist files that a run uses, by name.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct Definitions {
    pub agents: BTreeMap<String, Source>,
    pub workflows: BTreeMap<String, Source>,
    pub checklists: BTreeMap<String, Source>,
    /// Each skill's `SKILL.md`.
    #[serde(default, skip_serializing_if = "BTreeMap::is_empty")]
    pub skills: BTreeMap<String, Source>,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Source {
    /// Where it came from, for messages.
    pub file: String,
    pub text: String,
}
