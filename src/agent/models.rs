//! Gets one reply from a model or one stint from a coding CLI, within the budget, from whichever provider can give it.

use std::collections::BTreeMap;
use std::path::Path;
use std::sync::Arc;

use super::Definition;
use super::conversation::Conversation;
use super::outages::{Line, Verdict, choose};
use super::size::PromptSize;
use super::workers::{Attempt, Stint, Worker};
use crate::config::Settings;
use crate::engine::{Ctx, Estimate, Flow, Reservation, Turn};
use crate::error::{Error, Result};
use crate::journal::ModelReplied;
use crate::llm::{Backend, Caller, Provider, ProviderError, Providers, Request, Route, Scripted};

/// Room for a long file and the thinking before it. More would only tie up the budget.
const MOST_OUTPUT_TOKENS: u64 = 32_000;
const TRIES_IN_PASSING: usize = 3;

#[derive(Default)]
pub struct Models {
    pub default_provider: Option<String>,
    /// By agent: its own route, then its fallbacks.
    routes: BTreeMap<String, Vec<Route>>,
    lines: BTreeMap<Arc<str>, Line>,
    scripts: BTreeMap<Arc<str>, Scripted>,
    workers: BTreeMap<Arc<str>, Worker>,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Wish {
    Turn,
    /// The conversation counts as full while a handover still fits.
    TurnWithRoom,
    /// The text of a handover.
    Notes,
}

pub enum Asked {
    Replied(ModelReplied),
    Worked(Stint),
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

    /// Every route keeps its limits and prices, and leads to `provider`.
    #[cfg(test)]
    pub fn reroute(&mut self, provider: &Arc<dyn Provider>) {
        for route in self.routes.values_mut().flatten() {
            route.backend = Backend::Http(Arc::clone(provider));
        }
    }

    /// How many calls each provider may have in flight.
    pub fn lanes(&self) -> BTreeMap<String, usize> {
        let routes = self.routes.values().flatten();
        routes.map(|route| (route.provider.to_string(), route.max_concurrent)).collect()
    }

    fn connect(&mut self, route: &Route, settings: &Settings) -> Result<()> {
        let limits = &settings.limits;
        let reports_cost = matches!(&route.backend, Backend::Cli(cli) if Worker::reports_cost(cli));
        let has_cost = reports_cost || route.facts.price.is_some();
        if limits.budget.or(limits.item_budget).is_some() && !has_cost {
            return Err(route.needs_price());
        }
        if !self.lines.contains_key(&route.provider) {
            let line = Line::new(route.max_concurrent, limits.outage.0);
            self.lines.insert(route.provider.clone(), line);
            if let Backend::Cli(_) = route.backend {
                self.workers.insert(route.provider.clone(), Worker::new(&route.provider, settings));
            }
            if let Backend::Scripted(path) = &route.backend {
                self.scripts.insert(route.provider.clone(), Scripted::load(path)?);
            }
        }
        Ok(())
    }

    /// What is recorded comes first, whichever provider is set now.
    pub async fn ask(&self, ctx: &Ctx, talk: &Conversation<'_>, wish: Wish) -> Flow<Asked> {
        if let Some(replied) = ctx.recorded() {
            return Ok(Asked::Replied(replied));
        }
        if let Some(stint) = Stint::recorded(ctx) {
            return Ok(Asked::Worked(stint));
        }
        let routes = self.routes.get(&talk.host.name).map_or(&[][..], Vec::as_slice);
        let line_of = |route: &Route| self.lines.get(&route.provider);
        let choices: Vec<_> =
            routes.iter().filter_map(|route| Some((route, line_of(route)?))).collect();
        let mut failures = 0;
        loop {
            let (route, line) = choose(ctx, &choices).await?;
            let is_full = match route.backend {
                // A CLI makes room by itself, and has not seen what another should hand over.
                Backend::Cli(_) => wish == Wish::Notes,
                _ => {
                    wish == Wish::TurnWithRoom
                        && PromptSize::of(talk, route).is_near(route.facts.context)
                }
            };
            if is_full {
                return Ok(Asked::Full);
            }
            let lane = line.throttle.enter(ctx).await?;
            let _turn =
                ctx.turn_among_workers(|| Turn::Provider(route.provider.to_string())).await?;
            if !line.is_open(ctx, route) {
                continue;
            }
            let (asked, error, _reserved) =
                match (&route.backend, self.workers.get(&route.provider)) {
                    (Backend::Cli(cli), Some(worker)) => {
                        let Attempt { stint, error } =
                            Box::pin(worker.work(ctx, talk, route, cli)).await?;
                        if stint.as_ref().is_some_and(Stint::has_worked) {
                            line.was_working();
                        }
                        (stint.map(Asked::Worked), error, None)
                    }
                    _ => match self.call(ctx, talk, route, wish).await? {
                        (Ok(replied), held) => (Some(Asked::Replied(replied)), None, Some(held)),
                        (Err(error), held) => (None, Some(error), Some(held)),
                    },
                };
            let verdict = match error {
                Some(error) => line.failed(ctx, lane, route, error, choices.len() > 1).await?,
                None => {
                    line.answered(lane);
                    Verdict::TryAgain
                }
            };
            match (asked, verdict) {
                (Some(asked), _) => return Ok(asked),
                (None, Verdict::Full) => return Ok(Asked::Full),
                (None, Verdict::TryAgain) => failures += 1,
            }
            if talk.progress.is_in_passing && failures >= TRIES_IN_PASSING * choices.len() {
                return Err(talk.failure(&format!("got no reply from {}", route.provider)));
            }
        }
    }

    /// The reservation is to be kept until a failure has been recorded too.
    async fn call(
        &self,
        ctx: &Ctx,
        talk: &Conversation<'_>,
        route: &Route,
        wish: Wish,
    ) -> Flow<(Result<ModelReplied, ProviderError>, Reservation)> {
        let size = PromptSize::of(talk, route);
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
            transcript: &talk.past.transcript,
            max_output_tokens: reservation.output_tokens,
            effort: talk.host.effort,
            caller: Caller {
                run: ctx.run().as_str(),
                agent: &talk.agent.name,
                item: ctx.item().map(|item| item.as_str()),
            },
        };
        let reply = match self.provider(route)?.complete(&request, &ctx.previewer()).await {
            Ok(reply) => reply,
            Err(error) => return Ok((Err(error), reservation)),
        };
        let results = if wish == Wish::Notes { Vec::new() } else { talk.read_ahead(ctx, &reply) };
        let replied = ModelReplied {
            agent: talk.agent.name.clone(),
            provider: route.provider.to_string(),
            model: route.model.to_string(),
            cost: price.map(|price| price.cost(&reply.usage)),
            cost_to_follow: false,
            reply,
        };
        Ok((Ok(ctx.record_with(replied, results).await?), reservation))
    }

    fn provider<'a>(&'a self, route: &'a Route) -> Result<&'a dyn Provider> {
        match (&route.backend, self.scripts.get(&route.provider)) {
            (Backend::Http(provider), _) => Ok(&**provider),
            (_, Some(script)) => Ok(script),
            _ => Err(Error::input(format!("{} cannot answer a model call", route.provider))),
        }
    }
}
