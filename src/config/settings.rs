//! What can be set. The default values are in `config/default.toml`.
//!
//! Every field may be absent, so that each layer can be checked alone, with its own line numbers.

use std::collections::BTreeMap;
use std::num::NonZeroUsize;

use serde::{Deserialize, Serialize};

use super::{
    Amount, CommitSettings, DeliverSettings, ModelSettings, ProviderSettings, RoutingSettings,
    Span, WorktreeSettings,
};

#[derive(Clone, Debug, Default, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct Settings {
    pub provider: Option<String>,
    pub providers: BTreeMap<String, ProviderSettings>,
    pub models: BTreeMap<String, ModelSettings>,
    pub routing: RoutingSettings,
    pub mcp: super::McpSettings,

    pub planning: super::PlanningSettings,
    pub aliases: super::Aliases,
    pub deliver: DeliverSettings,
    pub review: super::ReviewSettings,
    pub revalidate: super::RevalidateSettings,
    pub playbooks: super::PlaybookSettings,
    pub skills: SkillSettings,
    pub bugs: super::BugSettings,
    pub worktree: WorktreeSettings,
    pub commit: CommitSettings,
    pub verify: VerifySettings,
    pub limits: LimitSettings,
    pub serve: ServeSettings,
    /// As the run recorded it. [`super::ClusterSettings::of`] gives this machine's.
    pub cluster: super::ClusterSettings,
    pub github: GitHubSettings,
    pub sandbox: super::SandboxSwitch,
    pub permissions: super::Permissions,
    pub notify: super::NotifySettings,
    pub otlp: OtlpSettings,
}

#[derive(Clone, Debug, Default, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct SkillSettings {
    /// Folders of Agent Skills, which are searched before the usual ones.
    pub folders: Vec<super::UserPath>,
}

#[derive(Clone, Debug, Default, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct VerifySettings {
    /// Absent means detected from the project's manifests.
    pub commands: Option<Vec<String>>,
    pub timeout: Span,
}

#[derive(Clone, Debug, Default, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct LimitSettings {
    pub jobs: Option<NonZeroUsize>,
    /// US dollars, for the whole run.
    pub budget: Option<Amount>,
    pub max_tokens: Option<u64>,
    pub item_budget: Option<Amount>,
    pub item_max_tokens: Option<u64>,
    pub shell_timeout: Span,
    /// How long a failing provider is waited for before the run pauses.
    pub outage: Span,
}

#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct GitHubSettings {
    /// The longest that one call waits for rate limits and between retries.
    pub max_wait: Span,
    /// The least time between two requests that change something.
    pub write_pause: Span,
    /// How long an issue whose request got no answer is given to appear.
    pub settle: Span,
    /// `OWNER/NAME` of the repository that has the stories' issues. Absent means the remote's.
    pub issues_repo: Option<String>,
    /// Accounts whose issues `deliver` takes, besides those of the repository's own people.
    pub trust: Vec<String>,
}

#[derive(Clone, Debug, Default, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct ServeSettings {
    /// How often a run is resumed after a crash, since a person or a firing last started it.
    pub restarts: u32,
    /// A run that could have gone on longer ago than this is left to a person.
    pub max_age: Span,
    /// Whether an answer or a quota's reset lifts a deadline that has passed.
    pub wake_after_deadline: bool,
}

#[derive(Clone, Debug, Default, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct OtlpSettings {
    /// A collector's URL, or `off`. Absent means by OpenTelemetry's own variables.
    pub endpoint: Option<String>,
}
