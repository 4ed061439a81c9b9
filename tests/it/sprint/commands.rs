//! The user's own commands as the tracker.

use std::io::Read;

use serde_json::json;

use super::fixtures::*;
use crate::support::World;

fn tracked_by(commands: &str, stories: &str) -> World {
    let config = format!("[planning.commands]\ncomplete = 'sh mark.sh done'\n{commands}\n");
    folder(&[
        (".gangline/config.toml", &config),
        ("mark.sh", "printf '%s|' \"$@\" >> marks\n"),
        ("stories.json", stories),
    ])
}

#[test]
fn stories_are_read_from_json_and_each_listing_has_its_own_command() {
    let stories = r#"[{"id": 7, "title": "Pay", "status": "Closed", "epic_id": 1, "epic_title": "Shop", "file_path": "mark.sh"},
                      {"id": "B", "status": "open", "depends_on": [7], "tags": null}]"#;
    let world = tracked_by(
        "all = 'cat stories.json'\nnext = '''echo '{\"id\": \"C\"}' '''\npending = 'true'",
        stories,
    );
    let shown = shown(&world);
    let rows = table(&shown["stories"], &["key", "epic", "title", "status", "file", "depends_on"]);
    assert_eq!(
        rows,
        ["7 1 Pay done mark.sh []", r#"B null B backlog null ["7"]"#, "C null C backlog null []"]
    );
    assert_eq!(table(&shown["epics"], &["title", "status"]), ["Shop done"]);
    assert_eq!((&shown["pending"], &shown["next"]["key"]), (&json!([]), &json!("C")));
}

#[test]
fn an_id_reaches_the_command_as_one_argument() {
    let id = "a b'; touch x $(touch x) \"*";
    let world = tracked_by(
        "all = 'cat stories.json'\nprogress = 'sh mark.sh \"$1\" started'",
        &json!({"id": id}).to_string(),
    );
    world.run(&["sprint", "set", id, "done", "--dry-run"]).exits(0);
    world.run(&["sprint", "set", id, "in-progress"]).exits(0);
    world.run(&["sprint", "set", id, "done"]).exits(0);
    assert_eq!(world.read("marks"), format!("{id}|started|done|{id}|"));
    assert!(!world.project.join("x").exists());
}

#[test]
fn a_command_that_goes_wrong_is_named_with_the_cause() {
    for (all, code, message) in [
        (
            "echo no token >&2; exit 3",
            1,
            "planning.commands.all: the command failed (exit status: 3): no token",
        ),
        ("echo Loading", 2, "did not print stories"),
        ("cat stories.json", 2, "starts with a dash"),
        ("yes", 2, "more than the limit of 16 MiB"),
    ] {
        sprint(&tracked_by(&format!("all = '{all}'"), r#"{"id": "--all"}"#), "show")
            .exits(code)
            .says(message);
    }
}

#[test]
fn a_time_out_ends_the_command_and_its_children() {
    let world = tracked_by("all = 'cat; sleep 600 > pipe & wait'\ntimeout = '1s'", "");
    assert!(world.sealed("mkfifo").arg("pipe").status().unwrap().success());
    let pipe = world.project.join("pipe");
    // The read ends only once the child, which holds the pipe open, is gone.
    let reader = std::thread::spawn(|| std::fs::File::open(pipe).unwrap().read(&mut [0]).unwrap());
    sprint(&world, "show").exits(1).says("did not finish within 1s");
    assert_eq!(reader.join().unwrap(), 0);
}
