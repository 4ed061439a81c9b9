//! Tells an agent that knows its places by their full paths when those have changed, as they do in
//! a fork, after an import, and on another worker.

use super::conversation::Conversation;
use crate::engine::{Ctx, Flow};
use crate::journal::{AgentPrompted, Message};

/// As in a packet.
const HEADING: &str = "# Where to look";
const MOVED: &str = "Your work was interrupted, and goes on in the places below. Use these paths from \
    now on, in place of those that you were given or that a command printed. Your changes to the \
    project are here. Files that git ignores may not be: if one that you need is missing, make it \
    again, even by a command that was to be run only once.";

impl Conversation<'_> {
    pub(super) async fn tell_of_move(&mut self, turn: &Ctx) -> Flow<()> {
        if self.place.pointers.is_empty() {
            return Ok(());
        }
        // It may have moved again before the model replied.
        let (moves, mut number) = (turn.child("moved"), 1_u64);
        while let Some(AgentPrompted { text, .. }) = moves.child(number).recorded() {
            self.past.messages.push(Message::User(text));
            number += 1;
        }
        if self.progress.knows_its_places || turn.is_under_way() {
            return Ok(());
        }
        self.progress.knows_its_places = true;
        let pointers = &self.place.pointers;
        let last = self.past.messages.iter().rev().find_map(|message| match message {
            Message::User(text) if text.contains(HEADING) => Some(text),
            _ => None,
        });
        if last.is_none_or(|text| pointers.iter().all(|line| text.contains(line.as_str()))) {
            return Ok(());
        }
        let text = format!("{MOVED}\n\n{HEADING}\n\n- {}", pointers.join("\n- "));
        self.say(&moves.child(number), text).await.map(drop)
    }
}
