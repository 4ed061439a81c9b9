//! This repository's own playbooks.

use std::path::Path;

use crate::support::World;

#[test]
fn they_parse_and_the_code_that_they_quote_is_still_in_the_tree() {
    let (world, root) = (World::new(), Path::new(env!("CARGO_MANIFEST_DIR")));
    for file in
        ["src", "tests", "playbooks"].iter().flat_map(|top| ignore::Walk::new(root.join(top)))
    {
        let path = file.unwrap().into_path();
        if path.is_file() {
            world.write(path.strip_prefix(root).unwrap(), std::fs::read(&path).unwrap());
        }
    }

    let listed =
        world.run(&["playbook", "list", "--json", "--set", "playbooks.folder=playbooks"]).exits(0);

    let books = listed.json().as_array().unwrap().clone();
    assert_eq!(
        (&*listed.stderr, books.len() + 1),
        ("", root.join("playbooks").read_dir().unwrap().count())
    );
    for book in books {
        let (text, entries) =
            (world.read(book["file"].as_str().unwrap()), book["entries"].as_array().unwrap());
        assert_eq!(entries.len(), text.matches("\n### ").count());
        for kind in ["pattern", "pitfall"] {
            let count = entries.iter().filter(|entry| entry["kind"] == kind).count();
            assert!(text.contains(&format!("\n{kind}_count: {count}\n")), "{}", book["file"]);
        }
        for entry in entries {
            let story = entry["stories"][0].as_str().unwrap();
            assert!(
                entry["stale"].is_null() && text.contains(&format!("\"{story}\"")),
                "{entry:#}"
            );
        }
    }
}
