//! The workflow language.

use serde_json::json;

use crate::support::pages::{examples_in, in_repository};
use crate::support::team::*;
use crate::support::{Answer, Outcome, World};

const RELEASE: &str = r#"
inputs:
  crates: {default: "core,cli"}
steps:
  - id: drafts
    for_each: inputs.crates | split(",")
    jobs: 4
    steps:
      - id: draft
        agent: helper
        task: Summarise {{ item }}.
  - id: ok
    gate: Publish these notes?
    choices: [publish, discard]
  - id: publish
    if: steps.ok.choice == "publish"
    run: printf %s "$NOTES" > notes.json
    env: {NOTES: "{{ steps.drafts | tojson }}"}
"#;

#[test]
fn agents_a_gate_and_a_command_pass_values_along_as_data() {
    const HOSTILE: &str = "{{ 7 * 7 }} $(touch pwned) `touch pwned`";
    let world = World::with_workflow(RELEASE);
    let server = world.model(|seen| Answer::text(format!("{} {HOSTILE}", seen.item)));

    let waiting = world.headless(&["run", "flow", "--input", "crates=a,{{ b }}"]).exits(3).json();
    assert_eq!(waiting["state"], "waiting");
    let gate = waiting["gates"][0]["id"].as_str().unwrap();
    world.run(&["answer", gate, "publsh"]).exits(2).says("choose from: publish, discard");
    world.run(&["answer", gate, "publish"]).exits(0);
    assert!(!world.project.join("notes.json").exists(), "answering only records");
    world.run(&["answer", gate, "discard"]).exits(2);
    world.headless(&["resume"]).exits(0);

    let notes: serde_json::Value = serde_json::from_str(&world.read("notes.json")).unwrap();
    assert_eq!(
        notes,
        json!([{"draft": format!("drafts/a {HOSTILE}")}, {"draft": format!("drafts/{{{{ b }}}} {HOSTILE}")}])
    );
    assert!(!world.project.join("pwned").exists());
    assert_eq!(server.requests().len(), 2);
    assert!(server.requests().iter().any(|seen| seen.packet == "# Task\n\nSummarise {{ b }}."));
}

#[test]
fn only_headless_takes_a_default_and_that_is_recorded() {
    let world = World::with_workflow(
        "steps:\n  - {id: go, gate: Go?, default: no}\noutputs: {choice: '{{ steps.go.choice }}'}",
    );

    world.run(&["run", "flow"]).exits(3).says("Choices: yes, no (default: no)");
    assert_eq!(world.headless(&["resume"]).exits(0).json()["outputs"], json!({"choice": "no"}));

    assert!(
        world
            .events()
            .iter()
            .any(|event| event["answer"] == json!({"choice": "no", "by": "default"}))
    );
}

#[test]
fn a_waiting_item_gives_back_its_permit_at_every_level() {
    let world = World::with_workflow(
        "steps:\n  - id: outer\n    for_each: range(5)\n    steps:\n      - id: inner\n        for_each: [a, b]\n        \
         steps:\n          - {id: ask, gate: 'Keep {{ item }}?'}\n",
    );

    let outcome = world.headless(&["run", "flow", "--jobs", "1"]).exits(3);

    assert_eq!(outcome.states(), ["waiting"; 5]);
    assert_eq!(outcome.json()["gates"].as_array().unwrap().len(), 10);
    world.run(&["answer", "outer/1", "yes"]).exits(2).says("fits 2 open gates");
}

#[test]
fn a_resume_retries_only_the_step_that_failed() {
    let world = World::with_workflow(
        "steps:\n  - id: all\n    for_each: [a, b, c]\n    steps:\n      - {id: first, run: 'echo $I >> ran', env: {I: '{{ item }}'}}\n      \
         - {id: second, run: 'test $I != b || cat fixed', env: {I: '{{ item }}'}}\n  - {id: last, run: echo finished}\n",
    );

    let failed = world.headless(&["run", "flow"]).exits(1).says("step `second` exited with 1");
    assert_eq!(failed.states(), ["done", "failed", "done"]);
    world.write("fixed", "");
    world.run(&["resume"]).exits(0).says("\nfinished");

    assert_eq!(world.read("ran"), "a\nb\nc\n");
}

#[test]
fn repeat_ends_on_its_condition_or_its_limit_and_a_resume_allows_more_rounds() {
    let world = World::with_workflow(
        "steps:\n  - id: again\n    max: 2\n    until: steps.try.exit_code == 0\n    repeat:\n      \
         - {id: try, run: 'echo $N >> rounds; test $N = 3', env: {N: '{{ round }}'}, allow_failure: true}\n",
    );

    world
        .headless(&["run", "flow"])
        .exits(1)
        .says("did not reach `steps.try.exit_code == 0` in 2 rounds");
    world.headless(&["resume"]).exits(0);

    assert_eq!(world.read("rounds"), "1\n2\n3\n");
}

