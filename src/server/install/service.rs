//! What to run and where, whichever manager runs it.

use std::path::{Path, PathBuf};

use clap::ValueEnum;
use serde::Serialize;

use super::{launchd, systemd};
use crate::config::{Project, folder_variables};
use crate::error::{Error, Result};
use crate::journal::digest;

const NAME_CHARS: usize = 40;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, ValueEnum)]
#[serde(rename_all = "snake_case")]
pub enum Manager {
    Systemd,
    Launchd,
}

/// No text in it has a control character.
pub struct Service {
    /// Letters, digits and dashes, and different for each project.
    pub(super) name: String,
    pub(super) program: String,
    pub(super) args: Vec<String>,
    pub(super) env: Vec<(&'static str, String)>,
    pub(super) keys_file: String,
    pub(super) home: PathBuf,
    pub(super) config: PathBuf,
}

#[derive(Serialize)]
pub struct Installation {
    pub format: Manager,
    /// Where the manager looks for it.
    pub path: PathBuf,
    pub content: String,
    /// The user's own file of `NAME=value` lines, which the service reads when it starts.
    pub keys_file: String,
    /// What to type once the file is in place.
    pub commands: Vec<String>,
}

impl Manager {
    pub const NATIVE: Self = if cfg!(target_os = "macos") { Self::Launchd } else { Self::Systemd };
}

impl Service {
    /// `options` are those of `serve`.
    pub fn of(project: &Project, options: &[String]) -> Result<Self> {
        let homeless =
            || Error::input("there is no home folder to install into").hint("set HOME to yours");
        let home = dirs::home_dir().ok_or_else(homeless)?;
        // Also on macOS, since the sandbox hides the file of keys in these two places.
        let config = folder_variables().find(|(name, _)| *name == "XDG_CONFIG_HOME");
        let config = config.map_or_else(|| home.join(".config"), |(_, folder)| folder);
        let root = text(&project.root)?;
        let folder = project.root.file_name().unwrap_or_default().to_string_lossy().to_lowercase();
        let words = folder.split(|c: char| !c.is_ascii_alphanumeric()).filter(|it| !it.is_empty());
        let words: Vec<_> = std::iter::once("gangline").chain(words).collect();
        // A service's own PATH would find neither the project's tools nor a coding CLI.
        let path = std::env::var_os("PATH").map(|path| ("PATH", PathBuf::from(path)));
        let env = path.into_iter().chain(folder_variables());
        let args = ["-C", &root, "serve"].into_iter().chain(options.iter().map(String::as_str));
        Ok(Self {
            name: format!("{:.NAME_CHARS$}-{:.8}", words.join("-"), digest(&root)),
            program: text(lasting_executable()?)?,
            args: args.map(text).collect::<Result<_>>()?,
            env: env.map(|(name, value)| Ok((name, text(value)?))).collect::<Result<_>>()?,
            keys_file: text(config.join("gangline/keys.env"))?,
            home,
            config,
        })
    }

    pub fn installation(&self, manager: Manager) -> Installation {
        match manager {
            Manager::Systemd => systemd::installation(self),
            Manager::Launchd => launchd::installation(self),
        }
    }
}

/// The name on the PATH where there is one, since a package manager's own path changes on upgrade.
fn lasting_executable() -> Result<PathBuf> {
    let own = std::env::current_exe().and_then(|path| path.canonicalize()).map_err(|cause| {
        Error::failed(format!("cannot find gangline's own executable: {cause}"))
    })?;
    let path = std::env::var_os("PATH").unwrap_or_default();
    let mut on_path = std::env::split_paths(&path).map(|folder| folder.join("gangline"));
    let is_own =
        |found: &PathBuf| found.is_absolute() && found.canonicalize().is_ok_and(|it| it == own);
    Ok(on_path.find(is_own).unwrap_or(own))
}

fn text(value: impl AsRef<Path>) -> Result<String> {
    let value = value.as_ref();
    let plain = value.to_str().filter(|text| !text.contains(char::is_control));
    plain.map(str::to_owned).ok_or_else(|| {
        Error::input(format!("a service file cannot hold {value:?}"))
            .hint("use a name that is UTF-8 and has no control character")
    })
}
