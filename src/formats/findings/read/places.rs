//! The files and lines that a text cites.

use std::collections::{HashMap, HashSet};

use super::words::{WordList, is_among};
use crate::formats::findings::Location;

/// A name with neither folder nor line is a file only with one of these, as `user.name` is none.
static EXTENSIONS: WordList = WordList::new(
    "astro bash bat c cc cfg cjs clj conf cpp cs cshtml csproj css csv dart \
    erb ex exs gd go gradle graphql h hpp hs html ini ipynb java jl js json jsonl jsx kt kts less \
    lock lua md mdx mjs mod mts nix php plist prisma proto ps1 py razor rb rs rst sass scala scss \
    sh sol sql svelte swift tf toml ts tsx txt vue xaml xml yaml yml zig",
);
const WHOLE_NAMES: &str = "Dockerfile Makefile Gemfile Justfile Jenkinsfile Procfile Caddyfile \
    .gitignore .dockerignore .gitattributes .editorconfig .env .env.example .env.local";
const NOT_FILES: &str = "node.js next.js vue.js nuxt.js react.js express.js three.js chart.js \
    d3.js nest.js alpine.js res.json response.json request.json req.json";
pub const LONGEST_PATH: usize = 1024;

/// Every path in prose, with its line where one follows.
pub fn cited(text: &str) -> Vec<Location> {
    let is_part = |c: char| c.is_alphanumeric() || "_-./\\@[]()+$~:#%".contains(c);
    let mut found = Vec::new();
    for piece in text.split("](") {
        let mut rest = piece;
        while let Some(start) = rest.find(is_part) {
            let end = rest[start..].find(|c| !is_part(c)).map_or(rest.len(), |at| start + at);
            let token = &rest[start..end];
            rest = &rest[end..];
            if let Some(mut place) = path_in(token) {
                place.line = place.line.or_else(|| line_in_words(rest));
                found.push(place);
            }
        }
    }
    found
}

/// The value of a field that is meant to hold a path, which may then have spaces or no extension.
pub fn named(value: &str) -> Vec<Location> {
    let bare = value.trim().trim_matches('`');
    let (file, line) = split_line(bare);
    let found = cited(value);
    let is_one = !file.contains(['`', ',', ';', '\n', '*', '|']) && !file.contains("](");
    let is_nothing = !file.contains(char::is_alphabetic)
        || is_among(&file.to_lowercase(), "n/a na none null unknown various multiple general all");
    let is_path = match &found[..] {
        [] => {
            !file.contains([' ', '('])
                && !file.contains("://")
                && (line.is_some() || !is_name(file))
        }
        [only] => file.ends_with(&only.file) && file.split(' ').next().is_some_and(has_folder),
        _ => false,
    };
    if is_one && is_path && !is_nothing {
        return vec![Location { file: file.replace('\\', "/"), line }];
    }
    found
}

/// Such as `Frontend`, but not `Rakefile` or `LICENSE`.
fn is_name(text: &str) -> bool {
    let mut letters = text.chars();
    letters.next().is_some_and(char::is_uppercase)
        && letters.all(char::is_lowercase)
        && !text.ends_with("file")
}

fn has_folder(path: &str) -> bool {
    path.contains(['/', '\\'])
}

fn path_in(token: &str) -> Option<Location> {
    if token.len() > LONGEST_PATH || !(token.contains('.') || token.contains("file")) {
        return None;
    }
    let token = token.strip_prefix("file://").unwrap_or(token);
    if token.contains("://") || token.ends_with("()") {
        return None;
    }
    let (file, line) = split_line(unwrapped(token));
    let file = file.split("::").next()?.split('#').next()?;
    // What follows a colon is a function's name, unless the colon is a drive's.
    let colon = file.match_indices(':').find(|(at, _)| *at > 1);
    let file = colon.map_or(file, |(at, _)| &file[..at]).replace('\\', "/");
    let name = file.rsplit('/').next()?;
    let is_file = is_among(name, WHOLE_NAMES)
        || name.rsplit_once('.').is_some_and(|(stem, extension)| {
            let is_likely = (1..=10).contains(&extension.len())
                && extension.starts_with(|c: char| c.is_ascii_lowercase())
                && extension.chars().all(|c| c.is_ascii_lowercase() || c.is_ascii_digit())
                && !is_among(extension, "com org net io dev local g e");
            let is_placed = has_folder(&file) && extension.len() <= 4 || line.is_some();
            !stem.is_empty() && (EXTENSIONS.has(extension) || is_likely && is_placed)
        });
    let is_other = line.is_none() && is_among(&file.to_lowercase(), NOT_FILES)
        || file.matches('(').count() != file.matches(')').count();
    let file = file.strip_prefix("./").unwrap_or(&file).to_owned();
    (is_file && !is_other).then_some(Location { file, line })
}

/// Without the brackets and stops around it. Those of `[id]/page.tsx` are part of the path.
fn unwrapped(token: &str) -> &str {
    let mut token = token.trim_end_matches([')', ']', '.', ':', '-']).trim_start_matches(':');
    for (open, close) in [('(', ')'), ('[', ']'), ('(', ')')] {
        if token.matches(open).count() > token.matches(close).count() {
            token = token.strip_prefix(open).unwrap_or(token);
        }
    }
    token
}

/// Splits `a.rs:12`, `a.rs:12-20`, `a.rs:12:5`, `a.rs:L12` and `a.rs#L12`.
fn split_line(text: &str) -> (&str, Option<u32>) {
    let numbered = text.match_indices([':', '#']).find_map(|(at, _)| {
        let after = &text[at + 1..];
        Some((at, leading_number(after.strip_prefix(['L', '~']).unwrap_or(after))?))
    });
    numbered.map_or((text, None), |(at, line)| (&text[..at], Some(line).filter(|line| *line > 0)))
}

pub fn leading_number(text: &str) -> Option<u32> {
    text[..text.find(|c: char| !c.is_ascii_digit()).unwrap_or(text.len())].parse().ok()
}

/// Reads ` (line 12)` or `, lines 12-20` after a path.
fn line_in_words(after: &str) -> Option<u32> {
    let after = after.trim_start_matches(['`', '*', ' ', ',', '(', '~']);
    let marks = ["lines", "line", "Lines", "Line", "L", ":"];
    let number = marks.iter().find_map(|mark| after.strip_prefix(mark))?;
    leading_number(number.trim_start_matches([' ', '~'])).filter(|line| *line > 0)
}

/// Each place once. A mention with no line, or with no folder, yields to a fuller one.
pub fn distinct(mut places: Vec<Location>) -> Vec<Location> {
    let mut full_paths = HashMap::new();
    for place in places.iter().rev() {
        if let Some((_, name)) = place.file.rsplit_once('/') {
            full_paths.insert(name.to_owned(), place.file.clone());
        }
    }
    let mut first_lines = HashMap::new();
    for place in places.iter_mut().rev() {
        if let Some(path) = full_paths.get(&place.file) {
            place.file.clone_from(path);
        }
        if let Some(line) = place.line {
            first_lines.insert(place.file.clone(), line);
        }
    }
    let mut seen = HashSet::new();
    places.retain_mut(|place| {
        place.line = place.line.or_else(|| first_lines.get(&place.file).copied());
        seen.insert(place.clone())
    });
    places
}
