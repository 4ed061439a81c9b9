//! The playbooks as people look at them: with each entry's state and track record.

use serde::Serialize;

use super::approvals::Approvals;
use super::checkout::Checkout;
use super::ledger::{Ledger, TrackRecord};
use super::shelf::Shelf;
use super::staleness::Sources;
use super::{Topic, ranking};
use crate::config::{PlaybookSettings, Project};
use crate::error::{Error, Result};
use crate::formats::playbook::{Entry, Kind, Label, Playbook};
use crate::journal::LessonsLoaded;
use crate::paths::RelPath;
use crate::workspace::Files;

/// Those in the user's checkout, with the lessons of work that is delivered and not yet landed.
pub struct Catalogue {
    pub settings: PlaybookSettings,
    pub approvals: Approvals,
    pub(super) project: Project,
    pub(super) files: Checkout,
    pub(super) shelf: Shelf,
}

#[derive(Clone, Debug, Serialize)]
pub struct PlaybookSummary {
    pub name: String,
    pub file: RelPath,
    pub keywords: Vec<String>,
    pub last_updated: Option<String>,
    pub entries: Vec<EntrySummary>,
}

#[derive(Clone, Debug, Serialize)]
pub struct EntrySummary {
    pub id: String,
    pub kind: Kind,
    pub title: String,
    pub line: usize,
    /// The Markdown under its title.
    pub text: String,
    pub stories: Vec<String>,
    pub file: Option<String>,
    pub check: Option<String>,
    pub approved: bool,
    /// Its check does not run, since its file is gone.
    pub lapsed: bool,
    /// Why it is no longer loaded.
    pub stale: Option<String>,
    #[serde(flatten)]
    pub record: TrackRecord,
}

impl Catalogue {
    pub async fn open(project: &Project, settings: &PlaybookSettings) -> Result<Self> {
        let files = Checkout::of(project).await?;
        Ok(Self {
            shelf: Shelf::read(&files, &settings.folder),
            settings: settings.clone(),
            approvals: Approvals::of(project),
            project: project.clone(),
            files,
        })
    }

    /// Why some playbooks could not be read.
    pub fn problems(&self) -> &[Error] {
        &self.shelf.problems
    }

    /// What a story about `topic` would be given. This counts no load.
    pub fn lessons_for(&self, topic: &Topic) -> LessonsLoaded {
        let (records, mut sources) = (Ledger::of(&self.project).read(), Sources::of(&self.files));
        ranking::choose(&self.shelf, topic, &records, &mut sources, &self.settings)
    }

    pub fn files(&self) -> &dyn Files {
        &self.files
    }

    pub fn playbooks(&self) -> Vec<PlaybookSummary> {
        let (records, mut sources) = (Ledger::of(&self.project).read(), Sources::of(&self.files));
        let mut summarise = |book: &Playbook, entry: &Entry| EntrySummary {
            id: entry.id.clone(),
            kind: entry.kind,
            title: entry.title.clone(),
            line: entry.line,
            text: book.body(entry, &[]),
            stories: entry.stories().map(str::to_owned).collect(),
            file: entry.get(Label::File).map(str::to_owned),
            check: entry.check().map(str::to_owned),
            approved: entry.check().is_some_and(|check| self.approvals.has(check)),
            lapsed: entry.check().and(entry.get(Label::File)).is_some_and(|it| !sources.has(it)),
            stale: sources.staleness(entry),
            record: records.get(&entry.id).copied().unwrap_or_default(),
        };
        let books = self.shelf.books.iter().map(|book| PlaybookSummary {
            name: book.name.clone(),
            file: book.path.clone(),
            keywords: book.keywords().into_iter().map(str::to_owned).collect(),
            last_updated: book.field("last_updated").map(str::to_owned),
            entries: book.entries.iter().map(|entry| summarise(book, entry)).collect(),
        });
        books.collect()
    }
}

impl EntrySummary {
    pub fn awaits_approval(&self) -> bool {
        self.check.is_some() && !self.approved && !self.lapsed
    }
}
