//! The leader's copy of a worktree that workers change.
//!
//! Invariant: outside an errand it has the files of the last checkpoint, and a person's edits.

use serde::{Deserialize, Serialize};

use super::setup::STAMP_FILE;
use super::{Note, Site, Work};
use crate::engine::{Ctx, Flow, Workers, fetch_bundles};
use crate::error::{IoContext, Result};
use crate::flows::Runner;
use crate::journal::{Checkpointed, FileChange, Journal, Noticed, RunView, Seq};
use crate::paths::RelPath;
use crate::workspace::{Integration, Oid, Repository, Worktree, write_atomically};

const MIRRORED: Note<Mirrored> = Note::named("mirrored");
/// There while the copy lacks what another machine has copied in and set up.
const UNFURNISHED_FILE: &str = "mirrored-unfurnished";

/// When the copy last agreed with the log, and its files then.
#[derive(Default, Serialize, Deserialize)]
struct Mirrored {
    as_of: Seq,
    tree: Option<Oid>,
}

impl Mirrored {
    fn save(worktree: &Worktree, journal: &Journal, tree: Oid) -> Result<()> {
        let now = Self { as_of: journal.view(RunView::last_seq), tree: Some(tree) };
        MIRRORED.write(worktree, &now)
    }
}

impl Work<'_> {
    /// After an errand.
    pub(super) async fn take_back(&self, ctx: &Ctx, workers: &Workers) -> Flow<()> {
        let (repo, journal, items) =
            (self.repo(), ctx.journal(), Vec::from_iter(ctx.item().cloned()));
        fetch_bundles(journal, items, repo, workers.queue().blobs()).await?;
        let worktree = self.site.worktree.clone();
        if let Some(text) =
            Site::mirror(self.runner, self.integration, journal, worktree, false).await?
        {
            Workers::handover(ctx).child("aside").record(Noticed { text }).await?;
        }
        self.place.carry(self.site.documents(repo));
        Ok(())
    }
}

impl Site {
    /// The planning files, whether or not git ignores them.
    pub(super) fn documents(&self, repo: &Repository) -> Vec<RelPath> {
        let root = self.worktree.root(repo);
        let mut documents = self.carried.with_neighbours(&root);
        let left_out = self.never_sent();
        documents.retain(|path| !left_out.iter().any(|out| path.starts_with(out)));
        documents.retain(|path| path.under(&root).is_file());
        documents
    }

    async fn files_now(&self, repo: &Repository) -> Result<Oid> {
        let (worktree, left_out) = (&self.worktree, self.never_sent());
        match worktree.files_now(repo, &left_out, &self.documents(repo)).await {
            // git takes no file that an agent has put behind a link.
            Err(error) if !error.is_disk_full() => worktree.files_now(repo, &left_out, &[]).await,
            tree => tree,
        }
    }

    /// Records the files as they are here, for the other side of the errand at `ctx`.
    pub(super) async fn hand_over(&self, ctx: &Ctx, repo: &Repository) -> Flow<Oid> {
        let (key, tree) = (self.worktree.key(), self.files_now(repo).await?);
        let notes = self.worktree.notes();
        let is_known = ctx.view(|view| {
            view.checkpoints().of(key).is_some_and(|known| {
                known.tree.as_deref() == Some(tree.as_str())
                    && known.texts.is_empty()
                    && known.notes == notes
            })
        });
        if !is_known {
            let (files, notes) = (Some(FileChange::Tree(tree.to_string())), Some(notes));
            let taken = Checkpointed { files, notes, ..Checkpointed::about(key) };
            Workers::handover(ctx).record(taken).await?;
        }
        Ok(tree)
    }

    /// Before an errand.
    pub(super) async fn lend(&self, ctx: &Ctx, repo: &Repository) -> Flow<()> {
        let tree = self.hand_over(ctx, repo).await?;
        Ok(Mirrored::save(&self.worktree, ctx.journal(), tree)?)
    }

    /// Brings `worktree` up to its checkpoint if a worker has had it since, or else if another
    /// leader `may_have` had it. Gives a word about any edits that had to be put aside.
    pub async fn mirror(
        runner: &Runner,
        integration: &Integration,
        journal: &Journal,
        worktree: Worktree,
        may_have: bool,
    ) -> Result<Option<String>> {
        let word = Self::catch_up(runner, integration, journal, worktree.clone(), may_have).await?;
        let unfurnished = worktree.private_file(UNFURNISHED_FILE);
        if runner.has_workers() || !worktree.exists() || !unfurnished.exists() {
            return Ok(word);
        }
        // The work goes on in this very folder now.
        if let Some(checkpoint) = journal.view(|it| it.checkpoints().of(worktree.key()).cloned()) {
            let _ = std::fs::remove_file(worktree.private_file(STAMP_FILE));
            let site = Self::recalled(worktree, Some(&checkpoint));
            Box::pin(site.furnish(runner, integration, &checkpoint)).await?;
        }
        std::fs::remove_file(&unfurnished).cannot("remove", &unfurnished).map(|()| word)
    }

    async fn catch_up(
        runner: &Runner,
        integration: &Integration,
        journal: &Journal,
        worktree: Worktree,
        may_have: bool,
    ) -> Result<Option<String>> {
        let checkpoint = journal.view(|view| view.checkpoints().of(worktree.key()).cloned());
        let (Mirrored { as_of, tree: then }, mut word) =
            (MIRRORED.read(&worktree).unwrap_or_default(), None);
        let Some(checkpoint) = checkpoint.filter(|it| may_have || it.lent_at > as_of) else {
            return Ok(None);
        };
        let Some(tree) = checkpoint.last_tree.as_deref().map(Oid::recorded) else {
            return Ok(None);
        };
        let (repo, base) = (&integration.repo, Oid::recorded(&checkpoint.base));

        // Without its index it is half made.
        let is_there = worktree.exists() && worktree.private_file("index").exists();
        let is_a_copy = runner.has_workers() && checkpoint.lent_at > Seq::default();
        if !is_there && !is_a_copy {
            // The work goes on in this very folder, which needs this machine's set-up.
            Self::rebuild(runner, integration, worktree.clone(), &checkpoint).await?;
            return Mirrored::save(&worktree, journal, tree).map(|()| None);
        }
        let worktree = if is_there { worktree } else { worktree.make(repo, &base).await? };
        let site = Self::recalled(worktree, Some(&checkpoint));
        let worktree = &site.worktree;
        let is_untouched = !may_have && then.as_ref() == Some(&tree) && checkpoint.texts.is_empty();
        if !is_untouched {
            let found = if is_there { Some(site.files_now(repo).await?) } else { None };
            if let Some(found) = found.filter(|it| *it != tree && Some(it) != then.as_ref()) {
                let kept = worktree.put_aside(repo, &found, &base).await?;
                word = Some(format!(
                    "{} had changes that its work elsewhere lacks. They are in {kept}.",
                    worktree.path.display()
                ));
            }
            site.lay_out(runner, repo, &checkpoint).await?;
        }
        site.write_notes(&checkpoint)?;
        write_atomically(&worktree.private_file(UNFURNISHED_FILE), &[])?;
        // Set-up is the workers' to do, and this says whether one has done it.
        match checkpoint.notes.get(STAMP_FILE).filter(|_| is_a_copy) {
            Some(stamp) => write_atomically(&worktree.private_file(STAMP_FILE), stamp.as_bytes())?,
            None => drop(std::fs::remove_file(worktree.private_file(STAMP_FILE))),
        }
        Mirrored::save(worktree, journal, tree).map(|()| word)
    }
}
