//! The fold that knows which ask continues which.

use std::collections::HashMap;
use std::ops::Range;

use super::{Record, Seq, StepKey, ThreadJoined};

/// How the name of a thread starts that belongs to one item alone.
pub const ITEM_THREADS: &str = "item/";

#[derive(Default)]
pub struct ThreadsView {
    asks: HashMap<StepKey, ThreadAsk>,
    last_completed: HashMap<String, StepKey>,
}

#[derive(Clone)]
pub struct ThreadAsk {
    pub step: StepKey,
    pub agent: String,
    pub host: String,
    pub is_chat: bool,
    /// The part of the log that holds its conversation.
    pub events: Range<Seq>,
    thread: String,
    after: Option<StepKey>,
}

impl ThreadsView {
    pub(super) fn joined(&mut self, record: &Record, joined: &ThreadJoined) {
        let ThreadJoined { thread, agent, host, after, is_chat } = joined.clone();
        let (step, events) = (record.step.clone(), record.seq.next()..record.seq);
        self.asks
            .insert(step.clone(), ThreadAsk { step, agent, host, is_chat, events, thread, after });
    }

    pub(super) fn advanced(&mut self, record: &Record) {
        if let Some(ask) = self.asks.get_mut(&record.step) {
            ask.events.end = record.seq;
            self.last_completed.insert(ask.thread.clone(), record.step.clone());
        }
    }

    pub fn last_ask(&self, thread: &str) -> Option<&StepKey> {
        self.last_completed.get(thread)
    }

    /// The ask at `last` and all that it continues, oldest first.
    pub fn asks_until(&self, last: &StepKey) -> Vec<ThreadAsk> {
        let earlier = |ask: &&ThreadAsk| self.asks.get(ask.after.as_ref()?);
        let mut asks: Vec<_> =
            std::iter::successors(self.asks.get(last), earlier).cloned().collect();
        asks.reverse();
        asks
    }
}
