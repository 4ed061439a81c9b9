//! The health check, its queue, and filing from it.

use serde_json::{Value, json};

use crate::support::github::{GitHub, Mishap, Thread};
use crate::support::team::{ONE_HELPER, THREE, done, good, shell};
use crate::support::{Answer, ModelServer, Seen, World};

const CLEAN: &str = "Health check: no trouble with the workflow.";

fn queue(world: &World) -> Vec<Value> {
    world.run(&["playbook", "health", "--json"]).exits(0).json().as_array().unwrap().clone()
}

/// Each entry's severity, workflow, step and count.
fn spots(world: &World) -> Vec<String> {
    let fields = ["severity", "workflow", "step", "count"];
    let line =
        |entry: &Value| fields.map(|name| entry[name].to_string()).join(" ").replace('"', "");
    queue(world).iter().map(line).collect()
}

fn stumbles(seen: &Seen) -> Answer {
    match seen.turn {
        0 => Answer::call("read_file", json!({"path": "@ann```.txt"})),
        _ => Answer::text("Done."),
    }
}

/// A project on GitHub whose queue has one entry, and that entry's fingerprint.
pub fn queued() -> (World, GitHub, ModelServer, String) {
    let mut world = World::with_workflow(ONE_HELPER);
    let (github, model) = (world.github(), world.model(stumbles));
    world.headless(&["run", "flow"]).exits(0);
    let fingerprint = queue(&world)[0]["fingerprint"].as_str().unwrap().to_owned();
    (world, github, model, fingerprint)
}

#[test]
fn a_clean_run_prints_one_line_and_asks_no_model_and_a_failing_command_is_no_friction() {
    let world = World::with_workflow(ONE_HELPER);
    let model =
        world.model(|seen| if seen.turn == 0 { shell("exit 1") } else { Answer::text("Done.") });
    let run = world.headless(&["run", "flow"]).exits(0);

    let lines: Vec<_> = run.stderr.lines().filter(|line| line.contains("Health")).collect();
    assert_eq!((lines, model.requests().len(), queue(&world).len()), (vec![CLEAN], 2, 0));
}

#[test]
fn each_kind_of_trouble_gets_its_severity_and_items_and_rounds_share_a_fingerprint() {
    let world = World::with_workflow(
        "steps:\n  - id: all\n    for_each: \"['a', 'b']\"\n    steps:\n      - id: tries\n        \
         max: 2\n        until: steps.rate.score > 5\n        repeat:\n          \
         - {id: rate, agent: judge, task: Rate it.}\n",
    );
    let _model = world.model(|seen| match seen.turn {
        0 => Answer::call("read_file", json!({"path": "missing"})),
        1 => shell("true"),
        2 => Answer::finish(json!({"score": "high"})),
        _ => Answer::finish(json!({"score": 1})),
    });
    world.headless(&["run", "flow"]).exits(1).says("Health check: bug ×4, gap ×6, friction ×4.");

    let expected = [
        "bug flow all/tries/rate 4",
        "gap flow all/tries/rate 4",
        "gap flow all/tries 2",
        "friction flow all/tries/rate 4",
    ];
    assert_eq!(spots(&world), expected);
    world
        .run(&["playbook", "health"])
        .says("invalid result:")
        .says("called shell")
        .says("in 2 rounds");
}

#[test]
fn the_same_trouble_in_two_stories_is_one_entry() {
    let world = World::planned(&THREE[..2]);
    let _model = world.model(|seen| match (seen.agent.as_str(), seen.turn) {
        ("developer", 1) => Answer::finish(json!({"status": "nearly"})),
        ("developer", 2) => done(),
        _ => good(seen),
    });
    world.headless(&["deliver"]).exits(0);
    let of_developer: Vec<_> =
        spots(&world).into_iter().filter(|it| it.contains("develop")).collect();
    assert_eq!(of_developer, ["bug deliver story/pipeline/build/develop 2"]);
}

