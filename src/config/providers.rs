//! Settings for model providers, the models that they serve, and who uses which.

use std::borrow::Cow;
use std::collections::BTreeMap;
use std::fmt;
use std::num::{NonZeroU64, NonZeroUsize};

use schemars::{JsonSchema, Schema, SchemaGenerator, json_schema};
use serde::{Deserialize, Serialize};
use serde_json::{Map, Value};

use super::Span;

const DEAREST: f64 = 1e6;

/// One `[providers.NAME]` table. What it leaves out comes from its preset.
#[derive(Clone, Debug, Default, Deserialize, JsonSchema)]
#[serde(default, deny_unknown_fields)]
pub struct ProviderSettings {
    /// The preset to start from, such as `openai` or `ollama`.
    pub preset: Option<String>,
    /// The protocol that it speaks, or the coding CLI that it is.
    pub api: Option<Api>,
    /// The model for every tier that `models` leaves out.
    pub model: Option<String>,
    /// The provider's model for each tier of agent.
    pub models: ByTier,
    /// The most calls in flight at once. Absent means the preset's, else `16` for an API.
    pub max_concurrent: Option<NonZeroUsize>,
    /// The longest silence before a call counts as lost. Absent means the preset's, else `5m` for
    /// an API.
    pub idle_timeout: Option<Span>,

    /// Where the API is. For OpenAI's APIs it includes `/v1`.
    pub base_url: Option<String>,
    /// A variable that replaces `base_url` when it is set.
    pub base_url_env: Option<String>,
    /// The variable that holds the key, or a list to try in order. Never the key itself.
    pub key_env: Option<KeyVariables>,
    /// The header that carries the key. Absent means the API's own.
    pub key_header: Option<String>,
    /// Anthropic's version header, or the version in Gemini's path.
    pub api_version: Option<String>,
    /// Whether replies are streamed. Absent means `true`.
    pub stream: Option<bool>,
    /// The longest wait for a reply that is not streamed. Absent means six times `idle_timeout`.
    pub reply_timeout: Option<Span>,
    /// How long the provider is asked to keep a prompt's prefix. Absent means the preset's, else
    /// `5m`, or `off` for `openai-chat`.
    pub cache: Option<Cache>,
    /// Further headers. They are recorded with the run, so put no secret here.
    pub headers: BTreeMap<String, String>,
    /// Further top-level fields for every request.
    pub extra_body: Map<String, Value>,

    /// What a Chat Completions server calls the output limit. Absent means the preset's, else
    /// `max_tokens`.
    pub output_limit_field: Option<OutputLimitField>,
    /// Whether a Chat Completions server accepts `stream_options`. Absent means `true`.
    pub stream_usage: Option<bool>,
    /// Whether a Chat Completions server wants `reasoning_content` on every assistant message.
    /// Absent means the preset's, else `false`.
    pub requires_reasoning: Option<bool>,

    /// A coding CLI's program. Absent means found on PATH.
    pub command: Option<String>,
    /// A coding CLI's further arguments, after gangline's own.
    pub args: Vec<String>,

    /// The replies for `api = "scripted"`: a file, relative to the project's root.
    pub script: Option<String>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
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
#[derive(Clone, Debug, Deserialize, JsonSchema)]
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

impl JsonSchema for Cache {
    fn schema_name() -> Cow<'static, str> {
        "Cache".into()
    }

    fn json_schema(_: &mut SchemaGenerator) -> Schema {
        json_schema!({"enum": ["off", "5m", "1h", false, true]})
    }
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Deserialize, JsonSchema)]
#[serde(rename_all = "snake_case")]
pub enum OutputLimitField {
    // The older name. A server that ignored the newer one would spend without a limit.
    #[default]
    MaxTokens,
    MaxCompletionTokens,
}

/// The `[routing]` table. Every value is the name of a provider.
#[derive(Clone, Debug, Default, Deserialize, JsonSchema)]
#[serde(default, deny_unknown_fields)]
pub struct RoutingSettings {
    /// The provider for each tier of agent.
    pub tiers: ByTier,
    /// The provider for each agent. A key such as `reviewer` also covers `reviewer-edge`.
    pub agents: BTreeMap<String, String>,
    /// Providers to try, in order, when the first is down or out of quota.
    pub fallback: Vec<String>,
}

#[derive(Clone, Debug, Default, Deserialize, JsonSchema)]
#[serde(default, deny_unknown_fields)]
pub struct ByTier {
    /// For agents with `tier: strong`.
    pub strong: Option<String>,
    /// For agents with `tier: standard`, or with no tier.
    pub standard: Option<String>,
    /// For agents with `tier: fast`.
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
#[derive(Clone, Debug, Default, Deserialize, JsonSchema)]
#[serde(default, deny_unknown_fields)]
pub struct ModelSettings {
    /// US dollars per million tokens of input.
    pub input_usd: Option<Amount>,
    /// US dollars per million tokens of output.
    pub output_usd: Option<Amount>,
    /// US dollars per million tokens read from the cache. Absent means `input_usd`.
    pub cache_read_usd: Option<Amount>,
    /// US dollars per million tokens written to the cache. Absent means `input_usd`.
    pub cache_write_usd: Option<Amount>,
    /// Higher prices for long prompts.
    pub steps: Vec<PriceStep>,
    /// The tokens that its context holds.
    pub context: Option<NonZeroU64>,
    /// The most tokens in one reply.
    pub max_output: Option<NonZeroU64>,
    /// The efforts that the model accepts. With none, no effort is sent.
    pub efforts: Vec<Effort>,
}

/// Multiplies the prices of a call whose prompt has more than `above` tokens.
#[derive(Clone, Copy, Debug, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct PriceStep {
    /// The step applies to a call whose prompt has more tokens than this.
    pub above: u64,
    /// The factor on the price of input.
    pub input_times: Amount,
    /// The factor on the price of output.
    pub output_times: Amount,
}

/// A price or a factor: finite and not negative.
#[derive(Clone, Copy, Debug, PartialEq, Deserialize, JsonSchema)]
#[serde(try_from = "f64")]
#[schemars(extend("minimum" = 0, "maximum" = DEAREST))]
pub struct Amount(f64);

impl Amount {
    pub fn get(self) -> f64 {
        self.0
    }
}

impl TryFrom<f64> for Amount {
    type Error = String;

    fn try_from(value: f64) -> Result<Self, String> {
        if (0.0..=DEAREST).contains(&value) {
            return Ok(Self(value));
        }
        Err(format!("{value} is not a number between 0 and 1,000,000"))
    }
}

/// How capable a model an agent needs.
#[derive(
    Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize, JsonSchema,
)]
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
#[derive(
    Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize, JsonSchema,
)]
#[serde(rename_all = "lowercase")]
pub enum Effort {
    Low,
    Medium,
    High,
}