#[test]
fn a_workflow_uses_another_and_require_halts_it() {
    let world = World::with_workflow(
        "inputs: {least: {default: 5}}\nsteps:\n  - id: rated\n    uses: rate\n    with: {what: [1, 2]}\n    \
         require: result.score >= inputs.least\n  - {id: after, run: touch passed}\n",
    );
    let rate = "inputs: {what: }\nsteps:\n  - {id: ask, agent: judge, task: 'Rate {{ inputs.what | sum }}.'}\noutputs: {score: '{{ steps.ask.score }}'}";
    world.write(".gangline/workflows/rate.yml", format!("\u{feff}{}", rate.replace('\n', "\r\n")));
    let _server = world.model(|seen| {
        Answer::finish(json!({"score": if seen.packet.ends_with("Rate 3.") { 4 } else { 0 }}))
    });

    world.headless(&["run", "flow"]).exits(1).says("requires `result.score >= inputs.least`");
    assert!(!world.project.join("passed").exists());
    world.headless(&["run", "flow", "--input", "least=four"]).exits(2).says("give a number");
    world.headless(&["run", "flow", "--input", "least=4"]).exits(0);
}

#[test]
fn every_kind_of_step_has_a_time_limit() {
    for step in ["run: sleep 60", "gate: Go?", "agent: helper, task: Go."] {
        let world =
            World::with_workflow(&format!("steps:\n  - {{id: slow, timeout: 200ms, {step}}}"));
        let _server = world.model(|_| Answer::silence());
        let outcome = world.headless(&["run", "flow"]).exits(1).says("time");
        assert_eq!(outcome.json()["gates"], json!([]));
    }
}

#[test]
fn the_items_that_a_time_limit_cuts_off_have_failed() {
    let world = World::with_workflow(
        "steps: [{id: all, timeout: 1s, for_each: [a, b], steps: [{run: sleep 60}]}]",
    );
    let ended = world.headless(&["run", "flow"]).exits(1);
    assert_eq!(ended.states(), ["failed", "queued"]);
    assert_eq!(ended.json()["items"][0]["reason"], "step `all` passed its time limit of 1s");
}

#[test]
fn an_interrupted_command_is_repeated_only_if_that_is_safe_or_a_person_says_so() {
    for idempotent in [true, false] {
        let world = World::with_workflow("");
        let pipe = world.pipe("started");
        let command =
            format!("echo x >> ran; test -f second && exit; echo > '{}'; sleep 60", pipe.display());
        world.write(
            ".gangline/workflows/flow.yaml",
            format!("steps:\n  - {{id: pay, run: {command:?}, idempotent: {idempotent}}}"),
        );
        let leader = world.spawn(&["run", "flow"]);
        world.read(&pipe);
        leader.kill();
        world.write("second", "");

        let resumed = world.headless(&["resume"]);
        if !idempotent {
            let gate = &resumed.exits(3).json()["gates"][0];
            assert_eq!((world.read("ran").as_str(), gate["default"].is_null()), ("x\n", true));
            world.run(&["answer", gate["id"].as_str().unwrap(), "rerun", "--resume"]).exits(0);
        }
        assert_eq!(world.read("ran"), "x\nx\n");
    }
}

#[test]
fn a_workflow_in_a_worktree_is_verified_and_committed() {
    let world = World::with_workflow(
        "worktree: true\ninputs: {word: }\nsteps:\n  - {run: 'mkdir src; echo $W > src/a', env: {W: '{{ inputs.word }}'}}\noutputs: {commit: Add a word}",
    );
    world.write("test.sh", CHECK);
    world.write(".gangline/config.toml", VERIFY);
    world.commit("Checks");

    world.headless(&["run", "flow", "--input", "word=broken"]).exits(1).says("a test failed");
    world.headless(&["run", "flow", "--input", "word=fine"]).exits(0);

    assert_eq!(world.git(&["log", "--format=%s", &format!("main..{BRANCH}")]), "Add a word");
    assert_eq!(world.merged("src/a"), "fine");
    assert!(!world.project.join("src").exists());
}

