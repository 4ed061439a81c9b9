//! Writes the results into the plan: the boxes of a story's file, and one comment.
//!
//! Invariant: edits are worked out from the files as they are now, so making them twice is harmless.

use std::collections::HashMap;

use super::Examinee;
use super::findings::Findings;
use super::run::Revalidation;
use super::score::Score;
use crate::engine::{Ctx, Flow};
use crate::error::Result;
use crate::flows::work::{Cause, Commit, Subject};
use crate::formats::board::{Board, RowKind};
use crate::formats::story::{Item, items};
use crate::paths::RelPath;
use crate::text::{Document, Splice};
use crate::tracker::{Changes, Draft, EpicKey, Kind};
use crate::workspace::{Disk, Edit, Files};

/// Starts the comment, which is how the next run finds it.
const WORD: &str = "revalidated";

impl Revalidation<'_> {
    pub fn story_changes(
        &self,
        files: &dyn Files,
        examinee: &Examinee,
        findings: &Findings,
    ) -> Result<Changes> {
        let (story, settled) = (&examinee.story, findings.settled(&examinee.items));
        let score = Score::of(examinee.items.iter().zip(&settled));
        let (mut draft, mut is_noted) = (Draft::new(files), false);
        if self.job.layout.kind == Kind::Board {
            let edit = self.on_board(files, (RowKind::Story, story.key.as_str()), &score)?;
            is_noted = edit.is_some();
            draft.add(edit.into_iter().collect());
        }
        if let Some(path) = &story.file {
            // The user may have edited the file since, so an item is known by its words.
            let mut marks = HashMap::<_, Vec<_>>::new();
            for (item, finding) in examinee.items.iter().zip(&settled).rev() {
                marks
                    .entry((item.kind, item.text.clone()))
                    .or_default()
                    .push(finding.verdict.mark());
            }
            let edit = spliced(files, path, |text| {
                let tick = |now: Item| {
                    let is_ticked = now.is_ticked();
                    let mark = marks.get_mut(&(now.kind, now.text))?.pop()??;
                    let is_so = now.mark == Some(mark) || mark == 'x' && is_ticked;
                    now.mark_span.filter(|_| !is_so).map(|span| Splice::replace(span, mark))
                };
                let mut splices: Vec<_> = items(text).into_iter().filter_map(tick).collect();
                splices.extend((!is_noted).then(|| in_story_file(text, &self.remark(&score))));
                Ok(Some(splices))
            })?;
            draft.add(edit.into_iter().collect());
        }
        Ok(draft.into_changes())
    }

    /// Only a board has a line for an epic.
    pub fn epic_changes(&self, files: &dyn Files, scores: &[(&EpicKey, Score)]) -> Result<Changes> {
        let mut draft = Draft::new(files);
        for (key, score) in scores.iter().filter(|_| self.job.layout.kind == Kind::Board) {
            let edit = self.on_board(&draft, (RowKind::Epic, key.as_str()), score)?;
            draft.add(edit.into_iter().collect());
        }
        Ok(draft.into_changes())
    }

    fn remark(&self, score: &Score) -> String {
        format!("{}: {score}", self.date)
    }

    fn on_board(
        &self,
        files: &dyn Files,
        row: (RowKind, &str),
        score: &Score,
    ) -> Result<Option<Edit>> {
        let path = &self.job.layout.board;
        spliced(files, path, |text| {
            let splice = Board::parse(text, path)?.remark(text, row, WORD, &self.remark(score));
            Ok(splice.map(|splice| vec![splice]))
        })
    }

    /// Makes the changes in the checkout, or as a commit on the branch if that is what was judged.
    /// A file that git does not hold is changed in the checkout. A fork changes nothing there.
    pub async fn record(
        &self,
        ctx: &Ctx,
        about: &str,
        changes: impl Fn(&dyn Files) -> Result<Changes>,
    ) -> Flow<()> {
        let (integration, repo) = (self.integration, &self.integration.repo);
        let checkout = Disk { root: repo.project_root() };
        let apply =
            |edits: &[Edit]| if integration.is_fork() { Ok(()) } else { checkout.apply(edits) };
        ctx.step("record", async |here| {
            let held = here.unless_stopping(integration.lock()).await??;
            let _one_writer = integration.lock_plans().await?;
            if self.job.branch.is_none() {
                return Ok(apply(&changes(&checkout)?.edits)?);
            }
            let tip = integration.tip().await?;
            let files = repo.files_at(&tip).await?;
            let (in_git, on_disk): (Vec<_>, Vec<_>) =
                changes(&files)?.edits.into_iter().partition(|edit| files.is_tracked(&edit.path));
            if !in_git.is_empty() {
                let title = format!("Revalidate {about}");
                let commit = Commit::new(
                    self.runner,
                    Cause::Revalidated,
                    about,
                    Subject::titled(&title),
                    "",
                )?;
                let message = self.room.approved_message(&commit).await?;
                let tree = repo.with_edits(&repo.tree_of(&tip).await?, &in_git).await?;
                let made = repo.commit(&tree, &[&tip], &message).await?;
                integration.advance(&held, &tip, &made).await?;
                self.room.note_delivery(here, &made, &tree).await?;
            }
            Ok(apply(&on_disk)?)
        })
        .await
    }
}

/// `None` if the file is gone, or `splices` finds no place in it.
fn spliced(
    files: &dyn Files,
    path: &RelPath,
    splices: impl FnOnce(&str) -> Result<Option<Vec<Splice>>>,
) -> Result<Option<Edit>> {
    let Some(before) = files.read(path)? else { return Ok(None) };
    let document = Document::decode(&before, path)?;
    let after = splices(document.text())?.map(|splices| document.edited(splices));
    Ok(after.map(|after| Edit { path: path.clone(), before: Some(before), after }))
}

/// For a story with no line on a board. The comment goes last, where it is part of no list.
fn in_story_file(text: &str, remark: &str) -> Splice {
    let opening = format!("\n<!-- {WORD} ");
    let comment = format!("{opening}{remark} -->");
    let old = text.rfind(&opening).and_then(|at| Some(at..at + text[at..].find("-->")? + 3));
    match old {
        Some(range) => Splice::replace(range, comment),
        None if text.ends_with('\n') => Splice::insert(text.len(), comment + "\n"),
        None => Splice::insert(text.len(), format!("\n{comment}\n")),
    }
}
