//! Words as they are compared: `Quoting`, `quoted` and `quotes` are one.

use std::collections::BTreeSet;

use crate::text;

const SAME: [(&str, &str); 15] = [
    ("apis", "api"),
    ("authentication", "auth"),
    ("bash", "shell"),
    ("configuration", "config"),
    ("db", "database"),
    ("documentation", "docs"),
    ("golang", "go"),
    ("ids", "id"),
    ("js", "javascript"),
    ("k8s", "kubernetes"),
    ("postgresql", "postgres"),
    ("py", "python"),
    ("sh", "shell"),
    ("ts", "typescript"),
    ("uris", "uri"),
];

/// They say nothing about what a story or a lesson is about.
const FILLER: &str = "a ac add all an and any are as at be before by can create do does each ensure \
    file for from has have if implement in into is it its make must new of on one only or should so \
    src story subtask task that the their then this to update use when which with work write";

/// A bit for each pair of letters that a word with one of some stems can start with.
#[derive(Default)]
pub struct Openings([u32; 32]);

impl Openings {
    pub fn add(&mut self, stem: &str) {
        let others = SAME.iter().filter(|(_, same)| same.starts_with(stem)).map(|(own, _)| *own);
        for (row, bit) in others.chain([stem]).map(Self::place) {
            self.0[row] |= bit;
        }
    }

    pub fn allow(&self, word: &str) -> bool {
        let (row, bit) = Self::place(word);
        self.0[row] & bit != 0 || !word.is_ascii()
    }

    /// The low five bits of a letter are the same in either case.
    fn place(word: &str) -> (usize, u32) {
        let letter = |at: usize| word.as_bytes().get(at).map_or(0, |byte| byte % 32);
        (usize::from(letter(0)), 1 << letter(1))
    }
}

/// Spells out the names that punctuation is a part of.
pub fn spelled(text: &str) -> String {
    let names = [("C++", "cpp"), ("c++", "cpp"), ("C#", "csharp"), ("c#", "csharp")];
    names.iter().fold(text.to_owned(), |text, (name, word)| text.replace(name, word))
}

pub fn stem(word: &str) -> String {
    let mut stem = String::new();
    stem_into(word, &mut stem);
    stem
}

/// For many words, with one allocation.
pub fn stem_into(word: &str, stem: &mut String) {
    stem.clear();
    if word.is_ascii() {
        stem.push_str(word);
        stem.make_ascii_lowercase();
    } else {
        stem.extend(word.chars().flat_map(char::to_lowercase));
    }
    if let Some((_, same)) = SAME.iter().find(|(own, _)| own == stem) {
        stem.replace_range(.., same);
    }
    if !["ss", "us", "is"].iter().any(|ending| stem.ends_with(ending)) {
        cut(stem, "s", 3);
    }
    let _ = cut(stem, "ing", 3) || cut(stem, "ed", 3) || cut(stem, "ion", 5) || cut(stem, "er", 4);
    cut(stem, "e", 3);
    // `queries` and `cookies` have both lost their `es`.
    if cut(stem, "y", 3) {
        stem.push('i');
    }
    if matches!(stem.as_bytes(), [_, _, .., a, b] if a == b && a.is_ascii_alphabetic()) {
        stem.pop();
    }
}

fn cut(word: &mut String, ending: &str, shortest: usize) -> bool {
    let kept = word.strip_suffix(ending).map(str::len).filter(|kept| *kept >= shortest);
    kept.map(|kept| word.truncate(kept)).is_some()
}

pub fn is_filler(word: &str) -> bool {
    FILLER.split(' ').any(|filler| filler.eq_ignore_ascii_case(word))
}

pub fn stems(text: &str) -> BTreeSet<String> {
    text::words(text).filter(|word| !is_filler(word)).map(stem).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn forms_of_a_word_are_one_and_other_words_are_not() {
        let forms = ["Quoting quoted quotes quote", "parser parsing parses", "queries query"];
        for forms in forms.into_iter().chain(["logging logs", "validation validate", "bash shells"])
        {
            assert_eq!(stems(forms).len(), 1, "{forms}");
        }
        assert_eq!(stems("log login author auth form format").len(), 6);
    }
}
