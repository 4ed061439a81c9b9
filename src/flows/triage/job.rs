//! What a triage is given, worked out before it starts.

use serde::{Deserialize, Serialize};

use super::extract::EXTRACTOR;
use super::fix::FIX;
use super::research::TRIAGER;
use crate::config::{Project, Settings};
use crate::engine::SharedBranch;
use crate::error::{Error, Result};
use crate::flows::build::REPAIR;
use crate::flows::workflow::check;
use crate::flows::{Job, Library, Plan};
use crate::formats::findings::Finding;
use crate::journal::ItemKey;
use crate::limits::{CONTEXT_BYTES, PROSE_BYTES};
use crate::paths::RelPath;
use crate::tracker::{Choice, Layout, Places};
use crate::workspace::{Disk, Integration, Repository};

pub const TRIAGE: &str = "triage";
const REPORTS: &str = "triage-reports";

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct TriageRequest {
    /// Where the findings came from, in words.
    pub source: String,
    pub input: Input,
    /// What the user wants every triager to know.
    pub context: String,
    pub in_place: bool,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Input {
    Findings(Vec<Finding>),
    /// Text in which a model has to find them.
    Prose(String),
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct TriageJob {
    #[serde(flatten)]
    pub(super) request: TriageRequest,
    pub(super) base: String,
    pub(super) reports: RelPath,
    /// The board, if there is one, so that an agent's edits to it can be undone.
    pub(super) shared_files: Vec<RelPath>,
}

/// `F1` for the first.
pub fn id_of(index: usize) -> ItemKey {
    format!("F{}", index + 1).as_str().into()
}

impl TriageRequest {
    /// Both texts go to a model whole.
    pub fn check_sizes(&self) -> Result<()> {
        if self.context.len() > CONTEXT_BYTES {
            let message = format!("the context is over the limit of {} KiB", CONTEXT_BYTES / 1024);
            return Err(
                Error::input(message).hint("name the long documents in it; agents can read them")
            );
        }
        match &self.input {
            Input::Prose(text) if text.len() > PROSE_BYTES => Err(Error::input(format!(
                "{} has no structure that gangline knows, and a model is given at most {} KiB",
                self.source,
                PROSE_BYTES / 1024
            ))
            .hint("split it, or give the findings as JSON or CSV")),
            _ => Ok(()),
        }
    }
}

impl TriageJob {
    pub async fn plan(
        project: &Project,
        settings: &Settings,
        request: TriageRequest,
    ) -> Result<Plan> {
        let integration = Integration::of_checkout(Repository::of(project)?).await?;
        let agents: &[_] = match request.input {
            Input::Findings(_) => &[TRIAGER],
            Input::Prose(_) => &[TRIAGER, EXTRACTOR],
        };
        let needs = check(&Library::of(project)?, &[FIX, REPAIR], agents)?;
        let preview = SharedBranch::preview(project, &integration).await?;
        let layout = Layout::discover(&preview.files, &settings.planning, &Choice::default());
        let job = Self {
            request,
            base: integration.base,
            reports: Self::reports_folder(project, settings)?,
            shared_files: layout.map(|layout| layout.shared_files).unwrap_or_default(),
        };
        Ok(Plan { job: Job::Triage(Box::new(job)), definitions: needs.definitions })
    }

    pub fn reports_folder(project: &Project, settings: &Settings) -> Result<RelPath> {
        let checkout = Disk { root: project.root.clone() };
        Places::discover(&checkout, &settings.planning, &Choice::default())?.output.join(REPORTS)
    }
}
