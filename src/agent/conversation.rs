//! The turn loop.
//!
//! Invariant: messages are only ever appended, so each request extends the one before it.

use serde_json::Value;

use super::models::{Asked, Wish};
use super::tools::{self, Call, Connections, Tool};
use super::watch::{Conduct, Watch};
use super::workers::Session;
use super::{Changed, Crew, Definition, Workplace};
use crate::engine::{Ctx, Flow, Halt};
use crate::journal::{
    AgentFinished, AgentPrompted, Message, ModelReplied, Reply, RoleDefined, StepKey, StopReason,
    ToolCall, ToolFinished, ToolResult,
};
use crate::llm::Transcript;

const CUT_OFF: &str = "Your reply hit the output limit, so none of its tool calls were run. \
                       Do less in one reply: write a large file in several parts.";
pub(super) const NOT_FINISHED: &str = "Nobody reads plain replies or can answer a question. Go on with the \
                            tools, and when you are done or blocked, call `finish`.";
pub(super) const NOT_ASKED: &str = "The user does not see plain replies. To ask them, call `ask_user` with \
                         all that they need to read. When you are done or blocked, call `finish`.";
pub(super) const NOT_ACCEPTED: &str = "Not accepted. Correct this";
pub(super) const EMPTY: &str = "Your reply was empty. Go on, or give your answer as text.";

pub struct Conversation<'a> {
    pub(super) crew: &'a Crew,
    pub(super) agent: &'a Definition,
    /// Whose opening and model are used: `agent`, unless several roles share the conversation.
    pub(super) host: &'a Definition,
    pub(super) opening: &'a RoleDefined,
    pub(super) place: &'a Workplace,
    pub(super) past: Past,
    pub(super) connections: Connections,
    pub(super) progress: Progress,
}

/// What has been said so far.
#[derive(Clone, Default)]
pub struct Past {
    pub(super) messages: Vec<Message>,
    pub(super) transcript: Transcript,
    /// The model that wrote the last reply.
    pub(super) last_model: Option<String>,
    /// The session of the coding CLI that worked last, unless a model has replied since.
    pub(super) session: Option<Session>,
}

/// How far this ask has come.
#[derive(Default)]
pub struct Progress {
    pub(super) asked_at: StepKey,
    /// The number of the turn under way.
    pub(super) turn: u64,
    /// The place of its packet among the messages.
    pub(super) packet_at: usize,
    /// Whether a coding CLI has been told that it is going in circles.
    pub(super) was_warned: bool,
    pub(super) is_chat: bool,
    /// Whether it is part of a thread, whose next ask needs all that was said.
    pub(super) goes_on_later: bool,
    /// Whether to give up when the providers keep failing.
    pub(super) is_in_passing: bool,
    /// Whether this leader has seen to it that the agent has the paths of its workplace.
    pub(super) knows_its_places: bool,
    turns: u32,
}

pub(super) enum Turn {
    /// A coding CLI did not get to an answer, through no mistake that counts.
    Idle,
    Ended(Value),
    /// With something to say, where the reply had no calls whose results could say it.
    GoesOn(Conduct, Option<&'static str>),
}

impl Conversation<'_> {
    pub async fn ask(&mut self, ctx: &Ctx, packet: String) -> Flow<Value> {
        let result = self.take_turns(ctx, packet).await;
        self.connections.close(&self.crew.toolbox.servers).await;
        if let Err(Halt::Failed(failure)) = &result {
            ctx.give_up(&failure.reason).await?;
        }
        result
    }

