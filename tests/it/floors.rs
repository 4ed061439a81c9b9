//! A floor uses only floors below it. `src/lib.rs` lists them from the top.

use std::path::Path;

#[test]
fn no_floor_uses_one_above_it() {
    let src = Path::new(env!("CARGO_MANIFEST_DIR")).join("src");
    let lib = std::fs::read_to_string(src.join("lib.rs")).unwrap();
    let floors: Vec<_> =
        lib.lines().filter_map(|line| line.strip_prefix("mod ")?.strip_suffix(';')).collect();
    assert_eq!(floors[..2], ["simulation", "cli"]);
    // Braces after `crate::` may name several floors.
    let uses = regex::Regex::new(r"\bcrate::(\w+|\{[^;]*\})").unwrap();
    let mut checked = 0;

    for file in ignore::Walk::new(&src).flatten().filter(|entry| entry.path().is_file()) {
        let top = file.path().strip_prefix(&src).unwrap().iter().next().unwrap();
        let Some(level) =
            floors.iter().position(|floor| Path::new(top).file_stem().unwrap() == *floor)
        else {
            continue;
        };
        let source = std::fs::read_to_string(file.path()).unwrap();
        for used in uses.captures_iter(&source) {
            let above = used[1]
                .split(|c: char| !c.is_alphanumeric())
                .find(|name| floors[..level].contains(name));
            assert_eq!(above, None, "in {}", file.path().display());
            checked += 1;
        }
    }
    assert!(checked > 100);
}
