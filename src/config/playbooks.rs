//! Settings for learning lessons and giving them to agents.

use serde::Deserialize;

use super::Span;
use crate::paths::RelPath;

#[derive(Clone, Debug, Default, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct PlaybookSettings {
    pub folder: RelPath,
    pub learn: Learning,
    /// How long the librarian may take over one story.
    pub timeout: Span,
    /// For each run of a pitfall's check.
    pub check_timeout: Span,
    /// The most that lessons add to a packet.
    pub max_tokens: usize,
    pub max_playbooks: usize,
    /// These three are for each playbook.
    pub max_practices: usize,
    pub max_pitfalls: usize,
    pub max_patterns: usize,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Learning {
    #[default]
    Always,
    /// Only from work that was sent back at least once.
    Mistakes,
    Never,
}
