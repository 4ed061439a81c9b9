//! Settings of the review panel.

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

#[derive(Clone, Debug, Default, Deserialize, JsonSchema)]
#[serde(default, deny_unknown_fields)]
pub struct ReviewSettings {
    /// The reviewers, such as `security`. Absent means by the size of the change.
    pub lenses: Vec<String>,
    /// Findings of this severity or above are fixed before a merge.
    pub blocking: Threshold,
}

/// A severity, and all above it.
#[derive(
    Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize, JsonSchema, clap::ValueEnum,
)]
#[serde(rename_all = "lowercase")]
pub enum Threshold {
    Critical,
    #[default]
    High,
    Medium,
    Low,
}
