//! Holds a skill to the Agent Skills specification, and to its advice.

use std::collections::{BTreeMap, BTreeSet};
use std::sync::LazyLock;

use pulldown_cmark::{Event, Parser, Tag};
use regex::Regex;
use serde::{Deserialize, Serialize};
use serde_json::{Map, Value};

use super::{SKILL_FILE, Skill};
use crate::formats::front_matter;

const KEYS: [&str; 6] =
    ["name", "description", "license", "compatibility", "metadata", "allowed-tools"];
const NAME_CHARS: usize = 64;
const DESCRIPTION_CHARS: usize = 1024;
const COMPATIBILITY_CHARS: usize = 500;
const ADVISED_LINES: usize = 500;
/// The advised 5,000 tokens.
const ADVISED_BYTES: usize = 20_000;
const FOLDERS: [&str; 3] = ["scripts/", "references/", "assets/"];
const ERROR_COST: usize = 25;
const WARNING_COST: usize = 5;

#[derive(Debug, Serialize, Deserialize)]
pub struct Lint {
    /// Whether there is no error.
    passed: bool,
    score: usize,
    /// Breaches of the format.
    errors: Vec<String>,
    /// Departures from its advice.
    warnings: Vec<String>,
}

/// `files` has the text of each file by its path in the skill's folder, empty if it is not text.
pub fn lint(folder_name: &str, files: &BTreeMap<String, String>) -> Lint {
    let (mut errors, mut warnings) = (Vec::new(), Vec::new());
    let text = files.get(SKILL_FILE);
    let Some((text, front)) = text.and_then(|text| Some((text, front_matter::split(text)?))) else {
        errors.push(match text {
            None => format!("There is no {SKILL_FILE}."),
            Some(_) => format!("{SKILL_FILE} must start with front matter between `---` lines."),
        });
        return Lint { passed: false, score: 0, errors, warnings };
    };
    if let Err(error) = front.parse::<Value>(SKILL_FILE) {
        errors.push(format!("{error}. Text that holds `: ` needs quotes."));
    }
    let fields = front.loosely();
    errors.extend(field_errors(folder_name, &fields));
    let description = fields.get("description").and_then(Value::as_str).unwrap_or_default();
    if !description.trim().is_empty() {
        errors.extend(Skill::parse(text, SKILL_FILE).err().map(|error| format!("{error}.")));
        if !description.to_lowercase().contains("when") {
            warnings.push("`description` should say when to use the skill.".to_owned());
        }
    }
    let is_there = |path: &String| {
        let inside = format!("{}/", path.trim_end_matches('/'));
        files.contains_key(path) || files.keys().any(|file| file.starts_with(&inside))
    };
    let missing = mentioned(front.body).into_iter().filter(|path| !is_there(path));
    errors
        .extend(missing.map(|path| format!("{SKILL_FILE} names `{path}`, which does not exist.")));
    warnings.extend(advice(text, front.body, files));
    let score = 100_usize.saturating_sub(errors.len() * ERROR_COST + warnings.len() * WARNING_COST);
    Lint { passed: errors.is_empty(), score, errors, warnings }
}

fn field_errors(folder_name: &str, fields: &Map<String, Value>) -> Vec<String> {
    let unknown = fields.keys().filter(|key| !KEYS.contains(&key.as_str()));
    let mut errors: Vec<_> = unknown
        .map(|key| format!("`{key}` is not a key of the format. Put it under `metadata`."))
        .collect();
    let texts = [
        ("name", true, NAME_CHARS),
        ("description", true, DESCRIPTION_CHARS),
        ("compatibility", false, COMPATIBILITY_CHARS),
        ("license", false, usize::MAX),
        ("allowed-tools", false, usize::MAX),
    ];
    for (key, is_required, most) in texts {
        let length =
            fields.get(key).map(|it| it.as_str().map_or(0, |it| it.trim().chars().count()));
        errors.extend(match length {
            None if is_required => Some(format!("`{key}` is missing.")),
            Some(0) => Some(format!("`{key}` must be text, and not empty.")),
            Some(length) if length > most => {
                Some(format!("`{key}` has {length} characters, and may have {most}."))
            }
            _ => None,
        });
    }
    if let Some(name) = fields.get("name").and_then(Value::as_str).filter(|it| !it.is_empty()) {
        let is_word = |word: &str| {
            !word.is_empty() && word.chars().all(|c| c.is_alphanumeric() && !c.is_uppercase())
        };
        if !name.split('-').all(is_word) {
            errors.push("`name` must be lower-case words with single hyphens between.".to_owned());
        }
        if name != folder_name {
            errors.push(format!("`name` is `{name}`, but the folder is `{folder_name}`."));
        }
    }
    let is_texts =
        |all: &Value| all.as_object().is_some_and(|all| all.values().all(Value::is_string));
    if fields.get("metadata").is_some_and(|all| !is_texts(all)) {
        errors.push("`metadata` must map keys to text. Put numbers in quotes.".to_owned());
    }
    errors
}

