//! Projects whose ticks have drifted, and an auditor that says what the items tell it to.

use serde_json::{Value, json};

use crate::support::team::*;
use crate::support::{Answer, Outcome, Seen, World};

pub const CODE: &str = "def add(a, b):\n    return a + b\n\n\ndef later():\n    pass\n";
pub const TEST: &str = "def test_add():\n    assert add(1, 2) == 3\n";

/// Each story is `(key, the rest of its board line, its file)`, in epic 1.
pub fn drifted(stories: &[(&str, &str, &str)]) -> World {
    let rows: String = stories.iter().map(|(key, rest, _)| format!("  {key}: {rest}\n")).collect();
    let board = format!("# The board\ndevelopment_status:\n  epic-1: done\n{rows}");
    let paths: Vec<_> = stories.iter().map(|(key, ..)| story_path(key)).collect();
    let written = paths.iter().zip(stories).filter(|(_, story)| !story.2.is_empty());
    let mut files: Vec<_> = written.map(|(path, story)| (path.as_str(), story.2)).collect();
    files.extend([
        (BOARD, board.as_str()),
        ("src/app.py", CODE),
        ("tests/test_app.py", TEST),
        ("test.sh", CHECK),
        (".gangline/config.toml", VERIFY),
    ]);
    World::repo(&files)
}

pub fn tasks(lines: impl IntoIterator<Item = impl AsRef<str>>) -> String {
    let lines: String =
        lines.into_iter().map(|line| format!("- [x] {}\n", line.as_ref())).collect();
    format!("# Story\n\nStatus: done\n\n## Tasks\n\n{lines}")
}

/// The id and the first line of each item that the auditor is asked about.
pub fn asked(seen: &Seen) -> Vec<(&str, &str)> {
    let lines = seen.packet.lines();
    lines.filter_map(|line| line.trim().strip_prefix('[')?.split_once("] ")).collect()
}

pub fn verdicts(items: impl IntoIterator<Item = Value>) -> Answer {
    let items = Value::from_iter(items);
    Answer::finish(json!({"status": "done", "summary": "Looked.", "items": items}))
}

pub fn verified(id: &str, code: &str, test: Option<&str>) -> Value {
    let tests = Value::from_iter(test.map(|test| json!({"file": test})));
    json!({"id": id, "verdict": "verified", "code": [{"file": code}], "tests": tests})
}

/// Goes by an item's first word, and says nothing about an item with any other.
pub fn verdict((id, text): (&str, &str)) -> Option<Value> {
    let test = Some("tests/test_app.py:2");
    Some(match text.split(' ').next()? {
        "real" => verified(id, "src/app.py:1", test),
        "untested" => verified(id, "src/app.py:1", None),
        "stubbed" => verified(id, "src/app.py:5", test),
        "invented" => verified(id, "src/none.py:1", test),
        "absent" => json!({"id": id, "verdict": "missing", "note": "Nothing does this."}),
        "approved" => json!({"id": id, "verdict": "uncheckable"}),
        _ => return None,
    })
}

pub fn auditor(seen: &Seen) -> Answer {
    match seen.agent.as_str() {
        "auditor" => verdicts(asked(seen).into_iter().filter_map(verdict)),
        _ => good(seen),
    }
}

impl World {
    pub fn revalidate(&self, args: &[&str]) -> Outcome {
        self.headless(&[&["sprint", "revalidate"], args].concat())
    }
}

pub fn report(ended: &Outcome) -> Value {
    ended.json()["outputs"]["revalidation"].take()
}

/// One field of each of a list's objects.
pub fn each<'a>(list: &'a Value, field: &str) -> Vec<&'a str> {
    list.as_array().unwrap().iter().map(|it| it[field].as_str().unwrap()).collect()
}

/// With `DAY` for the date in each comment.
pub fn undated(text: &str) -> String {
    let mut parts = text.split("revalidated ");
    let first = parts.next().unwrap().to_owned();
    parts.fold(first, |text, part| format!("{text}revalidated DAY{}", &part[10..]))
}
