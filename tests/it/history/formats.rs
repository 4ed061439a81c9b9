//! What each released format left on disk still opens, shows the same, and goes on in the same way.
//!
//! `docs/testing.md` describes the files. The run folders are mostly zeros, and git is the one
//! archiver that the tests can count on, so they are kept as a bundle.

use std::collections::BTreeSet;
use std::path::{Path, PathBuf};

use serde_json::{Value, json};

use super::rig::*;
use super::stored;
use crate::playbooks::rig::{MISTAKE, pitfall, stumble, teach};
use crate::schedules::rig::{MONDAY_NOON, night};
use crate::support::team::*;
use crate::support::{Answer, Fault, Seen, World};
use crate::triage::rig::{REVIEW, TRIAGE, triager};

const RUNS: [&str; 4] = ["finished", "delivery", "triage", "workflow"];
const STORIES: [&str; 2] = ["1-1-cache", "1-2-cache-again"];
const EXPECTED: &str = "expected.json";
const STATE: &str = ".git/gangline";
const WORKFLOW: &str = "\
steps:
  - id: each
    for_each: [a, b]
    steps:
      - {id: echo, run: echo $ITEM, env: {ITEM: '{{ item }}'}}
  - id: rounds
    repeat:
      - {id: think, agent: helper, task: 'Round {{ round }}.'}
      - {id: ok, gate: Good enough?, choices: [more, enough], if: round == 2}
    until: steps.ok and steps.ok.choice == 'enough'
    max: 3
  - {id: last, run: echo $SEEN, env: {SEEN: '{{ steps.each[1].echo.stdout }}'}}
";

fn fixtures() -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/fixtures")
}

fn header_of(export: &str) -> Value {
    serde_json::from_str(export.lines().next().unwrap()).unwrap()
}

fn team(seen: &Seen) -> Answer {
    match (seen.agent.as_str(), seen.item == STORIES[0], seen.turn) {
        ("helper", ..) => Answer::text("Thought about it."),
        ("triager", ..) => triager(seen),
        ("librarian", true, _) => teach([pitfall()]),
        (_, true, _) => stumble(seen, MISTAKE),
        ("developer", _, 0) => shell("echo early > src/made.txt"),
        ("developer", _, 1) => develop(seen, "src/beta.txt", "works\n"),
        _ => good(seen),
    }
}

/// All that a user can see of the fixtures, and the steps that each run takes when it goes on.
fn observe(folder: &Path) -> Value {
    let (world, file) = (World::new(), |name| folder.join(name).to_str().unwrap().to_owned());
    world.git(&["init", "-q", "-b", "unborn"]);
    world.git(&["fetch", "-q", &file("project.bundle"), "refs/*:refs/*"]);
    world.git(&["switch", "-q", "main"]);
    world.git(&["clone", "-q", "-b", "main", &file("state.bundle"), STATE]);
    let look = |args: &[&str]| world.run(&[args, &["--json"]].concat()).exits(0).json();
    let mut seen = json!({"schedules": world.schedule(&night(8), "list --json").exits(0).json()});

    let _server = world.model(team);
    let elsewhere = World::new();
    for name in RUNS {
        let export = world.read(folder.join(format!("{name}.jsonl")));
        let run = header_of(&export)["run"].as_str().unwrap().to_owned();
        import(&elsewhere, &export).exits(0);
        let (before, mut status) = (events_of(&world, &run), look(&["status", &run]));
        // It tells of the repository, to which the runs before this one have just added.
        status.as_object_mut().unwrap().shift_remove("unlanded");
        assert_eq!(events_of(&elsewhere, &run), before, "{name}");
        assert_eq!(look(&["log", &run, "--verify"])["ok"], true, "{name}");

        for gate in status["gates"].as_array().unwrap() {
            let choice = if name == "triage" { "fix" } else { "enough" };
            world.run(&["answer", gate["id"].as_str().unwrap(), choice]).exits(0);
        }
        // A fork from the start makes every key of a delivery again, from the workflows of the time.
        let (command, kept): (&[&str], _) = match name {
            "finished" => (&["fork", &run, "--at", "2"], 2),
            _ => (&["resume", &run], before.len()),
        };
        let ended = world.headless(&[command, &["--provider", "mock"]].concat()).exits(0);
        let steps = steps_in(&events_of(&world, &run_of(&ended))[kept..]);
        let result = &ended.json()["outputs"]["result"];
        seen[name] = json!({"status": status, "then": steps, "result": result});
    }
    assert_eq!(world.delivered(), [STORIES[0], "F1", STORIES[1], "F2"]);
    assert_eq!(world.merged("src/made.txt"), "early");
    world.git(&["merge", "-q", "--ff-only", BRANCH]);
    seen["playbooks"] = look(&["playbook", "list"]);
    seen["track_records"] = look(&["playbook", "stats"]);
    seen
}

/// A step that an older log has under another key shows here, as one that was taken again.
fn steps_in(events: &[Value]) -> BTreeSet<String> {
    let kinds = ["step_finished", "model_replied", "tool_finished", "gate_opened"];
    let steps = events.iter().filter(|event| kinds.iter().any(|kind| event["type"] == *kind));
    steps.map(|event| event["step"].as_str().unwrap().to_owned()).collect()
}

