//! Decides which provider and model each agent uses, and checks them all before a run starts.

use std::collections::BTreeMap;
use std::path::Path;

use super::profile::{Env, PRESETS, Profile, variable};
use super::route::{CliKind, Route, program, routes_of};
use crate::config::{RoutingSettings, Settings, Tier};
use crate::error::{Error, Result};

pub struct Providers {
    default: String,
    routing: RoutingSettings,
    /// For each provider in use, a route for each of [`Tier::ALL`].
    routes: BTreeMap<String, Vec<Route>>,
}

impl Providers {
    /// Touches no network. Only the providers that the settings put to use are checked.
    pub fn resolve(settings: &Settings, env: Env, project_root: &Path) -> Result<Self> {
        let default = match &settings.provider {
            Some(name) => name.clone(),
            None => detect(settings, env, project_root)?,
        };
        let mut routes = BTreeMap::new();
        for name in routed(&settings.routing).chain([default.as_str()]) {
            if !routes.contains_key(name) {
                let profile = Profile::named(name, settings)?;
                routes.insert(name.to_owned(), routes_of(&profile, settings, env, project_root)?);
            }
        }
        Ok(Self { default, routing: settings.routing.clone(), routes })
    }

    /// The provider for agents that no route names.
    pub fn default_name(&self) -> &str {
        &self.default
    }

    /// The agent's own route, then the fallbacks in order. Never empty.
    pub fn routes(&self, agent: &str, tier: Tier) -> Vec<Route> {
        let primary = self.for_agent(agent).or(self.routing.tiers.get(tier));
        let mut names = vec![primary.unwrap_or(&self.default)];
        for name in &self.routing.fallback {
            if !names.contains(&name.as_str()) {
                names.push(name);
            }
        }
        let route = |name| self.routes.get(name)?.get(tier as usize).cloned();
        names.into_iter().filter_map(route).collect()
    }

    /// Tries `reviewer-edge-cases`, then `reviewer-edge`, then `reviewer`.
    fn for_agent(&self, agent: &str) -> Option<&str> {
        let agents = &self.routing.agents;
        std::iter::successors(Some(agent), |name| Some(name.rsplit_once('-')?.0))
            .find_map(|name| agents.get(name).or_else(|| agents.get(&format!("{name}-*"))))
            .map(String::as_str)
    }
}

fn routed(routing: &RoutingSettings) -> impl Iterator<Item = &str> {
    let tiers = Tier::ALL.into_iter().filter_map(|tier| routing.tiers.get(tier));
    tiers.chain(routing.agents.values().chain(&routing.fallback).map(String::as_str))
}

/// A provider with a key, else one that the user described, else an installed coding CLI.
fn detect(settings: &Settings, env: Env, root: &Path) -> Result<String> {
    let is_routed = |name: &&String| routed(&settings.routing).any(|routed| routed == *name);
    // A profile that is there for a route or as a fallback was not meant as the default.
    let (for_routes, own): (Vec<_>, Vec<_>) = settings.providers.keys().partition(is_routed);
    let names = own.into_iter().chain(&PRESETS.order).chain(for_routes);
    let profiles: Vec<_> =
        names.map(|name| Profile::named(name, settings)).collect::<Result<_>>()?;

    let has_key =
        |profile: &&Profile| profile.key_names().iter().any(|key| variable(env, key).is_some());
    let described = |profile: &&Profile| settings.providers.contains_key(&profile.name);
    let usable = |profile: &&Profile| match CliKind::of(profile.api) {
        Some(kind) => program(profile, kind, env, root).is_ok(),
        None => profile.key(env).is_ok(),
    };
    let chosen = (profiles.iter().find(has_key))
        .or_else(|| profiles.iter().filter(described).find(usable))
        .or_else(|| profiles.iter().find(usable))
        // Resolving this one tells the user what it lacks.
        .or_else(|| profiles.iter().find(described));
    chosen.map(|profile| profile.name.clone()).ok_or_else(|| no_provider(&profiles))
}

fn no_provider(presets: &[Profile]) -> Error {
    let keys: Vec<&str> = presets.iter().flat_map(Profile::key_names).map(String::as_str).collect();
    let clis: Vec<&str> =
        presets.iter().filter_map(|preset| Some(CliKind::of(preset.api)?.command())).collect();
    Error::input("no model provider is set up").hint(format!(
        "do one of these:\n  \
         - export a key: {}\n  \
         - install a coding CLI and sign in to it: {}\n  \
         - use a local model: --provider ollama --set providers.ollama.model=NAME\n  \
         - describe a server under [providers.NAME] in .gangline/config.toml\n  \
         - or see gangline work without a model: gangline demo",
        keys.join(", "),
        clis.join(", "),
    ))
}
