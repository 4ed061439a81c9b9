//! Runs the `git` program, always with an explicit git directory.

use std::ffi::{OsStr, OsString};
use std::fmt;
use std::os::unix::process::CommandExt;
use std::path::{Path, PathBuf};
use std::process::{Command, Output, Stdio};
use std::time::SystemTime;

use serde::{Deserialize, Serialize};
use tokio::io::AsyncWriteExt;

use super::aftermath::{folder_written, remove_abandoned_lock};
use super::check_space;
use super::unsynced::sync_names;
use crate::error::{Error, IoContext, Result};

/// Set inside git hooks. They would point any git command at the wrong repository.
pub const LOCATION_VARIABLES: [&str; 6] = [
    "GIT_DIR",
    "GIT_WORK_TREE",
    "GIT_INDEX_FILE",
    "GIT_COMMON_DIR",
    "GIT_OBJECT_DIRECTORY",
    "GIT_PREFIX",
];

const SETTINGS: [&str; 6] = [
    // What the log says was committed must survive a power cut too.
    "core.fsync=objects,reference,index",
    // Hooks and monitors are programs from the repository, which agents can edit.
    "core.hooksPath=/dev/null",
    "core.fsmonitor=false",
    "core.splitIndex=false",
    "core.quotePath=false",
    "gc.auto=0",
];

/// The id of a commit, tree or blob.
#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[serde(transparent)]
pub struct Oid(pub(super) String);

impl Oid {
    /// An id that an event holds as text.
    pub fn recorded(id: &str) -> Self {
        Self(id.to_owned())
    }

    pub fn as_str(&self) -> &str {
        &self.0
    }

    pub fn short(&self) -> &str {
        self.0.get(..8).unwrap_or(&self.0)
    }
}

impl fmt::Display for Oid {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.0)
    }
}

#[derive(Clone, Debug)]
pub struct Git {
    git_dir: PathBuf,
    work_tree: PathBuf,
    env: Vec<(&'static str, OsString)>,
}

impl Git {
    pub fn new(git_dir: &Path, work_tree: &Path) -> Self {
        Self { git_dir: git_dir.to_owned(), work_tree: work_tree.to_owned(), env: Vec::new() }
    }

    /// The same environment, in another worktree.
    pub fn at(&self, git_dir: &Path, work_tree: &Path) -> Self {
        Self { env: self.env.clone(), ..Self::new(git_dir, work_tree) }
    }

    pub fn with_env(&self, name: &'static str, value: impl AsRef<OsStr>) -> Self {
        let mut git = self.clone();
        git.env.push((name, value.as_ref().to_owned()));
        git
    }

    pub(super) fn command(&self, args: &[&str]) -> Command {
        let mut command = Command::new("git");
        for name in LOCATION_VARIABLES {
            command.env_remove(name);
        }
        command.arg("--git-dir").arg(&self.git_dir).arg("--work-tree").arg(&self.work_tree);
        command.args(SETTINGS.iter().flat_map(|setting| ["-c", setting])).args(args);
        command.envs([("GIT_LITERAL_PATHSPECS", "1"), ("GIT_OPTIONAL_LOCKS", "0")]);
        command
            .envs([("GIT_TERMINAL_PROMPT", "0"), ("LC_ALL", "C")])
            .envs(self.env.iter().cloned());
        // In a group of its own, Ctrl-C does not stop git half-way through a write.
        command.current_dir(&self.work_tree).process_group(0);
        command.stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::piped());
        command
    }

    /// Whatever the exit code, unless the disk is full. An object or ref that it made is durable.
    pub async fn attempt(&self, args: &[&str], input: &[u8]) -> Result<Output> {
        #[cfg(test)]
        let _turn = crate::seams::turn().await;
        let (began, common_dir) = (SystemTime::now(), self.common_dir());
        let mut output = self.output(args, input).await?;
        while !output.status.success() && remove_abandoned_lock(common_dir, &output.stderr) {
            output = self.output(args, input).await?;
        }
        if !output.status.success() && !output.stderr.is_empty() {
            check_space(&[&self.work_tree, &self.git_dir], true, &trimmed(&output.stderr))?;
        }
        if let Some(folder) = folder_written(common_dir, args, &output) {
            sync_names(folder, began).await?;
        }
        Ok(output)
    }

