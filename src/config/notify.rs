//! Where word of a run is sent.

use std::collections::BTreeMap;

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::Span;

/// Targets by name.
#[derive(Clone, Debug, Default, Deserialize, JsonSchema)]
#[serde(transparent)]
pub struct NotifySettings(pub BTreeMap<String, NotifyTarget>);

#[derive(Clone, Debug, Default, Deserialize, JsonSchema)]
#[serde(default, deny_unknown_fields)]
pub struct NotifyTarget {
    /// A webhook's URL that is no secret, since it is recorded with the run.
    pub url: Option<String>,
    /// The variable that holds a webhook's URL.
    pub url_env: Option<String>,
    /// The variable that holds a bearer token.
    pub token_env: Option<String>,
    /// The webhook's format. Absent means by the URL's host.
    pub format: Option<WebhookFormat>,
    /// A shell command, in place of a webhook.
    pub command: Option<String>,
    /// When word is sent. Absent means all.
    pub on: Option<Vec<Occasion>>,
    /// The time limit of one try. Absent means `10s`.
    pub timeout: Option<Span>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "snake_case")]
pub enum WebhookFormat {
    Json,
    Slack,
    Discord,
    Ntfy,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "snake_case")]
pub enum Occasion {
    Gate,
    Pause,
    Failure,
    End,
}

impl Occasion {
    pub const ALL: [Self; 4] = [Self::Gate, Self::Pause, Self::Failure, Self::End];
}

impl NotifySettings {
    pub fn secret_variables(&self) -> impl Iterator<Item = String> {
        self.0.values().flat_map(|target| [&target.url_env, &target.token_env]).flatten().cloned()
    }
}
