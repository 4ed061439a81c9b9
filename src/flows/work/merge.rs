//! The merge queue: put a change on the current tip, verify the result, and advance the branch.

use std::fmt;

use serde::{Deserialize, Serialize};

use super::verify::Verdict;
use super::{Commit, Work};
use crate::agent::Changed;
use crate::engine::{Ctx, Flow, Halt};
use crate::error::Result;
use crate::flows::learn::Filing;
use crate::flows::workflow::Outputs;
use crate::journal::ItemOutcome;
use crate::workspace::{Edit, Held, Merged, Oid, Repository, TreeFiles};

pub enum Merge {
    Done(MergedWork),
    Stuck(Snag),
}

pub struct MergedWork {
    /// Absent when nothing had changed.
    commit: Option<Oid>,
    in_place: bool,
    verdict: Verdict,
}

/// Why a change cannot go on the branch as it is. The worktree shows the trouble.
#[derive(Clone, Debug, Default, Serialize)]
pub struct Snag {
    pub conflicts: Vec<String>,
    /// A sentence for each file that one side has removed, since no marker shows that.
    pub removals: Vec<String>,
    pub problems: Vec<String>,
    /// Whether other work had reached the branch first.
    pub overtaken: bool,
}

#[derive(Serialize, Deserialize)]
struct Rebase {
    onto: Oid,
    from: Oid,
    merged: Merged,
    removals: Vec<String>,
}

#[derive(Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
enum Advance {
    Committed(Oid),
    NothingToCommit,
    /// Another run moved the branch while this one was down.
    Overtaken,
}

impl MergedWork {
    /// `outputs` are those of the workflow that did the work. The lines of its `notes` join the leader's own.
    pub fn outcome(self, mut outputs: Outputs) -> ItemOutcome {
        let own_notes = outputs.shift_remove("notes").unwrap_or_default();
        let mut notes = self.verdict.notes;
        for line in own_notes
            .as_str()
            .unwrap_or_default()
            .lines()
            .map(str::trim)
            .filter(|line| !line.is_empty())
        {
            if !notes.iter().any(|known| known == line) {
                notes.push(line.to_owned());
            }
        }
        let reason =
            if self.in_place { "in your checkout, not committed" } else { "nothing changed" };
        ItemOutcome {
            verified: (self.commit.is_some() || self.in_place).then_some(self.verdict.verified),
            reason: self.commit.is_none().then(|| reason.to_owned()),
            commit: self.commit.map(|commit| commit.to_string()),
            notes,
            worktree: None,
            outputs,
        }
    }
}

impl fmt::Display for Snag {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        if !self.conflicts.is_empty() {
            write!(f, "it conflicts with newer work in {}", self.conflicts.join(", "))?;
            return self.removals.iter().try_for_each(|removal| write!(f, "\n{removal}"));
        }
        let when = if self.overtaken { " together with newer work" } else { "" };
        write!(f, "it does not pass{when}:\n{}", self.problems.join("\n"))
    }
}

/// `ours` is the tree of the change, and `newer` that of the tip.
fn removals(repo: &Repository, paths: &[String], ours: &Oid, newer: &Oid) -> Result<Vec<String>> {
    let mut sentences = Vec::new();
    for path in paths {
        let (remover, editor) = match (repo.holds(ours, path)?, repo.holds(newer, path)?) {
            (false, true) => ("This change", "the newer work"),
            (true, false) => ("The newer work", "this change"),
            _ => continue,
        };
        sentences.push(format!(
            "{remover} has deleted or moved `{path}`, which {editor} has edited. The edited file \
             is in the worktree, and is committed unless you delete it."
        ));
    }
    Ok(sentences)
}