    fn common_dir(&self) -> &Path {
        let worktrees = self.git_dir.parent().filter(|parent| parent.ends_with("worktrees"));
        worktrees.and_then(Path::parent).unwrap_or(&self.git_dir)
    }

    async fn output(&self, args: &[&str], input: &[u8]) -> Result<Output> {
        tracing::debug!(?args, "git");
        let spawned = tokio::process::Command::from(self.command(args)).spawn();
        let mut child = spawned.map_err(|cause| self.cannot_start(&cause))?;
        let stdin = child.stdin.take();
        let feed = async move {
            if let Some(mut stdin) = stdin {
                let _ = stdin.write_all(input).await;
            }
        };
        let ((), output) = tokio::join!(feed, child.wait_with_output());
        output.map_err(|cause| self.cannot_start(&cause))
    }

    pub async fn bytes(&self, args: &[&str], input: &[u8]) -> Result<Vec<u8>> {
        let output = self.attempt(args, input).await?;
        if output.status.success() { Ok(output.stdout) } else { Err(failure(args, &output)) }
    }

    /// The output without its last line end.
    pub async fn text(&self, args: &[&str]) -> Result<String> {
        Ok(trimmed(&self.bytes(args, &[]).await?))
    }

    pub async fn oid(&self, args: &[&str]) -> Result<Oid> {
        self.text(args).await.map(Oid)
    }

    /// For questions that git answers with exit code 1 when the answer is no.
    pub async fn query(&self, args: &[&str]) -> Result<Option<String>> {
        let output = self.attempt(args, &[]).await?;
        match output.status.code() {
            Some(0) => Ok(Some(trimmed(&output.stdout))),
            Some(1) => Ok(None),
            _ => Err(failure(args, &output)),
        }
    }

    /// The fields of a command that is given `-z`.
    pub async fn fields(&self, args: &[&str]) -> Result<Vec<String>> {
        Ok(fields(&self.bytes(args, &[]).await?))
    }

    /// The index's tree, once it has `paths` as they are on disk.
    pub(super) async fn tree_with(&self, paths: &[String]) -> Result<Oid> {
        if !paths.is_empty() {
            let args = ["update-index", "-z", "--add", "--remove", "--replace", "--stdin"];
            self.bytes(&args, format!("{}\0", paths.join("\0")).as_bytes()).await?;
        }
        self.oid(&["write-tree"]).await
    }

    pub(super) fn cannot_start(&self, cause: &std::io::Error) -> Error {
        if !self.work_tree.is_dir() {
            return Error::failed(format!("the folder {} is gone", self.work_tree.display()));
        }
        Error::input(format!("cannot run git: {cause}")).hint("install git and put it on PATH")
    }
}

/// git trusts an entry only if it is older than the index, so the copy keeps the original's time.
pub(super) fn copy_index(from: &Path, to: &Path) -> Result<()> {
    let copy = || {
        let written_at = from.metadata()?.modified()?;
        std::fs::copy(from, to)?;
        std::fs::File::options().write(true).open(to)?.set_modified(written_at)
    };
    copy().cannot("write", to)
}

/// Of a path from `ls-files --others`: it is not a repository of its own, and its name is UTF-8.
pub(super) fn is_committable(path: &str) -> bool {
    !path.ends_with('/') && !path.contains(char::REPLACEMENT_CHARACTER)
}

pub(super) fn trimmed(bytes: &[u8]) -> String {
    String::from_utf8_lossy(bytes).trim_end_matches('\n').to_owned()
}

pub(super) fn fields(bytes: &[u8]) -> Vec<String> {
    String::from_utf8_lossy(bytes).split_terminator('\0').map(str::to_owned).collect()
}

pub(super) fn failure(args: &[&str], output: &Output) -> Error {
    let command = args.first().unwrap_or(&"");
    Error::failed(format!("`git {command}` failed: {}", trimmed(&output.stderr)))
}
