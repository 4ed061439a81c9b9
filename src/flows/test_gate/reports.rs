//! The reports under `user-testing/reports/`, and which of a gate's is the newest.

use std::collections::HashMap;
use std::path::Path;

use chrono::{DateTime, Local, NaiveDateTime, NaiveTime};

use crate::error::Result;
use crate::formats::names;
use crate::formats::test_gates::{GateName, Stamp, Verdict};
use crate::journal::digest;
use crate::limits::REPORT_FOLDER_DEPTH;
use crate::paths::RelPath;
use crate::text;
use crate::workspace::Files;

pub(super) const REPORTS: &str = "user-testing/reports";
const EXTENSIONS: [&str; 6] = [".md", ".markdown", ".txt", ".json", ".yaml", ".yml"];
const MARK_DIGITS: usize = 12;

pub(super) struct Report {
    pub path: RelPath,
    pub verdict: Option<Verdict>,
    pub written: Option<NaiveDateTime>,
    /// For one that does not say when it was written: a hash of its text. A file's own time starts
    /// anew in each clone, so a later report names those that it replaces by this.
    pub mark: Option<String>,
    text: String,
}

/// Each gate's, oldest first.
pub(super) struct Reports(HashMap<GateName, Vec<Report>>);

impl Reports {
    /// `checkout` is where files have times.
    pub fn read(files: &dyn Files, checkout: &Path) -> Result<Self> {
        let mut by_gate = HashMap::<_, Vec<Report>>::new();
        for path in paths(files)? {
            if let Some((gate, report)) = Report::read(files, path, checkout) {
                by_gate.entry(gate).or_default().push(report);
            }
        }
        for reports in by_gate.values_mut() {
            reports.sort_by_cached_key(|it| (it.written, names::natural_order(it.path.as_str())));
        }
        Ok(Self(by_gate))
    }

    pub fn of(&self, gate: &GateName) -> &[Report] {
        self.0.get(gate).map_or(&[], Vec::as_slice)
    }

    pub fn newest(&self, gate: &GateName) -> Option<&Report> {
        let mut newest_first = self.of(gate).iter().rev();
        let dated = newest_first.clone().find(|report| report.mark.is_none());
        let is_replaced = |mark: &String| dated.is_some_and(|dated| dated.text.contains(mark));
        newest_first.find(|report| !report.mark.as_ref().is_some_and(is_replaced))
    }

    pub fn has_passed(&self, gate: &GateName) -> bool {
        self.newest(gate).is_some_and(|report| report.verdict == Some(Verdict::Proceed))
    }
}

/// Every file in the folder, whether a report or not.
pub(super) fn paths(files: &dyn Files) -> Result<Vec<RelPath>> {
    let (mut level, mut paths) = (vec![RelPath::new(REPORTS)?], Vec::new());
    for _ in 0..=REPORT_FOLDER_DEPTH {
        for folder in std::mem::take(&mut level) {
            for entry in files.list(&folder)? {
                if entry.is_folder { &mut level } else { &mut paths }.push(entry.path);
            }
        }
    }
    Ok(paths)
}

impl Report {
    /// A file is a gate's if its name, its folder or its first line says so. It is a report if it
    /// has a verdict, or is called one.
    fn read(files: &dyn Files, path: RelPath, checkout: &Path) -> Option<(GateName, Self)> {
        let name = path.name().to_lowercase();
        let is_other = ["answers", "template", "readme"].iter().any(|word| name.contains(word));
        if is_other || name.starts_with('.') || !EXTENSIONS.iter().any(|it| name.ends_with(it)) {
            return None;
        }
        let bytes = files.read(&path).ok().flatten().unwrap_or_default();
        // Names, dates and verdicts are ASCII, so they can be read in any code page.
        let text =
            text::decode(&bytes, &path).unwrap_or_else(|_| String::from_utf8_lossy(&bytes).into());
        let mut namers = path.as_str().rsplit('/').chain(text.trim_start().lines().take(1));
        let (gate, verdict) = (namers.find_map(GateName::first_in)?, Verdict::in_report(&text));
        if verdict.is_none() && !(name.contains("report") && name.ends_with(".md")) {
            return None;
        }
        let stamps =
            [Stamp::first_in(path.as_str()), Stamp::in_report(&text)].into_iter().flatten();
        let exact = stamps.clone().find_map(|stamp| Some(stamp.date.and_time(stamp.time?)));
        let modified = std::fs::metadata(path.under(checkout)).and_then(|file| file.modified());
        let modified = modified.ok().map(|time| DateTime::<Local>::from(time).naive_local());
        let written = exact.or_else(|| match stamps.clone().next() {
            Some(Stamp { date, .. }) if modified.is_none_or(|time| time.date() != date) => {
                Some(date.and_time(NaiveTime::MIN))
            }
            _ => modified,
        });
        let hash = || digest(text.lines().collect::<String>())[..MARK_DIGITS].to_owned();
        let mark = exact.is_none().then(hash);
        Some((gate, Self { path, verdict, written, mark, text }))
    }
}