    async fn take_turns(&mut self, ctx: &Ctx, packet: String) -> Flow<Value> {
        self.progress.asked_at = ctx.key().clone();
        self.progress.packet_at = self.past.messages.len();
        let packet = self.say(ctx, packet).await?;
        let mut watch = Watch::default();
        let finished = ctx.recorded::<AgentFinished>();
        for number in finished.as_ref().map_or(1, |finished| finished.last_turn).. {
            if self.turns_left() == 0 {
                break;
            }
            self.progress.turn = number;
            let turn = ctx.child("turn").child(number);
            let (conduct, nudge) = match self.take_turn(&turn, &packet).await? {
                Turn::Ended(result) => {
                    if finished.is_none() && number > 1 && !self.progress.goes_on_later {
                        ctx.record(AgentFinished { last_turn: number }).await?;
                    }
                    return Ok(result);
                }
                Turn::GoesOn(conduct, nudge) => (conduct, nudge),
                Turn::Idle => continue,
            };
            let warning = watch.judge(conduct).map_err(|why| self.failure(&why))?;
            if let Some(text) = nudge.or(warning) {
                self.say(&turn, text.to_owned()).await?;
            }
        }
        Err(self.failure(&format!("did not finish in {} turns", self.agent.max_turns)))
    }

    /// Returns the text as it was recorded, which on replay may differ from `text`.
    pub(super) async fn say(&mut self, ctx: &Ctx, text: String) -> Flow<String> {
        let agent = self.agent.name.clone();
        let prompt = async || {
            self.place.checkpoint(ctx, Changed::Nothing).await?;
            Ok(AgentPrompted { agent, text })
        };
        let text = ctx.once(prompt).await?.text;
        self.past.messages.push(Message::User(text.clone()));
        Ok(text)
    }

    pub(super) fn turns_left(&self) -> u32 {
        self.agent.max_turns.saturating_sub(self.progress.turns)
    }

    async fn take_turn(&mut self, turn: &Ctx, packet: &str) -> Flow<Turn> {
        Box::pin(self.tell_of_move(turn)).await?;
        match self.ask_with_room(turn, packet).await? {
            Asked::Replied(ModelReplied { reply, model, .. }) => {
                self.progress.turns += 1;
                (self.past.last_model, self.past.session) = (Some(model), None);
                self.act_on(turn, reply).await
            }
            Asked::Worked(stint) => {
                self.progress.turns = self.progress.turns.saturating_add(stint.turns());
                self.after_stint(turn, stint).await
            }
            Asked::Full => Err(self.too_large()),
        }
    }

    async fn ask_with_room(&mut self, turn: &Ctx, packet: &str) -> Flow<Asked> {
        if !self.resume_handover(turn, packet).await? {
            let wish = if self.is_worth_a_handover() { Wish::TurnWithRoom } else { Wish::Turn };
            match self.crew.models.ask(turn, self, wish).await? {
                Asked::Full => self.hand_over(turn, packet).await?,
                asked => return Ok(asked),
            }
        }
        self.crew.models.ask(turn, self, Wish::Turn).await
    }

    async fn act_on(&mut self, turn: &Ctx, reply: Reply) -> Flow<Turn> {
        let (stop, text, calls) = (reply.stop, reply.text.trim().to_owned(), reply.calls.clone());
        self.past.messages.push(Message::Assistant(reply));
        let mistake = |nudge| Turn::GoesOn(Conduct::Mistake, Some(nudge));
        Ok(match stop {
            StopReason::Refused => {
                return Err(self.failure(format!("was refused by its model. {text}").trim_end()));
            }
            StopReason::OutputLimit if calls.is_empty() => mistake(CUT_OFF),
            StopReason::OutputLimit => {
                let refuse = |call| tools::result_of(call, Err(CUT_OFF.to_owned()));
                self.past.messages.push(Message::ToolResults(calls.iter().map(refuse).collect()));
                Turn::GoesOn(Conduct::Mistake, None)
            }
            StopReason::Complete if !calls.is_empty() => {
                self.run_calls(turn, &calls, &text).await?
            }
            StopReason::Complete if self.agent.result.is_some() && !self.progress.is_chat => {
                mistake(if self.agent.tools.contains(&Tool::AskUser) {
                    NOT_ASKED
                } else {
                    NOT_FINISHED
                })
            }
            StopReason::Complete if text.is_empty() => mistake(EMPTY),
            StopReason::Complete => Turn::Ended(text.into()),
        })
    }

