//! How often each checklist and each of its items has passed, in all of a project's runs.

use std::collections::{BTreeMap, HashMap};
use std::fmt;

use serde::{Deserialize, Serialize};

use super::Checklist;
use crate::config::Project;
use crate::engine::Ctx;
use crate::flows::line_file::LineFile;
use crate::journal::{CheckOutcome, ChecklistFinished, digest};

/// Enough of a hash to tell one project's checklists and steps apart.
const DIGITS: usize = 16;

pub struct Rates(LineFile);

#[derive(Clone, Copy, Debug, Default, Serialize, Deserialize)]
pub struct Rate {
    pub passed: u32,
    pub total: u32,
}

#[derive(Default)]
pub struct Standing {
    pub overall: Rate,
    /// Of the file as it is now.
    pub this_version: Rate,
    /// By id. An item that was skipped or did not apply is not counted.
    pub items: HashMap<String, Rate>,
}

#[derive(Serialize, Deserialize)]
struct Line {
    /// A hash of the run and the step.
    work: String,
    checklist: String,
    version: String,
    passed: bool,
    items: BTreeMap<String, bool>,
}

impl Rates {
    pub fn of(project: &Project) -> Self {
        Self(LineFile::of(project, "pass-rates"))
    }

    pub(super) fn note(&self, ctx: &Ctx, finished: &ChecklistFinished) {
        let judged = finished.results.iter();
        let judged = judged.filter(|it| it.has_failed() || it.outcome == CheckOutcome::Passed);
        self.0.append(&Line {
            work: digest(format!("{}/{}", ctx.run(), ctx.key()))[..DIGITS].to_owned(),
            checklist: finished.checklist.clone(),
            version: finished.hash[..DIGITS].to_owned(),
            passed: finished.passed,
            items: judged.map(|result| (result.id.clone(), !result.has_failed())).collect(),
        });
    }

    pub fn standing(&self, list: &Checklist) -> Standing {
        let lines = self.0.read::<Line>().into_iter().filter(|line| line.checklist == list.name);
        let each_once: HashMap<_, _> = lines.map(|line| (line.work.clone(), line)).collect();
        let mut standing = Standing::default();
        for line in each_once.into_values() {
            standing.overall.count(line.passed);
            if list.hash.starts_with(&line.version) {
                standing.this_version.count(line.passed);
            }
            for (id, passed) in line.items {
                standing.items.entry(id).or_default().count(passed);
            }
        }
        standing
    }
}

impl Rate {
    fn count(&mut self, passed: bool) {
        self.passed += u32::from(passed);
        self.total += 1;
    }
}

/// Rounded down, so that 100% means every time.
impl fmt::Display for Rate {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match (u64::from(self.passed) * 100).checked_div(self.total.into()) {
            Some(percent) => write!(f, "{percent}% ({} of {})", self.passed, self.total),
            None => f.write_str("-"),
        }
    }
}
