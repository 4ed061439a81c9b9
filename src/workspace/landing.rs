//! What waits on the integration branch, and merging it into the base.

use serde::Serialize;

use super::git::{self, Oid};
use super::integration::PREFIX;
use super::{Integration, Repository, Unsynced};
use crate::config::GitDirs;
use crate::error::{Error, Result};

#[derive(Clone, Debug, Serialize)]
pub struct Delivered {
    pub commit: Oid,
    pub subject: String,
    /// The key of the story or other item that the commit delivers.
    pub item: Option<String>,
}

impl Integration {
    /// What is delivered but not landed, oldest first.
    pub async fn unlanded(&self) -> Result<Vec<Delivered>> {
        self.unlanded_at(&self.tip().await?).await
    }

    /// The same if the branch were at `tip`.
    pub async fn unlanded_at(&self, tip: &Oid) -> Result<Vec<Delivered>> {
        if self.is_spent(tip).await? {
            return Ok(Vec::new());
        }
        let range = format!("{}..{tip}", self.base_tip().await?);
        let args = [
            "log",
            "-z",
            "--reverse",
            "--no-merges",
            "--no-show-signature",
            "--format=%H %s%n%(trailers:key=Gangline-Item,valueonly)",
            &range,
        ];
        let delivered = |entry: &String| {
            let mut lines = entry.lines();
            let (commit, subject) = lines.next()?.split_once(' ')?;
            let item = lines.next().map(str::to_owned);
            Some(Delivered { commit: Oid(commit.to_owned()), subject: subject.to_owned(), item })
        };
        Ok(self.repo.git.fields(&args).await?.iter().filter_map(delivered).collect())
    }

    /// What other clones have delivered and pushed, by the remote-tracking branch that has it.
    pub async fn unlanded_on_remotes(&self) -> Result<Vec<(String, Vec<Delivered>)>> {
        let mut found = Vec::new();
        for (tip, name) in refs(&self.repo, &format!("refs/remotes/*/{}", self.branch)).await? {
            found.push((name, self.unlanded_at(&tip).await?));
        }
        Ok(found)
    }

    /// One for each base that has had work delivered.
    pub async fn all(repo: &Repository) -> Result<Vec<Self>> {
        let branches = refs(repo, &format!("refs/heads/{PREFIX}")).await?;
        let bases = branches.iter().filter_map(|(_, name)| name.strip_prefix(PREFIX));
        Ok(bases.map(|base| Self::new(repo.clone(), base)).collect())
    }

    /// Merges the branch into the base, or changes nothing. Returns the base's new tip.
    pub async fn land(&self) -> Result<Oid> {
        let _held = self.lock().await?;
        let from = self.base_tip().await?;
        let joined = self.joined(&format!("Merge {}", self.branch)).await?;
        let checkout = self.repo.checkout_of(&self.base).await?;
        let Some(dirs) = checkout.as_deref().and_then(GitDirs::at) else {
            let name = format!("refs/heads/{}", self.base);
            self.repo.git.text(&["update-ref", &name, joined.as_str(), from.as_str()]).await?;
            return self.note_base(&joined).await.map(|()| joined);
        };
        let git = self.repo.git.at(&dirs.git_dir, &dirs.checkout);
        let args =
            ["merge", "--ff-only", "--no-overwrite-ignore", "--no-autostash", joined.as_str()];
        let mut written = Unsynced::from_now(&[&dirs.checkout]);
        let output = git.attempt(&args, &[]).await?;
        if output.status.success() {
            written.sync().await?;
            return self.note_base(&joined).await.map(|()| joined);
        }
        let complaint = git::trimmed(&output.stderr);
        let files: Vec<_> = complaint.lines().filter_map(|line| line.strip_prefix('\t')).collect();
        if files.is_empty() {
            return Err(git::failure(&args, &output).hint("nothing was changed"));
        }
        let place = (&git, dirs.checkout.as_path());
        if self.repo.forward_over_bug_edits(place, &args, &files, [&from, &joined]).await? {
            written.sync().await?;
            return self.note_base(&joined).await.map(|()| joined);
        }
        Err(Error::input(format!(
            "landing would overwrite uncommitted work in {}",
            files.join(", ")
        ))
        .hint("nothing was changed; commit, stash or move that work, then land again"))
    }
}

/// The tip and short name of each branch that fits `pattern`.
async fn refs(repo: &Repository, pattern: &str) -> Result<Vec<(Oid, String)>> {
    let args = ["for-each-ref", "--format=%(objectname) %(refname:lstrip=2)", pattern];
    let listed = repo.git.text(&args).await?;
    let pairs = listed.lines().filter_map(|line| line.split_once(' '));
    Ok(pairs.map(|(tip, name)| (Oid(tip.to_owned()), name.to_owned())).collect())
}
