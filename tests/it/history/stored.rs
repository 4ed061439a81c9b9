//! No stored name changes unnoticed.
//!
//! The fixtures hold only what their runs happened to record. So `stored.txt` lists, from the source,
//! each member of each type that is both written and read, and each name that a step's key is made of.

use std::collections::BTreeSet;
use std::path::Path;

use regex::Regex;

pub const LIST: &str = "stored.txt";
/// Tests, and messages between processes of one version.
const NOT_STORED: [&str; 7] = [
    "tests",
    "simulation/",
    "cluster/work/",
    "engine/api.rs",
    "engine/spread/protocol.rs",
    "server/launch/",
    "workspace/sandbox/",
];

/// Each line starts with the folder that it was found in.
pub fn in_the_source() -> BTreeSet<String> {
    let src = Path::new(env!("CARGO_MANIFEST_DIR")).join("src");
    let pattern = |text| Regex::new(text).unwrap();
    let noise = pattern(concat!(
        r#"(?m)^ *//.*|,? ?skip_serializing_if = "[^"]*"|\bpub(\([a-z :]*\))? |\b([a-z_]+::)+"#,
        r"|^ *#\[(default|(value|schemars|allow|expect|arg|command)\(.*)\]",
    ));
    let types = pattern(concat!(
        r"#\[derive\([^)]*\bSerialize,[^)]*\bDeserialize\b[^)]*\)\]\s*((?:#\[.*\]\s*)*)",
        r"(?:struct|enum) (\w+)(?:<\w+>)? ?|(?m)^()(events|words)! ",
    ));
    let steps = pattern(concat!(
        r#"\.(?:step|fallible|child|notice)(?:::<[^(]*>)?\(\s*(?:&?\w+,\s*)?"#,
        r#"(?:&?format(?:_args)?!\()?("[^"]*"|[A-Z_]{2,}\b)"#,
    ));
    let mut lines = BTreeSet::new();
    for file in ignore::Walk::new(&src).flatten().filter(|entry| entry.path().is_file()) {
        let name = file.path().strip_prefix(&src).unwrap().to_str().unwrap();
        if NOT_STORED.iter().any(|part| name.contains(part)) {
            continue;
        }
        let source = std::fs::read_to_string(file.path()).unwrap();
        let source = source.split("#[cfg(test)]\nmod tests").next().unwrap();
        let folder = name.rsplit_once('/').map_or(name, |(folder, _)| folder);
        for step in steps.captures_iter(source) {
            let constant = format!("const {}: &str = ", &step[1]);
            let value = source.split_once(&constant).and_then(|(_, rest)| rest.split(';').next());
            lines.insert(format!("{folder} key {}", value.unwrap_or(&step[1])));
        }
        if source.contains("Serialize") {
            let source = noise.replace_all(source, "").replace("#[serde()]", "");
            for found in types.captures_iter(&source) {
                let (whole, [attributes, name]) = (found.get(0).unwrap(), found.extract().1);
                let owner = format!("{folder} {name} {attributes}");
                members(&owner, &source[whole.end()..], &mut lines);
            }
        }
    }
    lines
}

/// `text` starts after a type's name. The fields of a variant each get a line of their own.
fn members(owner: &str, text: &str, lines: &mut BTreeSet<String>) {
    let mut add = |line: String| lines.insert(Vec::from_iter(line.split_whitespace()).join(" "));
    let Some(body) = text.strip_prefix('{') else {
        add(format!("{owner} {}", text.split(';').next().unwrap()));
        return;
    };
    let (mut path, mut member, mut depth) = (vec![owner.to_owned()], String::new(), 0);
    for letter in body.chars() {
        depth += i32::from("(<[".contains(letter)) - i32::from(")>]".contains(letter));
        if depth > 0 || !"{,}".contains(letter) {
            member.push(letter);
            continue;
        }
        let ended = std::mem::take(&mut member);
        if !ended.trim().is_empty() {
            add(format!("{} . {ended}", path.join(" . ")));
        }
        match letter {
            '{' => path.push(ended),
            '}' if path.len() == 1 => return,
            '}' => drop(path.pop()),
            _ => {}
        }
    }
}

/// `folder` has the fixtures of the current format.
pub fn check(folder: &Path) {
    let file = folder.join(LIST);
    let listed = std::fs::read_to_string(&file).unwrap();
    let (listed, found) = (BTreeSet::from_iter(listed.lines().map(str::to_owned)), in_the_source());
    let lines = |these: &BTreeSet<String>, those| Vec::from_iter(these.difference(those).cloned());
    let (gone, new) = (lines(&listed, &found).join("\n"), lines(&found, &listed).join("\n"));
    assert!(
        gone.is_empty() && new.is_empty(),
        "Gone from the source. Users' logs hold these, so keep each stored name, as with \
         `#[serde(rename)]`:\n{gone}\n\nNew. A new field of an old type needs a default:\n{new}\n\n\
         Once that holds, edit {} to match. docs/testing.md has the rules.",
        file.display()
    );
}
