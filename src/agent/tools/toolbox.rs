//! Runs a tool call as a durable step, so that a crash neither loses nor doubles its effect.

use std::path::{Path, PathBuf};
use std::rc::Rc;
use std::time::Duration;

use schemars::JsonSchema;
use serde::Deserialize;

use super::catalogue::{Call, Told, result_of};
use super::files::{self, EditFile, ReadFile};
use super::mcp::{Connections, Servers};
use super::writers::Writers;
use crate::agent::{Changed, Workplace};
use crate::engine::{Ctx, Flow};
use crate::error::{Error, Result};
use crate::journal::{ToolCall, ToolFinished, ToolIntent, ToolResult, ToolStarted, digest};
use crate::limits::TOOL_OUTPUT_BYTES;
use crate::paths::RelPath;
use crate::workspace::{Confined, Script, Shell, Unsynced, check_space, clip};

pub const INTERRUPTED: &str = "This call was interrupted by a restart, and was not run again. It may \
                           have done all, some or none of its work: check before you repeat it.";
const SEE_THE_REST: &str = "To see them, ask for less: an offset and limit, or a narrower search.";

/// Run a command with `sh -c` in the working folder. There is no stdin. Whatever it leaves running
/// is ended when it exits, so start, use and stop a server in one command. Write only there and in
/// `$TMPDIR`, which is emptied after each command.
#[derive(Deserialize, JsonSchema)]
pub struct RunShell {
    command: String,
    /// Seconds to allow, if less than the run's limit.
    timeout: Option<u64>,
}

pub struct Toolbox {
    pub servers: Servers,
    pub shell: Rc<Shell>,
    pub shell_timeout: Duration,
    pub run_logs: PathBuf,
    pub playbooks: RelPath,
    pub writers: Writers,
}

impl Toolbox {
    pub async fn run(
        &self,
        ctx: &Ctx,
        call: &ToolCall,
        parsed: Result<Call, String>,
        place: &Workplace,
        connections: &mut Connections,
    ) -> Flow<ToolResult> {
        let finished = ctx.once(async || {
            let told = match parsed {
                Ok(parsed) => self.perform_and_note(ctx, parsed, place, connections).await?,
                Err(malformed) => Err(malformed),
            };
            Ok(ToolFinished { result: result_of(call, told) })
        });
        Ok(finished.await?.result)
    }

    /// A call that only reads takes no checkpoint.
    async fn perform_and_note(
        &self,
        ctx: &Ctx,
        call: Call,
        place: &Workplace,
        connections: &mut Connections,
    ) -> Flow<Told> {
        let (file, changing) = match &call {
            Call::ReadFile(_) | Call::ListFiles(_) | Call::Grep(_) => (None, None),
            Call::WriteFile(write) => (Some(write.path().to_owned()), None),
            Call::EditFile(edit) => (Some(edit.path().to_owned()), None),
            Call::Shell(_) | Call::Mcp(_) => (None, place.changing()),
        };
        let told = self.perform(ctx, call, place, connections).await?;
        let changed = changing.map(|_ended| Changed::Anything);
        if let Some(changed) =
            changed.or(file.as_deref().filter(|_| told.is_ok()).map(Changed::File))
        {
            place.checkpoint(ctx, changed).await?;
        }
        Ok(told)
    }

    async fn perform(
        &self,
        ctx: &Ctx,
        call: Call,
        place: &Workplace,
        connections: &mut Connections,
    ) -> Flow<Told> {
        let shown = |text| self.shown(text);
        Ok(match call {
            Call::ReadFile(read) => self.read(&read, place)?,
            Call::ListFiles(list) => {
                let root = place.root_for_reading(list.path());
                self.search(place, root, move |files| list.run(files)).await?
            }
            Call::Grep(grep) => {
                let root = place.root_for_reading(grep.path());
                self.search(place, root, move |files| grep.run(files)).await?
            }
            // Writing a whole file twice is the same as writing it once.
            Call::WriteFile(write) => {
                let _alone = self.writers.exclude_others(place.root.join(write.path())).await;
                let (secrets, playbooks) = (self.shell.secrets.clone(), self.playbooks.clone());
                self.on_files(&place.root, move |files| {
                    write.prepare(files, &secrets)?.outside(&playbooks)?.commit(files)
                })
                .await?
            }
            Call::EditFile(edit) => self.edit(ctx, edit, place).await?,
            Call::Shell(_) | Call::Mcp(_) if ctx.recorded::<ToolStarted>().is_some() => {
                Err(INTERRUPTED.to_owned())
            }
            Call::Shell(run) => self.shell(ctx, &run, place).await?,
            Call::Mcp(call) => {
                let mut written = Unsynced::from_now(&[&place.root]);
                let told =
                    Box::pin(connections.call(ctx, &self.servers, call, &place.root)).await?;
                let (Ok(text) | Err(text)) = &told;
                check_space(&[&place.root], told.is_err(), text)?;
                written.sync().await?;
                told.map(shown).map_err(shown)
            }
        })
    }

