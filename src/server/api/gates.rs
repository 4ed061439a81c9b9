//! The gates of all runs.

use serde::{Deserialize, Serialize};

use super::Site;
use super::problem::{Problem, Reply};
use crate::error::Error;
use crate::formats::findings::Severity;
use crate::journal::{Choice, GateId, GateStatus, ItemKey, Offer, RunId, Status};

/// Newest run first, and each run's gates in its own order.
#[derive(Default, Serialize)]
pub struct Inbox {
    pub open: Vec<Listed>,
    pub researching: Vec<Listed>,
    pub decided: Vec<Listed>,
}

#[derive(Serialize)]
pub struct Listed {
    pub id: GateId,
    pub run: RunId,
    workflow: String,
    item: Option<ItemKey>,
    title: String,
    severity: Option<Severity>,
    /// What was decided, or else what the agent recommends.
    choice: Option<String>,
}

#[derive(Serialize)]
pub struct GateDetail {
    #[serde(flatten)]
    gate: GateStatus,
    stage: Stage,
    /// The choices that it takes now.
    accepts: Vec<String>,
    decided: Option<Choice>,
}

#[derive(Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Stage {
    Researching,
    Open,
    /// It can be reopened.
    Decided,
    Closed,
}

impl Site {
    pub async fn inbox(&self) -> Reply<Inbox> {
        let mut inbox = Inbox::default();
        for status in self.readable_statuses().await? {
            inbox.open.extend(status.gates.iter().map(|gate| Listed::open(&status, gate)));
            for offer in &status.offers {
                let list = if offer.decided.is_some() {
                    &mut inbox.decided
                } else {
                    &mut inbox.researching
                };
                list.push(Listed::offered(&status, offer));
            }
        }
        Ok(inbox)
    }

    pub async fn gate(&self, run: &str, id: &GateId) -> Reply<GateDetail> {
        if let Some(gate) = self.status(run).await?.gates.iter().find(|gate| gate.id == *id) {
            return Ok(GateDetail::open(gate));
        }
        let run = self.traced(run).await?;
        let view = &run.trace.view;
        let gate = view.gates().get(id).ok_or_else(|| {
            Problem::not_found(Error::input(format!("run {} has no gate {id}", run.dir.id)))
        })?;
        if view.gates().is_open(gate) {
            return Ok(GateDetail::open(&gate.status));
        }
        let decided = gate.answer.as_ref().and(gate.choices_made.last()).cloned();
        let (stage, accepts) = match view.offer(gate) {
            Some(offer) if decided.is_some() => (Stage::Decided, offer.choices),
            Some(offer) => (Stage::Researching, offer.choices),
            None => (Stage::Closed, Vec::new()),
        };
        Ok(GateDetail { gate: gate.status.clone(), stage, accepts, decided })
    }
}

impl GateDetail {
    fn open(gate: &GateStatus) -> Self {
        let accepts = gate.question.choices.clone();
        Self { gate: gate.clone(), stage: Stage::Open, accepts, decided: None }
    }
}

impl Listed {
    fn open(status: &Status, gate: &GateStatus) -> Self {
        let exhibit = gate.question.exhibit.as_deref();
        Self {
            id: gate.id.clone(),
            run: status.run.clone(),
            workflow: status.workflow.clone(),
            item: gate.item.clone(),
            title: exhibit.map_or(&gate.question.question, |shown| &shown.finding.title).clone(),
            severity: exhibit.map(|shown| shown.finding.severity),
            choice: exhibit.and_then(|shown| shown.recommended.clone()),
        }
    }

    fn offered(status: &Status, offer: &Offer) -> Self {
        let item = status.items.iter().find(|item| Some(&item.key) == offer.item.as_ref());
        Self {
            id: offer.id.clone(),
            run: status.run.clone(),
            workflow: status.workflow.clone(),
            item: offer.item.clone(),
            title: item.and_then(|item| item.title.as_ref()).unwrap_or(&offer.question).clone(),
            severity: None,
            choice: offer.decided.as_ref().map(|decided| decided.choice.clone()),
        }
    }
}
