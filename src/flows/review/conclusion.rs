//! What a run of `gangline review` ends with. It is in the log, so a resume can show it too.

use serde::{Deserialize, Serialize};

use super::{Diff, reaches};
use crate::config::Threshold;
use crate::engine::{Ctx, Flow};
use crate::formats::findings::Route;
use crate::journal::{Lens, Remark, Review, RunConcluded, Status};
use crate::paths::RelPath;

const OUTPUT: &str = "review";

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize, clap::ValueEnum)]
#[serde(rename_all = "lowercase")]
pub enum Format {
    Text,
    #[value(alias = "md")]
    Markdown,
    Json,
    Sarif,
}

#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub struct Presentation {
    pub format: Format,
    pub fail_on: Option<Threshold>,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Conclusion {
    pub subject: String,
    pub review: Review,
    /// Binary files, which no reviewer has read.
    pub skipped: Vec<String>,
    /// Long or generated files, whose changes were cut from the reviewers' diff.
    pub abridged: Vec<String>,
    /// Where the project is in the repository.
    pub prefix: RelPath,
    pub presentation: Presentation,
}

impl Conclusion {
    pub fn new(subject: &str, diff: &Diff, review: Review, presentation: Presentation) -> Self {
        let binary = diff.files.iter().filter(|file| file.is_binary);
        let (skipped, prefix) =
            (binary.map(|file| file.path.clone()).collect(), diff.prefix.clone());
        let abridged = diff.files.iter().filter(|file| file.is_abridged);
        let abridged = abridged.map(|file| file.path.clone()).collect();
        Self { subject: subject.to_owned(), review, skipped, abridged, prefix, presentation }
    }

    /// `None` for a run that is no review, or has not come that far.
    pub fn of(status: &Status) -> Option<Self> {
        Self::deserialize(status.outputs.get(OUTPUT)?).ok()
    }

    pub async fn record(&self, ctx: &Ctx) -> Flow<()> {
        ctx.once(async || Ok(RunConcluded { outputs: self.outputs() })).await.map(drop)
    }

    pub(super) fn outputs(&self) -> serde_json::Map<String, serde_json::Value> {
        [(OUTPUT.to_owned(), serde_json::to_value(self).unwrap_or_default())].into_iter().collect()
    }

    /// Those of every round.
    pub fn lenses(&self) -> Vec<&str> {
        self.review.summaries.keys().chain(self.review.failed.keys()).map(Lens::as_str).collect()
    }

    /// The findings that `--fail-on` objects to. A fault that was there before is not the change's.
    pub fn failing(&self) -> impl Iterator<Item = &Remark> {
        self.review.findings.iter().filter(|remark| {
            let is_reached = |threshold| reaches(remark.finding.severity, threshold);
            remark.route() != Route::Defer && self.presentation.fail_on.is_some_and(is_reached)
        })
    }
}
