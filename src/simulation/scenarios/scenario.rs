//! What the scenarios share.

use std::path::Path;

use super::{deliver, triage, workflow};
use crate::config::{Project, Settings};
use crate::engine::Response;
use crate::error::Result;
use crate::flows::Plan;
use crate::journal::GateStatus;
use crate::simulation::moves::{Briefing, Move};
use crate::simulation::person::Person;

// As in the settings below.
pub const JOBS: usize = 2;
pub const CONCURRENT_CALLS: usize = 3;
pub const TOKENS_PER_DOLLAR: f64 = 1e6;

const SETTINGS: &str = r#"
provider = "simulated"
sandbox = "off"
providers.simulated = { api = "scripted", script = "script.yaml", model = "model", max_concurrent = 3 }
models.model = { input_usd = 1.0, output_usd = 1.0, max_output = 8000 }
limits.jobs = 2
deliver.order = "independent"
verify.commands = ["! grep -rs broken src"]
"#;
const ATTENDED_SETTINGS: &str = "deliver.mode = \"persistent\"\ndeliver.confirm_each = true\n";

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Scenario {
    Deliver,
    /// git ignores the planning files, conversations last, and the person approves each commit.
    DeliverAttended,
    Triage,
    TriageInPlace,
    Workflow,
}

impl Scenario {
    pub const ALL: [Self; 5] =
        [Self::Deliver, Self::DeliverAttended, Self::Triage, Self::TriageInPlace, Self::Workflow];

    pub fn files(self) -> Vec<(&'static str, String)> {
        let own = match self {
            Self::Deliver | Self::DeliverAttended => deliver::FILES,
            Self::Triage | Self::TriageInPlace => triage::FILES,
            Self::Workflow => workflow::FILES,
        };
        let (settings, ignored) = match self {
            Self::DeliverAttended => (ATTENDED_SETTINGS, "_bmad-output/\n"),
            _ => ("", ""),
        };
        let shared = [
            (".gangline/config.toml", format!("{SETTINGS}{settings}")),
            (".gitignore", ignored.to_owned()),
            ("script.yaml", "conversations: []\n".to_owned()),
        ];
        own.iter().map(|(path, text)| (*path, (*text).to_owned())).chain(shared).collect()
    }

    /// The lines of its outcome that must be there exactly once.
    pub fn effects(self) -> Vec<&'static str> {
        match self {
            Self::Deliver => [deliver::EFFECTS, &["commit:Close epic 1"]].concat(),
            Self::DeliverAttended => deliver::EFFECTS.into(),
            Self::Triage => [triage::EFFECTS, triage::COMMITS].concat(),
            Self::TriageInPlace => triage::EFFECTS.into(),
            Self::Workflow => workflow::EFFECTS.into(),
        }
    }

    pub async fn plan(self, project: &Project, settings: &Settings) -> Result<Plan> {
        match self {
            Self::Deliver | Self::DeliverAttended => deliver::plan(project, settings).await,
            Self::Triage => triage::plan(project, settings, false).await,
            Self::TriageInPlace => triage::plan(project, settings, true).await,
            Self::Workflow => workflow::plan(project, settings).await,
        }
    }

    pub fn script(self, briefing: &Briefing) -> Vec<Move> {
        match self {
            Self::Deliver | Self::DeliverAttended => deliver::script(briefing),
            Self::Triage | Self::TriageInPlace => triage::script(briefing),
            Self::Workflow => workflow::script(briefing),
        }
    }

    /// `None` if the run had no business asking that.
    pub fn respond(self, gate: &GateStatus, person: &Person) -> Option<Response> {
        match self {
            Self::Deliver | Self::DeliverAttended => deliver::respond(gate),
            Self::Triage | Self::TriageInPlace => Some(triage::respond(gate)),
            Self::Workflow => Some(workflow::respond(gate, person)),
        }
    }

    /// False if the run had no business failing for that reason.
    pub fn mend(self, reason: &str, root: &Path) -> bool {
        self == Self::Workflow && workflow::mend(reason, root)
    }
}
