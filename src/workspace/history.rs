//! Lists and finds commits, each time in one call.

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

    /// The newest commit that any of `tips` holds whose message has `line`.
    pub async fn last_saying(&self, tips: &[Oid], line: &str) -> Result<Option<Oid>> {
        if tips.is_empty() {
            return Ok(None);
        }
        let grep = format!("--grep={line}");
        let mut args = vec!["-F", &grep];
        args.extend(tips.iter().map(Oid::as_str));
        self.newest_with(&args, &[line.to_owned()]).await
    }

    /// Of the commits that `git log` lists for `args`, the newest whose message has each of `lines`.
    pub(super) async fn newest_with(&self, args: &[&str], lines: &[String]) -> Result<Option<Oid>> {
        let args = [&["log", "-z", "--no-show-signature", "--format=%H%n%B"], args].concat();
        let log = self.git.fields(&args).await?;
        let has_all = |entry: &&String| lines.iter().all(|line| entry.lines().any(|it| it == line));
        Ok(log.iter().find(has_all).and_then(|entry| entry.lines().next()).map(Oid::recorded))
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
