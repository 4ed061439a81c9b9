//! Makes a fresh worktree usable, with the user's untracked files and set-up commands.

use std::path::Path;

use serde::{Deserialize, Serialize};

use super::errand::Chore;
use super::trial::Trial;
use super::{Note, Site, Work};
use crate::config::Settings;
use crate::engine::{Ctx, Flow, Halt};
use crate::error::{Error, IoContext, Result};
use crate::flows::{Runner, skills};
use crate::journal::digest;
use crate::paths::RelPath;
use crate::text;
use crate::workspace::{Disk, Oid, detect_setup, sync_everything_beside, write_atomically};

const ENV_FILES: [&str; 5] =
    [".env", ".env.local", ".env.development", ".env.test", ".env.test.local"];

pub(super) const STAMP_FILE: &str = "set-up";
const MADE: Note<Made> = Note::named("made-by-set-up");

/// Set-up is run again when one of these changes, since the dependencies then have.
const MANIFESTS: [&str; 12] = [
    "package.json",
    "package-lock.json",
    "pnpm-lock.yaml",
    "yarn.lock",
    "bun.lock",
    "pyproject.toml",
    "uv.lock",
    "poetry.lock",
    "requirements.txt",
    "requirements-dev.txt",
    "Gemfile.lock",
    "composer.lock",
];

/// What each worktree gets a copy of, where the checkout has it.
pub fn copied_paths(settings: &Settings) -> Result<Vec<RelPath>> {
    match &settings.worktree.copy {
        Some(paths) => paths.iter().map(|path| RelPath::new(path)).collect(),
        None => ENV_FILES.into_iter().map(RelPath::new).collect(),
    }
}

/// Returns what was copied, which must never be committed. What git tracks is there already.
pub async fn copy_in(runner: &Runner, checkout: &Path, worktree: &Path) -> Result<Vec<RelPath>> {
    let paths = [copied_paths(&runner.settings)?, skills::missing_in(runner, worktree)?].concat();
    copy(paths, checkout, worktree).await
}

/// For a worktree that is made from the log, which keeps only `copied` out of the commit. So a skill
/// that was installed since stays out, as does a file that the work has deleted.
pub(super) async fn copy_in_again(
    runner: &Runner,
    checkout: &Path,
    worktree: &Path,
    copied: &[RelPath],
) -> Result<Vec<RelPath>> {
    let mut of_skills = skills::missing_in(runner, worktree)?;
    of_skills.retain(|path| copied.iter().any(|earlier| path.starts_with(earlier)));
    copy([copied_paths(&runner.settings)?, of_skills].concat(), checkout, worktree).await
}

async fn copy(mut paths: Vec<RelPath>, checkout: &Path, worktree: &Path) -> Result<Vec<RelPath>> {
    paths.retain(|path| path.under(checkout).exists() && !path.under(worktree).exists());
    if paths.is_empty() {
        return Ok(paths);
    }
    #[cfg(test)]
    let _turn = crate::seams::turn().await;
    // A folder such as `node_modules` can take longer than a lease, which this thread must renew.
    let (checkout, worktree) = (checkout.to_owned(), worktree.to_owned());
    let copied =
        tokio::task::spawn_blocking(move || copy_all(&paths, &checkout, &worktree).map(|()| paths));
    copied.await.map_err(|cause| Error::failed(format!("a copy broke: {cause}")))?
}

fn copy_all(paths: &[RelPath], checkout: &Path, worktree: &Path) -> Result<()> {
    for path in paths {
        let files = ignore::WalkBuilder::new(path.under(checkout)).standard_filters(false).build();
        for from in files.flatten().map(ignore::DirEntry::into_path).filter(|from| from.is_file()) {
            let Some(to) = RelPath::below(checkout, &from).map(|path| path.under(worktree)) else {
                continue;
            };
            let copy = std::fs::create_dir_all(to.parent().unwrap_or(worktree));
            copy.and_then(|()| std::fs::copy(&from, &to)).cannot("copy", &from)?;
        }
    }
    Ok(())
}

