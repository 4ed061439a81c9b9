//! Gets one reply from a model, within the budget, from whichever provider can give it.

use std::collections::BTreeMap;
use std::path::Path;
use std::sync::Arc;

use super::Definition;
use super::conversation::Conversation;
use super::outages::{Line, Verdict, choose};
use super::size::PromptSize;
use crate::config::Settings;
use crate::engine::{Ctx, Estimate, Flow};
use crate::error::{Error, Result};
use crate::journal::ModelReplied;
use crate::llm::{Backend, Caller, Provider, Providers, Request, Route, Scripted};

/// Room for a long file and the thinking before it. More would only tie up the budget.
const MOST_OUTPUT_TOKENS: u64 = 32_000;

#[derive(Default)]
pub struct Models {
    pub default_provider: Option<String>,
    /// By agent: its own route, then its fallbacks.
    routes: BTreeMap<String, Vec<Route>>,
    lines: BTreeMap<Arc<str>, Line>,
    scripts: BTreeMap<Arc<str>, Scripted>,
}

pub enum Asked {
    Replied(ModelReplied),
    /// The conversation does not fit in the model's context, or soon will not.
    Full,
}

impl Models {
    pub fn new<'a>(
        agents: impl ExactSizeIterator<Item = &'a Definition>,
        settings: &Settings,
        root: &Path,
    ) -> Result<Self> {
        let mut models = Self::default();
        if agents.len() == 0 {
            return Ok(models);
        }
        let providers = Providers::resolve(settings, &|name| std::env::var(name).ok(), root)?;
        models.default_provider = Some(providers.default_name().to_owned());
        for agent in agents {
            let routes = providers.routes(&agent.name, agent.tier);
            for route in &routes {
                models.connect(route, settings)?;
            }
            models.routes.insert(agent.name.clone(), routes);
        }
        Ok(models)
    }

    fn connect(&mut self, route: &Route, settings: &Settings) -> Result<()> {
        let limits = &settings.limits;
        if limits.budget.or(limits.item_budget).is_some() && route.facts.price.is_none() {
            let model = &route.model;
            return Err(Error::input(format!("a budget needs a price for the model `{model}`"))
                .hint(format!(
                    "set input_usd and output_usd under [models.\"{model}\"], or use --max-tokens"
                )));
        }
        if !self.lines.contains_key(&route.provider) {
            let line = Line::new(route.max_concurrent, limits.outage.0);
            self.lines.insert(route.provider.clone(), line);
            if let Backend::Scripted(path) = &route.backend {
                self.scripts.insert(route.provider.clone(), Scripted::load(path)?);
            }
        }
        Ok(())
    }

    /// With `keep_room`, a conversation counts as full while a handover still fits.
    pub async fn ask(&self, ctx: &Ctx, talk: &Conversation<'_>, keep_room: bool) -> Flow<Asked> {
        if let Some(replied) = ctx.recorded() {
            return Ok(Asked::Replied(replied));
        }
        let routes = self.routes.get(&talk.host.name).map_or(&[][..], Vec::as_slice);
        let line_of = |route: &Route| self.lines.get(&route.provider);
        let choices: Vec<_> =
            routes.iter().filter_map(|route| Some((route, line_of(route)?))).collect();
        loop {
            let (route, line) = choose(ctx, &choices).await?;
            let size = PromptSize::of(talk, route);
            if keep_room && size.is_near(route.facts.context) {
                return Ok(Asked::Full);
            }
            let lane = line.throttle.enter(ctx).await?;
            if !line.is_open(ctx, route) {
                continue;
            }
            let price = route.facts.price.as_ref();
            let output_tokens =
                size.room_in(route.facts.context, route.facts.max_output.min(MOST_OUTPUT_TOKENS));
            let reservation =
                ctx.reserve(&Estimate { input_tokens: size.at_most, output_tokens, price }).await?;
            let request = Request {
                model: &route.model,
                system: &talk.opening.system,
                tools: &talk.opening.tools,
                messages: &talk.past.messages,
                max_output_tokens: reservation.output_tokens,
                effort: talk.host.effort,
                caller: Caller {
                    run: ctx.run().as_str(),
                    agent: &talk.agent.name,
                    item: ctx.item().map(|item| item.as_str()),
                },
            };
            match self.provider(route)?.complete(&request, &ctx.previewer()).await {
                Ok(reply) => {
                    line.answered(lane);
                    let replied = ModelReplied {
                        agent: talk.agent.name.clone(),
                        provider: route.provider.to_string(),
                        model: route.model.to_string(),
                        cost: price.map(|price| price.cost(&reply.usage)),
                        reply,
                    };
                    return Ok(Asked::Replied(ctx.record(replied).await?));
                }
                Err(error) => {
                    match line.failed(ctx, lane, route, error, choices.len() > 1).await? {
                        Verdict::TryAgain => {}
                        Verdict::Full => return Ok(Asked::Full),
                    }
                }
            }
        }
    }

    fn provider<'a>(&'a self, route: &'a Route) -> Result<&'a dyn Provider> {
        match (&route.backend, self.scripts.get(&route.provider)) {
            (Backend::Http(provider), _) => Ok(&**provider),
            (_, Some(script)) => Ok(script),
            _ => Err(Error::input(format!("{} cannot answer a model call", route.provider))),
        }
    }
}
