//! Each entry's track record in this clone.
//!
//! It is a file of lines in the git directory, so that counting changes no playbook. A line may be
//! written twice, as when a step is repeated after a crash: each piece of work counts once.

use std::collections::{HashMap, HashSet};
use std::io::Write;
use std::path::PathBuf;

use serde::{Deserialize, Serialize};

use crate::config::Project;
use crate::engine::Ctx;
use crate::journal::digest;

pub struct Ledger {
    /// `None` outside git.
    file: Option<PathBuf>,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize)]
pub struct TrackRecord {
    /// The stories that were given the entry.
    pub loaded: u32,
    /// The stories that made its mistake again.
    pub recurred: u32,
    /// Those that did both.
    pub recurred_when_loaded: u32,
}

#[derive(Clone, Copy, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Use {
    Loaded,
    Recurred,
}

#[derive(Serialize, Deserialize)]
struct Line {
    /// The run and its item.
    work: String,
    what: Use,
    entries: Vec<String>,
}

impl Ledger {
    pub fn of(project: &Project) -> Self {
        let file = project.git.as_ref().map(|git| {
            let own = project.root.strip_prefix(&git.checkout).unwrap_or(&project.root);
            let name = digest(own.as_os_str().as_encoded_bytes());
            git.common_dir.join(format!("gangline/track-records/{}.jsonl", &name[..16]))
        });
        Self { file }
    }

    /// A count that cannot be written is not worth stopping for.
    pub fn note(&self, ctx: &Ctx, what: Use, entries: Vec<String>) {
        let Some(path) = self.file.as_ref().filter(|_| !entries.is_empty()) else { return };
        let work = format!("{}/{}", ctx.run(), ctx.item().cloned().unwrap_or_default());
        let append = || {
            // The line end comes first, so that a line that a crash cut short spoils no other.
            let line = format!("\n{}", serde_json::to_string(&Line { work, what, entries })?);
            std::fs::create_dir_all(path.parent().unwrap_or(path))?;
            std::fs::File::options()
                .create(true)
                .append(true)
                .open(path)?
                .write_all(line.as_bytes())
        };
        if let Err(cause) = append() {
            tracing::warn!(file = %path.display(), %cause, "cannot count a lesson's use");
        }
    }

    /// By entry id.
    pub fn read(&self) -> HashMap<String, TrackRecord> {
        let bytes =
            self.file.as_ref().and_then(|file| std::fs::read(file).ok()).unwrap_or_default();
        let lines = bytes.split(|byte| *byte == b'\n').flat_map(serde_json::from_slice::<Line>);
        let mut works = HashMap::<String, [HashSet<String>; 2]>::new();
        for Line { work, what, entries } in lines {
            works.entry(work).or_default()[what as usize].extend(entries);
        }
        let mut records = HashMap::<String, TrackRecord>::new();
        for [loaded, recurred] in works.into_values() {
            for id in recurred {
                let was_loaded = loaded.contains(&id);
                let record = records.entry(id).or_default();
                record.recurred += 1;
                record.recurred_when_loaded += u32::from(was_loaded);
            }
            loaded.into_iter().for_each(|id| records.entry(id).or_default().loaded += 1);
        }
        records
    }
}
