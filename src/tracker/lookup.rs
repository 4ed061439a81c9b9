//! From what the user typed to the story or epic that they mean.

use std::collections::HashSet;

use super::{Backlog, EpicKey, Story};
use crate::error::{Error, Result};
use crate::formats::{Status, names};

const SEE_THE_BOARD: &str = "`gangline sprint show` says what the board has";

#[derive(Clone, Copy, Debug)]
pub enum Target<'a> {
    Epic(&'a EpicKey),
    Story(&'a Story),
}

impl Backlog {
    /// The epic or story that `word` means: a key or a number, in any case and punctuation.
    pub fn find(&self, word: &str) -> Result<Target<'_>> {
        let (word, normal) = (word.trim(), names::normal(word));
        let lower = word.to_lowercase();
        let stories = self.in_order();
        let matching = |test: &dyn Fn(&Story) -> bool| {
            Some(stories.iter().copied().filter(|story| test(story)).collect::<Vec<_>>())
                .filter(|found| !found.is_empty())
        };
        let implied = || self.stories.iter().filter_map(|story| story.epic.as_ref());
        let epic_keys = || self.epics.iter().map(|epic| &epic.key).chain(implied());
        let epic = epic_keys()
            .find(|key| key.as_str().to_lowercase() == lower)
            .or_else(|| self.epics.iter().find(|epic| epic.number == normal).map(|epic| &epic.key))
            .or_else(|| epic_keys().find(|key| names::normal(key.as_str()) == normal))
            .filter(|_| !lower.starts_with("story") && !normal.is_empty());
        let exact = matching(&|story| story.key.as_str() == word)
            .or_else(|| matching(&|story| story.key.as_str().to_lowercase() == lower));
        // Punctuation aside, `1,2` and `1..3` would be the numbers of stories.
        let is_list =
            (word.contains(',') || word.contains("..")) && !word.contains(char::is_alphabetic);
        if is_list && exact.is_none() {
            return Err(Error::input(format!("`{word}` looks like a list or a range"))
                .hint("name each epic or story by itself, with spaces between, as in `1 2 3`"));
        }
        let means_epic = lower.starts_with("epic") && !lower.contains("story");
        let loose = || {
            let is_tail = |name: &str| {
                name.rsplit('/').next().is_some_and(|tail| names::normal(tail) == normal)
            };
            matching(&|story| story.number == normal || names::normal(story.key.as_str()) == normal)
                .or_else(|| matching(&|story| is_tail(story.key.as_str())))
                .or_else(|| {
                    matching(&|story| story.file.as_ref().is_some_and(|file| file.as_str() == word))
                })
                .filter(|_| {
                    !means_epic && !normal.is_empty() && (epic.is_none() || normal.contains('-'))
                })
        };
        let mut found = exact.or_else(loose);
        // A story that replaced another may have taken over its number.
        if let Some(found) = &mut found
            && found.iter().any(|story| story.status != Status::Dropped)
        {
            found.retain(|story| story.status != Status::Dropped);
        }
        match (found.as_deref(), epic) {
            (Some([story]), _) => Ok(Target::Story(story)),
            (Some(several), _) => {
                Err(Error::input(format!("`{word}` fits {} stories", several.len()))
                    .suggest("", several.iter().map(|story| story.key.as_str())))
            }
            (None, Some(key)) => Ok(Target::Epic(key)),
            (None, None)
                if means_epic || (names::is_number(&normal) && epic_keys().next().is_some()) =>
            {
                let mut seen = HashSet::new();
                let keys = epic_keys().map(EpicKey::as_str).filter(|key| seen.insert(*key));
                Err(Error::input(format!("there is no epic `{word}`"))
                    .hint(SEE_THE_BOARD)
                    .suggest("", keys))
            }
            (None, None)
                if word.contains('/') && word.ends_with(".md") || word.ends_with(".yaml") =>
            {
                Err(Error::input(format!("`{word}` is no story's file"))
                    .hint("name an epic or a story by its number; --board FILE chooses the board"))
            }
            (None, None) => {
                let epic = normal.split('-').next();
                let near = matching(&|story| story.number.split('-').next() == epic);
                let keys = near.as_ref().unwrap_or(&stories).iter().map(|story| story.key.as_str());
                Err(Error::input(format!("there is no story or epic `{word}`"))
                    .hint(SEE_THE_BOARD)
                    .suggest(word, keys))
            }
        }
    }

    pub fn find_story(&self, word: &str) -> Result<&Story> {
        match self.find(word)? {
            Target::Story(story) => Ok(story),
            _ => Err(Error::input(format!("`{word}` is an epic")).hint("name one of its stories")),
        }
    }
}