/// What set-up commands made.
#[derive(Default, Serialize, Deserialize)]
pub(super) struct Made {
    /// Kept out of the commit.
    pub unignored: Vec<RelPath>,
    /// Left in place for the checks. If a story stops ignoring one, it is committed.
    pub ignored: Vec<RelPath>,
}

impl Site {
    pub(super) fn made_by_set_up(&self) -> Made {
        MADE.read(&self.worktree).unwrap_or_default()
    }

    /// Keeps out of every commit and checkpoint what was `copied` in after the site was recorded.
    pub(super) fn keep_out(&self, mut copied: Vec<RelPath>) -> Result<()> {
        copied.retain(|path| !self.copied.contains(path));
        if copied.is_empty() {
            return Ok(());
        }
        let mut made = self.made_by_set_up();
        made.unignored.extend(copied);
        MADE.write(&self.worktree, &made)
    }
}

impl Work<'_> {
    /// Sets the worktree up for its first agent. In one that holds work already, a failure may be
    /// that work's, and is left for the checks to report to the developer.
    pub async fn prepare(&self, ctx: &Ctx) -> Flow<()> {
        let before = ctx.step("unprepared", async |_| {
            Ok(if self.set_up_due().is_some() { Some(self.snapshot().await?.tree) } else { None })
        });
        let Some(tree) = before.await? else { return Ok(()) };
        self.step(ctx, "set-up", async |here| {
            here.begin("set-up").await?;
            match self.set_up_on(here, &tree).await? {
                Some(failure) if tree == self.repo().tree_of(&self.base()).await? => {
                    Err(Halt::failed(failure))
                }
                _ => Ok(()),
            }
        })
        .await
    }

    /// Makes the files `tree`, and sets them up. Gives any failure.
    pub(super) async fn set_up_on(&self, ctx: &Ctx, tree: &Oid) -> Flow<Option<String>> {
        self.reset_to(ctx, tree).await?;
        match self.elsewhere(ctx) {
            Some(workers) => {
                Box::pin(self.delegate(ctx, workers, Chore::SetUp { tree: tree.clone() })).await
            }
            None => Ok(self.set_up(tree).await?),
        }
    }

    /// Runs the set-up commands if they are due, on files that are `tree`. Gives any failure.
    pub(super) async fn set_up(&self, tree: &Oid) -> Result<Option<String>> {
        let Some((commands, stamp)) = self.set_up_due() else { return Ok(None) };
        let worktree = &self.site.worktree;
        let _ = std::fs::remove_file(worktree.private_file(STAMP_FILE));
        let ignored_before = worktree.ignored(self.repo()).await?;
        let failure =
            Trial::of(self.runner, "set-up command", &commands, &self.place.root).await?.failure;
        if failure.is_none() {
            let mut made = self.site.made_by_set_up();
            made.unignored.extend(worktree.new_paths(self.repo()).await?);
            let ignored = worktree.ignored(self.repo()).await?;
            made.ignored.extend(ignored.into_iter().filter(|path| !ignored_before.contains(path)));
            sync_everything_beside(&self.place.root).await?;
            MADE.write(worktree, &made)?;
            write_atomically(&worktree.private_file(STAMP_FILE), stamp.as_bytes())?;
        }
        self.restore(tree).await.map(|()| failure)
    }

    /// The commands, and a stamp of what they depend on, unless they have passed with that stamp.
    fn set_up_due(&self) -> Option<(Vec<String>, String)> {
        let (root, worktree) = (&self.place.root, &self.site.worktree);
        let configured = self.runner.settings.worktree.setup.clone();
        let commands = configured.unwrap_or_else(|| detect_setup(&Disk { root: root.clone() }));
        if commands.is_empty() || worktree.is_checkout() {
            return None;
        }
        let manifests =
            MANIFESTS.map(|name| text::read_bytes(&root.join(name)).ok().flatten().map(digest));
        let stamp =
            digest(manifests.map(Option::unwrap_or_default).join(" ") + &commands.join("\n"));
        let last = std::fs::read_to_string(worktree.private_file(STAMP_FILE)).ok();
        (last.as_ref() != Some(&stamp)).then_some((commands, stamp))
    }
}
