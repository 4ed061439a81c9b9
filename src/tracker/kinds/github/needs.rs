//! What an issue's text says that it depends on.

use crate::formats::markdown::{self, after_bullet};
use crate::github::Number;

const OPENINGS: [&str; 3] = ["depends on", "blocked by", "dependencies"];
const JOINERS: [&str; 4] = ["story", "stories", "and", "or"];

pub enum Need<'a> {
    Issue(Number),
    /// Perhaps a story's key or number.
    Word(&'a str),
    /// The same after other words, where it may be a version, as in `React 18.2`.
    Mention(&'a str),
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
                is_listing = rest.ends_with(':') || !rest.contains(char::is_alphanumeric);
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
        let mut follows_prose = false;
        for word in words.filter(|word| !word.is_empty()) {
            let short = word.split_once('#').filter(|(repo, _)| {
                let end = format!("/{repo}/issues/").to_lowercase();
                repo.is_empty() || repo.contains('/') && issues_url.to_lowercase().ends_with(&end)
            });
            let digits = short.map(|(_, digits)| digits).or_else(|| word.strip_prefix(issues_url));
            found.push(match digits.and_then(Number::of) {
                Some(number) => Need::Issue(number),
                None if follows_prose => Need::Mention(word.trim_matches('`')),
                None => Need::Word(word.trim_matches('`')),
            });
            follows_prose = word.starts_with(char::is_alphabetic)
                && !JOINERS.iter().any(|joiner| joiner.eq_ignore_ascii_case(word));
        }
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
