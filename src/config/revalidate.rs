//! The settings of `sprint revalidate`.

use std::collections::BTreeMap;

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

#[derive(Clone, Debug, Default, Deserialize, JsonSchema)]
#[serde(default, deny_unknown_fields)]
pub struct RevalidateSettings {
    /// The command for each of `build`, `types`, `tests`, `lint` and `format`. One that is left out
    /// is taken from the project's checks, or detected from its manifests.
    pub commands: BTreeMap<Aspect, String>,
}

/// What a command can tell about a whole project.
#[derive(
    Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize, JsonSchema,
)]
#[serde(rename_all = "lowercase")]
pub enum Aspect {
    Build,
    Types,
    Tests,
    Lint,
    Format,
}

impl Aspect {
    pub fn name(self) -> &'static str {
        match self {
            Self::Build => "build",
            Self::Types => "types",
            Self::Tests => "tests",
            Self::Lint => "lint",
            Self::Format => "format",
        }
    }
}
