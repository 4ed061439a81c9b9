//! Writes admitted lessons into the playbooks, and marks the entries whose code is gone.
//!
//! Invariant: this happens in the merge queue, on the playbooks as they are at the branch's tip, so
//! no two stories conflict over one.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};

use super::admission::refusal;
use super::duplicates::Likeness;
use super::ledger::{Ledger, Use};
use super::librarian::Admitted;
use super::shelf::Shelf;
use super::staleness::Sources;
use crate::clock;
use crate::engine::{Ctx, Flow};
use crate::error::{Error, Result};
use crate::flows::work::Work;
use crate::formats::playbook::{Kind, Label, Lesson};
use crate::journal::{LearnedLesson, LessonsLearned, LessonsRefused, RefusedLesson};
use crate::paths::RelPath;
use crate::workspace::{Disk, Edit, Files, Oid};

#[derive(Serialize, Deserialize)]
pub struct Filing {
    /// The tree that was given, with the edits to the playbooks that git holds.
    pub tree: Oid,
    /// Whether there are edits to the user's own files too.
    is_due_on_disk: bool,
    learned: Vec<LearnedLesson>,
    refused: Vec<RefusedLesson>,
}

/// The playbooks while they are being changed.
struct Desk<'a> {
    shelf: Shelf,
    folder: &'a RelPath,
    sources: Sources<'a>,
    /// For each playbook that has changed, the keywords that it gains.
    changed: BTreeMap<RelPath, Vec<String>>,
}

#[derive(Default)]
struct Draft {
    for_git: Vec<Edit>,
    for_disk: Vec<Edit>,
    learned: Vec<LearnedLesson>,
    refused: Vec<RefusedLesson>,
}

impl Filing {
    /// Before the commit of `tree`. It writes only git objects.
    pub async fn prepare(ctx: &Ctx, work: &Work<'_>, tree: &Oid) -> Flow<Self> {
        ctx.step("playbooks", async |_| {
            let Draft { for_git, for_disk, learned, refused } = Draft::of(work, tree).await?;
            let tree = work.repo().with_edits(tree, &for_git).await?;
            Ok(Self { tree, is_due_on_disk: !for_disk.is_empty(), learned, refused })
        })
        .await
    }

    /// After the commit: writes the playbooks that no commit holds, and records what was learned.
    pub async fn conclude(mut self, ctx: &Ctx, work: &Work<'_>) -> Flow<()> {
        let ctx = ctx.child("playbooks");
        if self.is_due_on_disk {
            // Worked out anew, since the user may have edited them. A lesson is not filed twice.
            let write = async |_: &Ctx| {
                if work.is_sidelined() {
                    return Ok(Some(Error::failed("a fork changes no playbook outside git")));
                }
                let edits = Draft::of(work, &self.tree).await?.for_disk;
                let error = Disk { root: work.repo().project_root() }.apply(&edits).err();
                Ok(error.map(Error::unless_disk_full).transpose()?)
            };
            if let Some(error) = ctx.step("write", write).await? {
                let lost = self.learned.drain(..);
                self.refused.extend(lost.map(|it| refusal(&it.entry.title, error.to_string())));
            }
        }
        if !self.refused.is_empty() {
            ctx.child("refused")
                .once(async || Ok(LessonsRefused { lessons: self.refused }))
                .await?;
        }
        if !self.learned.is_empty() {
            let record = async || {
                let again = self
                    .learned
                    .iter()
                    .filter(|it| it.strengthened && it.entry.kind == Kind::Pitfall);
                let again = again.map(|it| it.entry.id.clone()).collect();
                Ledger::of(&work.runner.project).note(&ctx, Use::Recurred, again);
                Ok(LessonsLearned { lessons: self.learned })
            };
            ctx.child("learned").once(record).await?;
        }
        Ok(())
    }
}

impl Draft {
    /// Trouble with the playbooks loses the lessons, and not the work.
    async fn of(work: &Work<'_>, tree: &Oid) -> Result<Self> {
        let admitted = Admitted::held_by(work);
        Self::try_of(work, tree, &admitted).await.or_else(|error| {
            let error = error.unless_disk_full()?;
            let lost = admitted.lessons.iter().map(|it| refusal(&it.title, error.to_string()));
            Ok(Self { refused: lost.collect(), ..Self::default() })
        })
    }

