//! The folder in which reviewers read a pull request, and what they are told of it.
//!
//! A coding CLI obeys the files of certain names in its working folder, and runs the hooks and
//! servers that they name. So those get other names there, under which they can still be read.

use std::sync::LazyLock;

use regex::Regex;

use super::plan::Commits;
use crate::agent::{Reference, names_rules};
use crate::error::{IoContext, Result};
use crate::flows::Runner;
use crate::flows::work::knowledge_in;
use crate::workspace::{Influence, Oid, Repository, Worktree};

pub const SUFFIX: &str = ".set-aside";

/// Those that only coding CLIs read.
const MORE_RULES: [&str; 3] = ["agents.override.md", "claude.local.md", "context.md"];
const SETTINGS: &str = ".claude .mcp.json .codex .agents .gemini .geminiignore .opencode \
    opencode.json opencode.jsonc bunfig.toml .env .gitattributes .gitignore .ignore .rgignore";

pub struct Place {
    pub worktree: Worktree,
    pub commit: Oid,
    pub knowledge: Vec<Reference>,
    pub set_aside: Vec<String>,
}

impl Place {
    /// Another repository's base is no more trusted than its pull requests.
    pub async fn make(
        runner: &Runner,
        repo: &Repository,
        commits: &Commits,
        is_foreign: bool,
    ) -> Result<Self> {
        let trusted = (!is_foreign).then_some(&commits.base);
        let knowledge = match trusted {
            Some(base) => knowledge_in(&repo.files_at(base).await?.tracked_only(), runner, None)?,
            None => Vec::new(),
        };
        let disarmed = repo.disarm(&commits.head, trusted, influence, SUFFIX).await?;
        let (parent, run) = (runner.project.worktrees_dir()?, &runner.shell.run);
        let inert = repo.without_filters().await?;
        let worktree = Worktree::create(&inert, &parent, run, "review", &disarmed.commit).await?;
        // The pull request may have removed the project's folder.
        std::fs::create_dir_all(worktree.root(repo)).cannot("create", worktree.root(repo))?;
        Ok(Self { worktree, commit: disarmed.commit, knowledge, set_aside: disarmed.set_aside })
    }
}

fn influence(name: &str) -> Option<Influence> {
    // The file system may ignore case, and on macOS takes these two for plain letters as well.
    let name = name.replace('ſ', "s").replace('\u{212a}', "k").to_ascii_lowercase();
    if SETTINGS.split(' ').any(|known| known == name) || name.starts_with(".env.") {
        return Some(Influence::Settings);
    }
    (names_rules(&name) || MORE_RULES.contains(&name.as_str())).then_some(Influence::Rules)
}

/// Claude Code attaches the file that a prompt names as `@path`, wherever it is.
pub fn without_attachments(text: &str) -> String {
    static OUTSIDE: LazyLock<Option<Regex>> =
        LazyLock::new(|| Regex::new(r#"(^|[\s。、？！])@([/~"]|\S*\.\.)"#).ok());
    OUTSIDE
        .as_ref()
        .map_or(text.into(), |outside| outside.replace_all(text, r"$1\@$2"))
        .into_owned()
}
