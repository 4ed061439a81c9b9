//! Words and lines, as they are compared and shown.

use std::fmt::Display;

use console::measure_text_width;

/// Makes text from a file or a model safe to show: it cannot move the cursor or retitle a window.
pub fn plain(text: impl Display) -> String {
    let text = text.to_string();
    let shown = |c: &char| !c.is_control() || matches!(c, '\n' | '\t');
    console::strip_ansi_codes(&text).chars().filter(shown).collect()
}

/// With each run of spaces, line ends and control characters as one space.
pub fn one_line(text: &str) -> String {
    let words = text.split(|c: char| c.is_whitespace() || c.is_control());
    words.filter(|word| !word.is_empty()).collect::<Vec<_>>().join(" ")
}

/// The runs of letters and digits.
pub fn words(text: &str) -> impl Iterator<Item = &str> {
    text.split(|c: char| !c.is_alphanumeric()).filter(|word| !word.is_empty())
}

/// Of at most so many characters, the last of which shows a cut.
pub fn clipped(text: &str, most_chars: usize) -> String {
    match text.chars().nth(most_chars) {
        Some(_) => text.chars().take(most_chars.saturating_sub(1)).chain(['…']).collect(),
        None => text.to_owned(),
    }
}

/// The first line, [`plain`] and [`clipped`].
pub fn headline(text: &str, most_chars: usize) -> String {
    let line = text.trim().lines().next().unwrap_or_default();
    clipped(&plain(line.trim_end_matches(':')), most_chars)
}

/// Breaks a line between words. What is in backticks is to be copied, and stays whole.
pub fn wrap(line: &str, columns: usize) -> Vec<String> {
    let (has_pairs, mut is_code) = (line.matches('`').count().is_multiple_of(2), false);
    let words = line.split(|c| {
        is_code ^= c == '`' && has_pairs;
        c == ' ' && !is_code
    });
    let (mut lines, mut used) = (Vec::<String>::new(), 0);
    for word in words {
        let width = measure_text_width(word);
        match lines.last_mut().filter(|_| used + width < columns) {
            Some(last) => {
                last.extend([" ", word]);
                used += 1 + width;
            }
            None => {
                lines.push(word.to_owned());
                used = width;
            }
        }
    }
    lines
}

/// [`wrap`] for `text` that follows `start`. Further lines begin below its first word.
pub fn wrap_after(start: &str, text: &str, columns: usize) -> String {
    let indent = measure_text_width(start);
    let lines = wrap(text, columns.saturating_sub(indent));
    format!("{start}{}", lines.join(&format!("\n{:indent$}", "")))
}

/// Without the margin that all of its lines share.
pub fn dedented(text: &str) -> String {
    let margin = |line: &str| line.len() - line.trim_start_matches([' ', '\t']).len();
    let common = text.lines().filter(|line| !line.trim().is_empty()).map(margin).min().unwrap_or(0);
    text.lines().map(|line| &line[common.min(margin(line))..]).collect::<Vec<_>>().join("\n")
}

pub fn hex(bytes: &[u8]) -> String {
    let digits = bytes.iter().flat_map(|byte| [byte >> 4, byte & 15]);
    digits.filter_map(|digit| char::from_digit(digit.into(), 16)).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_long_line_is_broken_between_words_and_never_in_a_command() {
        let wrapped = wrap_after("  - ", "set a key, or run `gangline demo` to look", 21);
        assert_eq!(wrapped, "  - set a key, or run\n    `gangline demo`\n    to look");
        assert_eq!(wrap("a stray ` is no code", 9), ["a stray `", "is no", "code"]);
    }
}
