//! Runs one of the user's tracker commands.

use std::path::Path;
use std::process::Stdio;

use rustix::process::{Pid, Signal, kill_process_group};
use tokio::io::{AsyncRead, AsyncReadExt};

use crate::config::Span;
use crate::error::{Error, Result};
use crate::limits::INPUT_BYTES;
use crate::text;

pub struct UserCommand<'a> {
    /// The setting's name, such as `complete`.
    pub name: &'a str,
    pub script: &'a str,
    pub folder: &'a Path,
    pub timeout: Span,
}

/// Ends the command and everything that it started, unless it finished by itself.
struct Group(Option<Pid>);

impl Drop for Group {
    fn drop(&mut self) {
        if let Some(leader) = self.0 {
            let _ = kill_process_group(leader, Signal::KILL);
        }
    }
}

impl UserCommand<'_> {
    pub fn setting(&self) -> String {
        format!("planning.commands.{}", self.name)
    }

    /// Returns what the command printed. `id` is the shell's `$1`, and is also put after a script
    /// that does not mention its arguments.
    pub async fn run(&self, id: Option<&str>) -> Result<String> {
        let fail =
            |cause: String| Error::failed(format!("the command {cause}")).at(self.setting(), None);
        let takes_id =
            ["$1", "${1", "$@", "${@", "$*"].iter().any(|mention| self.script.contains(mention));
        let tail = if id.is_some() && !takes_id { " \"$1\"" } else { "" };
        let mut child = tokio::process::Command::new("sh")
            .args(["-c", &format!("{}{tail}", self.script.trim_end()), "gangline"])
            .args(id)
            .current_dir(self.folder)
            .stdin(Stdio::null())
            .stdout(Stdio::piped())
            .stderr(Stdio::piped())
            .process_group(0)
            .spawn()
            .map_err(|cause| fail(format!("cannot be started: {cause}")))?;
        let mut group = Group(child.id().and_then(|id| Pid::from_raw(id.try_into().ok()?)));
        let (stdout, stderr) = (child.stdout.take(), child.stderr.take());
        let finished = async {
            let (stdout, stderr) = tokio::try_join!(self.capture(stdout), self.capture(stderr))?;
            let status = child.wait().await.map_err(|cause| fail(format!("was lost: {cause}")))?;
            Ok::<_, Error>((status, stdout, stderr))
        };
        let (status, stdout, stderr) =
            tokio::time::timeout(self.timeout.0, finished).await.map_err(|_| {
                fail(format!("did not finish within {}", self.timeout)).hint(
                    "check that it does not wait for input, or raise planning.commands.timeout",
                )
            })??;
        group.0 = None;
        if !status.success() {
            const SHOWN_BYTES: usize = 2000;
            let said = if stderr.trim_ascii().is_empty() { stdout } else { stderr };
            let said = String::from_utf8_lossy(&said[said.len().saturating_sub(SHOWN_BYTES)..]);
            let cause = format!("failed ({status}): {}", said.trim());
            return Err(fail(cause.trim_end_matches([':', ' ']).to_owned())
                .hint(format!("try it by hand: {}", self.script)));
        }
        text::decode(&stdout, self.setting())
    }

    async fn capture(&self, pipe: Option<impl AsyncRead + Unpin>) -> Result<Vec<u8>> {
        let mut bytes = Vec::new();
        if let Some(pipe) = pipe {
            let read = pipe.take(INPUT_BYTES + 1).read_to_end(&mut bytes).await;
            read.map_err(|cause| {
                Error::failed(format!("cannot read its output: {cause}")).at(self.setting(), None)
            })?;
        }
        if bytes.len() as u64 > INPUT_BYTES {
            return Err(Error::input(format!(
                "the command printed more than the limit of {} MiB",
                INPUT_BYTES >> 20
            ))
            .at(self.setting(), None)
            .hint("make it print only the stories' fields"));
        }
        Ok(bytes)
    }
}
