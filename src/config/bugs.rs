//! Where bugs are tracked, and where reports come from.

use schemars::JsonSchema;
use serde::Deserialize;

#[derive(Clone, Debug, Default, Deserialize, JsonSchema)]
#[serde(default, deny_unknown_fields)]
pub struct BugSettings {
    /// The folder of `bugs.md` and `bugs.yaml`. Absent means discovered.
    pub folder: Option<String>,
    /// The URL that `/pending` and `/mark-synced` are added to.
    pub endpoint: Option<String>,
    /// The variable that holds the endpoint's bearer token.
    pub token_env: Option<String>,
}
