//! The dialogs in the user's checkout, where they can be read and edited while one runs.

use serde::{Deserialize, Serialize};

use crate::config::{Project, Settings};
use crate::error::{Error, Result};
use crate::formats::dialog::{Dialog, State, Update};
use crate::paths::RelPath;
use crate::text;
use crate::tracker::{Choice, Places};
use crate::workspace::{Disk, Edit, Files};

const FOLDER: &str = "dialogs";
const MAIN_FILE: &str = "dialog.md";

pub struct Dialogs {
    disk: Disk,
    folder: RelPath,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Filed {
    pub name: String,
    pub folder: RelPath,
    pub file: RelPath,
    /// Its state and how far it has come, in words.
    pub progress: String,
    #[serde(flatten)]
    pub dialog: Dialog,
}

#[derive(Default, Serialize, Deserialize)]
pub struct Listing {
    pub folder: RelPath,
    /// Of every folder, whatever is in it.
    pub names: Vec<String>,
    pub pending: Vec<Filed>,
    /// Why each of the others that is not complete cannot be read.
    pub problems: Vec<String>,
}

impl Dialogs {
    pub fn of(project: &Project, settings: &Settings) -> Result<Self> {
        let disk = Disk { root: project.root.clone() };
        let places = Places::discover(&disk, &settings.planning, &Choice::default())?;
        Ok(Self { folder: places.output.join(FOLDER)?, disk })
    }

    /// Oldest first.
    pub fn list(&self) -> Result<Listing> {
        let mut listing = Listing { folder: self.folder.clone(), ..Listing::default() };
        for entry in self.disk.list(&self.folder)?.into_iter().filter(|entry| entry.is_folder) {
            let (name, file) = (entry.path.name(), entry.path.join(MAIN_FILE)?);
            let read = self.disk.read(&file).transpose();
            match read.map(|bytes| Filed::parse(&file, &bytes?)) {
                Some(Ok(filed)) if filed.dialog.state != State::Complete => {
                    listing.pending.push(filed)
                }
                Some(Err(error)) => listing.problems.push(error.with_its_hint()),
                _ => {}
            }
            listing.names.push(name.to_owned());
        }
        Ok(listing)
    }

    /// Safe to repeat with the same `time`.
    pub fn update(&self, name: &str, update: &Update, time: &str) -> Result<Filed> {
        let path = self.folder.join(name)?.join(MAIN_FILE)?;
        let before = self.disk.read(&path)?.ok_or_else(|| {
            Error::input("the dialog's main file is missing")
                .at(&path, None)
                .hint("put it back, and resume")
        })?;
        let after = update.apply(&before, path.as_str(), time)?;
        let filed = Filed::parse(&path, &after)?;
        if after != before {
            self.disk.apply(&[Edit { path, before: Some(before), after }])?;
        }
        Ok(filed)
    }
}

impl Filed {
    fn parse(file: &RelPath, bytes: &[u8]) -> Result<Self> {
        let (dialog, folder) = (Dialog::parse(&text::decode(bytes, file)?, file)?, file.parent());
        let complete = dialog.steps.iter().filter(|step| step.state == State::Complete).count();
        let progress = match dialog.steps.len() {
            0 => format!("{}, no steps yet", dialog.state),
            all => format!("{}, {complete} of {all} steps done", dialog.state),
        };
        Ok(Self { name: folder.name().to_owned(), folder, file: file.clone(), progress, dialog })
    }
}
