//! All of a project's playbooks, as some version of its files has them.

use rayon::prelude::*;

use crate::error::{Error, Result};
use crate::formats::playbook::{Entry, Lesson, Playbook, file_name, name_of};
use crate::paths::RelPath;
use crate::workspace::{self, Files};

#[derive(Default)]
pub struct Shelf {
    pub books: Vec<Playbook>,
    /// Why some could not be read. They are left as they are, and stop nothing.
    pub problems: Vec<Error>,
    /// Their names.
    unread: Vec<String>,
}

impl Shelf {
    pub fn read(files: &dyn Files, folder: &RelPath) -> Self {
        let mut shelf = Self::default();
        let listed = files.list(folder).map_err(|error| shelf.problems.push(error));
        let read = |file: &workspace::Entry| {
            let name = name_of(file.path.name())?;
            let bytes = files.read(&file.path).map(Option::unwrap_or_default);
            Some((name, bytes.and_then(|bytes| Playbook::parse(&file.path, bytes))))
        };
        for (name, book) in
            listed.unwrap_or_default().par_iter().filter_map(read).collect::<Vec<_>>()
        {
            match book {
                Ok(book) => shelf.books.push(book),
                Err(error) => {
                    shelf.problems.push(error);
                    shelf.unread.push(name);
                }
            }
        }
        shelf
    }

    /// The playbook of the lesson's keyword, made from the template if there is none.
    pub fn book_for(&mut self, folder: &RelPath, lesson: &Lesson) -> Result<&mut Playbook> {
        let path = folder.join(&file_name(&lesson.keyword))?;
        if self.unread.contains(&lesson.keyword) {
            return Err(Error::input(format!("{path} cannot be read")));
        }
        let known = self.books.iter().position(|book| book.name == lesson.keyword);
        if known.is_none() {
            self.books.push(Playbook::new(&path, lesson.subject)?);
        }
        let place = known.unwrap_or(self.books.len() - 1);
        Ok(&mut self.books[place])
    }

    pub fn entries(&self) -> impl Iterator<Item = (&Playbook, &Entry)> {
        self.books.iter().flat_map(|book| book.entries.iter().map(move |entry| (book, entry)))
    }
}
