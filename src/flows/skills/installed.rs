//! Where a project's skills are.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};
use std::sync::OnceLock;

use crate::config::{Layers, Project, Settings, UserPath};
use crate::error::{Error, Result};
use crate::formats::skill::{SKILL_FILE, Skill};
use crate::journal::{Definitions, Source};
use crate::limits::LIBRARY_FOLDER_DEPTH;
use crate::text;

const USUAL_FOLDERS: [&str; 2] = [".claude/skills", ".agents/skills"];

/// Looked for when first asked for, since most runs use none.
pub struct Skills {
    project: Project,
    /// Absent means those of the settings files.
    configured: Option<Vec<UserPath>>,
    found: OnceLock<Result<Found>>,
}

struct Found {
    /// The first wins.
    places: Vec<PathBuf>,
    /// Each skill's folder, with links resolved.
    skills: BTreeMap<String, PathBuf>,
}

impl Skills {
    pub fn of(project: &Project, settings: Option<&Settings>) -> Self {
        let configured = settings.map(|settings| settings.skills.folders.clone());
        Self { project: project.clone(), configured, found: OnceLock::new() }
    }

    /// By name, whether or not they load.
    pub fn folders(&self) -> Result<&BTreeMap<String, PathBuf>> {
        Ok(&self.found()?.skills)
    }

    pub fn folder(&self, name: &str) -> Result<&Path> {
        self.folders()?.get(name).map(PathBuf::as_path).ok_or_else(|| self.missing(&[name]))
    }

    /// The first of `names` that is installed.
    pub fn first<'a>(&self, names: &'a [String]) -> Result<&'a str> {
        let (installed, names) =
            (self.folders()?, Vec::from_iter(names.iter().map(String::as_str)));
        let first = names.iter().find(|name| installed.contains_key(**name));
        first.copied().ok_or_else(|| self.missing(&names))
    }

    /// The `SKILL.md` of a skill that loads.
    pub fn source(&self, name: &str) -> Result<Source> {
        let path = self.folder(name)?.join(SKILL_FILE);
        let text = text::read_text(&path)?.ok_or_else(|| self.missing(&[name]))?;
        let file = self.shown(&path);
        Skill::parse(&text, &file)?;
        Ok(Source { file, text })
    }

    fn found(&self) -> Result<&Found> {
        self.found.get_or_init(|| self.search()).as_ref().map_err(Error::clone)
    }

    fn search(&self) -> Result<Found> {
        let configured = match &self.configured {
            Some(folders) => folders.clone(),
            None => Layers::load(&self.project, &[])?.settings()?.skills.folders,
        };
        let (root, home) = (&self.project.root, dirs::home_dir());
        let usual = |top: &PathBuf| USUAL_FOLDERS.map(|folder| top.join(folder));
        let configured = configured.iter().filter_map(|it| it.locate(root, home.as_deref()));
        let places = configured.chain(usual(root)).chain(home.iter().flat_map(usual));
        let places: Vec<_> = places.collect();
        let mut skills = BTreeMap::new();
        for place in &places {
            let folders = ignore::WalkBuilder::new(place)
                .standard_filters(false)
                .hidden(true)
                .follow_links(true)
                .max_depth(Some(LIBRARY_FOLDER_DEPTH))
                .sort_by_file_name(Ord::cmp)
                .filter_entry(|entry| !entry.path().parent().is_some_and(is_skill))
                .build();
            for folder in folders.flatten().filter(|entry| is_skill(entry.path())) {
                let (name, real) = (folder.file_name().to_str(), folder.path().canonicalize());
                if let (Some(name), Ok(real)) = (name, real) {
                    skills.entry(name.to_owned()).or_insert(real);
                }
            }
        }
        Ok(Found { places, skills })
    }

    pub(super) fn missing(&self, names: &[&str]) -> Error {
        let error = Error::input(format!("there is no skill `{}`", names.join("` or `")));
        let (Ok(Found { places, skills }), Some(name)) = (self.found(), names.first()) else {
            return error;
        };
        if let Some(folder) = places.iter().map(|place| place.join(name)).find(|it| it.is_dir()) {
            return error.hint(format!("{} has no {SKILL_FILE}", self.shown(&folder)));
        }
        let is_usual = |place: &PathBuf| USUAL_FOLDERS.iter().any(|usual| place.ends_with(usual));
        if let Some(place) = places.iter().find(|place| !is_usual(place) && !place.is_dir()) {
            return error
                .hint(format!("`skills.folders` names {}, which is no folder", place.display()));
        }
        let folders = USUAL_FOLDERS.join(" or ");
        let error =
            error.hint(format!("install it in {folders}, or name its folder in `skills.folders`"));
        match names {
            [name] => error.suggest(name, skills.keys().map(String::as_str)),
            _ => error,
        }
    }

    pub fn shown(&self, path: &Path) -> String {
        path.strip_prefix(&self.project.root).unwrap_or(path).display().to_string()
    }
}

/// The sandbox hides `~/.claude` for the login in it, but a skill's scripts must run.
pub fn hidden_folder(run: &Definitions) -> Option<UserPath> {
    let folder = (!run.skills.is_empty()).then(dirs::home_dir)??.join(USUAL_FOLDERS[0]);
    folder.to_str().filter(|_| folder.is_dir())?.to_owned().try_into().ok()
}

pub(super) fn is_skill(folder: &Path) -> bool {
    folder.join(SKILL_FILE).symlink_metadata().is_ok()
}
