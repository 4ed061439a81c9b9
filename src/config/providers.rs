//! Settings for model providers, the models that they serve, and who uses which.

use std::collections::BTreeMap;
use std::fmt;
use std::num::{NonZeroU64, NonZeroUsize};

use serde::{Deserialize, Serialize};
use serde_json::{Map, Value};

use super::Span;

/// One `[providers.NAME]` table. What it leaves out comes from its preset.
#[derive(Clone, Debug, Default, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct ProviderSettings {
    pub preset: Option<String>,
    pub api: Option<Api>,
    /// The model for every tier that `models` leaves out.
    pub model: Option<String>,
    pub models: ByTier,
    pub max_concurrent: Option<NonZeroUsize>,
    /// The longest silence before a call counts as lost.
    pub idle_timeout: Option<Span>,

    pub base_url: Option<String>,
    /// A variable that replaces `base_url` when it is set.
    pub base_url_env: Option<String>,
    pub key_env: Option<KeyVariables>,
    pub key_header: Option<String>,
    /// Anthropic's version header, or the version in Gemini's path.
    pub api_version: Option<String>,
    pub stream: Option<bool>,
    /// The longest wait for a reply that is not streamed.
    pub reply_timeout: Option<Span>,
    pub cache: Option<Cache>,
    pub headers: BTreeMap<String, String>,
    /// Further top-level fields for every request.
    pub extra_body: Map<String, Value>,

    pub output_limit_field: Option<OutputLimitField>,
    /// Whether a Chat Completions server accepts `stream_options`.
    pub stream_usage: Option<bool>,
    /// Whether a Chat Completions server wants `reasoning_content` on every assistant message.
    pub requires_reasoning: Option<bool>,

    pub command: Option<String>,
    pub args: Vec<String>,

    /// Relative to the project's root.
    pub script: Option<String>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum Api {
    Anthropic,
    OpenaiChat,
    OpenaiResponses,
    Gemini,
    ClaudeCode,
    Codex,
    GeminiCli,
    Opencode,
    Scripted,
}

/// The name that settings use.
impl fmt::Display for Api {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.serialize(f)
    }
}

/// The variables that may hold a key. The first that is set wins.
#[derive(Clone, Debug, Deserialize)]
#[serde(untagged, expecting = "expected the name of an environment variable, or a list of names")]
pub enum KeyVariables {
    One(String),
    Several(Vec<String>),
}

impl KeyVariables {
    pub fn names(&self) -> &[String] {
        match self {
            Self::One(name) => std::slice::from_ref(name),
            Self::Several(names) => names,
        }
    }
}

/// How long a provider is asked to keep a prompt's prefix.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Deserialize)]
#[serde(try_from = "Value")]
pub enum Cache {
    Off,
    #[default]
    FiveMinutes,
    OneHour,
}

impl TryFrom<Value> for Cache {
    type Error = String;

    fn try_from(written: Value) -> Result<Self, String> {
        match (written.as_str(), written.as_bool()) {
            (Some("off"), _) | (_, Some(false)) => Ok(Self::Off),
            (Some("5m"), _) | (_, Some(true)) => Ok(Self::FiveMinutes),
            (Some("1h"), _) => Ok(Self::OneHour),
            _ => Err(format!(r#"`cache` is {written}, but must be "off", "5m" or "1h""#)),
        }
    }
}

/// What a Chat Completions server calls the output limit.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum OutputLimitField {
    /// The older name. A server that ignored the newer one would spend without a limit.
    #[default]
    MaxTokens,
    MaxCompletionTokens,
}

/// The `[routing]` table. Every value is the name of a provider.
#[derive(Clone, Debug, Default, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct RoutingSettings {
    pub tiers: ByTier,
    /// A key such as `reviewer` also covers `reviewer-edge-cases`.
    pub agents: BTreeMap<String, String>,
    pub fallback: Vec<String>,
}

#[derive(Clone, Debug, Default, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct ByTier {
    pub strong: Option<String>,
    pub standard: Option<String>,
    pub fast: Option<String>,
}

impl ByTier {
    pub fn get(&self, tier: Tier) -> Option<&str> {
        match tier {
            Tier::Strong => self.strong.as_deref(),
            Tier::Standard => self.standard.as_deref(),
            Tier::Fast => self.fast.as_deref(),
        }
    }
}

/// One `[models.ID]` table. Prices are US dollars per million tokens.
#[derive(Clone, Debug, Default, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct ModelSettings {
    pub input_usd: Option<Amount>,
    pub output_usd: Option<Amount>,
    pub cache_read_usd: Option<Amount>,
    pub cache_write_usd: Option<Amount>,
    pub steps: Vec<PriceStep>,
    pub context: Option<NonZeroU64>,
    pub max_output: Option<NonZeroU64>,
    /// The efforts that the model accepts. With none, no effort is sent.
    pub efforts: Vec<Effort>,
}

/// Multiplies the prices of a call whose prompt has more than `above` tokens.
#[derive(Clone, Copy, Debug, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct PriceStep {
    pub above: u64,
    pub input_times: Amount,
    pub output_times: Amount,
}

/// A price or a factor: finite and not negative.
#[derive(Clone, Copy, Debug, PartialEq, Deserialize)]
#[serde(try_from = "f64")]
pub struct Amount(f64);

impl Amount {
    pub fn get(self) -> f64 {
        self.0
    }
}

impl TryFrom<f64> for Amount {
    type Error = String;

    fn try_from(value: f64) -> Result<Self, String> {
        if (0.0..=1e6).contains(&value) {
            return Ok(Self(value));
        }
        Err(format!("{value} is not a number between 0 and 1,000,000"))
    }
}

/// How capable a model an agent needs.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Tier {
    Strong,
    #[default]
    Standard,
    Fast,
}

impl Tier {
    pub const ALL: [Self; 3] = [Self::Strong, Self::Standard, Self::Fast];
}

/// How hard a model should think.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Effort {
    Low,
    Medium,
    High,
}