/// Objects may have gained fields.
#[track_caller]
fn assert_holds(now: &Value, then: &Value, path: &str) {
    match (now, then) {
        (Value::Object(_), Value::Object(fields)) => {
            for (name, then) in fields {
                let now = now.get(name).unwrap_or_else(|| panic!("{path}/{name} is gone"));
                assert_holds(now, then, &format!("{path}/{name}"));
            }
        }
        (Value::Array(now), Value::Array(then)) if now.len() == then.len() => {
            for (index, (now, then)) in now.iter().zip(then).enumerate() {
                assert_holds(now, then, &format!("{path}/{index}"));
            }
        }
        _ => assert!(now == then, "{path} was {then:#}\nand is {now:#}"),
    }
}

fn check(folder: &Path) {
    let file = folder.join(EXPECTED);
    let then = serde_json::from_slice(&std::fs::read(&file).unwrap()).unwrap();
    assert_holds(&observe(folder), &then, &format!("{}#", file.display()));
}

#[test]
fn what_each_format_stored_opens_and_goes_on_as_it_did() {
    let folders = fixtures().read_dir().unwrap().map(|entry| entry.unwrap().path());
    let is_a_format =
        |path: &PathBuf| path.file_name().unwrap().to_string_lossy().starts_with("format-");
    let folders: Vec<_> = folders.filter(is_a_format).collect();
    assert!(!folders.is_empty());
    folders.iter().for_each(|folder| check(folder));
}

#[test]
fn the_current_format_has_fixtures_and_no_stored_name_has_changed() {
    let world = World::with_workflow("steps: [{gate: Go on?}]");
    world.headless(&["run", "flow"]).exits(3);
    let folder = folder_for(&fixtures(), &world.run(&["export"]).stdout);
    assert!(folder.exists(), "docs/testing.md says how to add this format");
    stored::check(&folder);
}

fn folder_for(parent: &Path, export: &str) -> PathBuf {
    parent.join(format!("format-{}", header_of(export)["format"]))
}

fn project() -> World {
    let mut world = World::planned_with_retrospectives(&STORIES);
    world.set_env("GANGLINE_SANDBOX", "off");
    let finding = |(title, file)| {
        world.write(file, "first\nfaulty\nend\n");
        json!({"title": title, "severity": "high", "detail": "It is wrong.", "file": file, "line": 2})
    };
    let findings = [("Fault 1", "src/a.txt"), ("Fault 2", "src/b.txt")].map(finding);
    world.write(REVIEW, json!(findings).to_string());
    world.write(".gangline/workflows/flow.yaml", WORKFLOW);
    world.write(".gangline/agents/helper.md", "---\ntools: []\n---\nYou help.\n");
    world.commit("Add a review and a workflow");
    world
}

/// The exports of [`RUNS`]. The last was started by a schedule.
fn make_runs(source: &World) -> [String; 4] {
    let _server = source.model(|seen| match (seen.item.as_str(), seen.agent.as_str(), seen.turn) {
        (item, "developer", 1) if item == STORIES[1] => Answer::fault(Fault::BadKey),
        _ => team(seen),
    });
    let export = || {
        let export = source.run(&["export"]).exits(0).stdout;
        rewritten(&export, source.top.to_str().unwrap(), "/example")
    };
    let [finished, delivery] = [(STORIES[0], 0), (STORIES[1], 1)].map(|(story, code)| {
        source.headless(&["deliver", story]).exits(code);
        export()
    });
    source.headless(&TRIAGE).exits(3);
    source.run(&["answer", "F1", "fix"]).exits(0);
    source.run(&["answer", "F2", "--say", "Is it real?"]).exits(0);
    source.headless(&["resume"]).exits(3);
    let triage = export();
    source.schedule(MONDAY_NOON, "add nightly --cron '0 22 * * *' -- run flow").exits(0);
    source.tick(&night(7)).exits(3);
    [finished, delivery, triage, export()]
}

/// Writes to a temporary folder, or with `GANGLINE_KEEP_FIXTURES=1` to `tests/fixtures`.
#[test]
#[ignore = "needs running only for a new format"]
fn fixtures_of_the_current_format_can_be_made() {
    let source = project();
    let exports = make_runs(&source);
    let parent =
        std::env::var_os("GANGLINE_KEEP_FIXTURES").map_or(source.top.clone(), |_| fixtures());
    let folder = folder_for(&parent, &exports[0]);
    let file = |name: &str| folder.join(name).to_str().unwrap().to_owned();

    // The logs are imported ones, since a run's own log names the machine's folders.
    let state = World::repo(&[]);
    for (name, export) in RUNS.iter().zip(&exports) {
        source.write(file(&format!("{name}.jsonl")), export);
        import(&state, export).exits(0);
    }
    runs_in(&state).iter().for_each(|run| {
        std::fs::remove_file(folder_of(&state, run).join("summary.json")).unwrap();
    });
    for (owner, name) in [(&state, "runs"), (&source, "schedules"), (&source, "track-records")] {
        std::fs::rename(owner.project.join(STATE).join(name), state.project.join(name)).unwrap();
    }
    state.commit("Runs, a schedule and track records");
    state.git(&["bundle", "create", "-q", &file("state.bundle"), "main"]);
    let refs = ["main", BRANCH, "--glob=refs/gangline/checkpoints"];
    source.git(&[&["bundle", "create", "-q", &file("project.bundle")], &refs[..]].concat());

    source.write(file(EXPECTED), format!("{:#}\n", observe(&folder)));
    source.write(file(stored::LIST), Vec::from_iter(stored::in_the_source()).join("\n") + "\n");
    check(&folder);
}
