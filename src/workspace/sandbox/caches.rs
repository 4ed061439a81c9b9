//! The package caches that commands can write to.
//!
//! Never a tool's whole folder: its programs and settings would later run outside the sandbox.

use std::path::PathBuf;

use super::places::Places;
use super::policy::resolved;

/// A program, and its caches. A command could not create one, so that is done if the program is
/// installed. Projects fetch pnpm, yarn and uv for themselves, so those go by their runtimes.
const FOLDERS: [(&str, &str); 22] = [
    ("cargo", "$CARGO_HOME/registry $CARGO_HOME/git $CARGO_TARGET_DIR|$CARGO_BUILD_TARGET_DIR"),
    ("npm", "$npm_config_cache/_cacache %cache/node-gyp"),
    ("node", "$npm_config_store_dir|$PNPM_HOME/store %cache/pnpm $XDG_STATE_HOME/pnpm"),
    (
        "node",
        "$YARN_CACHE_FOLDER|%cache/yarn $YARN_GLOBAL_FOLDER/cache|~/.yarn/berry/cache \
         $YARN_GLOBAL_FOLDER/metadata|~/.yarn/berry/metadata \
         $YARN_GLOBAL_FOLDER/index|~/.yarn/berry/index",
    ),
    ("bun", "$BUN_INSTALL_CACHE_DIR|~/.bun/install/cache"),
    ("deno", "$DENO_DIR|%cache/deno"),
    ("python3", "$PIP_CACHE_DIR|%cache/pip"),
    ("python3", "$UV_CACHE_DIR|$XDG_CACHE_HOME/uv"),
    (
        "poetry",
        "$POETRY_CACHE_DIR/cache|%cache/pypoetry/cache \
         $POETRY_CACHE_DIR/artifacts|%cache/pypoetry/artifacts",
    ),
    ("pipenv", "$PIPENV_CACHE_DIR|%cache/pipenv"),
    ("go", "$GOMODCACHE|$GOPATH/pkg/mod $GOPATH/pkg/sumdb $GOCACHE|%cache/go-build"),
    ("golangci-lint", "$GOLANGCI_LINT_CACHE|%cache/golangci-lint"),
    ("java", "~/.m2/repository $GRADLE_USER_HOME/caches"),
    ("sbt", "~/.ivy2/cache $COURSIER_CACHE|%cache/coursier"),
    (
        "dotnet",
        "$NUGET_PACKAGES|~/.nuget/packages $NUGET_HTTP_CACHE_PATH|$XDG_DATA_HOME/NuGet/http-cache",
    ),
    ("composer", "$COMPOSER_CACHE_DIR|%cache/composer"),
    ("bundle", "$BUNDLE_USER_CACHE|~/.bundle/cache"),
    ("mix", "$HEX_HOME/packages|~/.hex/packages"),
    ("dart", "$PUB_CACHE/hosted|~/.pub-cache/hosted $PUB_CACHE/_temp|~/.pub-cache/_temp"),
    ("zig", "$ZIG_GLOBAL_CACHE_DIR|$XDG_CACHE_HOME/zig"),
    ("ccache", "$CCACHE_DIR|%cache/ccache"),
    ("sccache", "$SCCACHE_DIR|%cache/sccache"),
];

/// Without these, a build inside the sandbox and one outside would not take turns.
const CARGO_LOCKS: [&str; 2] = ["$CARGO_HOME/.package-cache", "$CARGO_HOME/.package-cache-mutate"];

/// A folder in which a tool keeps programs beside its cache. Sandboxed commands get one of their
/// own, with links to what they share with the user's.
struct StandIn {
    program: &'static str,
    variable: &'static str,
    links: &'static [&'static str],
}

const STAND_INS: [StandIn; 7] = [
    // If it cannot write there, pnpm puts its store in the project.
    StandIn { program: "node", variable: "PNPM_HOME", links: &["store"] },
    StandIn { program: "corepack", variable: "COREPACK_HOME", links: &[] },
    StandIn { program: "npm", variable: "npm_config_cache", links: &["_cacache"] },
    StandIn {
        program: "java",
        variable: "GRADLE_USER_HOME",
        links: &["caches", "gradle.properties", "init.gradle", "init.d"],
    },
    StandIn { program: "java", variable: "MAVEN_USER_HOME", links: &[] },
    StandIn { program: "dotnet", variable: "DOTNET_CLI_HOME", links: &[] },
    StandIn { program: "poetry", variable: "POETRY_VIRTUALENVS_PATH", links: &[] },
];

#[derive(Default)]
pub struct Caches {
    pub writable: Vec<PathBuf>,
    pub variables: Vec<(&'static str, PathBuf)>,
}

impl Caches {
    /// What cannot be created is left out; the tool that needs it will say so.
    pub fn prepare(places: &Places) -> Self {
        let mut caches = Self::default();
        for (program, patterns) in FOLDERS {
            let is_installed = places.has_program(program);
            for folder in patterns.split_whitespace().filter_map(|pattern| places.find(pattern)) {
                if folder.is_dir() || is_installed && std::fs::create_dir_all(&folder).is_ok() {
                    caches.writable.push(resolved(&folder));
                }
            }
        }
        for lock in CARGO_LOCKS.into_iter().filter_map(|pattern| places.find(pattern)) {
            if std::fs::File::options().create(true).append(true).open(&lock).is_ok() {
                caches.writable.push(resolved(&lock));
            }
        }
        for stand_in in STAND_INS.iter().filter(|stand_in| places.has_program(stand_in.program)) {
            if let Some(folder) = stand_in.create(places) {
                caches.writable.push(folder.clone());
                caches.variables.push((stand_in.variable, folder));
            }
        }
        // pnpm refuses a `node_modules` that was installed under another name of the store.
        let store = places.find("$npm_config_store_dir|$PNPM_HOME/store");
        if let Some(store) = store.filter(|_| places.has_program("pnpm")) {
            let names = ["npm_config_store_dir", "pnpm_config_store_dir"];
            caches.variables.extend(names.map(|name| (name, store.clone())));
        }
        caches
    }
}

impl StandIn {
    fn create(&self, places: &Places) -> Option<PathBuf> {
        let folder = places.find("%cache/gangline")?.join(self.variable.to_lowercase());
        std::fs::create_dir_all(&folder).ok()?;
        for name in self.links {
            let (target, link) =
                (places.find(&format!("${}/{name}", self.variable))?, folder.join(name));
            if target.exists() && resolved(&link) != resolved(&target) {
                let _ = std::fs::remove_file(&link);
                let _ = std::os::unix::fs::symlink(target, link);
            }
        }
        Some(resolved(&folder))
    }
}
