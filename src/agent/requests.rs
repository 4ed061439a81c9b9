//! The calls that someone else answers: a question for the user, or a task for a helper.

use std::collections::HashSet;
use std::num::NonZeroUsize;

use futures::FutureExt;
use futures::future::LocalBoxFuture;
use schemars::JsonSchema;
use serde::Deserialize;
use serde_json::Value;

use super::conversation::Conversation;
use super::tools::{self, Told, Tool};
use super::{Crew, Packet, Thread, Workplace};
use crate::engine::{Branches, Ctx, Flow, Halt, Pool};
use crate::journal::{Question, ToolCall, ToolFinished, ToolResult};
use crate::limits::HELPER_DEPTH;

/// The agent that `delegate` starts, unless another is named.
pub const HELPER: &str = "skill-helper";

/// Ask the user, and wait for their answer in words. They see only what you put in this call.
#[derive(Deserialize, JsonSchema)]
pub struct AskUser {
    /// One line.
    question: String,
    /// All that they must read to answer, such as a menu, options or a draft.
    detail: Option<String>,
}

/// Hand a task to a subagent in the same working folder, and wait for its report. It knows nothing
/// of your conversation. Several calls in one reply run at the same time.
#[derive(Deserialize, JsonSchema)]
pub struct Delegate {
    /// Its whole prompt: what to do, the paths that it needs, and what to report.
    task: String,
    /// Name it if you may need it again: a later call with this name continues its conversation.
    name: Option<String>,
    /// One of the agents that your task lists. Default: a general one, which can read, write and run.
    agent: Option<String>,
}

impl Conversation<'_> {
    pub(super) fn is_request(&self, name: &str) -> bool {
        self.agent.tools.iter().any(|tool| tool.is_request() && tool.name() == name)
    }

    /// Serves `calls` at once. Each comes with its place in the reply, whose text was `said`.
    pub(super) fn serve<'a>(
        &'a self,
        turn: &'a Ctx,
        calls: &'a [(usize, &'a ToolCall)],
        said: &'a str,
    ) -> LocalBoxFuture<'a, Flow<Vec<(usize, ToolResult)>>> {
        async move {
            // A helper's own helpers take turns with its permit. Queueing for more could deadlock.
            let own_permit = Pool::new(NonZeroUsize::MIN);
            let pool = if self.place.depth == 0 { &self.crew.helpers } else { &own_permit };
            let (mut branches, mut names) = (Branches::new(turn), HashSet::new());
            // Not below the turn, where all that is recorded counts as this conversation's own.
            let apart = turn.at(&self.progress.asked_at).child("request").child(self.progress.turn);
            for &(index, call) in calls {
                let (here, apart) = (turn.child("tool").child(index), apart.child(index));
                let request = Request::of(call, &mut names);
                branches.spawn(index, async move {
                    let answer = async || {
                        let told = match request {
                            Ok(Request::Ask(ask)) => Ok(ask.put(&apart, said).await?),
                            Ok(Request::Help(help)) => self.delegate(&apart, help, pool).await?,
                            Err(mistake) => Err(mistake),
                        };
                        Ok(ToolFinished { result: tools::result_of(call, told) })
                    };
                    Ok(here.once(answer).await?.result)
                });
            }
            let mut results = Vec::new();
            while let Some((index, result)) = branches.next().await? {
                results.push((index, result?));
            }
            results.sort_by_key(|(index, _)| *index);
            Ok(results)
        }
        .boxed_local()
    }

    /// A helper that fails does not fail its caller, who may well find another way.
    async fn delegate(&self, ctx: &Ctx, help: Delegate, pool: &Pool) -> Flow<Told> {
        if self.place.depth >= HELPER_DEPTH {
            return Ok(Err(format!("Subagents go only {HELPER_DEPTH} deep. Do this yourself.")));
        }
        let agent = match self.crew.helper_called(help.agent.as_deref().unwrap_or_default()) {
            Ok(agent) => agent,
            Err(unknown) => return Ok(Err(unknown)),
        };
        let thread = help.name.map(|name| Thread {
            name: format!("{}/helper/{agent}/{name}", self.progress.asked_at),
            roles: Vec::new(),
        });
        let place = Workplace { depth: self.place.depth + 1, ..self.place.clone() };
        let packet =
            Packet { task: help.task, knowledge: place.pointers.clone(), ..Packet::default() };
        let work =
            async |here: &Ctx| self.crew.ask(here, agent, &packet, &place, thread.as_ref()).await;
        match pool.run(&ctx.child("helper"), work).await {
            Ok(Value::String(report)) => Ok(Ok(report)),
            Ok(result) => Ok(Ok(result.to_string())),
            Err(Halt::Failed(failure)) => Ok(Err(format!(
                "No report: {}. Some of its work may be in the working folder.",
                failure.reason
            ))),
            Err(stopped) => Err(stopped),
        }
    }
}

enum Request {
    Ask(AskUser),
    Help(Delegate),
}

impl Request {
    /// `names` are those of the helpers that this reply has given a task already.
    fn of(call: &ToolCall, names: &mut HashSet<String>) -> Result<Self, String> {
        if call.name == Tool::AskUser.name() {
            let ask: AskUser = tools::arguments(call)?;
            let is_empty = ask.question.trim().is_empty();
            return if is_empty { Err("`question` is empty.".into()) } else { Ok(Self::Ask(ask)) };
        }
        let mut help: Delegate = tools::arguments(call)?;
        help.name.take_if(|name| name.trim().is_empty());
        match &help.name {
            _ if help.task.trim().is_empty() => Err("`task` is empty.".into()),
            Some(name) if !names.insert(name.clone()) => {
                Err(format!("`{name}` has another task in this reply. Use another name."))
            }
            _ => Ok(Self::Help(help)),
        }
    }
}

impl AskUser {
    /// The gate has no default, whatever the agent would suggest: only a person answers it.
    async fn put(self, ctx: &Ctx, said: &str) -> Flow<String> {
        let question = self.question.trim();
        let (question, rest) = question.split_once('\n').unwrap_or((question, ""));
        let parts = [said, rest, self.detail.as_deref().unwrap_or_default()].map(str::trim);
        let mut parts: Vec<_> = parts.into_iter().filter(|part| !part.is_empty()).collect();
        parts.dedup();
        let detail = Some(parts.join("\n\n")).filter(|detail| !detail.is_empty());
        let question = Question { detail, ..Question::new(question, &[]) };
        let answer = ctx.child("question").gate(question, None).await?.text;
        Ok(format!("The user answers: {answer}"))
    }
}

impl Crew {
    /// The agents of other tools that `delegate` can name, each with what it is for.
    pub fn specialists(&self) -> impl Iterator<Item = (&str, &str)> {
        let foreign = self.definitions().filter(|agent| agent.is_foreign());
        foreign.filter_map(|agent| Some((agent.name.split_once(':')?.1, &*agent.description)))
    }

    fn helper_called(&self, name: &str) -> Result<&str, String> {
        if ["", HELPER].contains(&name) {
            return Ok(HELPER);
        }
        let mut known = self.definitions().map(|agent| agent.name.as_str());
        let own = known
            .find(|full| full.split_once(':').is_some_and(|(_, own)| own == name || *full == name));
        // Skills that were written for other tools ask for the general one by these names.
        let is_general = ["general-purpose", "generalist"].contains(&name);
        own.or(is_general.then_some(HELPER)).ok_or_else(|| {
            format!(
                "There is no agent `{name}`. Leave `agent` out, and describe the role in `task`."
            )
        })
    }
}
