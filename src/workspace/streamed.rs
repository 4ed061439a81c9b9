//! A supervised program that runs for a long time, and whose output is read as it comes.

use std::ffi::OsString;
use std::io;
use std::path::Path;
use std::process::Stdio;
use std::time::Duration;

use tokio::io::AsyncReadExt;
use tokio::process::{Child, ChildStderr, ChildStdin, ChildStdout};

use super::capture::Capture;
use super::git::LOCATION_VARIABLES;
use super::process_table::{RUN_VARIABLE, end_orphans_of};
use super::{Shell, supervisor_reading};
use crate::error::{IoContext, Result};
use crate::limits::{ERROR_BODY_BYTES, REPLY_BYTES};

const READ_BYTES: usize = 64 * 1024;

pub struct Program<'a> {
    pub path: &'a Path,
    pub args: &'a [OsString],
    pub env: &'a [(&'a str, OsString)],
    /// The variables that it keeps although they hold keys.
    pub keys: &'a [String],
    pub dir: &'a Path,
    pub input: &'a Path,
}

/// Dropping it ends the program and all that it started.
pub struct Streamed {
    child: Child,
    supervisor: u32,
    lifeline: Option<ChildStdin>,
    stdout: Option<ChildStdout>,
    stderr: Option<ChildStderr>,
    unread: Vec<u8>,
    /// How much of `unread` is known to hold no line end.
    searched: usize,
    errors: Capture,
}

pub enum Heard {
    Line(String),
    Exited(i32),
    /// Nothing came on either stream for the time allowed.
    Silence,
}

impl Shell {
    /// Starts `program` outside the sandbox.
    pub fn stream(&self, program: &Program<'_>) -> Result<Streamed> {
        let mut command = supervisor_reading(program.input)?;
        command.arg(program.path).args(program.args).current_dir(program.dir);
        let foreign = self.hidden.iter().filter(|name| !program.keys.contains(name));
        for name in foreign.map(String::as_str).chain(LOCATION_VARIABLES) {
            command.env_remove(name);
        }
        command.envs([("NO_COLOR", "1"), ("GIT_TERMINAL_PROMPT", "0")]).env("PWD", program.dir);
        command.envs(program.env.iter().cloned()).env(RUN_VARIABLE, self.run.as_str());
        command.stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::piped());
        let mut child = command.spawn().cannot("start a program in", program.dir)?;
        Ok(Streamed {
            lifeline: child.stdin.take(),
            stdout: child.stdout.take(),
            stderr: child.stderr.take(),
            supervisor: child.id().unwrap_or_default(),
            child,
            unread: Vec::new(),
            searched: 0,
            errors: Capture::new(ERROR_BODY_BYTES),
        })
    }
}

impl Streamed {
    /// Any byte on either stream starts `patience` again.
    pub async fn next(&mut self, patience: Duration) -> io::Result<Heard> {
        let mut errors = Vec::new();
        loop {
            if let Some(line) = self.whole_line()? {
                return Ok(Heard::Line(line));
            }
            self.unread.reserve(READ_BYTES);
            let is_drained = self.stdout.is_none() && self.stderr.is_none();
            tokio::select! {
                Some(read) = read(&mut self.stdout, &mut self.unread) => if read? == 0 {
                    self.stdout = None;
                    self.unread.push(b'\n');
                },
                Some(read) = read(&mut self.stderr, &mut errors) => {
                    if read? == 0 {
                        self.stderr = None;
                    }
                    self.errors.push(&errors);
                    errors.clear();
                }
                status = self.child.wait(), if is_drained => {
                    return Ok(Heard::Exited(status?.code().unwrap_or(1)));
                }
                () = tokio::time::sleep(patience) => return Ok(Heard::Silence),
            }
        }
    }

    fn whole_line(&mut self) -> io::Result<Option<String>> {
        let Some(end) = self.unread[self.searched..].iter().position(|byte| *byte == b'\n') else {
            self.searched = self.unread.len();
            if self.searched > REPLY_BYTES {
                return Err(io::Error::other(format!("a line is over {} MiB", REPLY_BYTES >> 20)));
            }
            return Ok(None);
        };
        let end = end + std::mem::take(&mut self.searched);
        let line = String::from_utf8_lossy(&self.unread[..end]).into_owned();
        self.unread.drain(..=end);
        Ok(Some(line))
    }

    /// Returns what it wrote to stderr, once it and all that it started are gone.
    pub async fn end(mut self, shell: &Shell) -> String {
        self.lifeline = None;
        if self.child.wait().await.is_ok_and(|status| status.code().is_none()) {
            end_orphans_of(&shell.run, self.supervisor).await;
        }
        self.errors.into_text(&shell.secrets, "Run it by hand to see them.")
    }
}

async fn read(
    pipe: &mut Option<impl AsyncReadExt + Unpin>,
    into: &mut Vec<u8>,
) -> Option<io::Result<usize>> {
    Some(pipe.as_mut()?.read_buf(into).await)
}
