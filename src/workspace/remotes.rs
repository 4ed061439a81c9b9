//! Talks to the repository's remotes, with git's own credentials.

use std::collections::HashSet;
use std::os::unix::process::CommandExt;
use std::process::{Command, Output, Stdio};

use super::git::{self, LOCATION_VARIABLES};
use super::{Oid, Repository};
use crate::error::{Error, Result};

const ACCESS_HINT: &str =
    "check that git itself can reach the remote; `gh auth setup-git` signs it in";

impl Repository {
    pub async fn remotes(&self) -> Result<Vec<String>> {
        Ok(self.git.text(&["remote"]).await?.lines().map(str::to_owned).collect())
    }

    /// The remote's URL as it is written, and as `insteadOf` rewrites it. Empty if there is none.
    pub async fn addresses_of(&self, remote: &str) -> Result<Vec<String>> {
        let key = format!("remote.{remote}.url");
        let Some(written) = self.git.query(&["config", "--get-all", &key]).await? else {
            return Ok(Vec::new());
        };
        let rewritten = self.git.text(&["remote", "get-url", "--", remote]).await?;
        Ok(written.lines().take(1).map(str::to_owned).chain([rewritten]).collect())
    }

    /// Gets what `name`, a full ref or a commit's id, is at `source`, which is a remote or a URL.
    /// `None` if there is no such ref. No branch, tag or remote-tracking ref is changed.
    pub async fn fetch(&self, source: &str, name: &str) -> Result<Option<Oid>> {
        let landing = format!("refs/gangline/fetching/{}", uuid::Uuid::new_v4().simple());
        let refspec = format!("{name}:{landing}");
        let mut args = vec!["fetch", "--quiet", "--no-tags", "--no-prune", "--refmap="];
        args.extend(["--no-recurse-submodules", "--no-write-fetch-head", "--no-auto-gc"]);
        // Comparing two branches takes the history back to where they parted.
        args.extend(self.dirs.common_dir.join("shallow").exists().then_some("--unshallow"));
        args.extend(["--", source, &refspec]);
        let output = self.in_foreground(self.git.command(&args)).await?;
        if !output.status.success() {
            let is_missing = git::trimmed(&output.stderr).contains("couldn't find remote ref");
            return if is_missing {
                Ok(None)
            } else {
                Err(git::failure(&args, &output).hint(ACCESS_HINT))
            };
        }
        let commit = self.resolve(&landing).await?;
        self.git.text(&["update-ref", "-d", &landing]).await?;
        Ok(commit)
    }

    /// Never by force. It is the user's push, so their `pre-push` hook runs: Git LFS uploads in it.
    pub async fn push(&self, remote: &str, commit: &Oid, branch: &str) -> Result<()> {
        let refspec = format!("{commit}:refs/heads/{branch}");
        let args = ["push", "--porcelain", "--no-follow-tags", "--", remote, &refspec];
        let mut command = Command::new("git");
        for name in LOCATION_VARIABLES {
            command.env_remove(name);
        }
        command
            .arg("--git-dir")
            .arg(&self.dirs.git_dir)
            .args(args)
            .current_dir(&self.dirs.checkout);
        let output = self.in_foreground(command).await?;
        if output.status.success() {
            return Ok(());
        }
        let report = git::trimmed(&output.stdout);
        if !["(fetch first)", "(non-fast-forward)"].iter().any(|why| report.contains(why)) {
            let said = format!("{report}\n{}", git::trimmed(&output.stderr));
            return Err(Error::failed(format!(
                "cannot push {branch} to {remote}: {}",
                said.trim()
            ))
            .hint(format!("unless a hook refused it, {ACCESS_HINT}")));
        }
        Err(Error::failed(format!("{branch} on {remote} has commits that yours does not")).hint(format!(
            "take them in with `git switch {branch} && git pull --no-rebase {remote} {branch} && \
             git switch -`, or delete that branch if its work is merged"
        )))
    }

    /// The commits of `tip` that none of `known` has.
    pub async fn commits_beyond(&self, tip: &Oid, known: &[Oid]) -> Result<HashSet<Oid>> {
        let mut args = vec!["rev-list", tip.as_str(), "--not"];
        args.extend(known.iter().map(Oid::as_str));
        Ok(self.git.text(&args).await?.lines().map(|id| Oid(id.to_owned())).collect())
    }

    /// In this process's group, where SSH can ask for a passphrase and Ctrl-C ends the wait.
    async fn in_foreground(&self, mut command: Command) -> Result<Output> {
        command.process_group(rustix::process::getpgrp().as_raw_nonzero().get());
        command.stdin(Stdio::null()).stdout(Stdio::piped()).stderr(Stdio::piped());
        let output = tokio::process::Command::from(command).kill_on_drop(true).output().await;
        output.map_err(|cause| self.git.cannot_start(&cause))
    }
}
