//! The improvement queue: one file beside the repository's runs, with an entry for each fingerprint.
//!
//! Invariant: a run's count is replaced and never added to, so no resume can count anything twice.

use std::collections::BTreeMap;
use std::path::PathBuf;

use chrono::{DateTime, Utc};
use serde::{Deserialize, Serialize};

use super::collect::{EXAMPLES, Found};
use super::friction::Spot;
use crate::config::Project;
use crate::error::{Error, Result};
use crate::journal::RunId;
use crate::text;
use crate::workspace::{Held, Lock, write_atomically};

const FILE: &str = "improvements.json";

pub struct Queue {
    file: PathBuf,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Improvement {
    pub fingerprint: String,
    #[serde(flatten)]
    pub spot: Spot,
    /// The sum over `runs`.
    pub count: usize,
    pub runs: BTreeMap<RunId, usize>,
    pub last_seen: DateTime<Utc>,
    /// The newest last.
    pub examples: Vec<String>,
    /// The URL of its issue.
    pub issue: Option<String>,
    /// Until it happens again.
    pub dismissed: bool,
}

impl Queue {
    pub fn of(project: &Project) -> Result<Self> {
        Ok(Self { file: project.runs_dir()?.with_file_name(FILE) })
    }

    /// The most serious first, and then the most frequent.
    pub fn entries(&self) -> Result<Vec<Improvement>> {
        let Some(json) = text::read_text(&self.file)? else { return Ok(Vec::new()) };
        serde_json::from_str(&json).map_err(|cause| {
            Error::input(format!("the improvement queue is damaged: {cause}"))
                .at(self.file.display(), cause.line())
                .hint("correct the file, or delete it to start again")
        })
    }

    /// By its fingerprint or a unique start of that, with or without `fp-`.
    pub fn find(&self, typed: &str) -> Result<Improvement> {
        let wanted = format!("fp-{}", typed.trim().trim_start_matches("fp-").to_lowercase());
        let mut entries = self.entries()?;
        entries.retain(|entry| wanted != "fp-" && entry.fingerprint.starts_with(&wanted));
        let problem = match entries.as_slice() {
            [entry] => return Ok(entry.clone()),
            [] => format!("nothing in the improvement queue has the fingerprint `{typed}`"),
            several => format!("{} fingerprints start with `{typed}`", several.len()),
        };
        Err(Error::input(problem).hint("`gangline playbook health` lists them"))
    }

    /// Returns the entry as it is now.
    pub async fn amend(
        &self,
        typed: &str,
        change: impl FnOnce(&mut Improvement),
    ) -> Result<Improvement> {
        let _held = self.lock("lock").await?;
        let (mut amended, mut entries) = (self.find(typed)?, self.entries()?);
        change(&mut amended);
        entries.retain(|entry| entry.fingerprint != amended.fingerprint);
        entries.push(amended.clone());
        self.save(entries).map(|()| amended)
    }

    pub(super) async fn record(&self, run: &RunId, found: &Found) -> Result<()> {
        let _held = self.lock("lock").await?;
        let mut entries: BTreeMap<_, _> =
            self.entries()?.into_iter().map(|entry| (entry.spot.clone(), entry)).collect();
        for (spot, seen) in found {
            let entry = entries.entry(spot.clone()).or_insert_with(|| Improvement::at(spot));
            if entry.runs.insert(run.clone(), seen.count) == Some(seen.count) {
                continue;
            }
            (entry.count, entry.dismissed) = (entry.runs.values().sum(), false);
            entry.last_seen = entry.last_seen.max(seen.last);
            entry.examples.retain(|example| !seen.examples.contains(example));
            entry.examples.extend(seen.examples.iter().cloned());
            entry.examples.drain(..entry.examples.len().saturating_sub(EXAMPLES));
        }
        self.save(entries.into_values().collect())
    }

    pub(super) async fn lock(&self, name: &str) -> Result<Held> {
        Lock::at(self.file.with_extension(name)).take().await
    }

    fn save(&self, mut entries: Vec<Improvement>) -> Result<()> {
        entries.sort_by_key(|it| (it.spot.severity, std::cmp::Reverse(it.count), it.spot.clone()));
        let json = serde_json::to_vec_pretty(&entries);
        write_atomically(&self.file, &json.map_err(|cause| Error::failed(cause.to_string()))?)
    }
}

impl Improvement {
    fn at(spot: &Spot) -> Self {
        Self {
            fingerprint: spot.fingerprint(),
            spot: spot.clone(),
            count: 0,
            runs: BTreeMap::new(),
            last_seen: DateTime::default(),
            examples: Vec::new(),
            issue: None,
            dismissed: false,
        }
    }
}
