//! Parts of a document for a packet, and links to them.

use std::collections::{BTreeSet, HashSet};
use std::sync::LazyLock;

use percent_encoding::{AsciiSet, CONTROLS, utf8_percent_encode};
use regex::Regex;

use super::markdown;

/// Each line after its number, so that a model need not count.
pub fn numbered(text: &str) -> String {
    with_numbers(text, |_| true)
}

/// The [`numbered`] lines of `text` that links such as `spec.md#L3-L9` in `citing` name.
pub fn cited(text: &str, citing: &str) -> String {
    static ANCHOR: LazyLock<Option<Regex>> =
        LazyLock::new(|| Regex::new(r"#L([0-9]+)(?:-L?([0-9]+))?").ok());
    let range = |found: regex::Captures<'_>| {
        let number = |index| found.get(index)?.as_str().parse::<usize>().ok();
        Some(number(1)?..=number(2).or(number(1))?)
    };
    let ranges: Vec<_> =
        ANCHOR.iter().flat_map(|anchor| anchor.captures_iter(citing)).filter_map(range).collect();
    with_numbers(text, |number| ranges.iter().any(|range| range.contains(&number)))
}

fn with_numbers(text: &str, is_wanted: impl Fn(usize) -> bool) -> String {
    let lines = text.lines().zip(1..).filter(|(_, number)| is_wanted(*number));
    lines.map(|(line, number)| format!("{number}: {line}")).collect::<Vec<_>>().join("\n")
}

/// The target of a Markdown link to `file` from a file in `folder`. Both start at one root.
pub fn link(file: &str, folder: &str) -> String {
    const UNSAFE: &AsciiSet =
        &CONTROLS.add(b' ').add(b'(').add(b')').add(b'#').add(b'%').add(b'?').add(b'<').add(b'>');
    let [file, folder] = [file, folder]
        .map(|path| path.split('/').filter(|part| !["", "."].contains(part)).collect::<Vec<_>>());
    let shared = file.iter().zip(&folder).take_while(|(a, b)| a == b).count();
    let path = "../".repeat(folder.len() - shared) + &file[shared..].join("/");
    utf8_percent_encode(&path, UNSAFE).to_string()
}

/// `text` in pieces of at most `most` bytes, cut before the highest heading in a piece's second
/// half, or else at a line's end.
pub fn pieces(text: &str, most: usize) -> Vec<String> {
    let lines = markdown::lines(text, 0);
    let headings: Vec<_> =
        lines.iter().filter_map(|line| Some((line.start, line.heading()?.level))).collect();
    let (mut pieces, mut start) = (Vec::new(), 0);
    while text.len() - start > most {
        let limit = text.ceil_char_boundary(start + most.max(1));
        let late =
            headings.iter().rev().filter(|(at, _)| (start + most / 2 + 1..=limit).contains(at));
        let at_heading = late.min_by_key(|(_, level)| *level).map(|(at, _)| *at);
        let at_line = || text[start..limit].rfind('\n').map(|end| start + end + 1);
        let end = at_heading.or_else(at_line).unwrap_or(limit);
        pieces.push(text[start..end].to_owned());
        start = end;
    }
    pieces.push(text[start..].to_owned());
    pieces.retain(|piece| !piece.trim().is_empty());
    pieces
}

/// What `text` says that has to be exact, and `other` lacks: code, addresses, and words with digits.
pub fn specifics_missing(text: &str, other: &str) -> BTreeSet<String> {
    static SPECIFIC: LazyLock<Option<Regex>> = LazyLock::new(|| {
        Regex::new(
            r"`[^`\n]+`|https?://[^\s)>]*[^\s)>.,]|[A-Za-z-]*[0-9](?:[A-Za-z0-9.:-]*[A-Za-z0-9])?",
        )
        .ok()
    });
    let all_in = |text: &str| -> Vec<String> {
        let found = SPECIFIC.iter().flat_map(|specific| specific.find_iter(text));
        found.map(|it| it.as_str().trim_matches(['`', '-']).to_owned()).collect()
    };
    let numbers = other.split(|c: char| !c.is_ascii_digit() && c != '.');
    let numbers = numbers.map(|number| number.trim_matches('.').to_owned());
    let known: HashSet<_> = all_in(other).into_iter().chain(numbers).collect();
    // A short number is inside many others, so it has to be there whole.
    let is_kept = |it: &String| known.contains(it) || it.len() > 5 && other.contains(it.as_str());
    let unnumbered = text.lines().map(|line| markdown::after_bullet(line.trim()).unwrap_or(line));
    unnumbered.flat_map(all_in).filter(|it| !is_kept(it)).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn pieces_lose_nothing_and_prefer_headings() {
        assert_eq!(
            pieces("# A\nsome text\n# B\n## C\nmore\n", 24),
            ["# A\nsome text\n", "# B\n## C\nmore\n"]
        );
        for most in 0..12 {
            assert_eq!(
                pieces("é€ one\n# two", most).concat().replace([' ', '\n'], ""),
                "é€one#two"
            );
        }
    }

    #[test]
    fn a_number_is_not_kept_by_a_longer_one() {
        let missing = specifics_missing(
            "1. FR-2: `max_age` is 30 days, from 5.00.",
            "FR-2 max_age 300d 5.00-9",
        );
        assert_eq!(Vec::from_iter(missing), ["30"]);
    }

    #[test]
    fn a_link_climbs_no_further_than_it_must() {
        assert_eq!(link("out/my spec (1).md", "out/dialogs/a"), "../../my%20spec%20%281%29.md");
        assert_eq!(cited("a\nb\nc\nd", "(s#L1) (s#L3-L99)"), "1: a\n3: c\n4: d");
    }
}
