//! Which epic a board's key belongs to, and which part of it is its number.
//!
//! `3-5-8-x` may be story 8 of epic 3.5, part 8 of story 3.5, or a story 3.5 whose title starts
//! with an 8. Only the other rows can tell.

use std::collections::HashMap;

use super::{Epic, EpicKey, Story};
use crate::formats::names::{self, has_digit, is_number, is_numbered};

/// More words than any number has.
pub const NUMBER_WORDS: usize = 4;

pub struct EpicIndex(HashMap<String, EpicKey>);

impl EpicIndex {
    pub fn new(epics: &[Epic]) -> Self {
        Self(epics.iter().rev().map(|epic| (epic.number.clone(), epic.key.clone())).collect())
    }

    /// The epic with this name, whether or not it has a row.
    pub fn named(&self, name: &str) -> EpicKey {
        self.0.get(&names::normal(name)).cloned().unwrap_or_else(|| EpicKey::new(name))
    }

    /// `above` is the nearest epic row before the story's.
    pub fn epic_of(&self, key: &str, above: Option<&EpicKey>) -> Option<EpicKey> {
        let words = names::words(key);
        let by_prefix: Vec<&EpicKey> = (1..words.len().min(NUMBER_WORDS))
            .filter(|length| *length == 1 || is_numbered(&words[*length]))
            .filter_map(|length| self.0.get(&words[..length].join("-")))
            .collect();
        let implied = match &words[..] {
            [epic, story, ..] if is_number(epic) && is_numbered(story) => {
                Some(format!("epic-{epic}"))
            }
            _ => None,
        };
        // `STORY-2-search` is no story of epic 2.
        let by_prefix = if key.to_lowercase().starts_with("story") && implied.is_none() {
            &[][..]
        } else {
            &by_prefix
        };
        let own = above.filter(|above| by_prefix.contains(above)).or(by_prefix.last().copied());
        // An epic's key may go on with a slug, as in `epic-2-search`.
        let is_above = |above: &&EpicKey| names::words(above.as_str()).first() == words.first();
        own.or(above.filter(is_above)).cloned().or(implied.map(EpicKey::new)).or(above.cloned())
    }
}

/// Gives each story the shortest number that tells it from the others.
pub fn assign(stories: &mut [Story]) {
    let split: Vec<(Vec<String>, usize)> = stories.iter().map(shortest).collect();
    let mut counts: HashMap<&[String], usize> = HashMap::new();
    split.iter().for_each(|(words, length)| *counts.entry(&words[..*length]).or_default() += 1);
    for (story, (words, length)) in stories.iter_mut().zip(&split) {
        let shared = counts.get(&words[..*length]) > Some(&1);
        let more = usize::from(shared && words.get(*length).is_some_and(|word| is_number(word)));
        story.number = words[..length + more].join("-");
    }
}

/// The key's words, and how many of them its number has at least.
fn shortest(story: &Story) -> (Vec<String>, usize) {
    let words = names::words(story.key.as_str());
    let epic = story.epic.as_ref().map(|key| names::words(key.as_str())).unwrap_or_default();
    let is_pair = words.len() > 1 && has_digit(&words[0]) && is_numbered(&words[1]);
    let from = if words.starts_with(&epic) && !epic.is_empty() {
        epic.len()
    } else {
        usize::from(is_pair)
    };
    let last = words.iter().enumerate().skip(from).take(3).find(|(_, word)| has_digit(word));
    let length = last.map_or(words.len(), |(index, _)| index + 1);
    (words, length)
}
