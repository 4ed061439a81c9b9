//! The repository's commit hooks, as checks of a change and of its message.

use super::{Commit, Work};
use crate::engine::{Flow, Halt};
use crate::error::Result;
use crate::workspace::{HOOK_SCRIPT, Hook, Oid, Script};

const MESSAGE_BYTES: usize = 64 * 1024;

impl Work<'_> {
    pub(super) async fn has_hook(&self, hook: Hook<'_>) -> Result<bool> {
        let is_wanted = self.runner.settings.commit.hooks && !self.is_in_place();
        Ok(is_wanted && self.repo().hook_program(hook).await?.is_some())
    }

    /// `Ok` has the message as the hook left it, and `Err` its complaint.
    pub(super) async fn run_hook(
        &self,
        hook: Hook<'_>,
        tree: &Oid,
    ) -> Result<Result<Option<String>, String>> {
        let (settings, worktree) = (&self.runner.settings, &self.site.worktree);
        if !self.has_hook(hook).await? {
            return Ok(Ok(None));
        }
        let Some(env) =
            self.repo().hook_env(hook, &self.integration.branch, &self.base(), tree).await?
        else {
            return Ok(Ok(None));
        };
        let script = Script::new(HOOK_SCRIPT, &worktree.path, settings.verify.timeout.0);
        let ran = self
            .runner
            .shell
            .run(Script { env: &env, data_limit: Some(MESSAGE_BYTES), ..script })
            .await?;
        if ran.ending.is_success() {
            return Ok(Ok(ran.data));
        }
        Ok(Err(format!("The {} hook {}.\n{}", hook.name(), ran.ending, ran.output)
            .trim_end()
            .to_owned()))
    }

    /// The message to commit with. A hook may add to it, but the trailers must survive.
    pub async fn approved_message(&self, commit: &Commit) -> Flow<String> {
        let edited = self.run_hook(Hook::CommitMessage(&commit.message), &self.base()).await?.map_err(|complaint| {
            Halt::failed(format!(
                "{complaint}\nIt refused `{}`. Under [commit], set `subject` to a form that it accepts, \
                 or `hooks = false`, and start a new run.",
                commit.message.lines().next().unwrap_or_default()
            ))
        })?;
        let keeps_trailers = |text: &String| {
            commit.trailers.iter().all(|trailer| text.lines().any(|line| line == trailer))
        };
        Ok(edited.filter(keeps_trailers).unwrap_or_else(|| commit.message.clone()))
    }
}
