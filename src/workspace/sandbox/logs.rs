//! Finds the run logs of all the user's projects, since each holds its leader's token.

use std::path::{Path, PathBuf};

use super::places::Places;
use super::policy::{entries, resolved};
use crate::config::Project;
use crate::error::Result;
use crate::journal::{RunId, digest};

/// A link to each project's logs. `GANGLINE_STATE_DIR` does not move it, as leaders differ in that.
const INDEX: &str = "$XDG_STATE_HOME/gangline/logs";

pub struct Logs {
    own: PathBuf,
    /// Has a folder for each project.
    state: Option<PathBuf>,
    index: Option<PathBuf>,
}

impl Logs {
    pub(super) fn of(project: &Project) -> Result<Self> {
        Ok(Self {
            own: resolved(&project.runs_dir()?),
            state: project.worktrees_dir()?.ancestors().nth(2).map(Path::to_owned),
            index: Places::of_this_user().find(INDEX),
        })
    }

    /// Lets the sandboxes of other projects hide this one's logs. A run can do without.
    pub fn announce(project: &Project) {
        let Ok(Self { own, index: Some(index), .. }) = Self::of(project) else { return };
        let link = index.join(&digest(own.as_os_str().as_encoded_bytes())[..16]);
        if !link.is_symlink() {
            entries(&index)
                .filter(|old| !old.exists())
                .for_each(|old| _ = std::fs::remove_file(old));
            let _ = std::fs::create_dir_all(&index);
            let _ = std::os::unix::fs::symlink(own, link);
        }
    }

    pub(super) fn hold(&self, path: &Path) -> bool {
        path.starts_with(&self.own)
    }

    pub(super) fn everywhere(&self) -> Vec<PathBuf> {
        let announced = self.index.iter().flat_map(|index| entries(index));
        let in_state = self.state.iter().flat_map(|state| entries(state)).map(|at| at.join("runs"));
        let others = announced.chain(in_state).filter_map(|logs| logs.canonicalize().ok());
        others.chain([self.own.clone()]).collect()
    }

    /// The token's file is one of them.
    pub(super) fn files_of(&self, run: &RunId) -> impl Iterator<Item = PathBuf> + use<> {
        entries(&self.own.join(run.as_str())).filter(|path| path.is_file())
    }
}