    /// One file of a limited size takes less time than a hand-off to another thread.
    pub fn read(&self, read: &ReadFile, place: &Workplace) -> Flow<Told> {
        let files = Confined::open(place.root_for_reading(read.path()), &self.run_logs)?;
        Ok(told(read.run(&files))?.map(|text| self.shown(text)))
    }

    async fn search(
        &self,
        place: &Workplace,
        root: &Path,
        work: impl FnOnce(&Confined) -> Result<String> + Send + 'static,
    ) -> Flow<Told> {
        let heading =
            if root == place.root { String::new() } else { format!("In {}:\n", root.display()) };
        Ok(self.on_files(root, work).await?.map(|found| self.shown(heading + &found)))
    }

    fn shown(&self, text: String) -> String {
        clip(&self.shell.secrets.redact(&text), TOOL_OUTPUT_BYTES, SEE_THE_REST)
    }

    async fn edit(&self, ctx: &Ctx, edit: EditFile, place: &Workplace) -> Flow<Told> {
        let _alone = self.writers.exclude_others(place.root.join(edit.path())).await;
        if ctx.view(|view| view.edits().is_open(ctx.key())) {
            let path = edit.path().to_owned();
            if let Ok((path, bytes)) =
                self.on_files(&place.root, move |all| files::existing(all, &path)).await?
                && ctx.view(|view| view.edits().was_made(ctx.key(), &digest(bytes)))
            {
                return Ok(Ok(files::wrote(&path)));
            }
        }
        let playbooks = self.playbooks.clone();
        let prepare = move |files: &Confined| edit.prepare(files)?.outside(&playbooks);
        let pending = match self.on_files(&place.root, prepare).await? {
            Ok(pending) => pending,
            Err(refusal) => return Ok(Err(refusal)),
        };
        ctx.record(ToolStarted { intent: pending.intent(&place.root) }).await?;
        self.on_files(&place.root, move |files| pending.commit(files)).await
    }

    async fn shell(&self, ctx: &Ctx, run: &RunShell, place: &Workplace) -> Flow<Told> {
        if let Some(problem) = Script::problem_with(&run.command) {
            return Ok(Err(format!("The command {problem}. Write it to a file, and run that.")));
        }
        ctx.record(ToolStarted { intent: ToolIntent::Opaque }).await?;
        let asked = run.timeout.filter(|seconds| *seconds > 0).map(Duration::from_secs);
        let timeout = asked.map_or(self.shell_timeout, |asked| asked.min(self.shell_timeout));
        let mut written = Unsynced::from_now(&[&place.root]);
        let ran = self.shell.run(Script::new(&run.command, &place.root, timeout)).await?;
        written.sync().await?;
        let told = format!("The command {}.\n{}", ran.ending, ran.output);
        Ok(if ran.ending.is_success() { Ok(told) } else { Err(told) })
    }

    async fn on_files<T: Send + 'static>(
        &self,
        root: &Path,
        work: impl FnOnce(&Confined) -> Result<T> + Send + 'static,
    ) -> Flow<Result<T, String>> {
        #[cfg(test)]
        let _turn = crate::seams::turn().await;
        let (root, run_logs) = (root.to_owned(), self.run_logs.clone());
        let task = tokio::task::spawn_blocking(move || {
            Confined::open(&root, &run_logs).map(|files| work(&files))
        });
        let outcome =
            task.await.map_err(|cause| Error::failed(format!("a tool broke: {cause}")))??;
        told(outcome)
    }
}

fn told<T>(outcome: Result<T>) -> Flow<Result<T, String>> {
    match outcome {
        // No agent can mend this, and it must not be taken for the agent's failure.
        Err(error) if error.is_disk_full() => Err(error.into()),
        outcome => Ok(outcome.map_err(|error| error.with_its_hint())),
    }
}
