//! A folder for a skill's passing files. Each command has a `$TMPDIR` of its own, which neither
//! the next command nor a helper can read.

use std::path::Path;

use crate::error::{IoContext, Result};
use crate::journal::{StepKey, digest};
use crate::paths::RelPath;
use crate::workspace::Confined;

pub struct Scratch {
    files: Confined,
    pub folder: RelPath,
}

impl Scratch {
    /// The same folder for each leader that works on `step`. git ignores it.
    pub fn open(files: Confined, run: &str, step: &StepKey) -> Result<Self> {
        let name = digest(format!("{run}/{step}"));
        let folder = files.resolve(&format!(".gangline/tmp/{}", &name[..8]))?;
        let rules = folder.join(".gitignore")?;
        files.write(&rules, b"*\n").cannot("write", rules.as_str())?;
        Ok(Self { files, folder })
    }

    /// What will not go does no harm.
    pub fn remove(self) {
        // An agent may have put a link on the way.
        if !self.files.resolve(self.folder.as_str()).is_ok_and(|real| real == self.folder) {
            return;
        }
        let (root, folder) = (self.files.root(), self.folder.under(self.files.root()));
        let _ = std::fs::remove_dir_all(&folder);
        let parents = folder.ancestors().skip(1).take_while(|parent: &&Path| *parent != root);
        parents.for_each(|parent| drop(std::fs::remove_dir(parent)));
    }
}
