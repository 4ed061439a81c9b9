//! All of a project's playbooks, as some version of its files has them.

use crate::error::Error;
use crate::formats::playbook::{Entry, Playbook, name_of};
use crate::paths::RelPath;
use crate::workspace::Files;

#[derive(Default)]
pub struct Shelf {
    pub books: Vec<Playbook>,
    /// Why some could not be read. They are left as they are, and stop nothing.
    pub problems: Vec<Error>,
}

impl Shelf {
    pub fn read(files: &dyn Files, folder: &RelPath) -> Self {
        let mut shelf = Self::default();
        let listed = files.list(folder).map_err(|error| shelf.problems.push(error));
        for file in listed.unwrap_or_default() {
            if file.is_folder || name_of(file.path.name()).is_none() {
                continue;
            }
            let bytes = files.read(&file.path).map(Option::unwrap_or_default);
            match bytes.and_then(|bytes| Playbook::parse(&file.path, bytes)) {
                Ok(book) => shelf.books.push(book),
                Err(error) => shelf.problems.push(error),
            }
        }
        shelf
    }

    pub fn entries(&self) -> impl Iterator<Item = (&Playbook, &Entry)> {
        self.books.iter().flat_map(|book| book.entries.iter().map(move |entry| (book, entry)))
    }
}
