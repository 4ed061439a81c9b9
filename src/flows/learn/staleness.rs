//! Whether the code that an entry is about is still there.

use std::collections::HashMap;

use crate::formats::playbook::{Entry, Label, one_line};
use crate::paths::RelPath;
use crate::text;
use crate::workspace::Files;

/// Tells the leader's marks, which it takes back if the code returns, from those of a person.
const GONE: &str = "is no longer in";

/// A version of the project's files, each read once, with its spacing evened out.
pub struct Sources<'a> {
    files: &'a dyn Files,
    read: HashMap<String, Option<String>>,
}

impl<'a> Sources<'a> {
    pub fn of(files: &'a dyn Files) -> Self {
        Self { files, read: HashMap::new() }
    }

    /// Why the entry is not to be loaded.
    pub fn staleness(&mut self, entry: &Entry) -> Option<String> {
        if let Some(mark) = entry.get(Label::Stale).filter(|mark| !mark.contains(GONE)) {
            return Some(mark.to_owned());
        }
        let file = entry.get(Label::File)?;
        if !self.has(file) {
            return Some(format!("{file} {GONE} the project"));
        }
        let code = entry.get(Label::Code)?;
        (!self.holds(file, code)).then(|| format!("its code {GONE} {file}"))
    }

    /// Whether there is such a file or folder.
    pub fn has(&mut self, file: &str) -> bool {
        self.text(file).is_some()
    }

    pub fn holds(&mut self, file: &str, code: &str) -> bool {
        self.text(file).is_some_and(|text| text.contains(&one_line(code)))
    }

    fn text(&mut self, file: &str) -> Option<&str> {
        if !self.read.contains_key(file) {
            self.read.insert(file.to_owned(), self.load(file));
        }
        self.read.get(file)?.as_deref()
    }

    /// Empty for what exists and is not text.
    fn load(&self, file: &str) -> Option<String> {
        let path = RelPath::new(file).ok()?;
        match self.files.read(&path) {
            Ok(Some(bytes)) => Some(one_line(&text::decode(&bytes, file).unwrap_or_default())),
            Ok(None) => (!self.files.list(&path).ok()?.is_empty()).then(String::new),
            Err(_) => Some(String::new()),
        }
    }
}
