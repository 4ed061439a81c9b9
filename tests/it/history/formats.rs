//! Logs of every format still open, and one in mid-run still resumes.
//!
//! Each folder of `tests/fixtures` has two deliveries of one repository: `finished.jsonl`,
//! `mid-run.jsonl`, the repository as `project.bundle`, and the two run folders as sled left them
//! in `raw.bundle`. Those are mostly zeros, and git is the one archiver that the tests can count on.

use std::path::{Path, PathBuf};

use super::rig::*;
use super::transfer::{finishing, halting};
use crate::support::World;
use crate::support::team::*;

const EXPORTS: [&str; 2] = ["finished.jsonl", "mid-run.jsonl"];

fn fixtures() -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/fixtures")
}

fn format_of(export: &str) -> String {
    let header: serde_json::Value = serde_json::from_str(export.lines().next().unwrap()).unwrap();
    format!("format-{}", header["format"])
}

/// Returns the format that this version writes.
fn open_and_resume(folder: &Path, is_raw: bool) -> String {
    let (world, bundle) = (World::new(), folder.join("project.bundle"));
    world.git(&["init", "-q", "-b", "unborn"]);
    world.git(&["fetch", "-q", bundle.to_str().unwrap(), "refs/*:refs/*"]);
    world.git(&["switch", "-q", "main"]);
    let exports = EXPORTS.map(|name| world.read(folder.join(name)));
    if is_raw {
        let raw = folder.join("raw.bundle");
        world.git(&["clone", "-q", "-b", "main", raw.to_str().unwrap(), ".git/gangline/runs"]);
    } else {
        exports.iter().for_each(|export| drop(import(&world, export).exits(0)));
    }

    let [mid_run, finished] = &runs_in(&world)[..] else { panic!("there are not two runs") };
    for (run, export, states) in
        [(finished, &exports[0], &["done"][..]), (mid_run, &exports[1], &["running"])]
    {
        let verdict = world.run(&["log", run, "--verify", "--json"]).exits(0).json();
        assert_eq!(verdict["events"], export.lines().count() - 1);
        assert_eq!(world.run(&["status", run, "--json"]).exits(0).states(), states);
    }
    world.run(&["report", finished]).exits(0).says(THREE[0]);

    let server = world.model(finishing);
    assert_eq!(
        world.headless(&["resume", mid_run, "--provider", "mock"]).exits(0).states(),
        ["done"]
    );
    let first = &server.requests()[0];
    assert_eq!((first.agent.as_str(), first.turn), ("developer", 1));
    assert_eq!(world.delivered(), THREE[..2]);
    assert_eq!(world.merged("src/made.txt"), "early");
    format_of(&world.run(&["export"]).stdout)
}

#[test]
fn the_logs_of_each_format_open_and_the_one_in_mid_run_resumes() {
    let folders = fixtures().read_dir().unwrap().map(|entry| entry.unwrap().path());
    let mut current = String::new();
    for folder in
        folders.filter(|path| path.file_name().unwrap().to_string_lossy().starts_with("format-"))
    {
        open_and_resume(&folder, false);
        current = open_and_resume(&folder, true);
    }
    assert!(
        fixtures().join(current).join(EXPORTS[0]).exists(),
        "docs/testing.md says how to add this format"
    );
}

/// Writes to a temporary folder, or with `GANGLINE_KEEP_FIXTURES=1` to `tests/fixtures`.
#[test]
#[ignore = "needs running only for a new format"]
fn fixtures_of_the_current_format_can_be_made() {
    let mut source = World::planned(&THREE[..2]);
    source.set_env("GANGLINE_SANDBOX", "off");
    let _server = source.model(halting);
    let exports = [(THREE[0], 0), (THREE[1], 1)].map(|(story, code)| {
        source.headless(&["deliver", story]).exits(code);
        rewritten(&source.run(&["export"]).stdout, source.top.to_str().unwrap(), "/example")
    });
    let parent =
        std::env::var_os("GANGLINE_KEEP_FIXTURES").map_or(source.top.clone(), |_| fixtures());
    let folder = parent.join(format_of(&exports[0]));
    let file = |name: &str| folder.join(name).to_str().unwrap().to_owned();

    // The raw logs are imported ones, since a run's own log names the machine's folders.
    let raw = World::repo(&[]);
    for (name, export) in EXPORTS.iter().zip(&exports) {
        source.write(file(name), export);
        import(&raw, export).exits(0);
    }
    for run in runs_in(&raw) {
        let from = folder_of(&raw, &run);
        std::fs::remove_file(from.join("summary.json")).unwrap();
        std::fs::rename(&from, raw.project.join(from.file_name().unwrap())).unwrap();
    }
    raw.commit("Two run folders");
    raw.git(&["bundle", "create", "-q", &file("raw.bundle"), "main"]);
    let refs = ["main", BRANCH, "--glob=refs/gangline/checkpoints"];
    source.git(&[&["bundle", "create", "-q", &file("project.bundle")], &refs[..]].concat());

    open_and_resume(&folder, false);
    open_and_resume(&folder, true);
}
