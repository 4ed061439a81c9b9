//! The two files as one thing.

use chrono::NaiveDate;

use super::ledger::Ledger;
use super::page::Page;
use super::{Id, Incoming, Kind, Record, Report, Status, statistics};
use crate::error::Result;
use crate::paths::RelPath;

pub const PAGE: &str = "bugs.md";
pub const LEDGER: &str = "bugs.yaml";

/// A file's path and content. One that does not exist is empty.
pub type Saved<'a> = (&'a RelPath, Vec<u8>);

/// Every change is safe to repeat, also where only one of the files had been saved.
#[derive(Clone)]
pub struct Register {
    ledger: Ledger,
    page: Page,
}

impl Register {
    pub fn parse([ledger, page]: [Saved; 2]) -> Result<Self> {
        Ok(Self { ledger: Ledger::parse(ledger.1, ledger.0)?, page: Page::parse(page.1, page.0)? })
    }

    /// The YAML and the Markdown, in the order in which to save them: a report must be in the
    /// first before it leaves the second.
    pub fn into_bytes(self) -> [Vec<u8>; 2] {
        [self.ledger.bytes, self.page.bytes]
    }

    pub fn records(&self) -> &[Record] {
        &self.ledger.records
    }

    pub fn record(&self, id: Id) -> Option<&Record> {
        self.ledger.record(id)
    }

    pub fn has_inbox(&self) -> bool {
        self.page.has_inbox()
    }

    pub fn reports(&self) -> Result<Vec<Report>> {
        self.page.reports()
    }

    /// The ids that have an entry on the page.
    pub fn listed(&self) -> Vec<Id> {
        self.page.ids()
    }

    /// The statuses that the page shows.
    pub fn shown(&self) -> Vec<(Id, Status)> {
        self.page.statuses()
    }

    /// The highest id that either file has, or has had.
    pub fn last_id(&self, kind: Kind) -> Id {
        let given = statistics::last_given(self.ledger.root.get(statistics::KEY), kind);
        let ids = self.records().iter().map(|record| record.id).chain(self.listed());
        ids.filter(|id| id.kind == kind).fold(given, Id::max)
    }

    /// Adds to `# manual input` those that are in neither file, and says how many that was.
    pub fn receive(&mut self, mut reports: Vec<Incoming>) -> Result<usize> {
        let waiting = self.reports()?.into_iter().filter_map(|report| report.source_id());
        let tracked = self.records().iter().filter_map(|record| record.source_id.clone());
        let mut known: std::collections::HashSet<_> = waiting.chain(tracked).collect();
        reports.retain(|report| known.insert(report.source_id.clone()));
        if !reports.is_empty() {
            self.page.receive(&reports)?;
        }
        Ok(reports.len())
    }

    /// Moves one of [`Register::reports`] to `record`, which may be in the YAML already.
    pub fn track(&mut self, report: &Report, record: &Record, today: NaiveDate) -> Result<()> {
        if self.record(record.id).is_none() {
            self.ledger.add(record)?;
            self.ledger.recount(today)?;
        }
        self.page.track(report, record)
    }

    /// Saves a changed status, dates, stories and notes.
    pub fn update(&mut self, record: &Record, today: NaiveDate) -> Result<()> {
        if self.record(record.id).is_some_and(|old| old != record) {
            self.ledger.update(record)?;
            self.ledger.recount(today)?;
        }
        self.page.follow(record)
    }

    /// Makes here the changes that led from `before` to `after`, which are another branch's files.
    pub fn replay(&mut self, before: &Self, after: &Self) -> Result<()> {
        let day = after.ledger.root.get(statistics::KEY);
        let day = day.and_then(|it| it.text_of(&[statistics::UPDATED])?.parse().ok());
        for new in after.records() {
            let notes =
                before.record(new.id).and_then(|old| new.notes_since(old)).unwrap_or_default();
            let (Some(last), Some(day)) = (notes.last(), day) else { continue };
            let Some(mut own) = self.record(new.id).cloned() else { continue };
            // With that note it has had the change, and a person may have acted on it since.
            if !own.notes.contains(last) {
                follow(&mut own, new, &notes);
            }
            self.update(&own, day)?;
        }
        Ok(())
    }

    /// Whether [`Register::replay`] knows every change from here to `after`.
    pub fn leads_to(&self, after: &Self) -> bool {
        // Entries that were moved one at a time may have come out in another order.
        let lines = |register: Self| {
            let bytes = register.into_bytes().join(&b'\n');
            let lines = bytes.split(|byte| b"\r\n".contains(byte)).map(<[u8]>::to_vec);
            let mut lines: Vec<_> =
                lines.filter(|line| line.iter().any(u8::is_ascii_graphic)).collect();
            lines.sort();
            lines
        };
        let mut replayed = self.clone();
        replayed.replay(self, after).is_ok() && lines(replayed) == lines(after.clone())
    }
}

impl PartialEq for Register {
    fn eq(&self, other: &Self) -> bool {
        self.ledger.bytes == other.ledger.bytes && self.page.bytes == other.page.bytes
    }
}

fn follow(own: &mut Record, new: &Record, notes: &[&str]) {
    if own.status != Some(Status::Closed) {
        own.status = new.status;
        own.fixed_date.clone_from(&new.fixed_date);
        own.verified_date.clone_from(&new.verified_date);
    }
    for story in &new.sprint_stories {
        if !own.sprint_stories.contains(story) {
            own.sprint_stories.push(story.clone());
        }
    }
    for note in notes {
        if !own.notes.contains(note) {
            own.add_note(note);
        }
    }
}
