//! A provider's settings, completed from its preset and the environment.

use std::collections::{BTreeMap, BTreeSet};
use std::sync::LazyLock;

use serde::Deserialize;

use crate::config::{Api, ByTier, ProviderSettings, Settings, Tier};
use crate::error::{Error, Result};

/// Looks up an environment variable.
pub type Env<'a> = &'a dyn Fn(&str) -> Option<String>;

/// Hold keys for model APIs although no preset reads them.
const OTHER_KEY_VARIABLES: [&str; 12] = [
    "ANTHROPIC_ADMIN_KEY",
    "AWS_BEARER_TOKEN_BEDROCK",
    "AZURE_OPENAI_API_KEY",
    "CLAUDE_CODE_OAUTH_TOKEN",
    "CODEX_API_KEY",
    "GOOGLE_GENERATIVE_AI_API_KEY",
    "GROQ_API_KEY",
    "MISTRAL_API_KEY",
    "OLLAMA_API_KEY",
    "OPENAI_ADMIN_KEY",
    "VLLM_API_KEY",
    "XAI_API_KEY",
];

#[derive(Default, Deserialize)]
pub(super) struct Presets {
    /// The order in which a default provider is looked for.
    pub order: Vec<String>,
    pub presets: BTreeMap<String, ProviderSettings>,
}

/// The file is compiled in, and the tests of this floor fail if it does not parse.
pub(super) static PRESETS: LazyLock<Presets> =
    LazyLock::new(|| toml::from_str(include_str!("../../config/presets.toml")).unwrap_or_default());

/// The variables that may hold a provider's key, whether or not that provider is in use.
pub fn key_variables(settings: &Settings) -> BTreeSet<String> {
    let profiles = PRESETS.presets.values().chain(settings.providers.values());
    let named = profiles.filter_map(|profile| profile.key_env.as_ref()).flat_map(|key| key.names());
    named.cloned().chain(OTHER_KEY_VARIABLES.map(String::from)).collect()
}

pub(super) struct Profile {
    pub name: String,
    pub api: Api,
    pub settings: ProviderSettings,
    /// False where the variables came from a preset but the URL did not: that server may be open.
    needs_key: bool,
}

/// A key and the variable that held it.
pub(super) struct Key {
    pub variable: String,
    pub secret: secrecy::SecretString,
}

impl Profile {
    pub fn named(name: &str, all: &Settings) -> Result<Self> {
        let own = all.providers.get(name);
        if own.is_none() && !PRESETS.presets.contains_key(name) {
            let names: BTreeSet<_> = all.providers.keys().chain(PRESETS.presets.keys()).collect();
            return Err(Error::input(format!("there is no provider named `{name}`"))
                .suggest(name, names.into_iter().map(String::as_str)));
        }
        let own = own.cloned().unwrap_or_default();
        let needs_key = own.key_env.is_some() || own.base_url.is_none();
        let settings = match preset_for(name, &own)? {
            Some(preset) => laid_over(own, preset.clone()),
            None => own,
        };
        let api = settings.api.ok_or_else(|| {
            Error::input(format!("provider `{name}` does not say which API it speaks"))
                .hint(format!("set `api` or `preset` under [providers.{name}]"))
        })?;
        Ok(Self { name: name.to_owned(), api, settings, needs_key })
    }

    /// A tier with no model of its own borrows from the nearest one.
    pub fn model(&self, tier: Tier) -> Option<&str> {
        let ProviderSettings { model, models, .. } = &self.settings;
        let nearest = [Tier::Standard, Tier::Strong, Tier::Fast].map(|tier| models.get(tier));
        let choices = [models.get(tier), model.as_deref()].into_iter().chain(nearest);
        choices.flatten().map(str::trim).find(|model| !model.is_empty())
    }

    pub fn key_names(&self) -> &[String] {
        self.settings.key_env.as_ref().map_or(&[], |key| key.names())
    }

    pub fn key(&self, env: Env) -> Result<Option<Key>> {
        let names = self.key_names();
        let is_name = |name: &String| name.bytes().all(|b| b.is_ascii_alphanumeric() || b == b'_');
        if !names.iter().all(is_name) {
            // Not quoted, since the usual mistake is to paste the key itself.
            return Err(self
                .error("has a `key_env` that is not the name of an environment variable")
                .hint("put the key in a variable, and that variable's name in `key_env`"));
        }
        let key = names.iter().find_map(|name| {
            Some(Key { secret: variable(env, name)?.into(), variable: name.clone() })
        });
        if key.is_none() && self.needs_key && !names.is_empty() {
            let names = names.join(" or ");
            return Err(self
                .error(&format!("needs a key, and {names} is not set"))
                .hint(format!("export {names}, or choose another provider with --provider")));
        }
        Ok(key)
    }

    /// `problem` completes "provider NAME …".
    pub fn error(&self, problem: &str) -> Error {
        Error::input(format!("provider `{}` {problem}", self.name))
    }

    pub fn missing(&self, key: &str) -> Error {
        let name = &self.name;
        self.error(&format!("has no `{key}`")).hint(format!(
            "set `{key}` under [providers.{name}], or pass --set providers.{name}.{key}=VALUE"
        ))
    }
}

/// A variable's value without the blanks that pasting leaves. An empty one counts as unset.
pub(super) fn variable(env: Env, name: &str) -> Option<String> {
    Some(env(name)?.trim().to_owned()).filter(|value| !value.is_empty())
}

/// A profile that names only an API means that API's vendor. One with a URL of its own inherits
/// nothing unless it asks to, so a vendor's key never goes to another server by accident.
fn preset_for(name: &str, own: &ProviderSettings) -> Result<Option<&'static ProviderSettings>> {
    let presets = &PRESETS.presets;
    if let Some(preset) = &own.preset {
        return presets.get(preset).map(Some).ok_or_else(|| {
            Error::input(format!("provider `{name}` names the unknown preset `{preset}`"))
                .suggest(preset, presets.keys().map(String::as_str))
        });
    }
    let vendor = match own.api {
        None => return Ok(presets.get(name)),
        Some(Api::Anthropic) => "anthropic",
        Some(Api::OpenaiChat | Api::OpenaiResponses) => "openai",
        Some(Api::Gemini) => "gemini",
        Some(Api::ClaudeCode | Api::Codex | Api::GeminiCli | Api::Opencode | Api::Scripted) => {
            return Ok(None);
        }
    };
    let has_url = own.base_url.is_some() || own.base_url_env.is_some();
    Ok(presets.get(name).or_else(|| presets.get(vendor).filter(|_| !has_url)))
}

fn laid_over(own: ProviderSettings, preset: ProviderSettings) -> ProviderSettings {
    let inherited = if own.model.is_some() { ByTier::default() } else { preset.models };
    ProviderSettings {
        api: own.api.or(preset.api),
        models: ByTier {
            strong: own.models.strong.or(inherited.strong),
            standard: own.models.standard.or(inherited.standard),
            fast: own.models.fast.or(inherited.fast),
        },
        max_concurrent: own.max_concurrent.or(preset.max_concurrent),
        idle_timeout: own.idle_timeout.or(preset.idle_timeout),
        base_url_env: own.base_url_env.or(preset.base_url_env.filter(|_| own.base_url.is_none())),
        base_url: own.base_url.or(preset.base_url),
        key_env: own.key_env.or(preset.key_env),
        cache: own.cache.or(preset.cache),
        output_limit_field: own.output_limit_field.or(preset.output_limit_field),
        requires_reasoning: own.requires_reasoning.or(preset.requires_reasoning),
        ..own
    }
}
