//! The text of new epics and stories.

use crate::formats::names;
use crate::formats::yaml::{inline_list, quote};

/// The section of an epic that lists its stories.
pub const SEQUENCE: &str = "Story Sequence";

/// `NN-name`.
pub fn numbered_name(number: usize, title: &str) -> String {
    format!("{number:02}-{}", names::slug(title))
}

pub struct NewPage<'a> {
    pub title: &'a str,
    /// A story's type. An epic has none.
    pub kind: Option<&'a str>,
    pub status: &'a str,
    /// The epic's folder.
    pub folder: &'a str,
    pub depends_on: &'a [String],
    pub metadata: &'a [(&'a str, String)],
    /// Headings and their text. Text without a heading comes right below the title.
    pub sections: &'a [(&'a str, &'a str)],
}

impl NewPage<'_> {
    pub fn text(&self) -> String {
        let mut text = format!("---\ntitle: {}\n", quote(self.title));
        text += &match self.kind {
            Some(kind) => format!("type: {kind}\nstatus: {}\nepic: {}\n", self.status, self.folder),
            None => format!("epic: {}\nstatus: {}\n", quote(digits_of(self.folder)), self.status),
        };
        text += &format!("depends_on: {}\n", inline_list(self.depends_on));
        if !self.metadata.is_empty() {
            text += "metadata:\n";
            text.extend(
                self.metadata.iter().map(|(key, value)| format!("  {key}: {}\n", quote(value))),
            );
        }
        text += &format!("---\n\n# {}\n", self.title);
        for (heading, body) in self.sections {
            text.extend((!heading.is_empty()).then(|| format!("\n## {heading}\n")));
            text.extend((!body.is_empty()).then(|| format!("\n{body}\n")));
        }
        text
    }
}

/// The `NN` of `NN-name`, as written.
pub fn digits_of(name: &str) -> &str {
    name.split('-').next().unwrap_or_default()
}
