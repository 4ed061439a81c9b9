//! What a stint means for its conversation, and what a CLI is told of a conversation.

use std::path::PathBuf;

use serde::Serialize;

use super::Stint;
use super::hand_in::{requests_in, result_in};
use super::ledger::Counted;
use super::signs::Used;
use crate::agent::conversation::{Conversation, EMPTY, NOT_ACCEPTED, Turn};
use crate::agent::handover::last_calls;
use crate::agent::watch::{Conduct, LOOPING, WARNING};
use crate::engine::{Ctx, Flow};
use crate::error::Result;
use crate::formats::markdown::fenced;
use crate::formats::template::render_built_in;
use crate::journal::{CliOutcome, CliStarted, Message, Reply, StopReason, ToolCall, Usage};

const PROMPT: &str = include_str!("../../../config/templates/worker.md");
const INTERRUPTED: &str = include_str!("../../../config/templates/worker-interrupted.md");

/// A conversation that a CLI keeps.
#[derive(Clone)]
pub struct Session {
    pub(super) provider: String,
    pub(super) id: String,
    pub(super) folder: PathBuf,
    pub(super) counted: Counted,
    /// How many of the messages it has had.
    heard: usize,
}

#[derive(Serialize)]
struct PromptScope<'a> {
    /// Absent if the session has had it.
    packet: Option<&'a str>,
    /// Whether others have worked on the packet, and what they did and said last.
    takes_over: bool,
    calls: Vec<String>,
    answer: Option<&'a str>,
    notes: Vec<&'a str>,
    schema: Option<String>,
    /// The tools that the leader serves for it, each described on one line.
    requests: Vec<String>,
}

impl Conversation<'_> {
    /// All that `session` has not heard of this ask, and how to hand in the result.
    pub(super) fn prompt_for(&self, session: Option<&Session>) -> Result<String> {
        let packet_at = self.progress.packet_at;
        let heard = session.map_or(0, |session| session.heard);
        let unheard = self.past.messages.get(heard.max(packet_at)..).unwrap_or_default();
        let (packet, rest) = match unheard {
            [Message::User(packet), rest @ ..] if heard <= packet_at => {
                (Some(packet.as_str()), rest)
            }
            _ => (None, unheard),
        };
        let replies = || rest.iter().filter_map(Message::reply);
        // Older words of the leader were about replies that have been superseded.
        let since_last_reply = rest.rsplit(|message| message.reply().is_some()).next();
        let notes = since_last_reply.into_iter().flatten().filter_map(|message| match message {
            Message::User(text) => Some(text.as_str()),
            _ => None,
        });
        let requests = self.opening.tools.iter().filter(|tool| self.is_request(&tool.name));
        let requests =
            requests.map(|it| format!("`{}`: {} {}", it.name, it.description, it.parameters));
        let scope = PromptScope {
            requests: requests.collect(),
            packet,
            takes_over: replies().next().is_some(),
            calls: last_calls(replies()),
            answer: replies().next_back().map(|reply| reply.text.as_str()),
            notes: notes.collect(),
            schema: self.agent.result.as_ref().map(|result| result.schema.to_string()),
        };
        render_built_in(PROMPT, "templates/worker.md", scope)
    }

    pub(in crate::agent) async fn after_stint(&mut self, turn: &Ctx, stint: Stint) -> Flow<Turn> {
        let did_nothing = !stint.has_worked();
        match stint.outcome {
            CliOutcome::Failed if did_nothing => return Ok(Turn::Idle),
            CliOutcome::Full if did_nothing && !stint.started.continued => {
                return Err(self.too_large());
            }
            CliOutcome::Answered => return self.after_answer(turn, &stint).await,
            CliOutcome::Looping if self.progress.was_warned => return Err(self.failure(LOOPING)),
            _ => self.adopt(&stint),
        }
        #[derive(Serialize)]
        struct Scope {
            calls: Vec<String>,
            warning: Option<&'static str>,
        }
        let is_looping = stint.outcome == CliOutcome::Looping;
        self.progress.was_warned |= is_looping;
        let scope = Scope {
            calls: last_calls(stint.replies.iter()),
            warning: is_looping.then_some(WARNING),
        };
        self.say(turn, render_built_in(INTERRUPTED, "templates/worker-interrupted.md", scope)?)
            .await?;
        Ok(Turn::Idle)
    }

    async fn after_answer(&mut self, turn: &Ctx, stint: &Stint) -> Flow<Turn> {
        let text = stint.answer();
        self.past.messages.push(Message::Assistant(Reply {
            text: text.to_owned(),
            calls: Vec::new(),
            stop: StopReason::Complete,
            usage: Usage::default(),
            native: None,
        }));
        self.adopt(stint);
        let mut calls = requests_in(text);
        calls.retain(|call| self.is_request(&call.name));
        if !calls.is_empty() {
            return self.pass_on(turn, &calls).await;
        }
        match self.agent.result.as_ref().map(|schema| result_in(text, schema)) {
            None if text.is_empty() => Ok(Turn::GoesOn(Conduct::Mistake, Some(EMPTY))),
            None => Ok(Turn::Ended(text.into())),
            Some(Ok(result)) => Ok(Turn::Ended(result)),
            Some(Err(why)) => {
                let text = format!("{NOT_ACCEPTED} and hand in your result again:\n{why}");
                self.say(turn, text).await?;
                Ok(Turn::GoesOn(Conduct::BadResult, None))
            }
        }
    }

    async fn pass_on(&mut self, turn: &Ctx, calls: &[ToolCall]) -> Flow<Turn> {
        let (here, numbered) = (turn.child("requests"), Vec::from_iter(calls.iter().enumerate()));
        let results = self.serve(&here, &numbered, "").await?;
        let results: Vec<_> = results.into_iter().map(|(_, result)| result).collect();
        let told = (1..).zip(&results).map(|(number, result): (usize, _)| {
            format!("Request {number}, `{}`, gave:\n\n{}", result.name, fenced(&result.output, ""))
        });
        self.say(&here, told.collect::<Vec<_>>().join("\n\n")).await?;
        Ok(Turn::GoesOn(Conduct::worked(calls, &results), None))
    }

    fn adopt(&mut self, stint: &Stint) {
        let CliStarted { provider, session, folder, continued, .. } = stint.started.clone();
        let earlier = self.past.session.take().filter(|_| continued);
        let (mut counted, heard) = earlier.map(|it| (it.counted, it.heard)).unwrap_or_default();
        counted.add(Used { tokens: stint.counted.tokens, cost: Some(stint.counted.cost) });
        // A CLI that was ended before its first reply may not have saved its prompt.
        let has_heard = stint.has_worked() || stint.outcome == CliOutcome::Answered;
        let heard = if has_heard { self.past.messages.len() } else { heard };
        // The id becomes an argument, where it must not pass for an option.
        let id = session.filter(|id| id.starts_with(char::is_alphanumeric));
        let id = id.filter(|_| stint.outcome != CliOutcome::Full);
        self.past.session = id.map(|id| Session { provider, id, folder, counted, heard });
    }
}