/// The skill's own files that `body` links to, or names by one of the usual folders.
fn mentioned(body: &str) -> BTreeSet<String> {
    static NAMED: LazyLock<Option<Regex>> = LazyLock::new(|| {
        Regex::new(r#"(?m)(?:^|[\s`("'])(?:\./)?((?:scripts|references|assets)/[\w./-]*\w\.\w+)"#)
            .ok()
    });
    let named = NAMED.iter().flat_map(|named| named.captures_iter(body)).map(|it| it[1].to_owned());
    let linked = Parser::new(body).filter_map(|event| {
        let Event::Start(Tag::Link { dest_url, .. } | Tag::Image { dest_url, .. }) = event else {
            return None;
        };
        let path = dest_url.split('#').next()?.trim_start_matches("./");
        let path = percent_encoding::percent_decode_str(path).decode_utf8_lossy();
        let is_own =
            !path.is_empty() && !path.contains([':', '{', '@']) && !path.starts_with(['/', '.']);
        is_own.then(|| path.into_owned())
    });
    named.chain(linked).collect()
}

fn advice(text: &str, body: &str, files: &BTreeMap<String, String>) -> Vec<String> {
    let mut warnings = Vec::new();
    if body.trim().is_empty() {
        warnings.push(format!("{SKILL_FILE} has no instructions."));
    }
    if text.lines().count() > ADVISED_LINES || body.len() > ADVISED_BYTES {
        warnings.push(format!(
            "{SKILL_FILE} should stay under {ADVISED_LINES} lines and 5,000 tokens. Move detail to references/."
        ));
    }
    for (path, content) in files {
        let name = path.rsplit('/').next().unwrap_or_default();
        let stem = name.split('.').next().unwrap_or_default();
        let is_used_by_script = || {
            let mut scripts = files.iter().filter(|(own, _)| own.starts_with("scripts/"));
            scripts.any(|(own, script)| own != path && script.contains(stem))
        };
        let is_resource = FOLDERS.iter().any(|folder| path.starts_with(folder));
        let is_test = path.contains("test");
        if is_resource && !is_test && !body.contains(name) && !is_used_by_script() {
            warnings.push(format!("{SKILL_FILE} never names `{path}`, so no agent would use it."));
        }
        if ["/home/", "/Users/"].iter().any(|home| content.contains(home)) && !is_test {
            warnings.push(format!("`{path}` names a home folder, which others do not have."));
        }
    }
    warnings
}

#[cfg(test)]
mod tests {
    use super::*;

    const SOUND: &str = "name: a-b\ndescription: Use when asked.";

    fn found(front: &str, body: &str, others: &[&str]) -> (usize, String) {
        let mut files: BTreeMap<_, _> =
            others.iter().map(|it| (it.to_string(), String::new())).collect();
        files.insert(SKILL_FILE.into(), format!("---\n{front}\n---\n{body}"));
        let Lint { score, errors, warnings, .. } = lint("a-b", &files);
        (score, [errors, warnings].concat().join("\n"))
    }

    #[test]
    fn each_rule_of_the_front_matter_is_held() {
        let with = |more: &str| format!("{SOUND}\n{more}");
        let cases = [
            (with("license: MIT\nmetadata: {v: '1'}\nallowed-tools: Read"), 100, ""),
            ("name: a-b".into(), 75, "`description` is missing"),
            ("name: a-b\ndescription: Helps.".into(), 95, "when to use"),
            ("name: a-b\ndescription: Use when: asked".into(), 75, "needs quotes"),
            (SOUND.replace("a-b", "c"), 75, "the folder is `a-b`"),
            (SOUND.replace("a-b", "a--b"), 50, "single hyphens"),
            (SOUND.replace("a-b", "A-b"), 50, "lower-case"),
            (SOUND.replace("asked.", &"é".repeat(1015)), 100, ""),
            (SOUND.replace("asked.", &"é".repeat(1016)), 75, "1025 characters"),
            (with("version: 2"), 75, "`version` is not a key"),
            (with("compatibility: ''"), 75, "not empty"),
            (with("metadata: {v: 1.0}"), 75, "map keys to text"),
            (with("metadata: {gangline-outputs: 'n:int'}"), 75, "cannot be a `int`"),
        ];
        for (front, score, said) in cases {
            let found = found(&front, "Do it.", &[]);
            assert!(found.0 == score && found.1.contains(said), "{front}: {found:?}");
        }
    }

    #[test]
    fn named_files_exist_and_files_are_named() {
        let body = "Run `scripts/a.py`, then see [b](./b%20c.md#x), [d](https://d.org) and lib/scripts/e.sh.";
        assert_eq!(found(SOUND, body, &["scripts/a.py", "b c.md"]), (100, String::new()));
        let (score, said) = found(SOUND, body, &["references/f.md"]);
        assert!(score == 45 && said.contains("never names `references/f.md`"), "{said}");
        assert_eq!(lint("a", &BTreeMap::new()).score, 0);
    }
}
