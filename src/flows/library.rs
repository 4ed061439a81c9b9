//! The agents, workflows and checklists that a project can use: its own over the built-in ones.

use std::collections::{BTreeMap, BTreeSet};
use std::path::PathBuf;
use std::sync::Arc;

use include_dir::{Dir, include_dir};

use super::foreign_agents::ForeignAgent;
use super::skills::{self, Skills};
use crate::config::{Project, Settings};
use crate::error::{Error, Result};
use crate::journal::Source;
use crate::paths::RelPath;
use crate::text;
use crate::workspace::{Disk, Files};

static AGENTS: Dir = include_dir!("$CARGO_MANIFEST_DIR/agents");
static WORKFLOWS: Dir = include_dir!("$CARGO_MANIFEST_DIR/config/workflows");
static CHECKLISTS: Dir = include_dir!("$CARGO_MANIFEST_DIR/config/checklists");
static TEMPLATES: Dir = include_dir!("$CARGO_MANIFEST_DIR/config/documents");

pub struct Library {
    pub agents: Shelf,
    pub workflows: Shelf,
    pub checklists: Shelf,
    pub skills: Arc<Skills>,
    /// Of documents.
    pub templates: Shelf,
}

/// Files are read when asked for, so a broken one stops only the runs that use it.
pub struct Shelf {
    noun: &'static str,
    root: PathBuf,
    built_in: BTreeMap<String, &'static include_dir::File<'static>>,
    own: BTreeMap<String, RelPath>,
    guests: Guests,
}

/// What was written for other tools. It is found by name, but is not among [`Shelf::names`], and
/// never replaces a built-in.
enum Guests {
    None,
    Agents,
    Skills(Arc<Skills>),
}

impl Library {
    /// With the skills that the settings files name.
    pub fn of(project: &Project) -> Result<Self> {
        Self::new(project, Skills::of(project, None))
    }

    /// For a command whose `--set` may name other skills.
    pub fn under(project: &Project, settings: &Settings) -> Result<Self> {
        Self::new(project, Skills::of(project, Some(settings)))
    }

    fn new(project: &Project, skills: Skills) -> Result<Self> {
        let (skills, yaml) = (Arc::new(skills), ["yaml", "yml"]);
        let agents = Shelf::fill("agent", &AGENTS, project, &["md"])?;
        let workflows = Shelf::fill("workflow", &WORKFLOWS, project, &yaml)?;
        Ok(Self {
            agents: Shelf { guests: Guests::Agents, ..agents },
            workflows: Shelf { guests: Guests::Skills(Arc::clone(&skills)), ..workflows },
            checklists: Shelf::fill("checklist", &CHECKLISTS, project, &yaml)?,
            skills,
            templates: Shelf::fill("template", &TEMPLATES, project, &yaml)?,
        })
    }

    pub fn foreign_agents(&self) -> Vec<ForeignAgent> {
        ForeignAgent::all(&self.agents.root)
    }

    /// The names of the workflows that stand for the installed skills.
    pub fn skill_workflows(&self) -> Result<Vec<String>> {
        Ok(self.skills.folders()?.keys().map(|name| format!("{}{name}", skills::PREFIX)).collect())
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
        let built_in = built_in.filter_map(|file| Some((stem(file.path().to_str()?)?, file)));
        let root = project.root.clone();
        let own =
            Disk { root: root.clone() }.list(&RelPath::new(&format!(".gangline/{noun}s"))?)?;
        let own = own.into_iter().filter_map(|own| Some((stem(own.path.name())?, own.path)));
        Ok(Self {
            noun,
            root,
            built_in: built_in.collect(),
            own: own.collect(),
            guests: Guests::None,
        })
    }

    pub fn names(&self) -> impl Iterator<Item = &str> {
        let names = self.built_in.keys().chain(self.own.keys());
        names.map(String::as_str).collect::<BTreeSet<_>>().into_iter()
    }

    pub fn is_built_in(&self, name: &str) -> bool {
        self.built_in.contains_key(name) && !self.own.contains_key(name)
    }

    pub fn is_replaced(&self, name: &str) -> bool {
        self.built_in.contains_key(name) && self.own.contains_key(name)
    }

    pub fn source(&self, name: &str) -> Result<Source> {
        let Some(path) = self.own.get(name) else { return self.original(name) };
        let bytes = text::read_bytes(&path.under(&self.root))?.ok_or_else(|| self.missing(name))?;
        Ok(Source { file: path.to_string(), text: text::decode(&bytes, path)? })
    }

    /// What `name` would be without the project's own file.
    pub fn original(&self, name: &str) -> Result<Source> {
        let Some(file) = self.built_in.get(name) else { return self.guest(name) };
        Ok(Source {
            file: format!("built-in {}", file.path().display()),
            text: text::decode(file.contents(), name)?,
        })
    }

    fn missing(&self, name: &str) -> Error {
        Error::input(format!("there is no {} `{name}`", self.noun))
    }

    fn guest(&self, name: &str) -> Result<Source> {
        let missing = self.missing(name);
        match (&self.guests, name.strip_prefix(skills::PREFIX)) {
            (Guests::Skills(installed), Some(skill)) => installed.workflow(skill),
            (Guests::Skills(installed), None) if installed.folder(name).is_ok() => {
                Err(missing.hint(format!("did you mean `{}{name}`?", skills::PREFIX)))
            }
            (Guests::Agents, _) => {
                let all = ForeignAgent::all(&self.root);
                let found =
                    all.iter().find(|agent| agent.full_name == name || agent.name() == name);
                let known = all.iter().map(ForeignAgent::name);
                let advice = format!(
                    "write .gangline/agents/{name}.md, or choose from `gangline workflows --agents`"
                );
                let missing =
                    || missing.suggest(name, self.names().chain(known)).unless_close(advice);
                found.ok_or_else(missing)?.source.clone()
            }
            _ => Err(missing.suggest(name, self.names())),
        }
    }
}
