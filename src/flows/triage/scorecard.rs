//! What a triage came to, as a file for people and as the run's outputs.

use std::collections::{BTreeMap, BTreeSet};

use serde::Serialize;
use serde_json::Map;

use super::fix::Fix;
use super::run::Triage;
use super::verdict::Verdict;
use crate::engine::{Ctx, Flow};
use crate::formats::escape::line;
use crate::formats::findings::Finding;
use crate::formats::template;
use crate::journal::{ItemKey, ItemState, RunConcluded};
use crate::workspace::write_atomically;

const TEMPLATE: &str = include_str!("../../../config/templates/scorecard.md");
/// Starts the hidden line by which a later triage knows a decision.
const MARK: &str = "<!-- gangline-decision";

pub struct Row {
    pub id: ItemKey,
    pub topic: String,
    pub finding: Finding,
    /// `None` for a finding that was never started.
    pub verdict: Option<Verdict>,
    /// What the person said, or why the fix failed.
    pub note: String,
    pub state: ItemState,
    pub fixes: Vec<Fix>,
    pub decisions: usize,
}

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Fate {
    Decided(Verdict),
    FixFailed,
    NeverStarted,
}

/// Every text in it is escaped.
#[derive(Serialize)]
struct Card<'a> {
    run: &'a str,
    date: &'a str,
    source: String,
    counts: Vec<(&'static str, usize)>,
    files: Vec<String>,
    findings: Vec<Entry<'a>>,
}

#[derive(Serialize)]
struct Entry<'a> {
    id: &'a str,
    title: String,
    severity: &'static str,
    fate: &'static str,
    places: Vec<String>,
    note: String,
    fixes: Vec<Fix>,
    mark: Option<String>,
}

impl Fate {
    fn all() -> impl Iterator<Item = Self> {
        Verdict::ALL.into_iter().map(Self::Decided).chain([Self::FixFailed, Self::NeverStarted])
    }

    /// Its key in JSON, and its words.
    fn names(self) -> (&'static str, &'static str) {
        match self {
            Self::Decided(verdict) => (verdict.name(), verdict.past_tense()),
            Self::FixFailed => ("failed", "failed to fix"),
            Self::NeverStarted => ("never_started", "never started"),
        }
    }
}

impl Row {
    fn fate(&self) -> Fate {
        match self.verdict {
            _ if self.state == ItemState::Failed => Fate::FixFailed,
            Some(verdict) => Fate::Decided(verdict),
            None => Fate::NeverStarted,
        }
    }

    fn entry(&self) -> Entry<'_> {
        let shown = |fix: &Fix| Fix {
            commit: fix.commit.as_ref().map(|commit| format!("{commit:.8}")),
            files: fix.files.iter().map(|file| line(file)).collect(),
            summary: line(&fix.summary),
        };
        Entry {
            id: self.id.as_str(),
            title: line(&self.finding.title),
            severity: self.finding.severity.name(),
            fate: self.fate().names().1,
            places: self.finding.locations.iter().map(|at| line(&at.to_string())).collect(),
            note: line(&self.note),
            fixes: self.fixes.iter().map(shown).collect(),
            mark: self
                .verdict
                .map(|verdict| format!("{MARK} {} {} -->", self.topic, verdict.name())),
        }
    }
}

/// Each time that the run ends with something new to tell, the same file is written again.
pub async fn save(ctx: &Ctx, triage: &Triage<'_>, rows: &[Row]) -> Flow<()> {
    let news: usize = rows.iter().map(|row| row.decisions + row.fixes.len()).sum();
    let mut counts: BTreeMap<_, _> = Fate::all().map(|fate| (fate, 0)).collect();
    rows.iter().for_each(|row| *counts.entry(row.fate()).or_default() += 1);
    let told: Vec<_> = counts
        .iter()
        .filter(|(_, count)| **count > 0)
        .map(|(fate, count)| (fate.names().1, *count))
        .collect();
    let files: BTreeSet<_> =
        rows.iter().flat_map(|row| &row.fixes).flat_map(|fix| &fix.files).collect();
    let write = async || {
        let started = ctx.view(|view| view.started_at()).with_timezone(&chrono::Local);
        let name = format!("triage-{}-{}.md", started.format("%Y-%m-%d-%H%M%S"), ctx.run());
        let path = triage.job.reports.join(&name)?;
        let card = Card {
            run: ctx.run().as_str(),
            date: &started.format("%Y-%m-%d").to_string(),
            source: line(&triage.job.request.source),
            counts: told.clone(),
            files: files.iter().map(|file| line(file)).collect(),
            findings: rows.iter().map(Row::entry).collect(),
        };
        let text = template::render_built_in(TEMPLATE, "templates/scorecard.md", card)?;
        write_atomically(
            &path.under(&triage.runner.project.root),
            format!("{}\n", text.trim_end()).as_bytes(),
        )?;

        let sentence: Vec<_> = told.iter().map(|(fate, count)| format!("{count} {fate}")).collect();
        let counts =
            counts.iter().map(|(fate, count)| (fate.names().0.to_owned(), (*count).into()));
        let outputs = [
            ("result", format!("Findings: {}.", sentence.join(", ")).into()),
            ("scorecard", path.as_str().into()),
            ("counts", Map::from_iter(counts).into()),
            ("files_changed", files.iter().map(|file| file.as_str()).collect()),
        ];
        Ok(RunConcluded {
            outputs: outputs.into_iter().map(|(name, value)| (name.to_owned(), value)).collect(),
        })
    };
    ctx.child("scorecard").child(news).once(write).await.map(drop)
}

/// The topic and verdict of each decision in a scorecard.
pub fn decisions_in(card: &str) -> Vec<(String, Verdict)> {
    let decision = |line: &str| {
        let mut words = line.strip_prefix(MARK)?.split_whitespace();
        Some((words.next()?.to_owned(), Verdict::named(words.next()?)?))
    };
    card.lines().filter_map(decision).collect()
}
