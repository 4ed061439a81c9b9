//! A change as text, cut down to what a reviewer can use.

use serde::{Deserialize, Serialize};

use super::Work;
use super::evidence::{TEST_PATH, is};
use crate::engine::{Ctx, Flow};
use crate::error::Result;
use crate::formats::patch::FILE_START;
use crate::limits::{DIFF_BYTES, FILE_DIFF_BYTES};
use crate::text::read_text;
use crate::workspace::{Change, ChangeKind, Oid, clip};

const GENERATED: [&str; 6] = [".lock", "-lock.json", "-lock.yaml", "go.sum", ".min.js", ".map"];

#[derive(Serialize, Deserialize)]
pub struct Touched {
    file: String,
    /// By its path.
    is_test: bool,
    only_adds: bool,
}

impl Work<'_> {
    pub async fn touched(&self, ctx: &Ctx) -> Flow<Vec<Touched>> {
        ctx.step("touched", async |_| {
            let (repo, base, tree) = (self.repo(), self.base(), self.snapshot().await?.tree);
            let rewritten = repo.rewritten(&base, &tree).await?;
            let touched = |Change { path, kind }| Touched {
                is_test: is(&TEST_PATH, &path),
                only_adds: kind == ChangeKind::Added || !rewritten.contains(&path),
                file: repo.in_project(&path).map_or(path, String::from),
            };
            Ok(repo.changes(&base, &tree).await?.into_iter().map(touched).collect())
        })
        .await
    }

    pub async fn changed_files(&self, ctx: &Ctx) -> Flow<Vec<String>> {
        ctx.step("changed", async |_| {
            let changes = self.repo().changes(&self.base(), &self.snapshot().await?.tree).await?;
            Ok(changes.into_iter().map(|change| change.path).collect())
        })
        .await
    }

    pub async fn diff(&self, ctx: &Ctx) -> Flow<String> {
        ctx.step("diff", async |_| Ok(readable(&self.patch(None).await?.1))).await
    }

    /// What has changed in the planning files that git ignores, which [`Work::diff`] leaves out.
    pub async fn diff_outside_git(&self, ctx: &Ctx) -> Flow<String> {
        ctx.step("diff-outside-git", async |_| {
            let (mut diff, roots) =
                (String::new(), [&self.repo().untracked_root(), &self.place.root]);
            for path in self.site.carried.paths() {
                let [old, new] = roots.map(|root| read_text(&path.under(root)).ok().flatten());
                let (old, new) = (old.unwrap_or_default(), new.unwrap_or_default());
                if old != new && !self.planning.shared_files.contains(&path) {
                    let lines = similar::TextDiff::from_lines(&old, &new);
                    diff +=
                        &format!("\n{}", lines.unified_diff().header(path.as_str(), path.as_str()));
                }
            }
            Ok(readable(&diff))
        })
        .await
    }

    /// The files as they are now, and their difference from `since`, or else from the start.
    pub async fn patch(&self, since: Option<&Oid>) -> Result<(Oid, String)> {
        let baseline = self.story.as_ref().and_then(|duty| duty.baseline.as_ref());
        let from = since.or(baseline).cloned().unwrap_or_else(|| self.base());
        let tree = self.snapshot().await?.tree;
        let patch = self.repo().diff(&from, &tree).await?;
        Ok((tree, self.runner.shell.secrets.redact(&patch).to_string()))
    }
}

/// One huge or generated file must not crowd out the others.
pub fn readable(diff: &str) -> String {
    let shorten = |file: &str| {
        let header = file.lines().next().unwrap_or_default();
        if header.starts_with("a/") && GENERATED.iter().any(|ending| header.ends_with(ending)) {
            return format!("{header}\n[A generated file. Its changes are left out.]");
        }
        clip(file, FILE_DIFF_BYTES, "Read the file for them.")
    };
    let files: Vec<_> = diff.split(FILE_START).map(shorten).collect();
    clip(&files.join(FILE_START), DIFF_BYTES, "Read the other files in the list at the top.")
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_lock_file_and_a_huge_file_leave_room_for_the_rest() {
        let huge = "+x\n".repeat(DIFF_BYTES);
        let diff = format!(
            "stat{FILE_START}a/Cargo.lock b/Cargo.lock\n+locked{FILE_START}a/big b/big\n{huge}\
             {FILE_START}a/x.rs b/x.rs\n+wanted{FILE_START}a/big2 b/big2\n{huge}"
        );
        let shown = readable(&diff);
        assert!(shown.contains("+wanted") && !shown.contains("+locked"));
        assert!(shown.len() < 3 * FILE_DIFF_BYTES);
    }
}
