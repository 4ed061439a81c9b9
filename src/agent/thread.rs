//! One conversation that goes on over several asks.
//!
//! Invariant: its history comes from the log, since a resumed flow skips asks and reorders them.

use std::cell::RefCell;
use std::collections::HashMap;

use serde::{Deserialize, Serialize};
use serde_json::Value;

use super::conversation::{Conversation, Past};
use super::{Crew, Packet, Workplace};
use crate::engine::{Ctx, Flow};
use crate::formats::template::render_built_in;
use crate::journal::{ITEM_THREADS, StepKey, ThreadAdvanced, ThreadJoined};

const TEMPLATE: &str = include_str!("../../config/templates/thread.md");

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Thread {
    /// Asks that give the same name continue one conversation. They must have the same access,
    /// since providers refuse a history whose tools have changed.
    pub name: String,
    /// The first lends its system prompt, tools and model to every ask. Empty: the asked agent.
    pub roles: Vec<String>,
}

impl Thread {
    /// One that belongs to `ctx`'s item alone.
    pub fn of_item(ctx: &Ctx, name: &str) -> Self {
        let item = ctx.item().cloned().unwrap_or_default();
        Self { name: format!("{ITEM_THREADS}{item}/{name}"), roles: Vec::new() }
    }
}

/// By thread: the last ask that this leader completed, and what had been said by its end.
#[derive(Default)]
pub struct Threads(RefCell<HashMap<String, (StepKey, Past)>>);

#[derive(Serialize)]
struct Scope<'a> {
    packet: &'a str,
    continues: bool,
    role: Option<Guest<'a>>,
}

/// An agent that works under another's system prompt.
#[derive(Serialize)]
struct Guest<'a> {
    name: &'a str,
    prompt: &'a str,
    tools: Vec<&'a str>,
    schema: Option<String>,
}

impl Crew {
    pub(super) async fn ask_in(
        &self,
        ctx: &Ctx,
        Thread { name, roles }: &Thread,
        agent: &str,
        packet: &Packet,
        place: &Workplace,
    ) -> Flow<Value> {
        let host = roles.first().map_or(agent, String::as_str);
        let join = async || {
            let after = ctx.view(|view| view.threads().last_ask(name).cloned());
            Ok(ThreadJoined {
                thread: name.clone(),
                agent: agent.into(),
                host: host.into(),
                after,
                is_chat: packet.is_chat,
            })
        };
        let ThreadJoined { after, .. } = ctx.once(join).await?;
        let mut talk = self.conversation(ctx, agent, host, place).await?;
        // An ask that was completed is only read back, for which no history is needed.
        let completed = ctx.recorded::<ThreadAdvanced>().is_some();
        if let Some(after) = after.as_ref().filter(|_| !completed) {
            talk.past = self.past_of(ctx, name, after, place).await?;
        }
        let is_guest = host != agent || roles.len() > 1;
        // Within a talk the job is the same, and the agent has been told of the project.
        let chats_on = (packet.is_chat || packet.is_same_job) && after.is_some();
        (talk.progress.is_chat, talk.progress.goes_on_later) = (packet.is_chat, true);
        let packet = packet.render(if chats_on { &[] } else { &place.knowledge })?;
        let packet =
            self.framed(ctx, &talk, &packet, is_guest, after.is_some() && !chats_on).await?;
        let result = talk.ask(ctx, packet).await?;
        if !completed {
            self.threads.0.borrow_mut().insert(name.clone(), (ctx.key().clone(), talk.past));
            ctx.record(ThreadAdvanced {}).await?;
        }
        Ok(result)
    }

    /// What had been said by the end of the ask at `last`.
    async fn past_of(
        &self,
        ctx: &Ctx,
        thread: &str,
        last: &StepKey,
        place: &Workplace,
    ) -> Flow<Past> {
        if let Some((_, past)) = self.threads.0.borrow().get(thread).filter(|(ask, _)| ask == last)
        {
            return Ok(past.clone());
        }
        let mut past = Past::default();
        for ask in ctx.view(|view| view.threads().asks_until(last)) {
            let mut talk = self.conversation(ctx, &ask.agent, &ask.host, place).await?;
            (talk.past, talk.progress.is_chat) = (past, ask.is_chat);
            talk.progress.goes_on_later = true;
            talk.ask(&ctx.recall(&ask.step, ask.events).await?, String::new()).await?;
            past = talk.past;
        }
        #[cfg(test)]
        past.messages.drain(..usize::from(crate::seams::Sabotage::ForgetThreads.is_on()));
        Ok(past)
    }

    async fn framed(
        &self,
        ctx: &Ctx,
        talk: &Conversation<'_>,
        packet: &str,
        is_guest: bool,
        continues: bool,
    ) -> Flow<String> {
        let (agent, own) = self.role(ctx, &talk.agent.name, talk.place.access).await?;
        let role = is_guest.then(|| Guest {
            name: &agent.name,
            prompt: &own.system,
            tools: own.tools.iter().map(|tool| tool.name.as_str()).collect(),
            schema: agent.result.as_ref().map(|result| result.schema.to_string()),
        });
        Ok(render_built_in(TEMPLATE, "templates/thread.md", Scope { packet, continues, role })?)
    }
}
