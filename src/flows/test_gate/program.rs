//! From a gate's declaration to the command that runs its script.
//!
//! Invariant: what the epics file says becomes arguments, and never shell text.

use serde::{Deserialize, Serialize};

use super::TestGate;
use crate::error::{Error, Result};
use crate::formats::test_gates::GateName;
use crate::journal::digest;
use crate::paths::RelPath;
use crate::workspace::Files;

const SCRIPTS: &str = "user-testing/scripts";

/// By extension, for a script with no `#!` line.
const INTERPRETERS: [(&str, &str); 8] = [
    ("py", "python3"),
    ("sh", "sh"),
    ("bash", "bash"),
    ("js", "node"),
    ("mjs", "node"),
    ("cjs", "node"),
    ("ts", "node"),
    ("rb", "ruby"),
];

/// The words that a declaration may put before its script.
const RUNNERS: &str =
    "sh bash zsh python python3 pytest uv poetry node npx tsx bun deno ruby go run";

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Program {
    pub script: RelPath,
    pub hash: String,
    pub is_interactive: bool,
    words: Vec<String>,
}

impl Program {
    pub fn of(gate: &TestGate, files: &dyn Files) -> Result<Self> {
        let (mut words, script, arguments) =
            match gate.script.as_ref().filter(|it| !it.contains('*')) {
                Some(written) => declared(&written.replace('\\', "/"), files)?,
                None => (Vec::new(), by_name(&gate.name, files)?, Vec::new()),
            };
        // One too large to read is a compiled program.
        let bytes = files.read(&script).ok().flatten().unwrap_or_default();
        let text = String::from_utf8_lossy(&bytes);
        if words.is_empty() {
            words = interpreter(&script, &text);
        }
        words.push(format!("./{script}"));
        words.extend(arguments);
        let is_interactive = gate.interactive.unwrap_or_else(|| asks_a_person(&text));
        Ok(Self { script, hash: digest(text.lines().collect::<String>()), is_interactive, words })
    }

    pub fn command(&self, more: &[&str]) -> String {
        quoted(self.words.iter().map(String::as_str).chain(more.iter().copied()))
    }
}

/// Shell text that runs exactly these words.
pub(super) fn quoted<'a>(words: impl IntoIterator<Item = &'a str>) -> String {
    let is_plain = |c: char| c.is_ascii_alphanumeric() || "-_./".contains(c);
    let quote =
        |word: &str| match word.chars().all(|c| is_plain(c) || c == '=' && word.starts_with('-')) {
            true if !word.is_empty() => word.to_owned(),
            _ => format!("'{}'", word.replace('\0', "").replace('\'', r"'\''")),
        };
    words.into_iter().map(quote).collect::<Vec<_>>().join(" ")
}

/// The words before the script, the script, and its arguments.
fn declared(written: &str, files: &dyn Files) -> Result<(Vec<String>, RelPath, Vec<String>)> {
    let locate = |word: &str| {
        let word = word.trim_start_matches("{project-root}/");
        let places = [RelPath::new(word), RelPath::new(&format!("{SCRIPTS}/{word}"))];
        places.into_iter().flatten().find(|path| is_file(path, files))
    };
    if let Some(script) = locate(written) {
        return Ok((Vec::new(), script, Vec::new()));
    }
    let words = shlex::split(written).unwrap_or_default();
    let is_runner = |word: &str| RUNNERS.split(' ').any(|it| it == word);
    let leads =
        |(place, word): &(usize, &String)| is_runner(word) || *place > 0 && word.starts_with('-');
    let runners = words.iter().enumerate().take_while(leads).count();
    let path = words.get(runners).map_or(written, String::as_str);
    RelPath::new(path)?;
    let script = locate(path).ok_or_else(|| {
        Error::input(format!("its script `{written}` does not exist"))
            .hint("give the path of a file, from the project's root")
    })?;
    Ok((words[..runners].to_vec(), script, words[runners + 1..].to_vec()))
}

fn is_file(path: &RelPath, files: &dyn Files) -> bool {
    let mut entries = files.list(&path.parent()).into_iter().flatten();
    entries.any(|entry| entry.path == *path && !entry.is_folder)
}

fn by_name(name: &GateName, files: &dyn Files) -> Result<RelPath> {
    const NO_SCRIPTS: [&str; 7] = [".md", ".txt", ".json", ".yaml", ".bak", ".orig", "~"];
    let mut entries = files.list(&RelPath::new(SCRIPTS)?)?;
    entries.retain(|entry| {
        let file = entry.path.name();
        let is_script = !entry.is_folder && !NO_SCRIPTS.iter().any(|end| file.ends_with(end));
        is_script && !file.starts_with('.') && GateName::first_in(file).as_ref() == Some(name)
    });
    let problem = match entries.as_slice() {
        [only] => return Ok(only.path.clone()),
        [] => format!("it has no script in {SCRIPTS}"),
        several => format!("{} files in {SCRIPTS} could be its script", several.len()),
    };
    Err(Error::input(problem).hint("name one with `Script:` where the gate is declared"))
}

/// The `#!` line is read here, so that a script need not be executable.
fn interpreter(script: &RelPath, text: &str) -> Vec<String> {
    let first = text.trim_start_matches('\u{feff}').lines().next().unwrap_or_default();
    if let Some(line) = first.strip_prefix("#!") {
        return line.split_whitespace().map(str::to_owned).collect();
    }
    let extension = script.name().rsplit_once('.').map(|(_, extension)| extension);
    let known = INTERPRETERS.iter().find(|(own, _)| Some(*own) == extension);
    known.map(|(_, program)| (*program).to_owned()).into_iter().collect()
}

/// It takes `--phase`, or calls Python's `input`.
fn asks_a_person(text: &str) -> bool {
    let is_call = |(at, _): (usize, &str)| {
        !text[..at].ends_with(|c: char| c.is_alphanumeric() || c == '_' || c == '.')
    };
    text.contains("--phase") || text.match_indices("input(").any(is_call)
}