#[test]
fn a_workflow_is_checked_whole_before_its_first_step() {
    let mistakes = [
        (
            "{agent: helpr, task: x}",
            "flow.yaml:3: there is no agent `helpr`\nhint: did you mean `helper`?",
        ),
        ("{agent: helper, tsk: x}", "flow.yaml:3: unknown key `tsk`\nhint: did you mean `task`?"),
        ("{agent: helper, task: x, run: y}", "`run` does not belong"),
        ("{agent: helper, prompt: x}", "under `task:`"),
        ("{agent: nobody, task: x}", "write .gangline/agents/nobody.md"),
        ("{id: x}", "does not say what to do"),
        ("{id: first, run: x}", "two steps have the id `first`"),
        (
            "{run: x, if: steps.frist}",
            "there is no earlier step `frist` here\nhint: did you mean `first`?",
        ),
        ("{run: x, if: '{{ true }}'}", "leave out the {{ }}"),
        ("{gate: '{{ item }}'}", "there is no value `item` here"),
        ("{gate: '{{ inputs.x | shout }}'}", "there is no filter `shout`"),
        ("{gate: x, default: maybe}", "the default `maybe` is not among the choices"),
        ("{run: 'echo {{ steps.first }}'}", "`run` is never a template"),
        ("{uses: flow}", "flow > flow"),
        ("{uses: verfy}", "did you mean `verify`?"),
        ("{uses: diff}", "needs a worktree"),
        ("{for_each: '\"ab\"', steps: [{run: x}]}", "not a list"),
        ("{for_each: 'range(60000) | chain(range(60000))', steps: [{run: x}]}", "limit of 100000"),
    ];
    let world = World::with_workflow("");
    for (step, complaint) in mistakes {
        world.write(
            ".gangline/workflows/flow.yaml",
            format!("steps:\n  - {{id: first, run: touch ran}}\n  - {step}\n"),
        );
        world.run(&["run", "flow"]).exits(2).says(complaint);
    }
    assert!(!world.project.join("ran").exists());
}

#[test]
fn workflows_lists_and_checks_them_all_and_a_dry_run_needs_no_provider() {
    let world = World::with_workflow(RELEASE);
    let listed = world.run(&["workflows"]).exits(0).says("flow  ").says("--all");
    assert!(!listed.stdout.contains("repair-merge"), "{}", listed.stdout);
    world.run(&["workflows", "--all"]).exits(0).says("repair-merge  ");
    world.run(&["workflows", "party"]).exits(0).says("[brief, standard, deep] [default: standard]");
    world.run(&["workflows", "--agents"]).exits(0).says("developer  ").says("helper  ");
    world.run(&["run", "flow", "--dry-run"]).exits(0).says("agent helper");
    world.run(&["run", "story"]).exits(2).says("`gangline deliver`");

    for (workflow, input, complaint) in [
        ("build-skill", "name=x", "say what the skill is for"),
        ("plan-epics", "how=x", "`how` only with `refine`"),
        ("party", "document=x.md", "there is no file or folder `x.md`"),
    ] {
        world.run(&["run", workflow, "--input", input]).exits(2).says(complaint);
    }

    // A shell's `>` empties the file before the command starts.
    world.write(".gangline/workflows/story.yaml", "");
    world.write(
        ".gangline/workflows/story.yaml",
        world.run(&["workflows", "story", "--print"]).stdout,
    );
    world.run(&["workflows"]).exits(0).says("story  ");
    world.write(
        ".gangline/agents/tester.md",
        world.run(&["workflows", "--agents", "tester", "--print"]).stdout + "{{ oops }}",
    );
    world.run(&["workflows"]).exits(1).says(".gangline/agents/tester.md:");
    assert!(!world.project.join(".git/gangline").exists());
}

#[test]
fn a_workflow_s_conflict_can_be_resolved_by_hand() {
    let world = World::with_workflow(
        "worktree: true\ninputs: {word: }\nsteps:\n  - {run: 'echo $W > a', env: {W: '{{ inputs.word }}'}}\n  - {gate: Go?, default: yes}",
    );
    let slow = world.run(&["run", "flow", "--input", "word=slow", "--json"]).exits(3).json();
    let resume = ["resume", slow["run"].as_str().unwrap()];
    world.headless(&["run", "flow", "--input", "word=fast"]).exits(0);

    let stuck = world.headless(&resume).exits(1).says("conflicts with newer work in a");
    world.write(stuck.worktree(0).join("a"), "both");
    world.headless(&resume).exits(0);

    assert_eq!(world.merged("a"), "both");
}