impl Work<'_> {
    /// `bookkeeping` gives the leader's own edits for the commit, such as the board's line.
    pub async fn merge(
        &self,
        ctx: &Ctx,
        commit: &Commit,
        bookkeeping: impl AsyncFn(&TreeFiles) -> Result<Vec<Edit>>,
    ) -> Flow<Merge> {
        let _first_in_line = ctx.idle(self.runner.merge_queue.lock()).await?;
        let held = ctx.wait_for_other_runs(self.integration.lock()).await??;
        let (mut overtaken, mut tries) = (false, 0);
        loop {
            tries += 1;
            let here = ctx.child(tries);
            if let Some(snag) = self.rebase(&here).await? {
                overtaken = true;
                if !snag.conflicts.is_empty() {
                    return Ok(Merge::Stuck(snag));
                }
            }
            let (tree, verdict) = self.verify_tree(&here).await?;
            if !verdict.passed {
                let problems = verdict.problems;
                return Ok(Merge::Stuck(Snag { problems, overtaken, ..Snag::default() }));
            }
            let filing = Box::pin(Filing::prepare(&here, self, &tree)).await?;
            let advance = async |here: &Ctx| {
                let advance = self.advance(&held, &filing.tree, commit, &bookkeeping).await?;
                if let Advance::Committed(commit) = &advance {
                    self.note_delivery(here, commit, &tree).await?;
                }
                Ok(advance)
            };
            let commit = match here.step("commit", advance).await? {
                Advance::Committed(commit) => Some(commit),
                Advance::NothingToCommit => None,
                Advance::Overtaken => continue,
            };
            Box::pin(filing.conclude(&here, self)).await?;
            return Ok(Merge::Done(MergedWork { commit, in_place: false, verdict }));
        }
    }

    /// The last check of work in the user's checkout, where nothing is committed.
    pub async fn conclude_in_place(&self, ctx: &Ctx) -> Flow<MergedWork> {
        let here = ctx.child("final");
        let (tree, verdict) = self.verify_tree(&here).await?;
        if !verdict.passed {
            return Err(Halt::failed(verdict.problems.join("\n")));
        }
        self.defer_outside_git(ctx).await?;
        Box::pin(Filing::prepare(&here, self, &tree).await?.conclude(&here, self)).await?;
        Ok(MergedWork { commit: None, in_place: true, verdict })
    }

    /// Brings the worktree onto the tip. Gives any conflicts, or `None` if it was there.
    async fn rebase(&self, ctx: &Ctx) -> Flow<Option<Snag>> {
        let (repo, base) = (self.repo(), self.base());
        let rebase = ctx.step("rebase", async |_| {
            let onto = self.integration.tip().await?;
            if onto == base {
                return Ok(None);
            }
            let from = self.snapshot().await?.tree;
            let merged = repo.merge(&onto, &repo.scratch_commit(&from, &base).await?).await?;
            let removals = removals(repo, &merged.conflicts, &from, &repo.tree_of(&onto).await?)?;
            Ok(Some(Rebase { onto, from, merged, removals }))
        });
        let Some(Rebase { onto, from, merged, removals }) = rebase.await? else { return Ok(None) };
        ctx.step("move", async |here| {
            // A leader that died in this step may have got that far, and that is nobody's edit.
            let found = self.site.worktree.snapshot(repo, &base, &self.left_out()).await?;
            if found.tree != merged.tree {
                self.reset_to(here, &from).await?;
            }
            self.site.worktree.move_to(repo, &onto, &merged.tree).await?;
            self.site.worktree.fill_submodules(repo, &onto).await?;
            self.place.checkpoint(here, Changed::Base(&onto)).await
        })
        .await?;
        self.base.replace(onto);
        Ok(Some(Snag {
            conflicts: merged.conflicts,
            removals,
            problems: Vec::new(),
            overtaken: true,
        }))
    }

    async fn advance(
        &self,
        held: &Held,
        tree: &Oid,
        commit: &Commit,
        bookkeeping: impl AsyncFn(&TreeFiles) -> Result<Vec<Edit>>,
    ) -> Flow<Advance> {
        let (repo, base) = (self.repo(), self.base());
        if self.integration.tip().await? != base {
            let made_before_a_crash = self.integration.find(&base, &commit.trailers).await?;
            return Ok(made_before_a_crash.map_or(Advance::Overtaken, Advance::Committed));
        }
        let tree = repo.with_edits(tree, &bookkeeping(&repo.files_at(tree).await?).await?).await?;
        if tree == repo.tree_of(&base).await? {
            return Ok(Advance::NothingToCommit);
        }
        let made = repo.commit(&tree, &[&base], &self.approved_message(commit).await?).await?;
        self.integration.advance(held, &base, &made).await?;
        Ok(Advance::Committed(made))
    }

    /// Puts the changes to planning files that git ignores where the user keeps them.
    pub async fn write_back(&self, ctx: &Ctx) -> Flow<Vec<String>> {
        let (carried, root) = (&self.site.carried, &self.place.root);
        ctx.step("write-back", async |_| {
            let (layout, playbooks) =
                (self.planning.layout, &self.runner.settings.playbooks.folder);
            Ok(carried.write_back(self.integration, root, layout, playbooks, ctx.run()).await?)
        })
        .await
    }
}
