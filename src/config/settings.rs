//! What can be set. The default values are in `config/default.toml`.
//!
//! Every field may be absent, so that each layer can be checked alone, with its own line numbers.

use std::collections::BTreeMap;
use std::num::NonZeroUsize;

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::{
    Amount, CommitSettings, DeliverSettings, ModelSettings, ProviderSettings, RoutingSettings,
    Span, WorktreeSettings,
};

#[derive(Clone, Debug, Default, Deserialize, JsonSchema)]
#[serde(default, deny_unknown_fields)]
pub struct Settings {
    /// The provider of every agent that `routing` does not place. Absent means the first with a key
    /// in the environment, else a coding CLI.
    pub provider: Option<String>,
    /// Model APIs and coding CLIs, by name. The name of a preset, such as `anthropic`, changes that
    /// preset.
    pub providers: BTreeMap<String, ProviderSettings>,
    /// Prices and sizes, by the model's id.
    pub models: BTreeMap<String, ModelSettings>,
    /// Which provider serves which tier or agent.
    pub routing: RoutingSettings,
    /// MCP servers, and which agents may use them.
    pub mcp: super::McpSettings,

    /// Where the backlog is kept.
    pub planning: super::PlanningSettings,
    /// Short names for what `gangline run` runs, as in `ship = "draft grade[min:80] publish"`.
    pub aliases: super::Aliases,
    /// How stories and quick changes are made.
    pub deliver: DeliverSettings,
    /// The review panel.
    pub review: super::ReviewSettings,
    /// How `sprint revalidate` checks a project.
    pub revalidate: super::RevalidateSettings,
    /// Learning lessons, and giving them to agents.
    pub playbooks: super::PlaybookSettings,
    /// Where Agent Skills are found.
    pub skills: SkillSettings,
    /// Where bugs are tracked, and where reports come from.
    pub bugs: super::BugSettings,
    /// What a fresh worktree is given.
    pub worktree: WorktreeSettings,
    /// The commits that gangline makes.
    pub commit: CommitSettings,
    /// The checks that work must pass before it is merged.
    pub verify: VerifySettings,
    /// Caps and time limits.
    pub limits: LimitSettings,
    /// Which runs `gangline serve` resumes.
    pub serve: ServeSettings,
    /// The NATS cluster that keeps the runs, if any.
    // As the run recorded it. `ClusterSettings::of` gives this machine's.
    pub cluster: super::ClusterSettings,
    /// Calls to GitHub, and its issues.
    pub github: GitHubSettings,
    /// Whether commands run in the sandbox.
    pub sandbox: super::SandboxSwitch,
    /// What sandboxed commands may do.
    pub permissions: super::Permissions,
    /// Where word of a run is sent: targets, by name.
    pub notify: super::NotifySettings,
    /// Traces for an OpenTelemetry collector.
    pub otlp: OtlpSettings,
}

#[derive(Clone, Debug, Default, Deserialize, JsonSchema)]
#[serde(default, deny_unknown_fields)]
pub struct SkillSettings {
    /// Folders of Agent Skills, which are searched before the usual ones.
    pub folders: Vec<super::UserPath>,
}

#[derive(Clone, Debug, Default, Deserialize, JsonSchema)]
#[serde(default, deny_unknown_fields)]
pub struct VerifySettings {
    /// Shell commands that must all pass. Absent means detected.
    pub commands: Option<Vec<String>>,
    /// The time limit of each check, set-up command and hook.
    pub timeout: Span,
}

#[derive(Clone, Debug, Default, Deserialize, JsonSchema)]
#[serde(default, deny_unknown_fields)]
pub struct LimitSettings {
    /// How many stories or items are worked on at once. Absent means `1`.
    pub jobs: Option<NonZeroUsize>,
    /// The US dollars that a run may cost before it pauses. Absent means no cap.
    pub budget: Option<Amount>,
    /// The tokens, in and out, that a run may use before it pauses. Absent means no cap.
    pub max_tokens: Option<u64>,
    /// The US dollars that each story or item may cost. Absent means no cap.
    pub item_budget: Option<Amount>,
    /// The tokens, in and out, that each story or item may use. Absent means no cap.
    pub item_max_tokens: Option<u64>,
    /// The time limit of an agent's command, and of a `run` step with no `timeout`.
    pub shell_timeout: Span,
    /// How long a failing provider is waited for before the run pauses.
    pub outage: Span,
}

#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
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

#[derive(Clone, Debug, Default, Deserialize, JsonSchema)]
#[serde(default, deny_unknown_fields)]
pub struct ServeSettings {
    /// How often a run is resumed after a crash, since a person or a firing last started it.
    pub restarts: u32,
    /// A run that could have gone on longer ago than this is left to a person.
    pub max_age: Span,
    /// Whether an answer or a quota's reset lifts a deadline that has passed.
    pub wake_after_deadline: bool,
}

#[derive(Clone, Debug, Default, Deserialize, JsonSchema)]
#[serde(default, deny_unknown_fields)]
pub struct OtlpSettings {
    /// A collector's URL, or `off`. Absent means by OpenTelemetry's own variables.
    pub endpoint: Option<String>,
}
