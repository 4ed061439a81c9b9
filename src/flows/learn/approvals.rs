//! The checks that a person has approved.
//!
//! They are kept in the git directory, which no agent can write and no clone brings along, as a
//! file for each command, named by the hash of its exact text.

use std::path::PathBuf;

use crate::config::Project;
use crate::error::{Error, IoContext, Result};
use crate::journal::digest;
use crate::workspace::{RUN_VARIABLE, write_atomically};

pub struct Approvals {
    /// `None` outside git.
    dir: Option<PathBuf>,
}

impl Approvals {
    pub fn of(project: &Project) -> Self {
        Self {
            dir: project.git.as_ref().map(|git| git.common_dir.join("gangline/approved-checks")),
        }
    }

    pub fn is_empty(&self) -> bool {
        let listed = self.dir.as_ref().and_then(|dir| dir.read_dir().ok());
        listed.is_none_or(|mut files| files.next().is_none())
    }

    pub fn has(&self, command: &str) -> bool {
        self.dir.as_ref().is_some_and(|dir| dir.join(digest(command)).is_file())
    }

    pub fn set(&self, command: &str, approved: bool) -> Result<()> {
        // The sandbox refuses the write as well. This holds where it is off.
        if std::env::var_os(RUN_VARIABLE).is_some() {
            return Err(Error::input("a command that a run started cannot decide about checks")
                .hint("run this yourself, at your own terminal"));
        }
        let dir = self.dir.as_ref().ok_or_else(|| {
            Error::input("approvals are kept in the git directory, and there is none")
                .hint("run `git init` and commit the project")
        })?;
        let file = dir.join(digest(command));
        match approved {
            true => write_atomically(&file, command.as_bytes()),
            false if file.exists() => std::fs::remove_file(&file).cannot("remove", &file),
            false => Ok(()),
        }
    }
}
