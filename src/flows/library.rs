//! The agents, workflows and checklists that a project can use: its own over the built-in ones.

use std::collections::BTreeMap;
use std::path::PathBuf;

use include_dir::{Dir, include_dir};

use crate::config::Project;
use crate::error::{Error, Result};
use crate::journal::Source;
use crate::paths::RelPath;
use crate::text;
use crate::workspace::{Disk, Files};

static AGENTS: Dir = include_dir!("$CARGO_MANIFEST_DIR/agents");
static WORKFLOWS: Dir = include_dir!("$CARGO_MANIFEST_DIR/config/workflows");
static CHECKLISTS: Dir = include_dir!("$CARGO_MANIFEST_DIR/config/checklists");

pub struct Library {
    pub agents: Shelf,
    pub workflows: Shelf,
    pub checklists: Shelf,
}

/// Files are read when asked for, so a broken one stops only the runs that use it.
pub struct Shelf {
    noun: &'static str,
    root: PathBuf,
    entries: BTreeMap<String, Entry>,
}

enum Entry {
    BuiltIn(&'static include_dir::File<'static>),
    Own(RelPath),
}

impl Library {
    pub fn of(project: &Project) -> Result<Self> {
        Ok(Self {
            agents: Shelf::fill("agent", &AGENTS, project, &["md"])?,
            workflows: Shelf::fill("workflow", &WORKFLOWS, project, &["yaml", "yml"])?,
            checklists: Shelf::fill("checklist", &CHECKLISTS, project, &["yaml", "yml"])?,
        })
    }
}

impl Shelf {
    fn fill(
        noun: &'static str,
        built_in: &'static Dir,
        project: &Project,
        extensions: &[&str],
    ) -> Result<Self> {
        let stem = |name: &str| {
            let (stem, extension) = name.rsplit_once('.')?;
            let known = extensions.iter().any(|known| known.eq_ignore_ascii_case(extension));
            let is_readme = stem.eq_ignore_ascii_case("readme");
            (known && !stem.starts_with('.') && !is_readme).then(|| stem.to_owned())
        };
        let built_in = built_in.files();
        let built_in =
            built_in.filter_map(|file| Some((stem(file.path().to_str()?)?, Entry::BuiltIn(file))));
        let root = project.root.clone();
        let own =
            Disk { root: root.clone() }.list(&RelPath::new(&format!(".gangline/{noun}s"))?)?;
        let own =
            own.into_iter().filter_map(|own| Some((stem(own.path.name())?, Entry::Own(own.path))));
        Ok(Self { noun, root, entries: built_in.chain(own).collect() })
    }

    pub fn names(&self) -> impl Iterator<Item = &str> {
        self.entries.keys().map(String::as_str)
    }

    pub fn is_built_in(&self, name: &str) -> bool {
        matches!(self.entries.get(name), Some(Entry::BuiltIn(_)))
    }

    pub fn source(&self, name: &str) -> Result<Source> {
        let missing = || Error::input(format!("there is no {} `{name}`", self.noun));
        match self.entries.get(name).ok_or_else(|| missing().suggest(name, self.names()))? {
            Entry::BuiltIn(file) => Ok(Source {
                file: format!("built-in {}", file.path().display()),
                text: text::decode(file.contents(), name)?,
            }),
            Entry::Own(path) => {
                let bytes = text::read_bytes(&path.under(&self.root))?.ok_or_else(missing)?;
                Ok(Source { file: path.to_string(), text: text::decode(&bytes, path)? })
            }
        }
    }
}
