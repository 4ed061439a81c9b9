//! The options that choose a board.

use std::path::{Path, PathBuf};

use clap::Args;

use crate::cli::app::Global;
use crate::config::Project;
use crate::error::{Error, Result};
use crate::paths::RelPath;
use crate::tracker::Choice;

#[derive(Args, Clone, Debug, Default)]
pub struct BoardArgs {
    /// The board's file or folder [default: found through BMAD's config, then the usual places]
    #[arg(long, value_name = "FILE")]
    pub board: Option<PathBuf>,
    /// One of several projects in this repository [default: the active one]
    #[arg(long, value_name = "NAME")]
    pub project: Option<String>,
}

impl BoardArgs {
    pub fn choice(&self, global: &Global, project: &Project) -> Result<Choice> {
        let inside = |path: PathBuf| {
            RelPath::below(&project.root, &path).ok_or_else(|| {
                Error::input(format!(
                    "{} is outside the project {}",
                    path.display(),
                    project.root.display()
                ))
                .hint("point -C at the project that the board belongs to")
            })
        };
        Ok(Choice {
            board: self.absolute(global).map(inside).transpose()?,
            project: self.project.clone(),
        })
    }

    /// The board's path, with links resolved as far as its folders exist.
    pub(super) fn absolute(&self, global: &Global) -> Option<PathBuf> {
        let path = std::path::absolute(global.dir.join(self.board.as_ref()?)).ok()?;
        let resolve =
            |folder: &Path| Some(folder.canonicalize().ok()?.join(path.strip_prefix(folder).ok()?));
        path.ancestors().filter(|folder| folder.is_dir()).find_map(resolve)
    }
}