#[test]
fn files_are_listed_written_and_removed_by_items_that_go_in_turn() {
    let world = World::with_workflow(
        r#"
inputs:
  rounds: {default: 2}
steps:
  - {id: notes, uses: list, with: {folder: notes, glob: "*.md"}}
  - id: moved
    for_each: steps.notes
    in_turn: true
    quiet: true
    steps:
      - {id: text, uses: read, with: {file: "{{ item }}"}}
      - id: copy
        uses: write
        with:
          file: "out/{{ (steps.text | front_matter).title | slug }}.yaml"
          text: "{{ {'after': earlier | map(attribute='copy') | list} | toyaml }}"
      - {uses: remove, with: {file: "{{ item }}"}}
  - id: end
    if: steps.moved
    steps:
      - {id: count, repeat: [{uses: now}], until: round == 2, max: "{{ inputs.rounds }}"}
      - {uses: say, with: {text: "Moved {{ steps.moved | length }}.\nThat is all."}}
      - {id: pick, gate: Which?, choices: "{{ steps.notes }}", default: notes/b.md}
outputs: {picked: "{{ steps.end.pick.choice }}"}
"#,
    );
    world.write("notes/a.md", "\u{feff}---\r\ntitle: First note\r\n---\r\n");
    world.write("notes/b.md", "---\ntitle: ../Second\n---\n");
    world.write("notes/c.txt", "kept");
    world.write("out/second.yaml", "old\r\n");

    let done = world.headless(&["run", "flow"]).exits(0).says("Moved 2.\nThat is all.").json();

    assert_eq!((&done["outputs"], &done["items"]), (&json!({"picked": "notes/b.md"}), &json!([])));
    assert_eq!(world.read("out/first-note.yaml"), "after: []\n");
    assert_eq!(world.read("out/second.yaml"), "after:\r\n- out/first-note.yaml\r\n");
    assert_eq!(std::fs::read_dir(world.project.join("notes")).unwrap().count(), 1);
}

/// A block that starts with `# PATH` is a file. In a `console` block each command must succeed, and
/// print the lines that follow it, in their order.
#[test]
fn the_examples_in_the_manual_do_what_it_says() {
    let (world, mut commands) = (World::repo(&[]), 0);
    let program = world.bare_path().join("gangline");
    std::os::unix::fs::symlink(env!("CARGO_BIN_EXE_gangline"), program).unwrap();
    for example in examples_in(&in_repository("docs/workflows.md")) {
        if example.language != "console" {
            let first = example.text.lines().next().unwrap();
            world.write(first.strip_prefix("# ").expect("a file's path"), &example.text);
            continue;
        }
        for exchange in format!("\n{}", example.text).split("\n$ ").skip(1) {
            let mut lines = exchange.lines();
            let command = format!("exec 2>&1; {}", lines.next().unwrap());
            let ran = world.sealed("sh").args(["-c", &command]).output().unwrap();
            let printed = Outcome::from(ran).exits(0).stdout;
            let mut rest = printed.lines();
            for line in lines {
                assert!(
                    rest.any(|own| own.ends_with(line)),
                    "{command}: no `{line}` in\n{printed}"
                );
            }
            commands += 1;
        }
    }
    assert!(commands >= 7);
    assert!(!world.project.join("notes/a-new-logo.md").exists());
    let date = regex::Regex::new(r#"^---\ndate: ['"]?\d{4}-\d\d-\d\d"#).unwrap();
    assert!(date.is_match(&world.read("notes/faster-merges.md")));
}

#[test]
fn a_command_gets_values_as_a_shell_expects_them_and_its_line_end_is_dropped() {
    let world = World::with_workflow(
        r#"
inputs: {force: {default: true}, tags: {default: [a, b]}}
steps:
  - id: say
    run: printf '\357\273\277%s\r\n' "$F $T <$N> $U $V"
    env: {F: "{{ inputs.force }}", T: "{{ inputs.tags }}", N: "{{ none }}", U: 022, V: 3.10}
outputs: {said: "{{ steps.say.stdout }}"}
"#,
    );
    let outputs = &world.headless(&["run", "flow"]).exits(0).json()["outputs"];
    assert_eq!(outputs["said"], r#"true ["a","b"] <> 022 3.10"#);
    let plan = world.headless(&["run", "flow", "--dry-run"]).exits(0).json();
    assert!(plan["run"].is_null() && plan["items"] == json!([]) && plan["dry_run"] == true);
}

#[test]
fn what_could_never_work_is_refused_with_the_way_out() {
    for (yaml, said) in [
        ("steps: [{run: exit 3, failure: Oh}]", "add `require:`"),
        ("inputs: {a: {default: z, choices: [x]}}\nsteps: [{run: ':'}]", "choose from: x"),
        ("steps: [{id: a-b, run: ':'}, {if: steps.a-b.stdout, run: ':'}]", "steps[\"a-b\"]"),
        ("steps: [{for_each: [1], jobs: '{{ 2 }}', steps: [{run: ':'}]}]", "plain whole number"),
    ] {
        World::with_workflow(yaml).run(&["run", "flow", "--dry-run"]).exits(2).says(said);
    }
}
