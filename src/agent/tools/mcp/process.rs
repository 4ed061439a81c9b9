//! A server's process, under the same supervisor as a shell command.

use std::ffi::OsString;
use std::os::fd::AsRawFd;
use std::path::{Path, PathBuf};
use std::process::Stdio;
use std::time::Duration;

use rustix::io::{FdFlags, fcntl_setfd};
use tokio::net::unix::pipe::Sender;
use tokio::process::{Child, ChildStderr, ChildStdout};
use tokio::task::JoinHandle;

use crate::config::McpServer;
use crate::journal::Secrets;
use crate::workspace::{Capture, RUN_VARIABLE, Shell, supervisor_reading};

/// What a program needs to be found, to find its caches and to reach the network.
const INHERITED: &str = "PATH HOME USER LOGNAME SHELL TMPDIR TZ LANG LC_ALL LC_CTYPE \
                         XDG_CACHE_HOME XDG_CONFIG_HOME XDG_DATA_HOME XDG_RUNTIME_DIR \
                         HTTP_PROXY HTTPS_PROXY NO_PROXY http_proxy https_proxy no_proxy \
                         SSL_CERT_FILE SSL_CERT_DIR NODE_EXTRA_CA_CERTS";
/// For a server to exit by itself once its input has closed.
const GRACE: Duration = Duration::from_secs(2);
const STDERR_BYTES: usize = 2048;

/// Dropping it ends the server and all that it started.
pub struct Process {
    supervisor: Child,
    stderr: JoinHandle<Capture>,
}

pub struct Launch<'a> {
    pub server: &'a McpServer,
    pub shell: &'a Shell,
    pub project: &'a Path,
    pub dir: &'a Path,
}

impl Launch<'_> {
    /// A relative path starts in the user's checkout: a worktree lacks what git ignores.
    fn program(&self) -> PathBuf {
        let command = &self.server.command;
        if command.contains('/') { self.project.join(command) } else { command.into() }
    }

    fn environment(&self) -> impl Iterator<Item = (&str, OsString)> {
        let is_open = |name: &&str| !self.shell.hidden.iter().any(|hidden| hidden == name);
        let secret = self.server.secret_env.iter().map(String::as_str);
        let passed = INHERITED.split_whitespace().filter(is_open).chain(secret);
        passed
            .filter_map(|name| Some((name, std::env::var_os(name)?)))
            .chain(self.server.env.iter().map(|(name, value)| (name.as_str(), value.into())))
            .chain([(RUN_VARIABLE, self.shell.run.as_str().into())])
    }

    /// Returns the process with its output and its input.
    pub fn spawn(&self) -> std::io::Result<(Process, ChildStdout, Sender)> {
        let (inherited, input) = std::io::pipe()?;
        let by_name = PathBuf::from(format!("/dev/fd/{}", inherited.as_raw_fd()));
        let mut command = supervisor_reading(&by_name).map_err(std::io::Error::other)?;
        command.arg(self.program()).args(&self.server.args).current_dir(self.dir);
        command.env_clear().envs(self.environment());
        command.stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::piped());
        fcntl_setfd(&inherited, FdFlags::empty())?;
        let mut supervisor = command.spawn()?;
        drop(inherited);

        let pipes = supervisor.stdout.take().zip(supervisor.stderr.take());
        let (output, stderr) = pipes.ok_or(std::io::ErrorKind::BrokenPipe)?;
        let process = Process { supervisor, stderr: tokio::spawn(drain(stderr)) };
        Ok((process, output, Sender::from_owned_fd(input.into())?))
    }
}

impl Process {
    /// Returns once it is gone, with what it wrote to stderr. Its input should be closed first.
    pub async fn end(mut self, secrets: &Secrets) -> String {
        let lifeline = self.supervisor.stdin.take();
        let _ = tokio::time::timeout(GRACE, self.supervisor.wait()).await;
        drop(lifeline);
        let _ = self.supervisor.wait().await;
        match tokio::time::timeout(GRACE, self.stderr).await {
            Ok(Ok(said)) => said.into_text(secrets, "Run the server by hand to see them."),
            _ => String::new(),
        }
    }
}

async fn drain(stderr: ChildStderr) -> Capture {
    let mut capture = Capture::new(STDERR_BYTES);
    capture.read_all(stderr).await;
    capture
}
