//! Where the user's tools keep things, going by the environment.

use std::ffi::OsString;
use std::path::{Path, PathBuf};

/// The folders that other places are named from, and where they are if their variable is not set.
const BASES: [(&str, &str); 11] = [
    ("XDG_CACHE_HOME", "~/.cache"),
    ("XDG_CONFIG_HOME", "~/.config"),
    ("XDG_DATA_HOME", "~/.local/share"),
    ("XDG_STATE_HOME", "~/.local/state"),
    ("CARGO_HOME", "~/.cargo"),
    ("PNPM_HOME", if cfg!(target_os = "macos") { "~/Library/pnpm" } else { "$XDG_DATA_HOME/pnpm" }),
    ("GOPATH", "~/go"),
    ("GRADLE_USER_HOME", "~/.gradle"),
    ("DOCKER_CONFIG", "~/.docker"),
    ("npm_config_cache", "$NPM_CONFIG_CACHE"),
    ("NPM_CONFIG_CACHE", "~/.npm"),
];

pub struct Places {
    variables: Vec<(OsString, OsString)>,
}

impl Places {
    pub fn new(variables: impl IntoIterator<Item = (OsString, OsString)>) -> Self {
        Self { variables: variables.into_iter().collect() }
    }

    pub fn of_this_user() -> Self {
        let home = dirs::home_dir().map(|home| ("HOME".into(), home.into()));
        Self::new(std::env::vars_os().chain(home))
    }

    /// The absolute paths in a variable that holds one, or a list.
    pub fn listed_in(&self, name: &str) -> Vec<PathBuf> {
        let value = self.variables.iter().find(|(own, _)| own == name);
        let paths = value.into_iter().flat_map(|(_, value)| std::env::split_paths(value));
        paths.filter(|path| path.is_absolute()).collect()
    }

    /// `pattern` starts with `/`, `~`, `$VARIABLE`, `%cache` for the system's folder of caches, or
    /// `%support` for macOS's of applications' data.
    /// Of alternatives, joined by `|`, the first whose variable is set counts.
    pub fn find(&self, pattern: &str) -> Option<PathBuf> {
        pattern.split('|').find_map(|pattern| {
            let (start, rest) = pattern.split_once('/').unwrap_or((pattern, ""));
            let base = match start {
                "" => PathBuf::from("/"),
                "~" => self.find("$HOME")?,
                "%cache" if cfg!(target_os = "macos") => self.find("~/Library/Caches")?,
                "%cache" => self.find("$XDG_CACHE_HOME")?,
                "%support" => self.find("~/Library/Application Support")?,
                _ => self.variable(start.strip_prefix('$')?)?,
            };
            Some(base.join(rest).components().collect())
        })
    }

    fn variable(&self, name: &str) -> Option<PathBuf> {
        let usual = || self.find(BASES.iter().find(|(base, _)| *base == name)?.1);
        self.listed_in(name).into_iter().next().or_else(usual)
    }

    pub fn has_program(&self, name: &str) -> bool {
        self.listed_in("PATH").iter().any(|folder| Path::is_file(&folder.join(name)))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_variable_wins_over_the_usual_place_unless_it_is_empty_or_relative() {
        let variables = [("HOME", "/h"), ("GOPATH", "/a:/b"), ("CARGO_HOME", ""), ("X", "off")];
        let places = Places::new(variables.map(|(name, value)| (name.into(), value.into())));
        let find = |pattern| places.find(pattern).unwrap();
        assert_eq!(find("$GOMODCACHE|$GOPATH/pkg/mod"), Path::new("/a/pkg/mod"));
        assert_eq!(find("$CARGO_HOME/git"), Path::new("/h/.cargo/git"));
        assert_eq!(find("$X|$npm_config_cache"), Path::new("/h/.npm"));
        assert_eq!(places.find("$X/y"), None);
    }
}
