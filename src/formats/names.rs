//! Keys, numbers and slugs, compared as people mean them: `1.2`, `01-02` and `Story 1-2` are one.

use std::sync::LazyLock;

use icu_normalizer::ComposingNormalizerBorrowed;
use regex::Regex;
use sha2::{Digest, Sha256};

/// In lower case, with accents composed and wide letters narrowed, as file systems and input
/// methods differ in both.
pub(super) fn folded(text: &str) -> String {
    if text.is_ascii() {
        return text.to_ascii_lowercase();
    }
    ComposingNormalizerBorrowed::new_nfkc().normalize(text).to_lowercase()
}

/// The lower-case words of a name, without leading zeros or the labels `epic` and `story`.
pub fn words(name: &str) -> Vec<String> {
    let name = folded(name);
    let word = |word: &str| {
        let labelled = ["epic", "story"].iter().find_map(|label| word.strip_prefix(label));
        let word = labelled.filter(|rest| rest.is_empty() || is_numbered(rest)).unwrap_or(word);
        let zeros = word.len() - word.trim_start_matches('0').len();
        let zeros = if is_numbered(&word[zeros..]) { zeros } else { zeros.saturating_sub(1) };
        (!word.is_empty()).then(|| word[zeros..].to_owned())
    };
    name.split(|c: char| !c.is_alphanumeric()).filter_map(word).collect()
}

/// The form in which two names are compared.
pub fn normal(name: &str) -> String {
    words(name).join("-")
}

/// Whether `word` starts with a digit, as `12` and `2a` do.
pub fn is_numbered(word: &str) -> bool {
    word.starts_with(|c: char| c.is_ascii_digit())
}

pub fn is_number(word: &str) -> bool {
    !word.is_empty() && word.bytes().all(|byte| byte.is_ascii_digit())
}

pub fn has_digit(word: &str) -> bool {
    word.bytes().any(|byte| byte.is_ascii_digit())
}

/// `list` is separated by spaces.
pub fn is_in(list: &str, word: &str) -> bool {
    list.split(' ').any(|known| known == word)
}

/// Sorts `1-2` before `1-2a`, and both before `1-10`.
pub fn natural_order(name: &str) -> Vec<(u64, String)> {
    let split = |word: String| {
        let rest = word.trim_start_matches(|c: char| c.is_ascii_digit());
        (word[..word.len() - rest.len()].parse().unwrap_or(u64::MAX), rest.to_owned())
    };
    words(name).into_iter().map(split).collect()
}

/// The slug that BMAD's sprint planning makes of a title.
pub fn slug(title: &str) -> String {
    const LONGEST: usize = 60;
    // Python's `\w` leaves out the combining marks that Rust counts as alphabetic.
    static LETTER: LazyLock<Option<Regex>> = LazyLock::new(|| Regex::new(r"[\pL\pN]").ok());
    let in_word = |c: char| match c {
        '\0'..='\x7f' => c.is_ascii_alphanumeric() || c == '_',
        _ => LETTER.as_ref().is_some_and(|letter| letter.is_match(c.encode_utf8(&mut [0; 4]))),
    };
    let lower = title.to_lowercase();
    let parts = lower.split(|c| !in_word(c)).filter(|part| !part.is_empty());
    let slug: String = parts.flat_map(|part| part.chars().chain(['-'])).take(LONGEST).collect();
    match slug.trim_end_matches('-') {
        "" => crate::text::hex(&Sha256::digest(title)[..4]),
        slug => slug.to_owned(),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn labels_zeros_case_and_punctuation_make_no_difference() {
        for name in ["1.2", "01-02", "Story 1.2", "epic1.story2", "1.2.story"] {
            assert_eq!(normal(name), "1-2", "{name}");
        }
        assert_eq!(normal("１-2-cafe\u{301}"), "1-2-café");
        assert_eq!(normal("EPIC-00/0a storyboard"), "0-0a-storyboard");
    }

    #[test]
    fn numbers_sort_by_value() {
        let mut names = ["1-10", "1-2a", "2-1", "1-2"];
        names.sort_by_key(|name| natural_order(name));
        assert_eq!(names, ["1-2", "1-2a", "1-10", "2-1"]);
    }

    #[test]
    fn slugs_keep_any_script_and_never_come_out_empty() {
        assert_eq!(slug("User's `snake_case` & Café!"), "user-s-snake_case-café");
        assert_eq!(slug("登录：微信"), "登录-微信");
        assert_eq!(slug(&"abcde ".repeat(20)).len(), 59);
        assert_eq!(slug(""), "e3b0c442");
    }
}
