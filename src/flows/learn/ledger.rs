//! Each entry's track record in this clone.

use std::collections::{HashMap, HashSet};

use serde::{Deserialize, Serialize};

use crate::config::Project;
use crate::engine::Ctx;
use crate::flows::line_file::LineFile;

pub struct Ledger(LineFile);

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
        Self(LineFile::of(project, "track-records"))
    }

    pub fn note(&self, ctx: &Ctx, what: Use, entries: Vec<String>) {
        if !entries.is_empty() {
            let work = format!("{}/{}", ctx.run(), ctx.item().cloned().unwrap_or_default());
            self.0.append(&Line { work, what, entries });
        }
    }

    /// By entry id. Each piece of work counts once.
    pub fn read(&self) -> HashMap<String, TrackRecord> {
        let mut works = HashMap::<String, [HashSet<String>; 2]>::new();
        for Line { work, what, entries } in self.0.read() {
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
