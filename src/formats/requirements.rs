//! Requirement codes such as `FR1`, `NFR3.2`, `UX-DR2` and `BR-017`.

use super::markdown::{self, Line};
use super::names;

/// These are codes wherever they stand. Others, like `UTF-8`, could be anything.
const USUAL_PREFIXES: [&str; 8] = ["FR", "NFR", "UX-DR", "UXDR", "BR", "AR", "CR", "REQ"];
const LONGEST_CODE: usize = 24;
const WIDEST_RANGE: u32 = 200;

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Requirement {
    pub written: String,
    /// The same for `FR1`, `FR-1` and `FR-001`.
    pub id: String,
    pub line: usize,
}

impl Requirement {
    /// `NFR3` for `NFR3.2`.
    pub fn parent(&self) -> Option<&str> {
        self.id.rsplit_once('.').map(|(parent, _)| parent)
    }

    pub fn is_usual(&self) -> bool {
        split(&self.written).is_some_and(|(prefix, _)| {
            USUAL_PREFIXES.iter().any(|usual| {
                prefix
                    .strip_prefix(usual)
                    .is_some_and(|rest| rest.is_empty() || rest.starts_with('-'))
            })
        })
    }
}

/// The requirements that a document sets. In a catalogue, any code that opens a line is one.
pub fn defined(text: &str, is_catalogue: bool) -> Vec<Requirement> {
    let on_line = |line: &Line| {
        let content = markdown::after_bullet(line.text.trim_start()).unwrap_or(line.text);
        let opening = content.trim_start_matches(|c: char| !c.is_alphanumeric());
        let opening =
            ["id:", "code:"].iter().find_map(|key| opening.strip_prefix(key)).unwrap_or(opening);
        let opening = opening.trim_start_matches(|c: char| !c.is_alphanumeric());
        let mut found: Vec<Requirement> =
            words(line.text).filter_map(|word| code(word, line.number)).collect();
        found
            .retain(|code| code.is_usual() || (is_catalogue && opening.starts_with(&code.written)));
        found
    };
    markdown::lines(text, 0).iter().flat_map(on_line).collect()
}

/// The highest number that a code with this prefix has, or 0.
pub fn highest(codes: &[Requirement], prefix: &str) -> u32 {
    let prefix = prefix.replace('-', "");
    let number = |code: &Requirement| {
        let number = code.id.strip_prefix(&prefix)?;
        number.split(|c: char| !c.is_ascii_digit()).next()?.parse().ok()
    };
    codes.iter().filter_map(number).max().unwrap_or(0)
}

/// Every code in `text`, with ranges such as `FR1-FR4` spelled out.
pub fn mentioned(text: &str) -> Vec<Requirement> {
    let text = [" – ", "–", "..", " to ", " through "]
        .iter()
        .fold(text.to_owned(), |text, dash| text.replace(dash, "~"));
    let mut found = Vec::new();
    for word in text.split(|c: char| !is_code_char(c) && c != '~') {
        let word = word.trim_matches(['.', '-']);
        let parts = || word.split('~').filter_map(|part| code(part.trim_matches(['.', '-']), 1));
        found.extend(range(word).unwrap_or_else(|| parts().collect()));
    }
    found
}

fn range(word: &str) -> Option<Vec<Requirement>> {
    let first_digit =
        word.find(|c: char| c.is_ascii_digit()).filter(|_| word.len() <= 2 * LONGEST_CODE)?;
    let (prefix, numbers) = word.split_at(first_digit);
    let (from, to) = numbers.split_once(['-', '~'])?;
    let (from, to): (u32, u32) =
        (from.parse().ok()?, to.strip_prefix(prefix).unwrap_or(to).parse().ok()?);
    let all = (from..=to).map(|number| code(&format!("{prefix}{number}"), 1));
    (from < to && to - from <= WIDEST_RANGE).then(|| all.collect()).flatten()
}

fn is_code_char(c: char) -> bool {
    c.is_ascii_alphanumeric() || matches!(c, '-' | '.')
}

fn words(text: &str) -> impl Iterator<Item = &str> {
    text.split(|c| !is_code_char(c)).map(|word| word.trim_matches(['.', '-']))
}

/// A code's letters and its number.
fn split(word: &str) -> Option<(&str, &str)> {
    let (prefix, number) = word.split_at(word.find(|c: char| c.is_ascii_digit())?);
    let prefix = prefix.trim_end_matches('-');
    let digits = number.strip_suffix(|c: char| c.is_ascii_lowercase()).unwrap_or(number);
    let is_prefix =
        !prefix.is_empty() && prefix.chars().all(|c| c.is_ascii_uppercase() || c == '-');
    (is_prefix && digits.split('.').all(names::is_number) && word.len() <= LONGEST_CODE)
        .then_some((prefix, number))
}

fn code(word: &str, line: usize) -> Option<Requirement> {
    let (prefix, number) = split(word)?;
    let id = format!("{}{}", prefix.replace('-', ""), names::words(number).join("."));
    Some(Requirement { written: word.to_owned(), id, line })
}

#[cfg(test)]
mod tests {
    use super::*;

    fn ids(found: Vec<Requirement>) -> String {
        found.into_iter().map(|code| code.id).collect::<Vec<_>>().join(" ")
    }

    #[test]
    fn only_a_catalogue_defines_codes_of_its_own_kind() {
        let text = "- **FR-001:** Uses UTF-8, see NFR3.2.\n| SEC-4 | Keys |\n```\nFR9\n```\n";
        assert_eq!(ids(defined(text, false)), "FR1 NFR3.2");
        assert_eq!(ids(defined(text, true)), "FR1 NFR3.2 SEC4");
    }

    #[test]
    fn ranges_are_spelled_out() {
        assert_eq!(
            ids(mentioned("FR1-FR3, BR-017–BR-018; maps to UX-DR2.")),
            "FR1 FR2 FR3 BR17 BR18 UXDR2"
        );
    }
}
