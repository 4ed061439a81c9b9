//! Finds the PRD, the architecture, the UX design and the epics, whole or sharded.

use serde::{Deserialize, Serialize};

use super::Places;
use crate::error::Result;
use crate::formats::epics::EpicsFile;
use crate::formats::names;
use crate::paths::RelPath;
use crate::tracker::kinds::is_story_name;
use crate::tracker::source::{Source, markdown_files, markdown_stem, named, subfolders};
use crate::tracker::story_files::is_companion;
use crate::workspace::Files;

/// Each is a whole document, or its shards with the index first.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(default)]
pub struct Documents {
    pub prd: Vec<RelPath>,
    pub architecture: Vec<RelPath>,
    pub ux: Vec<RelPath>,
    pub project_context: Option<RelPath>,
}

impl Places {
    pub fn documents(&self, files: &dyn Files) -> Result<Documents> {
        let folders = self.document_folders();
        let everywhere = folders.iter().cloned().chain([RelPath::new("docs")?, RelPath::root()]);
        let context = everywhere
            .filter_map(|folder| named(files, &folder, "project-context.md").transpose())
            .next();
        Ok(Documents {
            prd: find(files, &folders, &["prd", "prds", "gdd"], 2)?,
            architecture: find(files, &folders, &["architecture", "architectures"], 2)?,
            ux: find(files, &folders, &["ux", "front-end-spec"], 2)?,
            project_context: context.transpose()?,
        })
    }

    /// The files that describe the epics, looked for around `board` first.
    pub fn epics_files(&self, files: &dyn Files, board: Option<&RelPath>) -> Result<Vec<RelPath>> {
        let mut folders = Vec::new();
        if let Some(folder) =
            board.map(RelPath::parent).filter(|folder| *folder != self.implementation)
        {
            folders.extend([
                folder.join("planning-artifacts")?,
                folder.parent().join("planning-artifacts")?,
            ]);
            folders.extend(Some(folder).filter(|folder| *folder != self.output));
        }
        folders.extend(self.document_folders());
        folders.extend(self.with_usual(&[&self.implementation], &["docs/prd", "docs/stories"]));
        for folder in &folders {
            let mut found = find(files, std::slice::from_ref(folder), &["epic", "epics"], 1)?;
            found.retain(|path| {
                !is_story_name(path)
                    && (path.name().eq_ignore_ascii_case("epics.md") || has_stories(files, path))
            });
            if !found.is_empty() {
                return Ok(found);
            }
        }
        // Before it is sharded, a v4 PRD holds the epics itself.
        let mut prd = self.documents(files)?.prd;
        prd.retain(|path| has_stories(files, path));
        Ok(prd)
    }

    fn document_folders(&self) -> Vec<RelPath> {
        let mut folders = self.with_usual(&[&self.planning, &self.output], &["docs"]);
        folders.extend(self.knowledge.iter().filter(|_| self.project.is_none()).cloned());
        folders.extend(self.with_usual(&[], &[""]));
        folders
    }
}

/// A file that cannot be read is kept, so that whoever reads it says why.
fn has_stories(files: &dyn Files, path: &RelPath) -> bool {
    Source::require(files, path)
        .map_or(true, |source| !EpicsFile::parse(source.text()).stories.is_empty())
}

/// The files named with one of `words` in the first of `folders` that has any, and the files up to
/// `depth` levels inside a folder so named.
fn find(
    files: &dyn Files,
    folders: &[RelPath],
    words: &[&str],
    depth: usize,
) -> Result<Vec<RelPath>> {
    let is_named = |name: &str| {
        let parts = name.to_lowercase().replace(|c: char| !c.is_alphabetic(), "-");
        let has = |word: &&str| format!("-{parts}-").contains(&format!("-{word}-"));
        words.iter().any(has) && !["tech-spec", "story", "backup", "old"].iter().any(has)
    };
    let is_about = |path: &RelPath| {
        let stem = markdown_stem(path).unwrap_or_default();
        stem.starts_with(['.', '_'])
            || stem.to_lowercase().contains("validation-report")
            || is_companion(&names::words(stem))
    };
    for folder in folders {
        let mut found = markdown_files(files, folder)?;
        found.retain(|path| markdown_stem(path).is_some_and(is_named));
        // A shard is named after its subject, which may well be reviews or reports.
        found.retain(|path| !is_about(path) || (depth == 1 && has_stories(files, path)));
        let mut level = subfolders(files, folder)?;
        // A folder such as `epic-3` holds that epic's stories.
        level.retain(|inner| {
            is_named(inner.name()) && (depth > 1 || !names::has_digit(inner.name()))
        });
        // The whole document wins over its shards, as in BMAD.
        let is_whole = |inner: &RelPath| {
            found.iter().any(|path| {
                markdown_stem(path).is_some_and(|stem| stem.eq_ignore_ascii_case(inner.name()))
            })
        };
        level.retain(|inner| !is_whole(inner));
        for _ in 0..depth {
            for inner in std::mem::take(&mut level) {
                found.extend(
                    markdown_files(files, &inner)?
                        .into_iter()
                        .filter(|path| depth == 1 || !is_about(path)),
                );
                level.extend(subfolders(files, &inner)?);
            }
        }
        if !found.is_empty() {
            let leads = |path: &RelPath| {
                markdown_stem(path)
                    .is_some_and(|stem| stem == "index" || words.contains(&&*stem.to_lowercase()))
            };
            found.sort_by_cached_key(|path| {
                (path.parent(), !leads(path), names::natural_order(path.name()))
            });
            return Ok(found);
        }
    }
    Ok(Vec::new())
}
