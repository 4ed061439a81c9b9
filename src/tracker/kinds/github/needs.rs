//! What an issue's text says that it depends on.

use crate::formats::markdown::{self, after_bullet};
use crate::github::Number;

const OPENINGS: [&str; 3] = ["depends on", "blocked by", "dependencies"];

pub enum Need<'a> {
    Issue(Number),
    /// Perhaps a story's key or number.
    Word(&'a str),
}

/// What follows `Depends on` or the like, on its line and in a list below it. `issues_url` is what
/// the addresses of this repository's issues start with.
pub fn needs<'a>(text: &'a str, issues_url: &str) -> Vec<Need<'a>> {
    let (mut found, mut is_listing) = (Vec::new(), false);
    for line in markdown::lines(text, 0) {
        let line = line.text.trim();
        let item = after_bullet(line);
        let said = match after_opening(item.unwrap_or(line)) {
            Some(rest) => {
                is_listing = !rest.contains(char::is_alphanumeric);
                rest
            }
            None => {
                is_listing &= item.is_some() || line.is_empty();
                item.filter(|_| is_listing).unwrap_or_default()
            }
        };
        let words = said
            .split(|c: char| c.is_whitespace() || ",;()".contains(c))
            .map(|it| it.trim_matches(['.', ':', '*']));
        found.extend(words.map(|word| {
            let digits = word.strip_prefix('#').or_else(|| word.strip_prefix(issues_url));
            digits.and_then(Number::of).map_or(Need::Word(word.trim_matches('`')), Need::Issue)
        }));
    }
    found
}

fn after_opening(line: &str) -> Option<&str> {
    let line = line.trim_start_matches(['#', '*', '_', ' ']);
    OPENINGS.iter().find_map(|opening| {
        let mut rest = line.chars();
        let fits = |wanted: char, c: char| match wanted {
            ' ' => !c.is_alphanumeric(),
            _ => c.eq_ignore_ascii_case(&wanted),
        };
        opening
            .chars()
            .all(|wanted| rest.next().is_some_and(|c| fits(wanted, c)))
            .then_some(rest.as_str())
    })
}
