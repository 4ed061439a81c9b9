//! Several projects in one repository, each with a folder of its own in the output folder.

use std::fmt;

use serde::{Deserialize, Serialize};

use crate::error::{Error, Result};
use crate::paths::RelPath;
use crate::text::Splice;
use crate::tracker::source::{Source, new_file, subfolders};
use crate::tracker::{Changes, Draft};
use crate::workspace::{Edit, Files};

/// Names the active project. It is each person's own, and never committed.
const POINTER: &str = "_bmad/.current_project";
pub const ARTIFACT_FOLDERS: [&str; 2] = ["planning-artifacts", "implementation-artifacts"];
const OTHER_FOLDERS: [&str; 4] = ["test-artifacts", "knowledge", "docs", "assets"];

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(transparent)]
pub struct ProjectName(String);

impl ProjectName {
    pub fn new(written: &str) -> Result<Self> {
        let written = written.trim();
        let name = written.strip_prefix("_bmad-output/").unwrap_or(written);
        let is_reserved = ARTIFACT_FOLDERS
            .iter()
            .chain(&OTHER_FOLDERS)
            .any(|folder| folder.eq_ignore_ascii_case(name));
        let flaw = if written.starts_with(['/', '\\']) {
            "it is an absolute path"
        } else if name.is_empty() {
            "it is empty"
        } else if name == "." || name.contains("..") || name.eq_ignore_ascii_case(".git") {
            "it points to another folder"
        } else if !name.chars().all(|c| c.is_ascii_alphanumeric() || "._-".contains(c)) {
            "it is not one folder name of letters, digits, dots, dashes and underscores"
        } else if is_reserved {
            "BMAD uses a folder of that name"
        } else {
            return Ok(Self(name.to_owned()));
        };
        Err(Error::input(format!("`{written}` cannot name a project: {flaw}"))
            .hint("use a name such as `mobile-app`"))
    }

    pub fn current(files: &dyn Files) -> Result<Option<Self>> {
        let Some(source) = Source::read(files, &RelPath::new(POINTER)?)? else { return Ok(None) };
        let written = Some(source.text().trim()).filter(|text| !text.is_empty());
        written.map(Self::new).transpose().map_err(|error| {
            error.at(POINTER, 1).hint("choose a project with `gangline sprint project switch NAME`")
        })
    }

    /// The folders of `output` that hold artifacts or a board.
    pub fn all(files: &dyn Files, output: &RelPath) -> Result<Vec<Self>> {
        let mut names = Vec::new();
        for folder in subfolders(files, output)? {
            let is_artifact =
                |name: &str| ARTIFACT_FOLDERS.contains(&name) || name.starts_with("sprint-status");
            if files.list(&folder)?.iter().any(|entry| is_artifact(entry.path.name())) {
                names.extend(Self::new(folder.name()).ok());
            }
        }
        Ok(names)
    }

    /// The project's folder, which must exist.
    pub fn folder(&self, files: &dyn Files, output: &RelPath) -> Result<RelPath> {
        let folder = output.join(&self.0)?;
        if subfolders(files, output)?.contains(&folder) || !files.list(&folder)?.is_empty() {
            return Ok(folder);
        }
        Err(Error::input(format!("there is no project `{self}` in {output}"))
            .hint(format!("create it with `gangline sprint project new {self}`"))
            .suggest(&self.0, Self::all(files, output)?.iter().map(Self::as_str)))
    }

    /// Makes the project's folders, and makes it the active one.
    pub fn create(&self, files: &dyn Files, output: &RelPath) -> Result<Changes> {
        if self.folder(files, output).is_ok() {
            return Err(Error::input(format!("the project `{self}` already exists in {output}"))
                .hint(format!(
                    "make it the active one with `gangline sprint project switch {self}`"
                )));
        }
        let mut changes = Self::activate(Some(self), files)?;
        for folder in ARTIFACT_FOLDERS {
            // git keeps no empty folder.
            changes.edits.push(new_file(output.join(&format!("{self}/{folder}/.gitkeep"))?, ""));
        }
        Ok(changes)
    }

    /// Makes `project`, or none, the active one, and keeps that choice out of git.
    pub fn activate(project: Option<&Self>, files: &dyn Files) -> Result<Changes> {
        let (pointer, mut draft) = (RelPath::new(POINTER)?, Draft::new(files));
        let Some(project) = project else {
            draft.remove(&pointer)?;
            return Ok(draft.into_changes());
        };
        let ignore = pointer.parent().join(".gitignore")?;
        let rules =
            [Source::read(files, &RelPath::new(".gitignore")?)?, Source::read(files, &ignore)?];
        let ignores = |source: &Source| {
            source.text().lines().any(|line| line.trim_end().ends_with(pointer.name()))
        };
        let rule = format!("{}\n", pointer.name());
        draft.add(match &rules {
            _ if rules.iter().flatten().any(ignores) => Vec::new(),
            [_, Some(source)] => source.edit(vec![Splice::insert(0, rule)]),
            [_, None] => vec![new_file(ignore, rule)],
        });
        draft.add(vec![Edit {
            before: files.read(&pointer)?,
            path: pointer,
            after: format!("{project}\n").into(),
        }]);
        Ok(draft.into_changes())
    }

    pub fn as_str(&self) -> &str {
        &self.0
    }
}

impl fmt::Display for ProjectName {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.0)
    }
}
