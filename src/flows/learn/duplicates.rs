//! Tells when a lesson says what an entry says already.

use std::collections::BTreeSet;

use super::words::stems;
use crate::formats::playbook::{Entry, Kind, Label, Lesson, Playbook};
use crate::text;
use crate::text::one_line;

/// Shares of the words of two texts that are in both.
const SAME: f64 = 0.7;
const ALIKE: f64 = 0.4;

pub struct Likeness<'a> {
    lesson: &'a Lesson,
    title: BTreeSet<String>,
    words: BTreeSet<String>,
}

impl<'a> Likeness<'a> {
    pub fn to(lesson: &'a Lesson) -> Self {
        let title = stems(&lesson.title);
        let prose = lesson.prose().into_iter().flat_map(|(_, text)| stems(text));
        Self { lesson, words: prose.chain(title.clone()).collect(), title }
    }

    pub fn holds_for(&self, book: &Playbook, entry: &Entry) -> bool {
        let lesson = self.lesson;
        if entry.kind != lesson.kind {
            return false;
        }
        // A pitfall's title may name the mistake or forbid it, and mean the same.
        if entry.kind != Kind::Pitfall && stance(&entry.title) != stance(&lesson.title) {
            return false;
        }
        let title = stems(&entry.title);
        let words = book.prose(entry).flat_map(stems).chain(title.clone()).collect();
        let (titles, texts) = (overlap(&self.title, &title), overlap(&self.words, &words));
        let quotes = [
            (Label::Code, &lesson.code),
            (Label::Error, &lesson.error),
            (Label::Check, &lesson.check),
        ];
        // One error, such as `a test failed`, can come from any number of mistakes.
        let shares_a_quote = quotes.iter().any(|(label, own)| {
            entry.get(*label).zip(own.as_ref()).is_some_and(|(a, b)| one_line(a) == one_line(b))
        });
        let has_its_title = titles >= SAME || entry.title.eq_ignore_ascii_case(&lesson.title);
        match book.name == lesson.keyword {
            true => {
                has_its_title
                    || (texts >= SAME && titles >= ALIKE)
                    || (shares_a_quote && titles.max(texts) >= ALIKE)
            }
            false => has_its_title && (texts >= SAME || shares_a_quote),
        }
    }
}

/// Which of the small words that turn a title around it has. `t` is the end of `don't`.
fn stance(title: &str) -> [bool; 2] {
    ["never not no t cannot avoid without", "after"].map(|turns| {
        text::words(title).any(|word| turns.split(' ').any(|turn| turn.eq_ignore_ascii_case(word)))
    })
}

fn overlap(a: &BTreeSet<String>, b: &BTreeSet<String>) -> f64 {
    a.intersection(b).count() as f64 / a.union(b).count().max(1) as f64
}
