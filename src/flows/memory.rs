//! Picks, from the user's own notes, those that bear on a question.

use std::collections::HashSet;
use std::path::{Path, PathBuf};

use crate::error::{Error, Result};
use crate::limits::NOTES_BYTES;
use crate::text;
use crate::workspace::clip;

const MOST_FILES: usize = 2000;
const SHORTEST_WORD: usize = 4;

pub fn folders(written: &[String], root: &Path) -> Result<Vec<PathBuf>> {
    let folder = |written: &String| {
        let in_home =
            written.strip_prefix("~/").and_then(|rest| Some(std::env::home_dir()?.join(rest)));
        Some(in_home.unwrap_or_else(|| root.join(written))).filter(|path| path.exists()).ok_or_else(
            || {
                Error::input(format!("the memory folder `{written}` does not exist"))
                    .hint("correct `memory` under [deliver]")
            },
        )
    };
    written.iter().map(folder).collect()
}

/// Those that share most words with `about` come first, up to the limit. Empty if there are none.
pub fn relevant(folders: &[PathBuf], about: &str) -> String {
    let wanted = words(about);
    let files = folders.iter().flat_map(|folder| {
        ignore::WalkBuilder::new(folder).standard_filters(false).hidden(true).build()
    });
    let is_note =
        |path: &PathBuf| path.extension().is_some_and(|kind| kind == "md" || kind == "txt");
    let read = |path: PathBuf| {
        let note = text::read_text(&path).ok()??;
        let name = path.file_name()?.to_string_lossy().into_owned();
        Some((std::cmp::Reverse(words(&note).intersection(&wanted).count()), name, note))
    };
    let mut notes: Vec<_> = files
        .flatten()
        .map(ignore::DirEntry::into_path)
        .filter(is_note)
        .take(MOST_FILES)
        .filter_map(read)
        .collect();
    notes.sort();

    let mut chosen = String::new();
    for (_, name, note) in notes {
        let entry = format!(
            "From {name}:\n{}\n\n",
            clip(note.trim(), NOTES_BYTES / 4, "The note goes on.")
        );
        if chosen.len() + entry.len() <= NOTES_BYTES {
            chosen += &entry;
        }
    }
    chosen.trim_end().to_owned()
}

fn words(text: &str) -> HashSet<String> {
    text.split(|c: char| !c.is_alphanumeric())
        .filter(|word| word.len() >= SHORTEST_WORD)
        .map(str::to_lowercase)
        .collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_notes_that_fit_are_the_most_relevant() {
        let dir = tempfile::tempdir().unwrap();
        for number in 0..20 {
            std::fs::write(dir.path().join(format!("{number}.md")), "gardening ".repeat(400))
                .unwrap();
        }
        std::fs::write(dir.path().join("z.md"), "Stripe webhooks need the raw body.").unwrap();
        let chosen = relevant(&[dir.path().to_owned()], "Handle Stripe webhooks");
        assert!(chosen.starts_with("From z.md:\nStripe") && chosen.len() <= NOTES_BYTES);
    }
}
