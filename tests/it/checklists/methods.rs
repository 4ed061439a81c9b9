//! Each way of verifying an item that needs no model, and the files that are refused.

use super::*;
use crate::support::team::{STORY, story_path};

const EVERY_METHOD: &str = r#"items:
  - {id: checks, description: The checks pass, verification_method: automatic, check: checks-pass}
  - {id: once, description: It ran, priority: critical, command: 'echo ran >> ran'}
  - {id: slow, description: It is there, command: 'if [ -p "$PIPE" ]; then echo > "$PIPE"; sleep 60; fi'}
  - {id: extra, description: Nice to have, required: false, command: 'false'}
  - {id: quiet, description: Nobody is asked, verification_method: mixed, command: 'true'}
  - {id: waived, description: No warnings, verification_method: mixed, command: 'echo 3 warnings; false'}
  - {id: signed, description: It is signed off, verification_method: manual}
"#;

#[test]
fn each_method_has_its_judge_and_results_outlast_a_kill_and_an_edit() {
    let mut world = World::planned(&["1-1-alpha"]);
    let pipe = world.pipe("running");
    world.set_env("PIPE", pipe.to_str().unwrap());
    world.write(OWN, EVERY_METHOD);
    run(&world, "own", &["--dry-run"]).exits(0).says("run echo ran >> ran");

    let running = world.spawn(&["run", "checklist", "--input", "name=own"]);
    std::fs::read(&pipe).unwrap();
    running.kill();
    std::fs::remove_file(pipe).unwrap();
    world.write(OWN, "broken: [");
    let waiting = world.headless(&["resume"]).exits(3).json();

    let gates = waiting["gates"].as_array().unwrap();
    let asked: Vec<_> = gates.iter().map(|gate| json!([gate["item"], gate["default"]])).collect();
    assert_eq!(asked, [json!(["waived", null]), json!(["signed", null])]);
    assert!(gates[0]["detail"].as_str().unwrap().contains("3 warnings"));
    world.run(&["answer", "waived", "pass"]).exits(0);
    world.run(&["answer", "signed", "fail", "--say", "Not yet"]).exits(0);
    world.run(&["resume"]).exits(1).says("Required and not met: signed.").says("Not yet");

    assert_eq!(world.read("ran"), "ran\n");
    let first = finished(&world).remove(0);
    assert_eq!(
        results(&first).join(", "),
        "checks passed check, once passed command, slow passed command, extra failed command, \
         quiet passed command, waived passed person, signed failed person"
    );

    world.headless(&["resume"]).exits(3);
    world.run(&["answer", "waived", "n/a"]).exits(0);
    world.run(&["answer", "signed", "pass", "--resume"]).exits(0).says("now 50% (1 of 2)");

    world.write(OWN, EVERY_METHOD.replace('\n', "\r\n"));
    let shown =
        || world.run(&["workflows", "--checklists", "own", "--json"]).exits(0).json()[0].take();
    assert_eq!(shown()["hash"], first["hash"]);
    world.write(OWN, "items: [{id: signed, description: Now a command, command: 'true'}]");
    run(&world, "own", &[]).exits(0);
    // The rates are not worked out from the logs.
    std::fs::remove_dir_all(world.project.join(".git/gangline/runs")).unwrap();
    let own = shown();
    assert_ne!(own["hash"], first["hash"]);
    assert_eq!(own["rate"], json!({"passed": 2, "total": 3}));
    assert_eq!(own["rate_of_this_version"], json!({"passed": 1, "total": 1}));
    assert_eq!(own["items"][0]["rate"], json!({"passed": 2, "total": 3}));
}

#[test]
fn the_story_checklists_judge_a_story_in_the_checkout_with_no_model() {
    let world = World::planned(&["1-1-alpha"]);
    let (file, story) = (story_path("1-1-alpha"), ["--input", "story=1.1"]);
    run(&world, "story-draft", &[]).exits(2).says("--input story=");
    run(&world, "story-draft", &story).exits(2).says("1-1-alpha has no file yet");

    world.write(&file, "# Story\n\n- [ ] Build it\n");
    assert_eq!(run(&world, "story-draft", &story).exits(1).states(), ["done", "failed", "done"]);
    world.write(&file, STORY);
    run(&world, "story-draft", &["--input", &format!("story={file}")]).exits(0);

    world.write("src/a.txt", "broken");
    run(&world, "definition-of-done", &story).exits(1).says("not ticked").says("a test failed");
    world.write("src/a.txt", "works");
    world.write(&file, STORY.replace("[ ]", "[x]"));
    let done = run(&world, "definition-of-done", &story).exits(0);
    assert_eq!(done.states(), ["skipped", "done", "skipped", "skipped", "done", "skipped"]);
}

#[test]
fn a_workflow_acts_on_the_result() {
    let world = World::with_workflow(
        "steps:\n  - {id: list, uses: checklist, with: {name: own}}\n  \
         - {if: not steps.list.passed, run: 'echo \"$P\" > todo', env: {P: '{{ steps.list.problems[0] }}'}}\n",
    );
    world.write(
        OWN,
        "items: [{id: 1.1, description: It has a licence, command: 'echo none; false'}]",
    );

    world.headless(&["run", "flow"]).exits(0);

    let expected =
        "Not met (1.1, medium): It has a licence\n`echo none; false` exited with 1.\nnone\n";
    assert_eq!(world.read("todo"), expected);
}

#[test]
fn a_faulty_checklist_is_refused_whole_before_anything_runs() {
    let world = World::with_workflow(
        "steps:\n  - {id: a, run: echo own}\n  - {uses: checklist, with: {name: '{{ steps.a.stdout }}'}}\n",
    );
    world.run(&["run", "flow"]).exits(2).says("not known before the run starts");
    run(&world, "architekt", &[]).exits(2).says("did you mean `architect`?");
    let faults = [
        ("id: a, description: A, check: has-task", "did you mean `has-tasks`?"),
        ("id: a, description: A, priority: urgent", "unknown value `urgent`"),
        ("id: a, description: A, requird: true", "did you mean `required`?"),
        ("id: first, description: A", "two items have the id `first`"),
        ("id: a/b, description: A", "cannot be an item's id"),
        ("id: a, description: A, verification_method: mixed", "does not say how"),
        ("id: a, description: A, verification_method: manual, command: ls", "is manual"),
        ("id: a, description: A, check: has-prd, agent: checker", "more than one of"),
        ("id: a, description: A, agent: cheker", "did you mean `checker`?"),
    ];
    for (item, complaint) in faults {
        let first = "id: first, description: A, command: touch ran";
        world.write(OWN, format!("items:\n  - {{{first}}}\n  - {{{item}}}\n"));
        run(&world, "own", &[]).exits(2).says("own.yaml:3").says(complaint);
    }
    assert!(!world.project.join("ran").exists());
    world.run(&["workflows", "--checklists"]).exits(1).says("(has problems)").says("story-draft");
}
