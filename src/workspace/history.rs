//! The commits of the user's branch, read in one call.

use chrono::{DateTime, Utc};

use super::{Oid, Repository};
use crate::error::Result;
use crate::paths::RelPath;

#[derive(Clone, Debug)]
pub struct Logged {
    pub commit: Oid,
    pub message: String,
    /// Only where they were asked for.
    pub files: Vec<RelPath>,
}

impl Repository {
    /// What was written since then, newest first. A rebase does not make old work recent.
    pub async fn commits_since(&self, since: DateTime<Utc>) -> Result<Vec<Logged>> {
        self.logged(&format!("--since-as-filter={}", since.to_rfc3339()), since.timestamp()).await
    }

    /// Every commit, newest first, with the files that it changed.
    pub async fn commits_with_files(&self) -> Result<Vec<Logged>> {
        self.logged("--name-only", i64::MIN).await
    }

    async fn logged(&self, option: &str, written_from: i64) -> Result<Vec<Logged>> {
        let mut args = vec!["log", "-z", "--no-show-signature", "--encoding=UTF-8", "--no-renames"];
        // No path is empty, so the empty field before each commit tells where it starts.
        args.extend(["--format=%x00%H %at%n%B", option, "--ignore-missing", "HEAD", "--"]);
        if !self.prefix.is_root() {
            args.push(self.prefix.as_str());
        }
        let commit = |fields: &[String]| {
            let (entry, files) = fields.split_first()?;
            let (head, message) = entry.split_once('\n')?;
            let (id, time) = head.split_once(' ')?;
            let files = files.iter().filter_map(|it| self.in_project(it.trim_start_matches('\n')));
            (time.parse().unwrap_or(0) >= written_from).then(|| Logged {
                commit: Oid::recorded(id),
                message: message.to_owned(),
                files: files.collect(),
            })
        };
        Ok(self.git.fields(&args).await?.split(String::is_empty).filter_map(commit).collect())
    }
}
