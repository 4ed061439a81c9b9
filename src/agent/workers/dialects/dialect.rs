//! What gangline needs to know of a CLI.

use std::ffi::OsString;
use std::path::{Path, PathBuf};

use super::claude::Claude;
use super::codex::Codex;
use super::gemini::Gemini;
use super::opencode::Opencode;
use crate::agent::tools::Tool;
use crate::agent::workers::signs::Sign;
use crate::config::Effort;
use crate::error::{IoContext, Result};
use crate::journal::Usd;
use crate::llm::CliKind;

pub trait Dialect {
    /// The variables that may hold its own vendor's key.
    fn keys(&self, model: Option<&str>) -> &'static [&'static str];

    fn cost_report(&self) -> CostReport;

    /// Whether a session can go on in another folder than the one that it began in.
    fn sessions_move(&self) -> bool;

    fn launch(&mut self, job: &Job<'_>) -> Result<Launch>;

    /// `None` for a line that is not known: CLIs add events all the time.
    fn read(&mut self, line: &str) -> Option<Vec<Sign>>;
}

/// When a CLI says what its work cost.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum CostReport {
    Never,
    ByReply,
    AtEnd,
}

pub fn dialect(kind: CliKind) -> Box<dyn Dialect> {
    match kind {
        CliKind::ClaudeCode => Box::<Claude>::default(),
        CliKind::Codex => Box::<Codex>::default(),
        CliKind::Gemini => Box::<Gemini>::default(),
        CliKind::Opencode => Box::<Opencode>::default(),
    }
}

/// The prompt is not here: every CLI reads it from stdin.
pub struct Job<'a> {
    pub system: &'a str,
    pub tools: &'a [Tool],
    pub model: Option<&'a str>,
    pub effort: Option<Effort>,
    pub session: Option<&'a str>,
    /// The most that the session may have cost by the end.
    pub budget: Option<Usd>,
    /// Variables that its shell commands should not see.
    pub keys: &'a [String],
    pub network: bool,
    pub user_args: &'a [String],
    /// A private folder that lasts as long as the CLI runs.
    pub scratch: &'a Path,
}

#[derive(Default)]
pub struct Launch {
    pub args: Vec<OsString>,
    pub env: Vec<(&'static str, OsString)>,
}

impl Job<'_> {
    pub fn file(&self, name: &str, content: &str) -> Result<PathBuf> {
        let path = self.scratch.join(name);
        std::fs::write(&path, content).cannot("write", &path)?;
        Ok(path)
    }

    /// The CLI's names for the role's tools.
    pub(super) fn granted(&self, names: &[(Tool, &'static str)]) -> Vec<&'static str> {
        names.iter().filter(|(tool, _)| self.tools.contains(tool)).map(|(_, name)| *name).collect()
    }

    pub(super) fn effort(&self) -> Option<&'static str> {
        self.effort.map(|effort| match effort {
            Effort::Low => "low",
            Effort::Medium => "medium",
            Effort::High => "high",
        })
    }
}

impl Launch {
    pub(super) fn args(&mut self, args: impl IntoIterator<Item = impl Into<OsString>>) {
        self.args.extend(args.into_iter().map(Into::into));
    }

    /// Left out if there is no value.
    pub(super) fn option(&mut self, flag: &str, value: Option<impl Into<OsString>>) {
        self.args.extend(value.into_iter().flat_map(|value| [flag.into(), value.into()]));
    }
}
