//! Finds what a project has written down for those who work on it.

use serde::{Deserialize, Serialize};

use crate::error::Result;
use crate::paths::RelPath;
use crate::tracker::Documents;
use crate::workspace::{Entry, Files};

const RULE_FILES: [&str; 6] =
    ["project-context.md", "AGENTS.md", "CLAUDE.md", "GEMINI.md", ".cursorrules", ".windsurfrules"];
const RULE_FOLDERS: [&str; 2] = [".standards", ".conventions"];
const KNOWLEDGE_FOLDER_PREFIX: &str = ".knowledge";

/// A file or folder that packets name. Agents read it when they need it.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Reference {
    pub path: RelPath,
    pub about: String,
}

pub fn project_knowledge(files: &dyn Files, documents: &Documents) -> Result<Vec<Reference>> {
    let rules =
        files.list(&RelPath::root())?.into_iter().filter(holds_rules).map(|entry| entry.path);
    let mut rules: Vec<_> = rules.chain(documents.project_context.iter().cloned()).collect();
    rules.sort();
    rules.dedup();
    let groups = [
        (&rules, "this project's own rules. Read them first; they outrank your habits."),
        (&documents.architecture, "the architecture, which says how it is built."),
        (&documents.prd, "the product requirements, which say what is wanted and why."),
        (&documents.ux, "the UX design, for anything that a user sees."),
    ];
    let references = groups.into_iter().flat_map(|(paths, about)| {
        condensed(paths).into_iter().map(move |path| Reference { path, about: about.to_owned() })
    });
    Ok(references.collect())
}

/// A document in many shards is named by its folder.
fn condensed(paths: &[RelPath]) -> Vec<RelPath> {
    const MOST_SHARDS_NAMED: usize = 3;
    let named = |shards: &[RelPath]| match shards.first().map(RelPath::parent) {
        Some(folder) if shards.len() > MOST_SHARDS_NAMED && !folder.is_root() => vec![folder],
        _ => shards.to_vec(),
    };
    paths.chunk_by(|a, b| a.parent() == b.parent()).flat_map(named).collect()
}

fn holds_rules(Entry { path, is_folder }: &Entry) -> bool {
    if *is_folder { is_rule_folder(path.name()) } else { is_rule_file(path.name()) }
}

/// Whether a file or folder of this name is taken for a project's rules.
pub fn names_rules(name: &str) -> bool {
    is_rule_folder(name) || is_rule_file(name)
}

fn is_rule_folder(name: &str) -> bool {
    RULE_FOLDERS.contains(&name) || name.starts_with(KNOWLEDGE_FOLDER_PREFIX)
}

fn is_rule_file(name: &str) -> bool {
    RULE_FILES.iter().any(|rules| rules.eq_ignore_ascii_case(name))
}
