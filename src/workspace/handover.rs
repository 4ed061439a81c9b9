//! Takes in what runs in another clone have delivered: their branch, and the planning files that
//! git ignores.

use std::collections::HashSet;

use super::{Disk, Edit, Files, Held, Integration, Oid, TreeFiles};
use crate::error::{Error, Result};
use crate::formats::board;
use crate::journal::{RunId, digest};

/// What one clone hands to the next.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Handed {
    /// A commit of the integration branch.
    Tip,
    /// A tree of planning files.
    Plans,
}

impl Integration {
    /// What this clone last took in or gave out. Nothing is taken in twice, so what the user has
    /// done with it since stands.
    pub fn exchanged(&self, what: Handed) -> Result<Option<Oid>> {
        self.repo.objects.id_of(&self.exchanged_ref(what))
    }

    pub async fn note_exchanged(&self, what: Handed, id: &Oid) -> Result<()> {
        self.repo.git.text(&["update-ref", &self.exchanged_ref(what), id.as_str()]).await.map(drop)
    }

    fn exchanged_ref(&self, what: Handed) -> String {
        let name = if what == Handed::Tip { "tip" } else { "plans" };
        format!("refs/gangline/exchanged/{}/{name}", &digest(&self.base)[..16])
    }

    /// A tip with the unlanded work of this clone and of `theirs`, which `run` left. No ref moves.
    pub async fn united_with(&self, run: &RunId, theirs: &Oid) -> Result<Oid> {
        let (repo, base, own) = (&self.repo, self.base_tip().await?, self.tip().await?);
        if !self.adds(&own, &base, theirs).await? {
            return Ok(if self.adds(theirs, &base, &base).await? { theirs.clone() } else { base });
        }
        if !self.adds(theirs, &base, &own).await? {
            return Ok(own);
        }
        let (merged, branch) = (repo.merge(&own, theirs).await?, &self.branch);
        if merged.conflicts.is_empty() {
            let message = format!("Merge the work of run {run} into {branch}");
            return repo.commit(&merged.tree, &[&own, theirs], &message).await;
        }
        let files = merged.conflicts.join(", ");
        Err(Error::input(format!(
            "{branch} here conflicts in {files} with what run {run} delivered in another clone"
        ))
        .hint(format!(
            "on {branch}, run `git merge {}`, resolve that and switch back; or put this clone's \
             work aside: `git branch -m {branch} old-work`",
            theirs.short()
        )))
    }

    pub async fn take_in_tip(&self, held: &Held, run: &RunId, theirs: &Oid) -> Result<()> {
        let (own, united) = (self.tip().await?, self.united_with(run, theirs).await?);
        if united != own {
            if !self.repo.contains(&united, &own).await?
                && !self.repo.contains(&self.base_tip().await?, &own).await?
            {
                self.repo.keep("replaced", &own).await?;
            }
            self.advance(held, &own, &united).await?;
        }
        self.note_exchanged(Handed::Tip, theirs).await
    }

    /// Whether this clone has gone on from all the work of `tip`, if only in other commits.
    pub(super) async fn has_outgrown(&self, tip: &Oid) -> Result<bool> {
        let (base, own) = (self.base_tip().await?, self.tip().await?);
        Ok(!self.is_fork()
            && !self.repo.contains(tip, &own).await?
            && !self.adds(tip, &base, &own).await?)
    }

    /// Whether `tip` has work that neither `base` nor `other` has, even rebased or squashed.
    async fn adds(&self, tip: &Oid, base: &Oid, other: &Oid) -> Result<bool> {
        let own = self.messages(&[tip], &[base, other]).await?;
        if own.is_empty() || self.is_spent(tip).await? {
            return Ok(false);
        }
        let others = self.messages(&[base, other], &[tip]).await?;
        // A squash indents the messages that it joins, or makes a list of their subjects.
        let lines = others.iter().flat_map(|message| message.lines());
        let lines: HashSet<_> = lines.map(|line| line.trim().trim_start_matches("* ")).collect();
        let is_there = |message: &String| {
            let trailers = Vec::from_iter(message.lines().filter(|it| it.starts_with("Gangline-")));
            !trailers.is_empty() && trailers.iter().all(|trailer| lines.contains(trailer))
        };
        let is_named = |message: &String| {
            !message.contains("\nGangline-")
                && message.lines().next().is_some_and(|subject| lines.contains(subject))
        };
        // A subject alone proves little, so it counts only beside a delivery that is there.
        if own.iter().any(is_there) && own.iter().all(|it| is_there(it) || is_named(it)) {
            return Ok(false);
        }
        if self.repo.merge_base(base, tip).await?.is_none() {
            return Ok(true);
        }
        let merged = self.repo.merge(base, tip).await?;
        Ok(!merged.conflicts.is_empty() || merged.tree != self.repo.tree_of(base).await?)
    }

    async fn messages(&self, of: &[&Oid], not_of: &[&Oid]) -> Result<Vec<String>> {
        let mut args = vec!["log", "-z", "--no-merges", "--no-show-signature", "--format=%B"];
        args.extend(of.iter().map(|id| id.as_str()));
        args.push("--not");
        args.extend(not_of.iter().map(|id| id.as_str()));
        let mut messages = self.repo.git.fields(&args).await?;
        messages.retain(|message| !message.is_empty());
        Ok(messages)
    }

    /// The edits that bring the checkout up to `theirs`, which `run` made by way of `versions`.
    /// They undo none of the user's.
    pub async fn edits_towards(
        &self,
        run: &RunId,
        theirs: &Oid,
        versions: &[Oid],
    ) -> Result<Vec<Edit>> {
        let (repo, mut known) = (&self.repo, Vec::new());
        let exchanged = self.exchanged(Handed::Plans)?;
        for tree in exchanged.iter().chain(versions.iter().rev()) {
            known.push(repo.files_at(tree).await?.tracked_only());
        }
        let common = known.first().filter(|_| exchanged.is_some());
        let (checkout, mut edits, mut users) =
            (Disk { root: repo.project_root() }, Vec::new(), Vec::new());
        for (path, after) in repo.plans_in(theirs).await? {
            let before = checkout.read(&path)?;
            let ancestor = common.map(|files| files.read(&path)).transpose()?.flatten();
            let had_it = |files: &TreeFiles| files.read(&path).is_ok_and(|then| then == before);
            let after = match &before {
                Some(own) if *own == after || ancestor.as_ref() == Some(&after) => continue,
                Some(own) if !known.iter().any(had_it) => {
                    ancestor.and_then(|ancestor| board::merge(&ancestor, own, &after))
                }
                _ => Some(after),
            };
            match after {
                Some(after) => edits.push(Edit { path, before, after }),
                None => users.push(path.to_string()),
            }
        }
        if users.is_empty() {
            return Ok(edits);
        }
        let users = users.join(", ");
        Err(Error::input(format!(
            "run {run} delivered last, and this clone has other planning files than the run: {users}"
        ))
        .hint("move them away and try again, which brings the run's; then redo your edits"))
    }
}