    async fn try_of(work: &Work<'_>, tree: &Oid, admitted: &Admitted) -> Result<Self> {
        let (repo, folder) = (work.repo(), &work.runner.settings.playbooks.folder);
        let (in_git, checkout) = (repo.files_at(tree).await?, Disk { root: repo.project_root() });
        let files: &dyn Files = if work.is_in_place() { &checkout } else { &in_git };
        let (shelf, mut draft) = (Shelf::read(files, folder), Self::default());
        let is_idle = admitted.lessons.is_empty()
            && (shelf.books.is_empty() || *tree == repo.tree_of(&work.base()).await?);
        if is_idle || !work.place.root.is_dir() {
            return Ok(draft);
        }
        let worktree = Disk { root: work.place.root.clone() };
        let mut desk =
            Desk { shelf, folder, sources: Sources::of(&worktree), changed: BTreeMap::new() };
        let base = work.base();
        for book in &mut desk.shelf.books {
            if desk.sources.keep_up(book, repo, &base, tree).await? {
                desk.changed.entry(book.path.clone()).or_default();
            }
        }
        for lesson in &admitted.lessons {
            match desk.file(lesson, &admitted.story) {
                Ok(Some(learned)) => draft.learned.push(learned),
                Ok(None) => {}
                Err(error) => draft.refused.push(refusal(&lesson.title, error.to_string())),
            }
        }

        let changed: Vec<_> = desk.changed.keys().cloned().collect();
        let ignored = repo.ignored(&changed).await.map_err(|cause| {
            let advice = "`playbooks.folder` must not be behind a link or in a submodule";
            Error::input(format!("{advice}: {cause}"))
        })?;
        for book in &mut desk.shelf.books {
            let Some(keywords) = desk.changed.get(&book.path) else { continue };
            book.stamp(clock::now().date_naive(), keywords)?;
            let (path, before) = (book.path.clone(), files.read(&book.path)?);
            // Committing a file that the user has not would make `land` overwrite it.
            let is_users =
                !in_git.is_tracked(&path) && (before.is_some() || ignored.contains(&path));
            let edits = if is_users || work.is_in_place() {
                &mut draft.for_disk
            } else {
                &mut draft.for_git
            };
            edits.push(Edit { path, before, after: book.bytes.clone() });
        }
        Ok(draft)
    }
}

impl Desk<'_> {
    /// `None` if the story has taught this already.
    fn file(&mut self, lesson: &Lesson, story: &str) -> Result<Option<LearnedLesson>> {
        // A merge or a repair may have changed the code since the lesson was admitted.
        if let Some(gone) = self.sources.lack_of(lesson.file.as_deref(), lesson.code.as_deref()) {
            return Err(Error::input(gone));
        }
        let likeness = Likeness::to(lesson);
        let standing = self.shelf.books.iter().enumerate().find_map(|(place, book)| {
            let mut live = book.entries.iter().filter(|entry| entry.get(Label::Stale).is_none());
            live.find(|entry| likeness.holds_for(book, entry)).map(|entry| (place, entry.clone()))
        });
        let strengthened = standing.is_some();
        let (book, id) = match standing {
            Some((place, entry)) => {
                let book = &mut self.shelf.books[place];
                let check = lesson.check.as_deref().filter(|_| entry.check().is_none());
                let check = check.and_then(|check| book.set(&entry, Label::Check, Some(check)));
                let splices: Vec<_> =
                    book.credit(&entry, &[story]).into_iter().chain(check).collect();
                if splices.is_empty() {
                    return Ok(None);
                }
                book.apply(splices)?;
                (book, entry.id)
            }
            None => {
                let book = self.shelf.book_for(self.folder, lesson)?;
                let id = book.add(lesson, story)?;
                (book, id)
            }
        };
        let keywords = [&lesson.keyword].into_iter().chain(lesson.keywords.iter().flatten());
        self.changed.entry(book.path.clone()).or_default().extend(keywords.cloned());
        Ok(book.entry(&id).map(|entry| LearnedLesson {
            entry: entry.into(),
            strengthened,
            check: lesson.check.clone().filter(|check| entry.check() == Some(check)),
        }))
    }
}
