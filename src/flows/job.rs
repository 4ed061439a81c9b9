//! What a run is for. It is worked out before the run starts, and recorded in its first event.

use serde::{Deserialize, Serialize};

use super::QuickJob;
use super::deliver::DeliverJob;
use super::triage::{TRIAGE, TriageJob};
use super::workflow::WorkflowJob;
use crate::journal::Definitions;

#[derive(Clone, Debug, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Job {
    Bugs(Box<super::bugs::BugsJob>),
    Backfill(Box<super::audit::ghosts::BackfillJob>),
    Chain(super::chain::ChainJob),
    Deliver(Box<DeliverJob>),
    PullRequest(Box<super::review::PullRequestJob>),
    #[serde(rename = "github_push")]
    Push(Box<super::mirror::PushJob>),
    #[serde(rename = "github_rollback")]
    Rollback(Box<super::mirror::RollbackJob>),
    Learn(super::learn::LearnJob),
    Quick(QuickJob),
    Revalidate(Box<super::audit::revalidate::RevalidateJob>),
    TestGate(Box<super::test_gate::TestGateJob>),
    Triage(Box<TriageJob>),
    Review(Box<super::review::ReviewJob>),
    Workflow(WorkflowJob),
}

/// A job that has been checked, with the files that it needs. Making one writes nothing.
pub struct Plan {
    pub job: Job,
    pub definitions: Definitions,
}

impl Job {
    /// The branch that a recorded job's commits are for, if it makes any.
    pub fn base_in(recorded: &serde_json::Value) -> Option<String> {
        let fields = recorded.as_object()?;
        match (fields.get("base"), fields.values().next()) {
            // Each enum on the way wraps the job in an object of one field.
            (None, Some(inner)) if fields.len() == 1 => Self::base_in(inner),
            (base, _) => Some(base?.as_str()?.to_owned()),
        }
    }

    /// Whether gates take their defaults whoever leads the run.
    pub fn is_headless(&self) -> bool {
        matches!(self, Self::Chain(chain) if chain.links.len() > 1)
    }

    pub fn name(&self) -> &str {
        match self {
            Self::Bugs(job) => job.name(),
            Self::Backfill(_) => "backfill",
            Self::Chain(job) => &job.name,
            Self::Deliver(_) => "deliver",
            Self::Push(_) => super::mirror::PUSH,
            Self::Rollback(_) => super::mirror::ROLLBACK,
            Self::Learn(_) => "learn",
            Self::Quick(_) => "quick",
            Self::Revalidate(_) => super::audit::revalidate::REVALIDATE,
            Self::TestGate(_) => "test-gate",
            Self::Triage(_) => TRIAGE,
            Self::Review(_) | Self::PullRequest(_) => super::review::REVIEW,
            Self::Workflow(job) => &job.workflow,
        }
    }
}
