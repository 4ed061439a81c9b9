//! One model at one provider, ready to be called.

use std::num::{NonZeroU64, NonZeroUsize};
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::time::Duration;

use super::endpoint::Endpoint;
use super::profile::{Env, Profile, variable};
use super::{Price, Provider, http};
use crate::config::{Api, Cache, ModelSettings, Settings, Tier};
use crate::error::{Error, Result};

/// The output limit for a model that the table does not describe.
const MODEST_OUTPUT: u64 = 16_384;
const CONCURRENT_CALLS: usize = 16;
const CONCURRENT_CLIS: usize = 4;

#[derive(Clone)]
pub struct Route {
    /// The name of the profile.
    pub provider: Arc<str>,
    /// For a coding CLI or a script with no model set, the name of its API.
    pub model: Arc<str>,
    /// For the whole provider, whichever of its models are called.
    pub max_concurrent: usize,
    pub facts: Arc<ModelFacts>,
    pub backend: Backend,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct ModelFacts {
    pub context: Option<u64>,
    pub max_output: u64,
    pub price: Option<Price>,
}

#[derive(Clone)]
pub enum Backend {
    Http(Arc<dyn Provider>),
    Cli(Arc<Cli>),
    Scripted(PathBuf),
}

/// An installed coding CLI.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Cli {
    pub kind: CliKind,
    pub program: PathBuf,
    pub args: Vec<String>,
    /// Absent means the CLI's own choice.
    pub model: Option<String>,
    pub idle_timeout: Option<Duration>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum CliKind {
    ClaudeCode,
    Codex,
    Gemini,
    Opencode,
}

impl Route {
    /// Why a budget in dollars cannot be kept.
    pub fn needs_price(&self) -> Error {
        let model = &self.model;
        Error::input(format!("a budget needs a price for the model `{model}`")).hint(format!(
            "set input_usd and output_usd under [models.\"{model}\"], or use --max-tokens"
        ))
    }
}

impl CliKind {
    pub(super) fn of(api: Api) -> Option<Self> {
        match api {
            Api::ClaudeCode => Some(Self::ClaudeCode),
            Api::Codex => Some(Self::Codex),
            Api::GeminiCli => Some(Self::Gemini),
            Api::Opencode => Some(Self::Opencode),
            Api::Anthropic | Api::OpenaiChat | Api::OpenaiResponses => None,
            Api::Gemini | Api::Scripted => None,
        }
    }

    pub(super) fn command(self) -> &'static str {
        match self {
            Self::ClaudeCode => "claude",
            Self::Codex => "codex",
            Self::Gemini => "gemini",
            Self::Opencode => "opencode",
        }
    }
}

impl ModelFacts {
    fn of(model: &ModelSettings, cache: Cache) -> Self {
        let context = model.context.map(NonZeroU64::get);
        let modest =
            context.map_or(MODEST_OUTPUT, |context| MODEST_OUTPUT.min(context.div_ceil(4)));
        let max_output = model.max_output.map_or(modest, NonZeroU64::get);
        Self { context, max_output, price: Price::of(model, cache) }
    }
}

/// What a profile's tiers share.
enum Source {
    Http(Arc<Endpoint>),
    Cli(CliKind, PathBuf),
    Scripted(PathBuf),
}

/// A profile's routes, one for each of [`Tier::ALL`].
pub(super) fn routes_of(
    profile: &Profile,
    settings: &Settings,
    env: Env,
    root: &Path,
) -> Result<Vec<Route>> {
    let own = &profile.settings;
    let (source, concurrent) = match CliKind::of(profile.api) {
        Some(kind) => (Source::Cli(kind, program(profile, kind, env, root)?), CONCURRENT_CLIS),
        None if profile.api == Api::Scripted => {
            let script = own.script.as_ref().ok_or_else(|| profile.missing("script"))?;
            (Source::Scripted(root.join(script)), CONCURRENT_CALLS)
        }
        None => (Source::Http(Arc::new(Endpoint::new(profile, env)?)), CONCURRENT_CALLS),
    };
    let unlisted = ModelSettings::default();
    let route = |tier| {
        let chosen = profile.model(tier);
        let model = chosen.map_or_else(|| profile.api.to_string(), str::to_owned);
        let listed = settings.models.get(&model).unwrap_or(&unlisted);
        let backend = match &source {
            Source::Http(_) if chosen.is_none() => return Err(profile.missing("model")),
            Source::Http(endpoint) => Backend::Http(http::provider(endpoint, &listed.efforts)),
            Source::Cli(kind, program) => Backend::Cli(Arc::new(Cli {
                kind: *kind,
                program: program.clone(),
                args: own.args.clone(),
                model: chosen.map(str::to_owned),
                idle_timeout: own.idle_timeout.map(|span| span.0),
            })),
            Source::Scripted(script) => Backend::Scripted(script.clone()),
        };
        Ok(Route {
            provider: profile.name.as_str().into(),
            model: model.into(),
            max_concurrent: own.max_concurrent.map_or(concurrent, NonZeroUsize::get),
            facts: Arc::new(ModelFacts::of(listed, own.cache.unwrap_or_default())),
            backend,
        })
    };
    Tier::ALL.into_iter().map(route).collect()
}

/// Finds a CLI now, because it will run in a worktree, where a relative path means something else.
pub(super) fn program(profile: &Profile, kind: CliKind, env: Env, root: &Path) -> Result<PathBuf> {
    use std::os::unix::fs::PermissionsExt;
    let command = profile.settings.command.as_deref().unwrap_or(kind.command());
    let folders = if command.contains('/') {
        vec![root.to_owned()]
    } else {
        let path = variable(env, "PATH").unwrap_or_default();
        std::env::split_paths(&path).filter(|folder| folder.is_absolute()).collect()
    };
    let runs = |path: &PathBuf| {
        path.metadata().is_ok_and(|file| file.is_file() && file.permissions().mode() & 0o111 != 0)
    };
    folders.iter().map(|folder| folder.join(command)).find(runs).ok_or_else(|| {
        profile
            .error(&format!("needs the program `{command}`, which is not installed"))
            .hint(format!("install it, or set `command` under [providers.{}]", profile.name))
    })
}
