//! The two lines of a story in `epics.md` that name what it depends on and what it covers.

use std::ops::Range;

use super::markdown::Line;
use super::names;

const DEPENDS_ON: &str = "**Depends on:**";
const COVERS: &str = "**Covers:**";
const NONE: &str = "none";

#[derive(Clone, Debug, Default)]
pub struct Links {
    /// Numbers as keys have them. A line that says more than numbers is prose, and not read.
    pub depends_on: Option<Listed>,
    pub covers: Option<Listed>,
}

#[derive(Clone, Debug)]
pub struct Listed {
    pub names: Vec<String>,
    /// The whole line.
    pub span: Range<usize>,
}

impl Links {
    /// `lines` are those of one story.
    pub fn find(lines: &[Line]) -> Self {
        let numbers = |line: &Line| {
            let Listed { names, span } = listed(line, DEPENDS_ON)?;
            // The list goes on below, so this line alone would declare too little.
            if line.text == DEPENDS_ON || line.text.ends_with(',') {
                return None;
            }
            let names = names.iter().map(|name| story_number(name)).collect::<Option<_>>()?;
            Some(Listed { names, span })
        };
        Self {
            depends_on: lines.iter().find_map(numbers),
            covers: lines.iter().find_map(|line| listed(line, COVERS)),
        }
    }
}

fn listed(line: &Line, label: &str) -> Option<Listed> {
    let list = line.text.strip_prefix(label)?.trim_end_matches('.');
    let names = list.split(',').map(str::trim);
    let names = names.filter(|name| !name.is_empty() && !name.eq_ignore_ascii_case(NONE));
    Some(Listed { names: names.map(str::to_owned).collect(), span: line.range_of(line.text) })
}

/// `1-2` for `1.2` and `Story 1.2`.
pub fn story_number(name: &str) -> Option<String> {
    let words = names::words(name);
    let is_number = words.len() > 1 && words.iter().all(|word| names::is_numbered(word));
    let number = name.trim_start_matches(char::is_alphabetic).trim();
    let is_range =
        number.contains("..") || number.split('-').filter(|part| part.contains('.')).count() > 1;
    let is_one =
        !is_range && !number.contains([' ', '/', ';', '&', '+', '–', '—', '~', '，', '、']);
    (is_number && is_one && !name.to_lowercase().contains("epic")).then(|| words.join("-"))
}

pub fn dotted(number: &str) -> String {
    number.replace('-', ".")
}

pub fn depends_on_line(numbers: &[String]) -> String {
    let names: Vec<_> = numbers.iter().map(|number| format!("Story {}", dotted(number))).collect();
    line(DEPENDS_ON, &names)
}

pub fn covers_line(codes: &[String]) -> String {
    line(COVERS, codes)
}

fn line(label: &str, names: &[String]) -> String {
    format!("{label} {}", if names.is_empty() { NONE.to_owned() } else { names.join(", ") })
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::formats::markdown;

    #[test]
    fn only_a_whole_list_of_single_stories_is_read() {
        let read = |rest: &str| {
            let text = format!("{DEPENDS_ON}{rest}\n");
            Links::find(&markdown::lines(&text, 0)).depends_on.map(|line| line.names.join(" "))
        };
        assert_eq!(read(" Story 1.2, Story 4.5-1.").as_deref(), Some("1-2 4-5-1"));
        assert_eq!(read(" None.").as_deref(), Some(""));
        let continued = ["\n- Story 1.1", " Story 1.1,\nStory 1.2"];
        let several = [" 1.1-1.3", " 1.1–1.3", " 1.1..1.3", " Story 1.1/1.2", " 1.1 and 1.2"];
        for prose in continued.into_iter().chain(several).chain([" Epic 1", " Python 3.12"]) {
            assert_eq!(read(prose), None, "{prose}");
        }
    }
}
