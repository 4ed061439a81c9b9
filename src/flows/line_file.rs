//! Counts that outlast a run, as lines of JSON in the git directory, so that reading them opens no
//! log and writing them changes no tracked file.
//!
//! A line may be written twice, as when a step is repeated after a crash, so each names its work.

use std::io::Write;
use std::path::PathBuf;

use serde::Serialize;
use serde::de::DeserializeOwned;

use crate::config::Project;
use crate::journal::digest;

/// `None` where there is no place for state.
pub struct LineFile(Option<PathBuf>);

impl LineFile {
    /// Each project of a repository has its own file in `folder`.
    pub fn of(project: &Project, folder: &str) -> Self {
        let Some(git) = &project.git else {
            let name = format!("{folder}.jsonl");
            return Self(project.runs_dir().ok().map(|runs| runs.with_file_name(name)));
        };
        let own = project.root.strip_prefix(&git.checkout).unwrap_or(&project.root);
        let name = digest(own.as_os_str().as_encoded_bytes());
        Self(Some(git.common_dir.join(format!("gangline/{folder}/{}.jsonl", &name[..16]))))
    }

    /// A count that cannot be written is not worth stopping for.
    pub fn append(&self, line: &impl Serialize) {
        let Some(path) = &self.0 else { return };
        let append = || {
            // The line end comes first, so that a line that a crash cut short spoils no other.
            let line = format!("\n{}", serde_json::to_string(line)?);
            std::fs::create_dir_all(path.parent().unwrap_or(path))?;
            let mut file = std::fs::File::options().create(true).append(true).open(path)?;
            file.write_all(line.as_bytes())
        };
        if let Err(cause) = append() {
            tracing::warn!(file = %path.display(), %cause, "cannot keep a count");
        }
    }

    /// Oldest first, without any that are damaged.
    pub fn read<T: DeserializeOwned>(&self) -> Vec<T> {
        let bytes = self.0.as_ref().and_then(|path| std::fs::read(path).ok()).unwrap_or_default();
        bytes.split(|byte| *byte == b'\n').flat_map(serde_json::from_slice).collect()
    }
}
