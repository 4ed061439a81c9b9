//! A gangline process that is still at work, and ways to keep it at a known point.

use std::io::{BufRead, BufReader, Read};
use std::path::PathBuf;
use std::process::{Child, ChildStderr, Stdio};
use std::sync::{Arc, Condvar, Mutex};
use std::time::Duration;

use rustix::process::{Pid, Signal};

use super::{Outcome, World};

const PATIENCE: Duration = Duration::from_secs(60);

pub struct Running {
    child: Child,
    stderr: BufReader<ChildStderr>,
    said: String,
}

impl World {
    pub fn spawn(&self, args: &[&str]) -> Running {
        let mut child =
            self.command(args).stdout(Stdio::piped()).stderr(Stdio::piped()).spawn().unwrap();
        Running { stderr: BufReader::new(child.stderr.take().unwrap()), child, said: String::new() }
    }

    /// A folder outside the project in which commands leave signs of what they did.
    pub fn signals(&self) -> PathBuf {
        let path = self.top.join("signals");
        std::fs::create_dir_all(&path).unwrap();
        path
    }

    /// A named pipe. Reading it blocks until a command writes to it, which tells a test where that
    /// command is without any sleeping.
    pub fn pipe(&self, name: &str) -> PathBuf {
        let path = self.signals().join(name);
        assert!(self.sealed("mkfifo").arg(&path).status().unwrap().success());
        path
    }
}

impl Running {
    /// Blocks until a line with `text` appears on stderr.
    #[track_caller]
    pub fn wait_for(&mut self, text: &str) {
        loop {
            let start = self.said.len();
            assert_ne!(
                self.stderr.read_line(&mut self.said).unwrap(),
                0,
                "no `{text}` in:\n{}",
                self.said
            );
            if self.said[start..].contains(text) {
                return;
            }
        }
    }

    /// Returns false if the process ended before printing so many more lines.
    pub fn skip_lines(&mut self, count: usize) -> bool {
        (0..count).all(|_| self.stderr.read_line(&mut self.said).unwrap() != 0)
    }

    pub fn pid(&self) -> Pid {
        Pid::from_child(&self.child)
    }

    pub fn signal(mut self, signal: Signal) -> Outcome {
        rustix::process::kill_process(self.pid(), signal).unwrap();
        self.wait()
    }

    pub fn kill(self) -> Outcome {
        self.signal(Signal::KILL)
    }

    pub fn finish(mut self) -> Outcome {
        self.wait()
    }

    fn wait(&mut self) -> Outcome {
        let (mut stdout, mut pipe) = (String::new(), self.child.stdout.take().unwrap());
        std::thread::scope(|scope| {
            scope.spawn(|| pipe.read_to_string(&mut stdout).unwrap());
            self.stderr.read_to_string(&mut self.said).unwrap();
        });
        Outcome {
            code: self.child.wait().unwrap().code(),
            stdout,
            stderr: std::mem::take(&mut self.said),
        }
    }
}

impl Drop for Running {
    fn drop(&mut self) {
        let _ = self.child.kill();
        let _ = self.child.wait();
    }
}

/// Holds a model's reply back until the test lets it go.
#[derive(Clone, Default)]
pub struct Hold(Arc<(Mutex<bool>, Condvar)>);

impl Hold {
    pub fn wait(&self) {
        let (released, changed) = &*self.0;
        let waited =
            changed.wait_timeout_while(released.lock().unwrap(), PATIENCE, |released| !*released);
        assert!(!waited.unwrap().1.timed_out(), "a held reply was never released");
    }

    pub fn release(&self) {
        *self.0.0.lock().unwrap() = true;
        self.0.1.notify_all();
    }
}

/// A zombie that nobody has reaped yet counts as ended.
pub fn is_alive(pid: &str) -> bool {
    let pid = pid.trim();
    let exists =
        rustix::process::test_kill_process(Pid::from_raw(pid.parse().unwrap()).unwrap()).is_ok();
    exists
        && !std::fs::read_to_string(format!("/proc/{pid}/stat"))
            .is_ok_and(|stat| stat.contains(") Z "))
}
