//! The findings that an earlier run left open.

use std::collections::BTreeMap;

use super::earlier::offers_of;
use super::run::{SURVEY, Survey};
use super::verdict::Verdict;
use crate::engine::RunDir;
use crate::error::Result;
use crate::formats::findings::Finding;
use crate::journal::{Event, ItemKey, ItemState, Offer, Remark, Review, Status};

/// Of a review or delivery, what the panel did not see fixed. Of a triage, what was put off, never
/// decided, or not fixed after all.
pub async fn leftovers(dir: &RunDir) -> Result<Vec<Finding>> {
    let (status, offers) = (dir.status().await?, offers_of(dir).await?);
    let (mut reviews, mut survey) = (BTreeMap::<Option<ItemKey>, Review>::new(), None);
    let read = dir.each_record(None, |record| match record.event {
        Event::Reviewed(reviewed) => drop(reviews.insert(record.item, reviewed.review)),
        Event::StepFinished(step) if record.step.as_str() == SURVEY => {
            survey = serde_json::from_value(step.value).ok();
        }
        _ => {}
    });
    read.await?;
    if let Some(Survey { findings, .. }) = survey {
        return Ok(undecided(findings, &status, &offers));
    }
    // The code of a story that was not delivered is on no branch that a fix could start from.
    let delivered = status.items.iter().filter(|item| item.state == ItemState::Done);
    let reviewed = [None].into_iter().chain(delivered.map(|item| Some(item.key.clone())));
    let remarks = reviewed.filter_map(|item| reviews.remove(&item)).flat_map(|it| it.findings);
    Ok(remarks.map(finding_of).collect())
}

fn finding_of(Remark { mut finding, fix, .. }: Remark) -> Finding {
    finding.detail.extend(fix.map(|fix| format!("\n\nSuggested fix: {fix}")));
    finding
}

fn undecided(findings: Vec<Finding>, status: &Status, offers: &[Offer]) -> Vec<Finding> {
    let decided: BTreeMap<_, _> = (offers.iter())
        .filter_map(|offer| Some((offer.item.as_ref()?, offer.decided.as_ref()?)))
        .collect();
    let open = findings.into_iter().zip(&status.items).filter_map(|(mut finding, item)| {
        let Some(made) = decided.get(&item.key) else { return Some(finding) };
        let verdict = Verdict::named(&made.choice)?;
        let carried_out = item.outcome.outputs.get("decision").and_then(|it| it.as_str());
        let is_open = match verdict {
            Verdict::Fix => carried_out != Some(verdict.name()),
            _ => Verdict::EARLY.contains(&verdict),
        };
        if !made.note.is_empty() {
            finding.assessment = Some(format!("A person chose `{}`: {}", made.choice, made.note));
        }
        is_open.then_some(finding)
    });
    open.collect()
}
