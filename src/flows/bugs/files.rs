//! Finds `bugs.md` and `bugs.yaml`, and saves changes to both.

use serde::{Deserialize, Serialize};

use crate::config::Settings;
use crate::engine::Ctx;
use crate::error::Result;
use crate::formats::bugs::{LEDGER, PAGE, Register, Stamp};
use crate::paths::RelPath;
use crate::tracker::{Choice, Places};
use crate::workspace::{Disk, Edit, Files};

/// Neither need exist yet.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct BugFiles {
    pub ledger: RelPath,
    pub page: RelPath,
}

impl BugFiles {
    pub fn locate(files: &dyn Files, settings: &Settings, choice: &Choice) -> Result<Self> {
        if let Some(folder) = &settings.bugs.folder {
            let folder = RelPath::new(folder).map_err(|error| error.at("bugs.folder", None))?;
            return Self::inside(files, &folder);
        }
        let places = Places::discover(files, &settings.planning, choice)?;
        let mut folders = vec![places.output.clone(), places.implementation, places.planning];
        if places.project.is_none() {
            folders.extend([RelPath::new("docs")?, RelPath::root()]);
        }
        for folder in &folders {
            let found = Self::inside(files, folder)?;
            // Other files have these names too, but a broken pair of ours must be heard of.
            let is_in_use = |it: Register| it.has_inbox() || !it.records().is_empty();
            let seems_ours = || *folder == places.output || files.read(&found.page) != Ok(None);
            if found.read(files).map_or_else(|_| seems_ours(), is_in_use) {
                return Ok(found);
            }
        }
        Self::inside(files, &places.output)
    }

    /// Those of a project that has a `bugs.yaml`.
    pub fn in_use(files: &dyn Files, settings: &Settings, choice: &Choice) -> Result<Option<Self>> {
        let found = Self::locate(files, settings, choice)?;
        Ok(files.read(&found.ledger).is_ok_and(|bytes| bytes.is_some()).then_some(found))
    }

    fn inside(files: &dyn Files, folder: &RelPath) -> Result<Self> {
        let entries = files.list(folder)?;
        let named = |name: &str| {
            let found = entries.iter().filter(|it| it.path.name().eq_ignore_ascii_case(name));
            found.map(|it| it.path.clone()).max().map_or_else(|| folder.join(name), Ok)
        };
        Ok(Self { ledger: named(LEDGER)?, page: named(PAGE)? })
    }

    pub fn paths(&self) -> [RelPath; 2] {
        [self.ledger.clone(), self.page.clone()]
    }

    pub fn read(&self, files: &dyn Files) -> Result<Register> {
        self.parse([files.read(&self.ledger)?, files.read(&self.page)?])
    }

    fn parse(&self, saved: [Option<Vec<u8>>; 2]) -> Result<Register> {
        let [ledger, page] = saved.map(Option::unwrap_or_default);
        Register::parse([(&self.ledger, ledger), (&self.page, page)])
    }

    /// What `change` does to the files, in the order in which to save it.
    pub(super) fn edits<T>(
        &self,
        files: &dyn Files,
        change: impl FnOnce(&mut Register) -> Result<T>,
    ) -> Result<(T, Vec<Edit>)> {
        let before = [files.read(&self.ledger)?, files.read(&self.page)?];
        let mut register = self.parse(before.clone())?;
        let result = change(&mut register)?;
        let edits = self.paths().into_iter().zip(before).zip(register.into_bytes());
        let edits = edits.map(|((path, before), after)| Edit { path, before, after });
        let changes = |edit: &Edit| edit.before.as_deref().unwrap_or_default() != edit.after;
        Ok((result, edits.filter(changes).collect()))
    }

    pub(super) fn save<T>(
        &self,
        disk: &Disk,
        change: impl Fn(&mut Register) -> Result<T>,
    ) -> Result<T> {
        let once = || {
            let (result, edits) = self.edits(disk, &change)?;
            disk.apply(&edits).map(|()| result)
        };
        // Another run, or an editor, may have saved in between.
        once().or_else(|_| once())
    }
}

/// Only for use inside a step.
pub(super) fn stamp(ctx: &Ctx) -> Stamp {
    Stamp { date: crate::clock::local().date_naive(), run: ctx.run().to_string() }
}
