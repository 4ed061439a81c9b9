//! Finds the agents in Claude Code's and Gemini CLI's folders.

use std::path::{Path, PathBuf};

use serde_json::Value;

use crate::agent::FOREIGN_FOLDERS;
use crate::error::Result;
use crate::formats::{front_matter, skill};
use crate::journal::Source;
use crate::limits::LIBRARY_FOLDER_DEPTH;
use crate::text;

pub struct ForeignAgent {
    /// Such as `claude:debugger`.
    pub full_name: String,
    pub source: Result<Source>,
}

impl ForeignAgent {
    /// The project's, and then the user's. Of two with one name, the first counts.
    pub fn all(root: &Path) -> Vec<Self> {
        let mut found = Vec::<Self>::new();
        for top in [Some(root.to_owned()), dirs::home_dir()].into_iter().flatten() {
            for (tool, folder) in FOREIGN_FOLDERS {
                for agent in files_in(&top.join(folder)).filter_map(|it| Self::at(&it, tool, root))
                {
                    if found.iter().all(|earlier| earlier.full_name != agent.full_name) {
                        found.push(agent);
                    }
                }
            }
        }
        found
    }

    pub fn name(&self) -> &str {
        self.full_name.split_once(':').map_or(&self.full_name, |(_, name)| name)
    }

    /// Those tools go by the `name` inside a file. One that cannot be read goes by the file's, so
    /// that using it gives the reason.
    fn at(path: &Path, tool: &str, root: &Path) -> Option<Self> {
        let file = path.strip_prefix(root).unwrap_or(path).display().to_string();
        let text = text::read_text(path).transpose()?;
        let text = text.and_then(|text| skill::check_size(&text, &file).map(|()| text));
        let front = text.as_deref().ok().and_then(front_matter::split);
        let fields = front.map(|front| front.loosely()).unwrap_or_default();
        let name = fields.get("name").and_then(Value::as_str).or(path.file_stem()?.to_str())?;
        let source = text.map(|text| Source { file, text });
        Some(Self { full_name: format!("{tool}:{}", name.trim()), source })
    }
}

fn files_in(folder: &Path) -> impl Iterator<Item = PathBuf> + use<> {
    let entries = ignore::WalkBuilder::new(folder)
        .standard_filters(false)
        .hidden(true)
        .follow_links(true)
        .max_depth(Some(LIBRARY_FOLDER_DEPTH))
        .sort_by_file_name(Ord::cmp)
        .build();
    let paths = entries.flatten().map(ignore::DirEntry::into_path);
    paths.filter(|path| path.extension().is_some_and(|extension| extension == "md"))
}
