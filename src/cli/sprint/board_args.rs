//! The options that choose a board.

use std::path::{Path, PathBuf};

use clap::Args;

use crate::cli::app::Global;
use crate::config::Project;
use crate::error::{Error, Result};
use crate::paths::RelPath;
use crate::tracker::Choice;

const HEADING: &str = "Board options";

#[derive(Args, Clone, Debug, Default)]
pub struct BoardArgs {
    /// The board's file or folder [default: found through BMAD's config, then the usual places]
    #[arg(long, value_name = "FILE", help_heading = HEADING)]
    pub board: Option<PathBuf>,
    /// One of several projects in this repository [default: the active one]
    #[arg(long, value_name = "NAME", help_heading = HEADING)]
    pub project: Option<String>,
}

impl BoardArgs {
    pub fn choice(&self, global: &Global, project: &Project) -> Result<Choice> {
        let board =
            self.board.as_ref().map(|path| inside(&project.root, global, path)).transpose()?;
        Ok(Choice { board, project: self.project.clone() })
    }
}

/// A path from the command line, as part of the project at `root`.
pub(super) fn inside(root: &Path, global: &Global, path: &Path) -> Result<RelPath> {
    absolute(global, path).and_then(|path| RelPath::below(root, &path)).ok_or_else(|| {
        Error::input(format!("{} is outside the project {}", path.display(), root.display()))
            .hint("point -C at the project that it belongs to")
    })
}

/// A path from the command line, with links resolved as far as its folders exist.
pub(super) fn absolute(global: &Global, path: &Path) -> Option<PathBuf> {
    let path = std::path::absolute(global.dir.join(path)).ok()?;
    let resolve =
        |folder: &Path| Some(folder.canonicalize().ok()?.join(path.strip_prefix(folder).ok()?));
    path.ancestors().filter(|folder| folder.is_dir()).find_map(resolve)
}
