//! What a run has left behind, a fact to a line, without the ids and times that differ anyway.

use std::collections::BTreeMap;
use std::path::Path;

use regex::Regex;
use serde_json::json;
use similar::TextDiff;

use super::check::{Breach, Check};
use super::sealed::git;
use crate::journal::Status;

const BRANCH: &str = "gangline/main";
/// Hashes and ids, and then dates with any time.
const ACCIDENTS: &str = r"\b[0-9a-f]{8,64}\b|\b(\d{4}-\d\d-\d\d|\d\d-\d\d-\d{4})([ T-][\d:.]+Z?)?";

pub struct Outcome(String);

impl Outcome {
    pub fn of(root: &Path, status: &Status) -> Self {
        let refs = git(root, &["for-each-ref", "--format=ref:%(refname)"]);
        let worktrees = git(root, &["worktree", "list"]).lines().count();
        let mut facts = format!("{refs}worktrees:{worktrees}\noutputs:{}\n", json!(status.outputs));
        facts += &lines_of_files(root, &["--untracked", "--no-exclude-standard", ""]);
        if refs.contains(BRANCH) {
            facts += &lines_of_files(root, &["", BRANCH]);
            let log = git(root, &["log", "--format=commit:%s", BRANCH]);
            let mut commits: Vec<_> = log.split_inclusive('\n').collect();
            commits.sort_unstable();
            facts.extend(commits);
        }
        // By agent and not by item: which of two stories meets their conflict is up to the seed.
        let mut briefings = BTreeMap::<&str, u32>::new();
        for item in &status.items {
            facts += &format!("{}:{}\n", item.key, json!([item.state, item.outcome]));
            for (agent, count) in &item.briefings {
                *briefings.entry(agent).or_default() += count;
            }
        }
        facts.extend(briefings.iter().map(|(agent, count)| format!("briefings:{agent} {count}\n")));
        Self(Regex::new(ACCIDENTS).unwrap().replace_all(&facts, "_").into_owned())
    }

    /// Each of `effects` is the end of a line.
    pub fn check_once(&self, effects: &[&str]) -> Result<(), Breach> {
        effects.iter().try_for_each(|effect| {
            match self.0.lines().filter(|fact| fact.ends_with(effect)).count() {
                1 => Ok(()),
                times => {
                    let detail = format!("`{effect}` is there {times} times:\n{}", self.0);
                    Err(Check::ExactlyOnce.breached(detail))
                }
            }
        })
    }

    pub fn check_same(&self, uninterrupted: &Self) -> Result<(), Breach> {
        if self.0 == uninterrupted.0 {
            return Ok(());
        }
        let diff = TextDiff::from_lines(&uninterrupted.0, &self.0).unified_diff().to_string();
        Err(Check::SameOutcome.breached(diff))
    }
}

/// But for the body of a retrospective, which tells how long things took and what they cost.
fn lines_of_files(root: &Path, search: &[&str]) -> String {
    let lines = git(root, &[&["grep"], search].concat());
    let is_kept = |line: &&str| !line.contains("-retro-") || line.contains(".md:# ");
    lines.split_inclusive('\n').filter(is_kept).collect()
}
