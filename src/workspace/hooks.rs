//! Runs the user's commit hooks as commands, so that the sandbox holds them like any other.

use std::fs::Metadata;
use std::os::unix::fs::PermissionsExt;
use std::path::PathBuf;

use super::{Oid, Repository, git};
use crate::error::Result;

/// Hooks expect a staged change, and many write to the repository. So each gets a throw-away git
/// directory that borrows the real one's objects. The message, as the hook leaves it, is printed.
pub const HOOK_SCRIPT: &str = r#"set -e
GIT_DIR=$(mktemp -d "${TMPDIR:-/tmp}/hook.XXXXXX")
trap 'rm -rf "$GIT_DIR"' EXIT
export GIT_DIR GIT_WORK_TREE="$PWD"
git init -q --template= -b "$HOOK_BRANCH"
printf '%s\n' "$HOOK_OBJECTS" >"$GIT_DIR/objects/info/alternates"
git update-ref HEAD "$HOOK_PARENT"
git read-tree "$HOOK_TREE"
git update-index -q --refresh || true
printf '%s\n' "$HOOK_MESSAGE" >"$GIT_DIR/COMMIT_EDITMSG"
"$HOOK_PROGRAM" ${HOOK_MESSAGE:+"$GIT_DIR/COMMIT_EDITMSG"} >&2
cat "$GIT_DIR/COMMIT_EDITMSG""#;

#[derive(Clone, Copy)]
pub enum Hook<'a> {
    PreCommit,
    CommitMessage(&'a str),
}

impl Hook<'_> {
    pub fn name(self) -> &'static str {
        match self {
            Self::PreCommit => "pre-commit",
            Self::CommitMessage(_) => "commit-msg",
        }
    }
}

impl Repository {
    /// The environment for [`HOOK_SCRIPT`], or `None` if the user has no such hook. The hook is the
    /// one in their checkout, which no agent can edit.
    pub async fn hook_env(
        &self,
        hook: Hook<'_>,
        branch: &str,
        parent: &Oid,
        tree: &Oid,
    ) -> Result<Option<Vec<(String, String)>>> {
        let Some(program) = self.hook_program(hook).await? else { return Ok(None) };
        let message = if let Hook::CommitMessage(message) = hook { message } else { "" };
        let env = [
            ("HOOK_PROGRAM", program.display().to_string()),
            ("HOOK_OBJECTS", self.dirs.common_dir.join("objects").display().to_string()),
            ("HOOK_BRANCH", branch.to_owned()),
            ("HOOK_PARENT", parent.to_string()),
            ("HOOK_TREE", tree.to_string()),
            ("HOOK_MESSAGE", message.to_owned()),
        ];
        Ok(Some(env.map(|(name, value)| (name.to_owned(), value)).into()))
    }

    pub async fn hook_program(&self, hook: Hook<'_>) -> Result<Option<PathBuf>> {
        let program = self.hooks_dir().await?.join(hook.name());
        let runs = |file: Metadata| file.is_file() && file.permissions().mode() & 0o111 != 0;
        Ok(program.metadata().is_ok_and(runs).then_some(program))
    }

    async fn hooks_dir(&self) -> Result<PathBuf> {
        let args = ["config", "-z", "--type=path", "--get-all", "core.hooksPath"];
        let values = git::fields(&self.bytes_once(&args).await?);
        // The last value is the one with which gangline switches hooks off for its own commands.
        Ok(match values.iter().rev().nth(1) {
            Some(own) => self.dirs.checkout.join(own),
            None => self.dirs.common_dir.join("hooks"),
        })
    }
}
