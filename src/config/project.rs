//! Finds the project around a folder, and where its state is kept.

use std::path::{Path, PathBuf};

use sha2::{Digest, Sha256};

use super::ClusterSource;
use crate::error::{Error, Result};

/// Folders that mark a project's root when it is not the repository's.
const MARKERS: [&str; 5] = [".gangline", "_bmad", "_bmad-output", ".bmad", ".bmad-core"];

#[derive(Clone, Debug)]
pub struct Project {
    /// Absolute, with symbolic links resolved.
    pub root: PathBuf,
    pub git: Option<GitDirs>,
    pub cluster: ClusterSource,
}

#[derive(Clone, Debug)]
pub struct GitDirs {
    /// The top of the user's checkout.
    pub checkout: PathBuf,
    /// That checkout's own git directory.
    pub git_dir: PathBuf,
    /// The git directory that all worktrees of the repository share.
    pub common_dir: PathBuf,
}

impl Project {
    pub fn discover(start: &Path) -> Result<Self> {
        let start = start.canonicalize().ok().filter(|path| path.is_dir()).ok_or_else(|| {
            Error::input(format!("{} is not a folder", start.display()))
                .hint("pass an existing folder to -C")
        })?;
        let git = start.ancestors().find_map(GitDirs::at);
        let top = git.as_ref().map(|git| git.checkout.as_path());
        let root = start
            .ancestors()
            .find(|dir| Some(*dir) == top || MARKERS.iter().any(|name| dir.join(name).is_dir()))
            .unwrap_or(&start)
            .to_owned();
        Ok(Self { root, git, cluster: ClusterSource::default() })
    }

    pub fn require_git(&self) -> Result<&GitDirs> {
        self.git.as_ref().ok_or_else(|| {
            Error::input(format!("{} is not in a git repository", self.root.display()))
                .hint("run `git init` and commit the project, or point -C at one")
        })
    }

    pub fn name(&self) -> String {
        self.root.file_name().unwrap_or_default().to_string_lossy().into_owned()
    }

    /// The project's committed settings, agents and workflows.
    pub fn own_dir(&self) -> PathBuf {
        self.root.join(".gangline")
    }

    /// Settings files, the one that wins last. They need not exist.
    pub fn config_files(&self) -> Vec<PathBuf> {
        let user = env_dir("XDG_CONFIG_HOME").or_else(dirs::config_dir);
        let dirs = user.map(|dir| dir.join("gangline")).into_iter().chain([self.own_dir()]);
        dirs.map(|dir| dir.join("config.toml")).collect()
    }

    pub fn runs_dir(&self) -> Result<PathBuf> {
        match &self.git {
            Some(git) if env_dir("GANGLINE_STATE_DIR").is_none() => {
                Ok(git.common_dir.join("gangline/runs"))
            }
            _ => Ok(self.state_dir()?.join("runs")),
        }
    }

    /// Outside the repository, so that build tools do not find the worktrees.
    pub fn worktrees_dir(&self) -> Result<PathBuf> {
        Ok(self.state_dir()?.join("worktrees"))
    }

    /// Holds the state of all of this user's projects.
    pub fn state_home() -> Result<PathBuf> {
        let user_state =
            || env_dir("XDG_STATE_HOME").or_else(dirs::state_dir).or_else(dirs::data_local_dir);
        env_dir("GANGLINE_STATE_DIR").or_else(|| Some(user_state()?.join("gangline"))).ok_or_else(
            || {
                Error::input("there is no home folder to keep state in")
                    .hint("set GANGLINE_STATE_DIR to a folder")
            },
        )
    }

    fn state_dir(&self) -> Result<PathBuf> {
        let state = Self::state_home()?;
        let identity = self.git.as_ref().map_or(&self.root, |git| &git.common_dir);
        let digest = Sha256::digest(identity.as_os_str().as_encoded_bytes());
        let hash = crate::text::hex(&digest[..4]);
        let named = if identity.ends_with(".git") { identity.parent() } else { Some(&**identity) };
        let name = named.and_then(Path::file_name).unwrap_or_default().to_string_lossy();
        Ok(state.join(format!("{name}-{hash}")))
    }
}

impl GitDirs {
    /// The layout is read directly, since starting `git` would double the time to a first request.
    pub fn at(checkout: &Path) -> Option<Self> {
        let dot_git = checkout.join(".git");
        let git_dir = match std::fs::read_to_string(&dot_git) {
            Ok(link) => checkout.join(link.strip_prefix("gitdir:")?.trim()),
            Err(_) => dot_git,
        };
        let git_dir = git_dir.canonicalize().ok().filter(|dir| dir.join("HEAD").exists())?;
        let common_dir = match std::fs::read_to_string(git_dir.join("commondir")) {
            Ok(link) => git_dir.join(link.trim()).canonicalize().ok()?,
            Err(_) => git_dir.clone(),
        };
        Some(Self { checkout: checkout.to_owned(), git_dir, common_dir })
    }
}

/// The variables that move settings and state, where they are set, as absolute paths.
pub fn folder_variables() -> impl Iterator<Item = (&'static str, PathBuf)> {
    let names = ["GANGLINE_STATE_DIR", "XDG_STATE_HOME", "XDG_CONFIG_HOME"];
    names.into_iter().filter_map(|name| Some((name, env_dir(name)?)))
}

fn env_dir(name: &str) -> Option<PathBuf> {
    std::path::absolute(std::env::var_os(name)?).ok()
}
