//! What an item's events say about how its work went.

use serde::Deserialize;

use super::LIBRARIAN;
use crate::formats::findings::Severity;
use crate::journal::{CheckSubject, Checked, Event, Remark, Review, ToolCall};
use crate::paths::RelPath;
use crate::text::one_line;

#[derive(Default)]
pub struct History {
    /// Each version of the work that the leader checked, in order.
    pub versions: Vec<Version>,
    pub story_file: Option<RelPath>,
    review: Review,
    /// What the agents' own commands printed.
    outputs: Vec<String>,
    is_librarian_at_work: bool,
}

pub struct Version {
    pub tree: String,
    /// What the checks or the tester said, verbatim.
    pub failures: Vec<String>,
    /// The high and critical ones that were first reported on this version.
    findings: Vec<Remark>,
}

#[derive(Deserialize)]
struct TestResult {
    verdict: String,
    evidence: String,
}

impl History {
    /// For work that fixes `fault`, which the files `tree` had before it began.
    pub fn begin_with(&mut self, tree: &str, fault: &str) {
        let (tree, failures) = (tree.to_owned(), vec![fault.to_owned()]);
        self.versions.push(Version { tree, failures, findings: Vec::new() });
    }

    pub fn take(&mut self, event: &Event) {
        match event {
            Event::Checked(checked) if checked.subject == CheckSubject::Change => {
                self.checked(checked)
            }
            Event::Reviewed(reviewed) => self.reviewed(&reviewed.review),
            Event::AgentPrompted(prompted) => {
                self.is_librarian_at_work = prompted.agent == LIBRARIAN
            }
            // A tool's complaint repeats its arguments, so the librarian could make its own evidence.
            _ if self.is_librarian_at_work => {}
            Event::ModelReplied(replied) => {
                let failures = replied.reply.calls.iter().filter_map(test_failure);
                self.versions.last_mut().into_iter().zip(failures).for_each(
                    |(version, failure)| {
                        version.failures.push(failure);
                    },
                );
            }
            Event::ToolFinished(finished) => {
                let (name, output) = (finished.result.name.to_lowercase(), &finished.result.output);
                if finished.result.is_error || name.contains("shell") || name == "bash" {
                    self.outputs.push(one_line(output));
                }
            }
            _ => {}
        }
    }

    fn checked(&mut self, Checked { tree, problems, story, .. }: &Checked) {
        let Some(tree) = tree else { return };
        self.story_file.clone_from(story);
        match self.versions.last_mut().filter(|last| last.tree == *tree) {
            Some(same) if same.failures.is_empty() => same.failures.clone_from(problems),
            Some(_) => {}
            None => self.versions.push(Version {
                tree: tree.clone(),
                failures: problems.clone(),
                findings: Vec::new(),
            }),
        }
    }

    fn reviewed(&mut self, review: &Review) {
        for remark in review.findings.iter().filter(|it| it.finding.severity >= Severity::High) {
            let is_new = !self.versions.iter().any(|version| holds(&version.findings, remark));
            if let Some(version) = self.versions.last_mut().filter(|_| is_new) {
                version.findings.push(remark.clone());
            }
        }
        self.review = review.clone();
    }

    /// The failures of `version`, and those of its findings that have been fixed.
    pub fn mistakes(&self, version: &Version) -> Vec<String> {
        let is_fixed =
            |it: &&Remark| !holds(&self.review.findings, it) && !holds(&self.review.dismissed, it);
        let fixed = version.findings.iter().filter(is_fixed).map(Remark::in_full);
        version.failures.iter().cloned().chain(fixed).collect()
    }

    /// The versions that had mistakes, each with its place among them all.
    pub fn setbacks(&self) -> impl Iterator<Item = (usize, &Version)> {
        self.versions.iter().enumerate().filter(|(_, version)| !self.mistakes(version).is_empty())
    }

    pub fn open_critical(&self) -> Option<&str> {
        let mut open = self.review.findings.iter().map(|remark| &remark.finding);
        open.find(|it| it.severity == Severity::Critical).map(|finding| finding.title.as_str())
    }

    pub fn shows(&self, version: &Version, error: &str) -> bool {
        let error = one_line(error);
        self.mistakes(version).iter().any(|mistake| one_line(mistake).contains(&error))
    }

    pub fn has_error(&self, error: &str) -> bool {
        let quoted = one_line(error);
        self.versions.iter().any(|version| self.shows(version, error))
            || self.outputs.iter().any(|output| output.contains(&quoted))
    }
}

fn holds(remarks: &[Remark], remark: &Remark) -> bool {
    remarks.iter().any(|known| known.finding.title == remark.finding.title)
}

fn test_failure(call: &ToolCall) -> Option<String> {
    let result: TestResult = serde_json::from_str(&call.arguments).ok()?;
    (call.name == "finish" && result.verdict == "FAIL")
        .then(|| format!("The tester ran the software, and it failed:\n{}", result.evidence))
}
