//! Names compared by their words, so that `OrderItem`, `order_items` and "order item" are one.

pub use crate::formats::names::is_in;

/// In lower case.
pub fn split(name: &str) -> Vec<String> {
    let letters: Vec<char> = name.chars().collect();
    let mut words: Vec<String> = Vec::new();
    for (at, letter) in letters.iter().enumerate().filter(|(_, it)| it.is_alphanumeric()) {
        let before = at.checked_sub(1).map(|at| letters[at]).filter(|it| it.is_alphanumeric());
        let ends_acronym = letters.get(at + 1).is_some_and(|next| next.is_lowercase());
        let goes_on = before.is_some_and(|before| {
            !letter.is_uppercase() || (before.is_uppercase() && !ends_acronym)
        });
        match words.last_mut().filter(|_| goes_on) {
            Some(word) => word.extend(letter.to_lowercase()),
            None => words.push(letter.to_lowercase().collect()),
        }
    }
    words
}

/// The same for an English word and its plural.
pub fn stem(word: &str) -> String {
    const SHORTEST: usize = 3;
    let mut stem = word.to_owned();
    while stem.len() > SHORTEST && stem.ends_with(['s', 'e']) {
        stem.pop();
    }
    stem.strip_suffix('y').map(|rest| format!("{rest}i")).unwrap_or(stem)
}

pub fn stems(name: &str) -> Vec<String> {
    split(name).iter().map(|word| stem(word)).collect()
}

pub fn key(name: &str) -> String {
    stems(name).concat()
}

pub fn is_pascal_case(name: &str) -> bool {
    name.starts_with(char::is_uppercase) && name.contains(char::is_lowercase)
}

pub fn pascal_case(name: &str) -> String {
    let capital = |word: String| {
        let mut letters = word.chars();
        letters.next().into_iter().flat_map(char::to_uppercase).chain(letters).collect::<String>()
    };
    split(name).into_iter().map(capital).collect()
}
