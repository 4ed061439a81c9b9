//! Everything that a log can hold. Stored logs must stay readable: add fields with a default,
//! and never rename or remove one.

use std::collections::BTreeMap;
use std::path::PathBuf;

use chrono::{DateTime, Utc};
use serde::{Deserialize, Serialize};
use serde_json::{Map, Value};

use super::{
    Answer, CheckRun, CheckSubject, CliOutcome, Definitions, Failure, GateId, ItemLabel,
    ItemOutcome, ItemState, Question, Reply, ResponseId, RunId, Spend, Starter, StepKey, Stop,
    ToolIntent, ToolResult, ToolSpec, Usage, Usd,
};
use crate::config::Layers;

/// The body of one kind of event, so that a step can ask the log for the kind that it records.
pub trait Payload: Clone + Into<Event> {
    fn of(event: &Event) -> Option<&Self>;
}

macro_rules! events {
    ($($(#[$doc:meta])* $name:ident { $($(#[$meta:meta])* $field:ident: $type:ty),* $(,)? })*) => {
        #[derive(Clone, Debug, Serialize, Deserialize)]
        #[serde(rename_all = "snake_case")]
        pub enum Event {
            $($name(Box<$name>),)*
        }

        $(
            $(#[$doc])*
            #[derive(Clone, Debug, Serialize, Deserialize)]
            pub struct $name {
                $($(#[$meta])* pub $field: $type,)*
            }

            impl From<$name> for Event {
                fn from(payload: $name) -> Self {
                    Self::$name(Box::new(payload))
                }
            }

            impl Payload for $name {
                fn of(event: &Event) -> Option<&Self> {
                    match event {
                        Event::$name(payload) => Some(payload),
                        _ => None,
                    }
                }
            }
        )*
    };
}

events! {
    /// The first event. It holds all that the run depends on, so later edits cannot change it.
    RunStarted {
        run: RunId,
        /// Of the gangline that started it.
        version: String,
        workflow: String,
        root: PathBuf,
        /// What to do, typed by the flow that does it.
        job: Value,
        settings: Layers,
        deadline: Option<DateTime<Utc>>,
        definitions: Definitions,
        headless: bool,
        by: Starter,
        #[serde(default, skip_serializing_if = "Option::is_none")]
        fork: Option<super::Fork>,
    }
    RunResumed {
        /// Present when the limits or the provider were changed.
        settings: Option<Layers>,
        deadline: Option<DateTime<Utc>>,
        headless: bool,
        by: Starter,
    }
    /// What the workflow produced.
    RunConcluded { outputs: Map<String, Value> }
    RunStopped {
        stop: Stop,
        /// A person acted at a gate too late for this leader to see it.
        #[serde(default, skip_serializing_if = "std::ops::Not::not")]
        missed_news: bool,
    }

    ItemsQueued { items: Vec<ItemLabel> }
    ItemChanged { state: ItemState, outcome: ItemOutcome }

    /// Work that takes a while, or that must not be repeated blindly, is about to begin.
    StepStarted { label: String }
    StepFinished { value: Value }
    StepFailed { failure: Failure }
    /// Something that a person should know and that changes nothing.
    Noticed { text: String }
    /// What a workflow shows to the person who runs it.
    Said { text: String }
    /// An agent was stopped, or a loop ran out of rounds.
    GaveUp { reason: String }
    /// The leader's own verdict on some files.
    Checked {
        subject: CheckSubject,
        /// The git tree. Absent for the user's checkout.
        tree: Option<String>,
        /// In order, up to the first that failed. Empty where the project has no checks.
        commands: Vec<CheckRun>,
        /// Why it was refused, with any failing output verbatim. Empty if it passed.
        problems: Vec<String>,
        /// The file whose tasks were counted.
        #[serde(default, skip_serializing_if = "Option::is_none")]
        story: Option<crate::paths::RelPath>,
    }

    ChecklistFinished {
        checklist: String,
        /// Of the checklist's text.
        hash: String,
        passed: bool,
        results: Vec<super::ChecklistResult>,
    }

    /// What the step under way has changed about a worktree. What is absent is as it was.
    Checkpointed {
        /// Its key, which is the same in a fork.
        worktree: String,
        #[serde(default, skip_serializing_if = "std::ops::Not::not")]
        is_new: bool,
        #[serde(default, skip_serializing_if = "Option::is_none")]
        base: Option<String>,
        #[serde(default, skip_serializing_if = "Option::is_none")]
        files: Option<super::FileChange>,
        #[serde(default, skip_serializing_if = "Option::is_none")]
        notes: Option<BTreeMap<String, String>>,
        #[serde(default, skip_serializing_if = "Option::is_none")]
        delivery: Option<super::Delivery>,
    }

    /// Who works inside the step that holds this one, in a run that has workers.
    Assigned {
        to: super::Assignee,
        /// The worktree whose files that work may change.
        worktree: Option<String>,
    }
    /// Git objects are in the cluster. Only later events name them.
    Bundled { blob: crate::cluster::Blob, commits: Vec<String>, trees: Vec<String> }
    /// What a leader needs of this clone to go on in another.
    Published {
        /// A mark that only the leader's clone has.
        clone: String,
        /// Of the integration branch, once there is one.
        tip: Option<String>,
        /// A tree of the planning files that git ignores.
        plans: Option<String>,
    }

    /// What the playbooks have for an item, best first, and the text that its agents are given.
    LessonsLoaded { lessons: Vec<super::LoadedLesson>, text: String }
    /// What an item's commit added to the playbooks.
    LessonsLearned { lessons: Vec<super::LearnedLesson> }
    LessonsRefused { lessons: Vec<super::RefusedLesson> }
    /// The librarian was not asked, or with `failed` gave nothing that could be used.
    LearningSkipped { reason: String, failed: bool }
    /// The item made the mistakes of these pitfalls again.
    MistakesRecurred { pitfalls: Vec<super::LessonRef> }
    /// A notification was sent, or given up on.
    Notified {
        target: String,
        occasion: crate::config::Occasion,
        title: String,
        /// What the target now knows of, and is not told again.
        topics: Vec<String>,
        tries: u32,
        error: Option<String>,
    }

    /// What every conversation of one agent starts with.
    RoleDefined { system: String, tools: Vec<ToolSpec> }
    /// A message from the leader to an agent: a packet, or a word about its last reply.
    AgentPrompted { agent: String, text: String }
    /// A conversation of several turns has ended. Replay needs only the last, which has its result.
    AgentFinished { last_turn: u64 }
    /// An ask begins in a conversation that outlasts it, where the ask at `after` left off.
    ThreadJoined {
        thread: String,
        agent: String,
        host: String,
        after: Option<StepKey>,
        is_chat: bool,
    }
    /// The ask was completed, so the thread's next one continues it.
    ThreadAdvanced {}
    /// Only under a budget: the most that the call about to be sent can use.
    ModelCalled { reserved: Spend }
    ModelFailed {
        provider: String,
        message: String,
        /// Whether the call's reservation, if it had one, stays counted.
        maybe_billed: bool,
        /// When the provider is tried again.
        retry_at: Option<DateTime<Utc>>,
        out_of_quota: bool,
    }
    ModelReplied {
        agent: String,
        provider: String,
        model: String,
        reply: Reply,
        /// Absent when the model's price is unknown.
        cost: Option<Usd>,
        /// The cost is a placeholder, until the coding CLI that is at work reports its total.
        #[serde(default, skip_serializing_if = "std::ops::Not::not")]
        cost_to_follow: bool,
    }
    ToolStarted { intent: ToolIntent }
    ToolFinished { result: ToolResult }
    /// A coding CLI has begun. Its replies and results follow, as those of a model do.
    CliStarted {
        agent: String,
        provider: String,
        session: Option<String>,
        folder: PathBuf,
        /// Whether the session had been used before.
        continued: bool,
    }
    CliEnded {
        agent: String,
        model: String,
        outcome: CliOutcome,
        /// What it used beyond what its replies hold.
        usage: Usage,
        cost: Option<Usd>,
    }

    /// A round of an item's review has been sorted, or a person has decided on its findings.
    Reviewed { #[serde(flatten)] review: super::Review }

    /// A standing gate is going to open. Until then it accepts the choices of this question.
    GateAnnounced { id: GateId, topic: String, question: Question }
    GateOpened { id: GateId, question: Question }
    GateMessaged {
        id: GateId,
        text: String,
        #[serde(default, skip_serializing_if = "Option::is_none")]
        response: Option<ResponseId>,
    }
    /// An agent answers the person's message number `to`, and may change what is asked.
    GateReplied { id: GateId, to: usize, text: String, revised: Option<Question> }
    GateAnswered {
        id: GateId,
        answer: Answer,
        #[serde(default, skip_serializing_if = "Option::is_none")]
        response: Option<ResponseId>,
    }
    GateReopened {
        id: GateId,
        #[serde(default, skip_serializing_if = "Option::is_none")]
        response: Option<ResponseId>,
    }
}

impl RunStarted {
    pub const THIS_VERSION: &str = env!("CARGO_PKG_VERSION");

    /// Given each event in order, leaves in `started` the settings and deadline now in force.
    pub fn follow(started: &mut Option<Self>, event: &Event) {
        match (event, started) {
            (Event::RunStarted(first), started) => *started = Some((**first).clone()),
            (Event::RunResumed(resumed), Some(started)) => {
                started.deadline = resumed.deadline;
                if let Some(settings) = &resumed.settings {
                    started.settings = settings.clone();
                }
            }
            _ => {}
        }
    }
}

impl Notified {
    pub fn failure(&self) -> Option<String> {
        self.error.as_ref().map(|error| format!("could not notify {}: {error}", self.target))
    }
}
