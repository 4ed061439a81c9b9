//! Carries a job over to a fresh conversation when the model's context fills up.

use serde::Serialize;

use super::conversation::{Conversation, Past};
use super::models::{Asked, Wish};
use super::tools::describe_call;
use crate::engine::{Ctx, Flow, Halt};
use crate::formats::template::render_built_in;
use crate::journal::{AgentPrompted, Message, Reply};

const REQUEST: &str = include_str!("../../config/templates/handover-request.md");
const FRESH_START: &str = include_str!("../../config/templates/handover.md");
const CALLS_LISTED: usize = 20;
/// The packet and two exchanges. With less, a fresh conversation would be no smaller.
const FEWEST_MESSAGES: usize = 5;

#[derive(Serialize)]
struct Scope<'a> {
    packet: &'a str,
    handover: &'a str,
    calls: &'a [String],
}

impl Conversation<'_> {
    pub(super) fn is_worth_a_handover(&self) -> bool {
        self.past.messages.len() >= FEWEST_MESSAGES
    }

    /// Follows a handover that an earlier leader made or began at this turn.
    pub(super) async fn resume_handover(&mut self, turn: &Ctx, packet: &str) -> Flow<bool> {
        if let Some(AgentPrompted { text, .. }) = turn.child("fresh").recorded() {
            self.forget();
            self.past.messages.push(Message::User(text));
            return Ok(true);
        }
        let Some(AgentPrompted { text, .. }) = turn.child("handover").recorded() else {
            return Ok(false);
        };
        self.start_afresh(turn, packet, text).await.map(|()| true)
    }

    pub(super) async fn hand_over(&mut self, turn: &Ctx, packet: &str) -> Flow<()> {
        if self.past.messages.len() == 1 {
            return Err(self.too_large());
        }
        let request = AgentPrompted { agent: self.agent.name.clone(), text: REQUEST.to_owned() };
        let request = turn.child("handover").record(request).await?;
        self.start_afresh(turn, packet, request.text).await
    }

    async fn start_afresh(&mut self, turn: &Ctx, packet: &str, request: String) -> Flow<()> {
        let calls = last_calls(self.past.messages.iter().filter_map(Message::reply));
        let handover = self.handover_notes(&turn.child("handover"), request).await?;
        let scope = Scope { packet, handover: &handover, calls: &calls };
        let text = render_built_in(FRESH_START, "templates/handover.md", scope)?;
        self.forget();
        self.say(&turn.child("fresh"), text).await.map(drop)
    }

    /// If the conversation is too long even for this, an ever shorter start of it is asked: a
    /// provider accepts signed reasoning only under messages that were never edited.
    async fn handover_notes(&mut self, ctx: &Ctx, request: String) -> Flow<String> {
        let mut dropped = 1;
        while self.past.messages.len() > 1 {
            self.past.messages.push(Message::User(request.clone()));
            if let Asked::Replied(replied) = self.crew.models.ask(ctx, self, Wish::Notes).await? {
                return Ok(replied.reply.text);
            }
            let starts = self.past.messages.iter().enumerate().rev();
            let mut starts = starts.filter(|(_, message)| matches!(message, Message::Assistant(_)));
            let keep = starts.nth(dropped - 1).map_or(1, |(index, _)| index);
            self.past.messages.truncate(keep);
            self.past.transcript = Default::default();
            dropped *= 2;
        }
        Ok(String::new())
    }

    fn forget(&mut self) {
        self.past = Past::default();
        self.progress.packet_at = 0;
        self.progress.knows_its_places = false;
    }

    pub(super) fn too_large(&self) -> Halt {
        self.failure("cannot fit its packet in the model's context; use a model with a larger one")
    }
}

/// One line for each of the latest calls, oldest first.
pub(super) fn last_calls<'a>(replies: impl Iterator<Item = &'a Reply>) -> Vec<String> {
    let calls: Vec<_> = replies.flat_map(|reply| &reply.calls).collect();
    calls[calls.len().saturating_sub(CALLS_LISTED)..].iter().copied().map(describe_call).collect()
}