    /// `finish` is judged last, wherever the model put it: it must not paper over a failed call.
    async fn run_calls(&mut self, turn: &Ctx, calls: &[ToolCall], said: &str) -> Flow<Turn> {
        let is_finish =
            |call: &ToolCall| self.agent.result.is_some() && call.name == Tool::Finish.name();
        let mut order: Vec<_> = calls.iter().enumerate().collect();
        order.sort_by_key(|(_, call)| is_finish(call));
        let (mut results, mut ended, mut conduct) = (Vec::<(usize, ToolResult)>::new(), None, None);
        let together =
            order.chunk_by(|(_, a), (_, b)| self.is_request(&a.name) && self.is_request(&b.name));
        for group in together.collect::<Vec<_>>() {
            let &[(index, call), ..] = group else { continue };
            if self.is_request(&call.name) {
                results.extend(self.serve(turn, group, said).await?);
                continue;
            }
            let here = turn.child("tool").child(index);
            let result = if is_finish(call) {
                let after_error = results.iter().any(|(_, result)| result.is_error);
                let (result, value) = self.finish(&here, call, after_error).await?;
                conduct = conduct.or(result.is_error.then_some(Conduct::BadResult));
                ended = ended.or(value);
                result
            } else {
                let (_, own) = self.crew.role(turn, &self.agent.name, self.place.access).await?;
                let parsed = tools::parse(call, &self.agent.tools, &own.tools);
                conduct = conduct.or(parsed.is_err().then_some(Conduct::Mistake));
                self.crew
                    .toolbox
                    .run(&here, call, parsed, self.place, &mut self.connections)
                    .await?
            };
            results.push((index, result));
        }
        results.sort_by_key(|(index, _)| *index);
        let results: Vec<_> = results.into_iter().map(|(_, result)| result).collect();
        let conduct = conduct.unwrap_or_else(|| Conduct::worked(calls, &results));
        self.past.messages.push(Message::ToolResults(results));
        Ok(ended.map_or(Turn::GoesOn(conduct, None), Turn::Ended))
    }

    /// The results of the file reads that a reply starts with. They can share its commit, which halves the
    /// syncs of such a turn.
    pub(super) fn read_ahead(&self, turn: &Ctx, reply: &Reply) -> Vec<(Ctx, ToolFinished)> {
        let read = |(index, call): (usize, &ToolCall)| {
            let Ok(Call::ReadFile(read)) = tools::parse(call, &self.agent.tools, &[]) else {
                return None;
            };
            let result = tools::result_of(call, self.crew.toolbox.read(&read, self.place).ok()?);
            Some((turn.child("tool").child(index), ToolFinished { result }))
        };
        let calls = reply.calls.iter().filter(|_| reply.stop == StopReason::Complete);
        calls.enumerate().map_while(read).collect()
    }

    async fn finish(
        &self,
        ctx: &Ctx,
        call: &ToolCall,
        after_error: bool,
    ) -> Flow<(ToolResult, Option<Value>)> {
        let value = tools::arguments::<Value>(call);
        let verdict = match (&value, &self.agent.result) {
            (Err(malformed), _) => Err(malformed.clone()),
            _ if after_error => Err("Not accepted: another call in this reply failed.".to_owned()),
            (Ok(value), schema) => (schema.iter().try_for_each(|schema| schema.check(value)))
                .map_err(|why| format!("{NOT_ACCEPTED} and call `finish` again:\n{why}")),
        };
        let result = tools::result_of(call, verdict.map(|()| "Accepted.".to_owned()));
        let ToolFinished { result } = ctx.once(async || Ok(ToolFinished { result })).await?;
        let value = value.ok().filter(|_| !result.is_error);
        Ok((result, value))
    }

    pub(super) fn failure(&self, what: &str) -> Halt {
        Halt::failed(format!("the {} {what}", self.agent.name))
    }
}
