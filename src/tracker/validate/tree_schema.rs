//! The front matter of an epic folder tree, which has a closed list of keys.

use std::collections::HashSet;

use crate::error::{Error, Result};
use crate::formats::Vocabulary;
use crate::formats::yaml::Node;
use crate::tracker::kinds::tree::{EPIC_FILE, Folder, Page, number_of};
use crate::tracker::{Code, Place, Problem};

pub const STORY_TYPES: [&str; 4] = ["feature", "bug", "task", "spike"];
const EPIC_KEYS: [&str; 4] = ["title", "epic", "status", "depends_on"];
const STORY_KEYS: [&str; 5] = ["title", "type", "status", "epic", "depends_on"];
const OPTIONAL_KEY: &str = "metadata";

pub fn check(folder: &Folder, problems: &mut Vec<Problem>) -> Result<()> {
    let name = folder.path.name();
    let mismatch = |page: &Page, expected: &str| {
        let written = page.parsed.field("epic").filter(|written| *written != expected)?;
        let message = format!("`epic` is `{written}`, but the folder makes it `{expected}`");
        Some(page.place("epic").problem(Code::FolderMismatch, message))
    };
    match &folder.epic {
        Some(page) => {
            problems.extend(fields(page, &EPIC_KEYS));
            let digits = name.split('-').next().unwrap_or_default();
            problems.extend(mismatch(page, digits));
            let unquoted =
                page.parsed.fields().and_then(|all| all.get("epic")).filter(|node| !node.quoted);
            if unquoted
                .and_then(Node::text)
                .is_some_and(|written| number_of(written) == number_of(name))
            {
                problems.push(
                    page.place("epic").problem(
                        Code::FrontMatter,
                        format!("`epic` must be in quotes: \"{digits}\""),
                    ),
                );
            }
        }
        None => problems.push(
            Place::new(&folder.path.join(EPIC_FILE)?, 1)
                .problem(Code::FrontMatter, "the epic's folder has no such file"),
        ),
    }
    for page in &folder.stories {
        problems.extend(fields(page, &STORY_KEYS));
        problems.extend(mismatch(page, name));
    }
    Ok(())
}

fn fields(page: &Page, required: &[&str]) -> Vec<Problem> {
    let at = |line: usize, message: String| {
        Place::new(&page.source.path, line).problem(Code::FrontMatter, message)
    };
    let Some(fields) = page.parsed.fields() else {
        return vec![at(1, format!("there is no front matter; it needs {}", required.join(", ")))];
    };
    let (mut problems, mut seen) = (Vec::new(), HashSet::new());
    for (name, value) in fields.entries() {
        let key = name.text().unwrap_or_default();
        if !seen.insert(key) {
            problems.push(
                Place::new(&page.source.path, name.line)
                    .problem(Code::DuplicateKey, format!("`{key}` is given twice")),
            );
        } else if key != OPTIONAL_KEY && !required.contains(&key) {
            let hint =
                Error::input("").suggest(key, required.iter().copied().chain([OPTIONAL_KEY])).hint;
            problems
                .push(at(name.line, format!("unknown key `{key}`; {}", hint.unwrap_or_default())));
        } else if let Some(expected) = expectation(key, value) {
            problems.push(at(name.line, format!("`{key}` must be {expected}")));
        }
    }
    problems.extend(
        required
            .iter()
            .filter(|key| !seen.contains(*key))
            .map(|key| at(1, format!("`{key}` is missing"))),
    );
    problems
}

/// What the value should have been, if it is not.
fn expectation(key: &str, value: &Node) -> Option<String> {
    let one_of = |legal: &[&str]| {
        (!value.text().is_some_and(|text| legal.contains(&text)))
            .then(|| format!("one of {}", legal.join(", ")))
    };
    match key {
        "type" => one_of(&STORY_TYPES),
        "status" => one_of(&Vocabulary::Tree.legal()),
        "depends_on" => (!value.is_list()
            || value.items().iter().any(|item| item.text().is_none()))
        .then(|| "a list of names, or []".into()),
        OPTIONAL_KEY => (value.is_list() || value.text().is_some()).then(|| "a map".into()),
        _ => value.text().is_none().then(|| "text".into()),
    }
}
