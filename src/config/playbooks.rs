//! Settings for learning lessons and giving them to agents.

use schemars::JsonSchema;
use serde::Deserialize;

use super::Span;
use crate::paths::RelPath;

#[derive(Clone, Debug, Default, Deserialize, JsonSchema)]
#[serde(default, deny_unknown_fields)]
pub struct PlaybookSettings {
    /// Where playbooks are kept, inside the project.
    pub folder: RelPath,
    /// Which work lessons are learned from.
    pub learn: Learning,
    /// How long the librarian may take over one story.
    pub timeout: Span,
    /// The time limit of each run of a pitfall's check.
    pub check_timeout: Span,
    /// The most tokens that lessons add to a packet.
    pub max_tokens: usize,
    /// The most playbooks that one packet draws on.
    pub max_playbooks: usize,
    /// The most practices from each playbook.
    pub max_practices: usize,
    /// The most pitfalls from each playbook.
    pub max_pitfalls: usize,
    /// The most patterns from each playbook.
    pub max_patterns: usize,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Deserialize, JsonSchema)]
#[serde(rename_all = "lowercase")]
pub enum Learning {
    #[default]
    Always,
    /// Only from work that was sent back at least once.
    Mistakes,
    Never,
}
