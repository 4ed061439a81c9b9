//! Runs shell commands for agents, checks and workflows: supervised, sandboxed, timed, without keys.

use std::fmt;
use std::path::Path;
use std::process::Stdio;
use std::time::Duration;

use serde::{Deserialize, Serialize};
use tokio::io::BufReader;
use tokio::net::unix::pipe::Receiver;
use tokio::process::Command;

use super::capture::Capture;
use super::check_space;
use super::executable::supervisor;
use super::git::LOCATION_VARIABLES;
use super::process_table::{RUN_VARIABLE, end_orphans_of};
use super::sandbox::{Receipt, SANDBOXED, Sandbox};
use crate::config::Span;
use crate::error::{IoContext, Result};
use crate::journal::{RunId, Secrets};
use crate::limits::{ARGUMENT_BYTES, TOOL_OUTPUT_BYTES};

const SEE_THE_REST: &str = "To see them, send the output to a file and search that.";
/// Where orphans cannot be adopted, one may keep the pipes open after its command has ended.
const LAST_OUTPUT: Duration = Duration::from_secs(2);

pub struct Shell {
    pub run: RunId,
    /// Names of the variables that hold provider keys.
    pub hidden: Vec<String>,
    pub secrets: Secrets,
    /// `None` if the user has turned it off.
    pub sandbox: Option<Sandbox>,
}

pub struct Script<'a> {
    pub text: &'a str,
    pub dir: &'a Path,
    pub env: &'a [(String, String)],
    pub timeout: Duration,
    /// Keeps up to this many bytes of stdout apart, as data. Otherwise it is mixed with stderr.
    pub data_limit: Option<usize>,
    /// If so, it can write to the worktree or checkout that holds `dir`, and little else.
    pub sandboxed: bool,
}

impl<'a> Script<'a> {
    pub fn new(text: &'a str, dir: &'a Path, timeout: Duration) -> Self {
        Self { text, dir, env: &[], timeout, data_limit: None, sandboxed: true }
    }

    /// Why the system would refuse `text` as a command or a variable's value.
    pub fn problem_with(text: &str) -> Option<String> {
        if text.len() > ARGUMENT_BYTES {
            return Some(format!("is longer than {} KiB", ARGUMENT_BYTES >> 10));
        }
        text.contains('\0').then(|| "holds a NUL character".to_owned())
    }
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Ran {
    pub ending: Ending,
    /// Both streams in the order written, or stderr alone if stdout was kept apart.
    pub output: String,
    /// `None` if stdout was not kept apart, or passed its limit.
    pub data: Option<String>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Ending {
    Exited(i32),
    TimedOut(Span),
}

impl Ending {
    pub fn is_success(self) -> bool {
        self == Self::Exited(0)
    }
}

impl fmt::Display for Ending {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Exited(code) => write!(f, "exited with {code}"),
            Self::TimedOut(limit) => write!(f, "was stopped at its time limit of {limit}"),
        }
    }
}

impl Shell {
    /// Dropping the future ends the command and all that it started. If the sandbox cannot be
    /// enforced the command never starts, and that is an error, not an [`Ending`]. So is a full disk.
    pub async fn run(&self, script: Script<'_>) -> Result<Ran> {
        #[cfg(test)]
        let _turn = crate::seams::turn().await;
        let sandbox = self.sandbox.as_ref().filter(|_| script.sandboxed);
        let supervisor = self.supervisor(&script, sandbox)?;
        let watched = self.watch(supervisor, &script, sandbox.is_some()).await;
        let (mut ran, receipt) = watched.cannot("run a command in", script.dir)?;
        for printed in ran.data.iter().chain([&ran.output]) {
            check_space(&[script.dir], !ran.ending.is_success(), printed)?;
        }
        if let (Some(sandbox), Some(receipt), Ending::Exited(code)) = (sandbox, receipt, ran.ending)
        {
            let receipt = receipt?;
            let printed = [ran.data.as_deref().unwrap_or_default(), &ran.output];
            if code != 0
                && let Some(hint) = printed.iter().find_map(|text| sandbox.hint(&receipt, text))
            {
                ran.output = format!("{}\n{hint}\n", ran.output.trim_end());
            }
        }
        Ok(ran)
    }

    fn supervisor(&self, script: &Script<'_>, sandbox: Option<&Sandbox>) -> Result<Command> {
        let mut command = Command::from(supervisor()?);
        command.args(sandbox.map(|_| SANDBOXED));
        command.args(["sh", "-c", script.text]).current_dir(script.dir);
        for name in self.hidden.iter().map(String::as_str).chain(LOCATION_VARIABLES) {
            command.env_remove(name);
        }
        if let Some(sandbox) = sandbox {
            sandbox.prepare(command.as_std_mut(), &self.run, script.dir)?;
        }
        // Test runners take CI as the sign not to watch for changes or ask questions.
        command.envs([("CI", "true"), ("NO_COLOR", "1"), ("GIT_TERMINAL_PROMPT", "0")]);
        command.envs(script.env.iter().cloned()).env(RUN_VARIABLE, self.run.as_str());
        Ok(command)
    }

    async fn watch(
        &self,
        mut supervisor: Command,
        script: &Script<'_>,
        expects_receipt: bool,
    ) -> std::io::Result<(Ran, Option<Result<Receipt>>)> {
        let (output_pipe, stderr) = std::io::pipe()?;
        let (data_pipe, data) = std::io::pipe()?;
        let stdout =
            if script.data_limit.is_some() { data.try_clone() } else { stderr.try_clone() }?;
        drop(data);
        let mut output_pipe = BufReader::new(Receiver::from_owned_fd(output_pipe.into())?);
        let data_pipe = Receiver::from_owned_fd(data_pipe.into())?;

        let mut child = supervisor.stdin(Stdio::piped()).stdout(stdout).stderr(stderr).spawn()?;
        drop(supervisor);
        let (lifeline, pid) = (child.stdin.take(), child.id());

        let mut output = Capture::new(TOOL_OUTPUT_BYTES);
        let mut data = Capture::new(script.data_limit.unwrap_or(0));
        let mut receipt = None;
        let ending = async {
            let in_time = tokio::time::timeout(script.timeout, child.wait()).await;
            drop(lifeline);
            let status = child.wait().await?;
            if let (None, Some(killed)) = (status.code(), pid) {
                end_orphans_of(&self.run, killed).await;
            }
            std::io::Result::Ok(match in_time {
                Ok(_) => Ending::Exited(status.code().unwrap_or(1)),
                Err(_) => Ending::TimedOut(Span(script.timeout)),
            })
        };
        let ending = {
            let read_output = async {
                if expects_receipt {
                    receipt = Some(Receipt::receive(&mut output_pipe).await);
                }
                output.read_all(output_pipe).await;
            };
            let reading = futures::future::join(read_output, data.read_all(data_pipe));
            let reading = futures::future::maybe_done(reading);
            tokio::pin!(reading, ending);
            let ending = tokio::select! {
                ending = &mut ending => ending,
                () = &mut reading => ending.await,
            };
            let _ = tokio::time::timeout(LAST_OUTPUT, reading).await;
            ending?
        };
        let data = script.data_limit.filter(|_| !data.is_cut()).map(|_| data);
        let ran = Ran {
            ending,
            output: output.into_text(&self.secrets, SEE_THE_REST),
            data: data.map(|data| data.into_text(&self.secrets, SEE_THE_REST)),
        };
        Ok((ran, receipt))
    }
}
