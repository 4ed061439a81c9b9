//! What was decided about the same finding before.

use std::collections::HashMap;
use std::fmt;

use serde::{Deserialize, Serialize};

use super::TRIAGE;
use super::scorecard::decisions_in;
use super::verdict::Verdict;
use crate::config::Project;
use crate::engine::{RunDir, Runs};
use crate::error::Result;
use crate::formats::findings::Finding;
use crate::journal::{Offer, RunId, RunState, RunView, digest};
use crate::paths::RelPath;
use crate::text;
use crate::workspace::{Disk, Files};

const TOPIC_DIGITS: usize = 16;

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Earlier {
    pub decision: Verdict,
    /// A run, or a scorecard.
    pub source: String,
    pub note: String,
}

/// The latest real decision on each topic.
#[derive(Default)]
pub struct Precedents(HashMap<String, Earlier>);

/// The same for two reports of one finding. Lines move and severities are argued about, so it is
/// made of the title's words and the main file's name.
pub fn topic_of(finding: &Finding) -> String {
    let title = finding.title.to_lowercase();
    let words: Vec<_> = text::words(&title).collect();
    let file = finding.locations.first().and_then(|at| at.file.rsplit(['/', '\\']).next());
    digest(format!("{}\n{}", words.join(" "), file.unwrap_or_default()))[..TOPIC_DIGITS].to_owned()
}

/// A cancelled run offers nothing any more, so what was decided in it is read from its log.
pub async fn offers_of(dir: &RunDir) -> Result<Vec<Offer>> {
    let status = dir.status().await?;
    if status.stop.state != RunState::Cancelled || status.workflow != TRIAGE {
        return Ok(status.offers);
    }
    let mut view = RunView::default();
    dir.each_record(None, |record| view.apply(&record)).await?;
    Ok(view.gates().decided().collect())
}

impl Precedents {
    /// Runs know a decision as soon as it is made. Scorecards outlive them, and come from
    /// colleagues too. Either is only a reminder, so one that cannot be read is passed over.
    pub async fn gather(project: &Project, reports: &RelPath, except: Option<&RunId>) -> Self {
        let mut precedents = Self::default();
        let runs = async { Runs::of(project)?.all().await }.await.unwrap_or_default();
        for dir in runs.iter().filter(|dir| Some(&dir.id) != except) {
            let offers = offers_of(dir).await.unwrap_or_default();
            for (topic, made) in offers.into_iter().filter_map(|it| Some((it.topic, it.decided?))) {
                if let Some(decision) = Verdict::named(&made.choice) {
                    let source = format!("run {}", dir.id);
                    precedents.add(topic, Earlier { decision, source, note: made.note });
                }
            }
        }
        let checkout = Disk { root: project.root.clone() };
        for card in checkout.list(reports).unwrap_or_default().iter().rev() {
            let text = text::read_text(&card.path.under(&checkout.root)).ok().flatten();
            for (topic, decision) in decisions_in(&text.unwrap_or_default()) {
                let source = card.path.to_string();
                precedents.add(topic, Earlier { decision, source, note: String::new() });
            }
        }
        precedents
    }

    fn add(&mut self, topic: String, earlier: Earlier) {
        if !Verdict::EARLY.contains(&earlier.decision) {
            self.0.entry(topic).or_insert(earlier);
        }
    }

    /// One that was fixed and is reported again is simply a finding.
    pub fn of(&self, finding: &Finding) -> Option<&Earlier> {
        self.0.get(&topic_of(finding)).filter(|earlier| earlier.decision != Verdict::Fix)
    }
}

impl fmt::Display for Earlier {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "Decided before, in {}: {}.", self.source, self.decision.past_tense())?;
        if self.note.is_empty() { Ok(()) } else { write!(f, " {}", self.note) }
    }
}
