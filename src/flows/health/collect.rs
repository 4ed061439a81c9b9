//! Folds a run's log into the spots where it had trouble.

use std::collections::{BTreeMap, BTreeSet};

use chrono::{DateTime, Utc};

use super::Queue;
use super::friction::{self, Spot};
use crate::error::Result;
use crate::flows::Runner;
use crate::journal::{Journal, Record, StepKey};

/// Segments of a key that count tries, such as `attempt-2`.
const COUNTERS: [&str; 4] = ["attempt-", "pass-", "ask-", "round-"];
pub(super) const EXAMPLES: usize = 3;

/// One run's trouble at one spot.
#[derive(Default)]
pub struct Seen {
    pub count: usize,
    pub(super) examples: Vec<String>,
    pub(super) last: DateTime<Utc>,
}

pub type Found = BTreeMap<Spot, Seen>;

/// Brings the queue up to date with all of the run so far. Doing that again changes nothing.
pub async fn check(journal: &Journal, runner: &Runner) -> Result<Found> {
    let (workflow, hitches) =
        journal.view(|view| (view.workflow().to_owned(), view.hitches().to_vec()));
    let mut fold = Fold { loops: runner.loop_ids().collect(), workflow, ..Fold::default() };
    for seq in hitches {
        fold.apply(&journal.record(seq).await?);
    }
    if !fold.found.is_empty() {
        Queue::of(&runner.project)?.record(&runner.shell.run, &fold.found).await?;
    }
    Ok(fold.found)
}

#[derive(Default)]
struct Fold<'a> {
    /// The ids of `for_each` steps. The segment after one names an item.
    loops: BTreeSet<&'a str>,
    workflow: String,
    found: Found,
}

impl Fold<'_> {
    fn apply(&mut self, record: &Record) {
        let Some((severity, what)) = friction::in_event(&record.event) else { return };
        let item = record.item.as_ref().map(|item| StepKey::default().child(item));
        let step = self.general(record.step.as_str(), item.as_ref().map(StepKey::as_str));
        let seen =
            self.found.entry(Spot { severity, workflow: self.workflow.clone(), step }).or_default();
        (seen.count, seen.last) = (seen.count + 1, record.at);
        if seen.examples.len() < EXAMPLES && !seen.examples.contains(&what) {
            seen.examples.push(what);
        }
    }

    fn general(&self, key: &str, item: Option<&str>) -> String {
        let (key, mut kept, mut is_item) = (outside_turns(key), Vec::new(), false);
        for (depth, segment) in key.split('/').enumerate() {
            let count = COUNTERS.iter().find_map(|name| segment.strip_prefix(name));
            let is_numbered = count.unwrap_or(segment).starts_with(|c: char| c.is_ascii_digit());
            let is_own = is_item || is_numbered || depth > 0 && Some(segment) == item;
            is_item = !is_own && self.loops.contains(segment);
            kept.extend((!is_own).then_some(segment));
        }
        kept.join("/")
    }
}

fn outside_turns(key: &str) -> &str {
    let is_turn = |(at, word): &(usize, &str)| {
        matches!(key.as_bytes()[at + word.len()..], [b'/', b'0'..=b'9', ..])
    };
    key.match_indices("/turn").find(is_turn).map_or(key, |(at, _)| &key[..at])
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_step_is_the_same_in_every_item_round_and_attempt() {
        let fold = Fold { loops: ["drafts"].into(), ..Fold::default() };
        for (key, item) in [
            ("story/1-2-login/pipeline/build/1/develop/turn/3/tool/0", "1-2-login"),
            ("story/auth/attempt-2/pass-3/pipeline/build/12/develop", "auth"),
        ] {
            assert_eq!(fold.general(key, Some(item)), "story/pipeline/build/develop");
        }
        assert_eq!(fold.general("drafts/drafts/write/turn/1", None), "drafts/write");
        assert_eq!(fold.general("a/turn/turn/1", None), "a/turn");
    }
}