#[test]
fn an_agent_that_runs_out_of_turns_is_a_gap() {
    let world = World::with_workflow(ONE_HELPER);
    world.write(".gangline/agents/helper.md", "---\nmax_turns: 1\n---\nYou help.\n");
    let _model = world.model(|_| Answer::call("list_files", json!({})));
    world.headless(&["run", "flow"]).exits(1);
    assert_eq!(spots(&world), ["gap flow work 1"]);
}

#[test]
fn resuming_counts_nothing_twice_and_runs_that_end_together_lose_nothing() {
    let world =
        World::with_workflow(&format!("{ONE_HELPER}  - {{id: ok, gate: Go?, choices: [go]}}\n"));
    let _model = world.model(stumbles);
    let gate = world.headless(&["run", "flow"]).exits(3).json()["gates"][0]["id"].clone();
    world.headless(&["resume"]).exits(3);
    world
        .headless(&["answer", gate.as_str().unwrap(), "go", "--resume"])
        .exits(0)
        .says("friction ×1");
    assert_eq!(spots(&world), ["friction flow work 1"]);

    let runs = [(); 4].map(|()| world.spawn(&["run", "flow", "--headless"]));
    runs.into_iter().for_each(|run| drop(run.finish().exits(3)));
    assert_eq!(spots(&world), ["friction flow work 5"]);
}

#[test]
fn a_dismissed_entry_comes_back_when_it_happens_again() {
    let (world, _github, _model, fingerprint) = queued();
    world.run(&["playbook", "health", "dismiss", "fp-x"]).exits(2).says("nothing in the");
    world.run(&["playbook", "health", "dismiss", &fingerprint[3..7]]).exits(0);
    assert_eq!(spots(&world), [""; 0]);
    world.headless(&["run", "flow"]).exits(0);
    assert_eq!(spots(&world), ["friction flow work 2"]);
}

#[test]
fn a_damaged_queue_is_left_alone_and_fails_no_run() {
    let (world, _github, _model, _) = queued();
    world.write(".git/gangline/improvements.json", "[{");
    world.headless(&["run", "flow"]).exits(0).says("the improvement queue is damaged");
    world.run(&["playbook", "health"]).exits(2).says("delete it to start again");
    assert_eq!(world.read(".git/gangline/improvements.json"), "[{");
}

#[test]
fn filing_needs_approval_and_happens_once_even_when_killed() {
    let (world, github, _model, fingerprint) = queued();
    assert_eq!(github.exchanges().len(), 0);
    let file = ["playbook", "health", "file", &fingerprint, "--yes"];
    world.run(&file[..4]).exits(3).says("read_file failed").says("--yes");
    assert_eq!(github.count("POST"), 0);

    github.fail("POST", Mishap::HangAfter);
    let filing = world.spawn(&file);
    github.wait_for("POST");
    filing.kill();
    world
        .run(&file)
        .exits(0)
        .says("It is filed already: https://github.invalid/acme/shop/issues/1");

    let [issue] = &github.threads()[..] else { panic!("not one issue") };
    assert_eq!(issue.title, format!("Workflow friction in flow at work ({fingerprint})"));
    assert!(issue.body.as_ref().unwrap().contains("\n````\nread_file failed"), "{issue:?}");
    assert_eq!(queue(&world)[0]["issue"], "https://github.invalid/acme/shop/issues/1");
}

#[test]
fn a_closed_issue_on_a_later_page_is_found_by_its_fingerprint() {
    let (world, github, _model, fingerprint) = queued();
    let plain = Thread { repo: GitHub::REPO.into(), ..Thread::default() };
    github.state().page_size = 2;
    (0..4).for_each(|_| drop(github.state().add(plain.clone())));
    let body = Some(format!("I get {fingerprint} too."));
    github.state().add(Thread { body, is_closed: true, ..plain });

    world.run(&["playbook", "health", "file", &fingerprint, "--yes"]).exits(0).says("and closed");
    assert_eq!((github.count("GET"), github.count("POST")), (3, 0));
}
