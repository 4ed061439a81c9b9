//! A report, in the order in which it is read. This is public JSON: fields are only ever added.

use std::collections::BTreeMap;
use std::path::PathBuf;

use chrono::{DateTime, Utc};
use serde::Serialize;
use serde_json::{Map, Value};

use super::evidence::Ruling;
use crate::formats::findings::Finding;
use crate::journal::{
    CheckRun, GateId, ItemKey, ItemState, LearnedLesson, LessonRef, Question, Remark, Review,
    RunId, Stop, Tally,
};
use crate::server::schedule::Firing;
use crate::workspace::FileStat;

#[derive(Debug, Default, Serialize)]
pub struct Report {
    pub project: String,
    /// Absent in a report on all runs since a time.
    pub run: Option<RunId>,
    pub since: Option<DateTime<Utc>>,
    pub written_at: DateTime<Utc>,
    pub needs_you: Needs,
    pub delivered: Vec<About<Delivery>>,
    /// Those of a review that changed nothing.
    pub findings: Vec<About<Remark>>,
    /// Findings that a person settled without a fix.
    pub decided: Vec<About<Decided>>,
    pub results: Vec<About<Results>>,
    pub failed: Vec<About<Failed>>,
    pub unfinished: Vec<About<Unfinished>>,
    pub deferred: Vec<About<Finding>>,
    pub lessons: Vec<About<Lesson>>,
    pub cost: Cost,
    /// Oldest first.
    pub runs: Vec<RunLine>,
    /// The most pressing first.
    pub next: Vec<Next>,
}

/// Something about a run, or about one of its items.
#[derive(Debug, Serialize)]
pub struct About<T> {
    pub run: RunId,
    pub item: Option<ItemKey>,
    pub item_title: Option<String>,
    #[serde(flatten)]
    pub what: T,
}

#[derive(Debug, Default, Serialize)]
pub struct Needs {
    /// The most severe findings first.
    pub gates: Vec<About<OpenGate>>,
    /// Runs that will not go on by themselves.
    pub stopped: Vec<About<Stop>>,
    pub firings: Vec<LostFiring>,
    /// Work that passed, and should be looked at all the same.
    pub notes: Vec<About<Notes>>,
    /// Trouble with gangline's own set-up, such as a notification that never arrived.
    pub problems: Vec<String>,
    pub unlanded: Vec<Unlanded>,
    /// Commands that lessons came with, which do not run until a person approves them.
    pub unapproved_checks: Vec<String>,
    /// There are schedules, and nothing to fire them.
    #[serde(skip)]
    pub serve: bool,
}

#[derive(Debug, Serialize)]
pub struct OpenGate {
    pub id: GateId,
    #[serde(flatten)]
    pub question: Question,
}

#[derive(Debug, Serialize)]
pub struct LostFiring {
    pub schedule: String,
    #[serde(flatten)]
    pub firing: Firing,
}

#[derive(Debug, Serialize)]
pub struct Notes {
    pub notes: Vec<String>,
}

#[derive(Debug, Serialize)]
pub struct Unlanded {
    pub base: String,
    pub branch: String,
    pub is_checked_out: bool,
    /// The run whose own branch it is.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub fork: Option<RunId>,
    /// Those of earlier runs included.
    #[serde(rename = "commit_count")]
    pub commits: usize,
}

#[derive(Debug, Serialize)]
pub struct Delivery {
    pub commit: Option<String>,
    /// Why there is no commit.
    pub reason: Option<String>,
    pub unlanded: bool,
    pub summary: Option<String>,
    pub files: Vec<FileStat>,
    pub verified: Option<bool>,
    /// The last that passed, on the tree `checked_tree`.
    pub checks: Vec<CheckRun>,
    pub checked_tree: Option<String>,
    /// How often the leader's checks sent the work back.
    pub refusals: usize,
    pub review: Option<Review>,
    /// The tester's verdict.
    pub test: Option<String>,
    pub rulings: Vec<Ruling>,
    pub lessons_used: Vec<LessonRef>,
    #[serde(flatten)]
    pub effort: Effort,
}

#[derive(Debug, Serialize)]
pub struct Effort {
    pub seconds: Option<i64>,
    pub usage: Tally,
}

#[derive(Debug, Serialize)]
pub struct Decided {
    pub decision: String,
    pub reason: Option<String>,
    pub note: Option<String>,
}

/// What a run produced outside its items, or what a link of a chain did.
#[derive(Debug, Serialize)]
pub struct Results {
    pub workflow: String,
    pub outputs: Map<String, Value>,
    pub checks: Vec<CheckRun>,
    pub rulings: Vec<Ruling>,
    pub notices: Vec<String>,
}

#[derive(Debug, Serialize)]
pub struct Failed {
    pub reason: String,
    pub worktree: Option<PathBuf>,
    /// The items that could not start because of it.
    pub holds_up: Vec<ItemKey>,
    /// A later run that delivered it after all.
    pub delivered_by: Option<RunId>,
    #[serde(flatten)]
    pub effort: Effort,
}

#[derive(Debug, Serialize)]
pub struct Unfinished {
    pub state: ItemState,
    /// What it is doing, or why it is not.
    pub reason: Option<String>,
}

#[derive(Debug, Serialize)]
#[serde(tag = "outcome", rename_all = "snake_case")]
pub enum Lesson {
    Learned(LearnedLesson),
    /// A known pitfall was fallen into again.
    Recurred(LessonRef),
    Refused {
        title: String,
        reason: String,
    },
}

#[derive(Debug, Default, Serialize)]
pub struct Cost {
    pub usage: Tally,
    /// For a report on all of one run.
    pub budget_usd: Option<f64>,
    pub by_agent: BTreeMap<String, Tally>,
    pub by_model: BTreeMap<String, Tally>,
}

#[derive(Debug, Serialize)]
pub struct RunLine {
    pub run: RunId,
    pub workflow: String,
    #[serde(flatten)]
    pub stop: Stop,
    pub schedule: Option<String>,
    pub started_at: DateTime<Utc>,
    pub updated_at: DateTime<Utc>,
    #[serde(rename = "total")]
    pub items: usize,
    pub done: usize,
    pub usage: Tally,
}

#[derive(Debug, Serialize)]
pub struct Next {
    pub command: String,
    pub why: String,
}

impl Needs {
    pub fn count(&self) -> usize {
        let Self { gates, stopped, firings, notes, problems, unlanded, unapproved_checks, .. } =
            self;
        let of_runs = gates.len() + stopped.len() + notes.len();
        of_runs + firings.len() + problems.len() + unlanded.len() + unapproved_checks.len()
    }
}
