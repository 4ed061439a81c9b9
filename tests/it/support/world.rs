//! A sealed place to run gangline in: its own project, home folder and environment.

use std::path::{Path, PathBuf};
use std::process::{Command, Output, Stdio};

use serde_json::Value;

use super::fidelity::{folder_in_memory, is_hurried};

pub struct World {
    _temp: tempfile::TempDir,
    /// Holds the project and the home folder.
    pub top: PathBuf,
    pub project: PathBuf,
    env: Vec<(String, String)>,
}

impl World {
    /// An empty project folder that is not a repository.
    pub fn new() -> Self {
        let is_hurried = is_hurried();
        let temp = if is_hurried { folder_in_memory() } else { tempfile::tempdir().unwrap() };
        let top = temp.path().canonicalize().unwrap();
        let project = top.join("my project");
        std::fs::create_dir(&project).unwrap();
        std::fs::create_dir(top.join("home")).unwrap();
        let mut world = Self { _temp: temp, top, project, env: Vec::new() };
        if is_hurried || !has_landlock() {
            world.set_env("GANGLINE_SANDBOX", "off");
        }
        world
    }

    /// A repository on `main` with these files committed.
    pub fn repo(files: &[(&str, &str)]) -> Self {
        let world = Self::new();
        world.git(&["init", "-q", "-b", "main", "--template="]);
        for folder in [".git/hooks", ".git/info"] {
            std::fs::create_dir(world.project.join(folder)).unwrap();
        }
        let own = "[user]\nname = Test\nemail = test@example.org\n[maintenance]\nauto = false\n";
        world.write(".git/config", world.read(".git/config") + own);
        files.iter().for_each(|(path, content)| world.write(path, content));
        world.commit("Start");
        world
    }

    pub fn set_env(&mut self, name: &str, value: &str) {
        self.env.push((name.to_owned(), value.to_owned()));
    }

    pub fn write(&self, path: impl AsRef<Path>, content: impl AsRef<[u8]>) {
        let path = self.project.join(path);
        std::fs::create_dir_all(path.parent().unwrap()).unwrap();
        std::fs::write(path, content).unwrap();
    }

    pub fn read(&self, path: impl AsRef<Path>) -> String {
        let path = self.project.join(path);
        std::fs::read_to_string(&path).unwrap_or_else(|e| panic!("{}: {e}", path.display()))
    }

    pub fn commit(&self, message: &str) {
        self.git(&["add", "-A"]);
        self.git(&["commit", "-q", "--allow-empty", "-m", message]);
    }

    /// Runs git, which must succeed, and returns its output without the last line end.
    pub fn git(&self, args: &[&str]) -> String {
        let outcome = Outcome::from(self.sealed("git").args(args).output().unwrap());
        outcome.exits(0).stdout.trim_end().to_owned()
    }

    pub fn command(&self, args: &[&str]) -> Command {
        let mut command = self.sealed(env!("CARGO_BIN_EXE_gangline"));
        command.args(args);
        command
    }

    pub fn run(&self, args: &[&str]) -> Outcome {
        self.command(args).output().unwrap().into()
    }

    pub fn sealed(&self, program: &str) -> Command {
        let mut command = Command::new(program);
        command
            .current_dir(&self.project)
            .stdin(Stdio::null())
            .env_clear()
            .env("PATH", self.bare_path())
            .env("HOME", self.top.join("home"))
            .env("GIT_CONFIG_NOSYSTEM", "1")
            .env("TZ", "UTC")
            .env("GANGLINE_WRITABLE", self.signals())
            .envs(self.env.iter().cloned());
        command
    }

    /// Links to a few plain tools, so that no test can find a coding CLI installed on the machine.
    pub fn bare_path(&self) -> PathBuf {
        const TOOLS: &str = "git sh bash cat chmod cp cut dirname basename env grep head kill ln ls \
                             mkdir mkfifo mktemp mv ps rm sed seq setsid sleep sort tail touch tr uname wc yes";
        let bin = self.top.join("bin");
        if std::fs::create_dir(&bin).is_ok() {
            let path = std::env::var_os("PATH").unwrap();
            for tool in TOOLS.split_whitespace() {
                let mut found = std::env::split_paths(&path).map(|dir| dir.join(tool));
                if let Some(found) = found.find(|path| path.is_file()) {
                    std::os::unix::fs::symlink(found, bin.join(tool)).unwrap();
                }
            }
        }
        bin
    }
}

/// Asks the kernel and not gangline, so that a broken sandbox cannot turn itself off in the tests.
fn has_landlock() -> bool {
    #[cfg(target_os = "linux")]
    {
        use landlock::{AccessFs, CompatLevel, Compatible, Ruleset, RulesetAttr};
        let ruleset = Ruleset::default().set_compatibility(CompatLevel::HardRequirement);
        ruleset.handle_access(AccessFs::Truncate).is_ok()
    }
    #[cfg(not(target_os = "linux"))]
    false
}

#[derive(Debug)]
pub struct Outcome {
    pub code: Option<i32>,
    pub stdout: String,
    pub stderr: String,
}

impl From<Output> for Outcome {
    fn from(output: Output) -> Self {
        Self {
            code: output.status.code(),
            stdout: String::from_utf8_lossy(&output.stdout).into_owned(),
            stderr: String::from_utf8_lossy(&output.stderr).into_owned(),
        }
    }
}

impl Outcome {
    #[track_caller]
    pub fn exits(self, code: i32) -> Self {
        assert_eq!(self.code, Some(code), "stdout:\n{}\nstderr:\n{}", self.stdout, self.stderr);
        self
    }

    /// Asserts that `text` is on stdout or stderr.
    #[track_caller]
    pub fn says(self, text: &str) -> Self {
        let said = format!("{}{}", self.stdout, self.stderr);
        assert!(said.contains(text), "expected `{text}` in:\n{said}");
        self
    }

    #[track_caller]
    pub fn json(&self) -> Value {
        serde_json::from_str(&self.stdout).unwrap_or_else(|e| panic!("{e}: {self:#?}"))
    }
}
