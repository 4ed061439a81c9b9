//! `gangline report`

use serde_json::{Value, json};

use crate::support::team::{ONE_HELPER, develop, finding_of, good};
use crate::support::{Answer, Seen, World};
use crate::triage::rig::{TRIAGE, reviewed, triager};

const UNRULY: &str = "<script>alert(1)</script> ![a](http://x.invalid/a.png) \u{1b}[2J @all";

fn report(world: &World, args: &[&str]) -> Value {
    world.run(&[&["report", "--json"], args].concat()).exits(0).json()
}

fn text(world: &World, args: &[&str]) -> String {
    world.run(&[&["report"], args].concat()).exits(0).stdout
}

#[track_caller]
fn assert_in_order(text: &str, parts: &[&str]) {
    let mut rest = text;
    for part in parts {
        rest = rest
            .split_once(part)
            .unwrap_or_else(|| panic!("no `{part}` in its place in:\n{text}"))
            .1;
    }
}

/// The first story is sent back once and has a finding deferred, and the second fails.
fn mixed_night(seen: &Seen) -> Answer {
    let is_first_round = seen.packet.contains("Implement");
    match (seen.agent.as_str(), seen.item.as_str(), seen.turn) {
        ("developer", "1-1-a", 0) if is_first_round => develop(seen, "src/a.txt", "broken\n"),
        ("developer", "1-1-a", 0) => crate::support::team::write("src/a.txt", "works\nwell\n"),
        ("developer", "1-2-b", _) => {
            Answer::finish(json!({"status": "blocked", "blocker": "scope", "summary": UNRULY}))
        }
        ("reviewer-acceptance", "1-1-a", _) => finding_of(json!([
            {"title": "The name is vague", "severity": "low", "detail": UNRULY, "file": "src/a.txt", "line": 1}
        ])),
        _ => good(seen),
    }
}

#[test]
#[ignore = "slow"]
fn a_night_s_delivery_is_told_in_order_with_its_evidence_in_every_format() {
    let world = World::planned(&["1-1-a", "1-2-b", "1-3-c"]);
    let _server = world.model(|seen| mixed_night(seen).usage(1000, 100));
    let status = world.headless(&["deliver"]).json();
    let (json, run) = (report(&world, &[]), status["run"].as_str().unwrap());

    let delivered = &json["delivered"][0];
    assert_eq!(delivered["commit"], world.git(&["rev-parse", "gangline/main"]));
    assert_eq!(
        (&delivered["checks"][0]["command"], &delivered["refusals"]),
        (&json!("sh test.sh"), &json!(1))
    );
    let tree = delivered["checked_tree"].as_str().unwrap();
    assert_eq!(world.git(&["show", &format!("{tree}:src/a.txt")]), "works\nwell");
    assert!(
        delivered["files"]
            .as_array()
            .unwrap()
            .contains(&json!({"path": "src/a.txt", "added": 2, "removed": 0}))
    );
    assert_eq!(json["failed"][0]["holds_up"], json!(["1-3-c"]));
    assert_eq!(json["cost"]["usage"], status["usage"]);
    assert_eq!(json["needs_you"]["notes"], json!([]));

    let resume = format!("gangline resume {run}");
    for format in ["text", "markdown", "html"] {
        let page = text(&world, &["--format", format]);
        let page = page.split_once("<main>").map_or(&*page, |(_, body)| body);
        let parts = [
            "Needs you",
            "1 of 3 stories failed",
            "Delivered",
            "1-1-a",
            "sh test.sh",
            "Failed",
            "1-2-b",
            "a question of scope",
            "Deferred",
            "The name is vague",
            "Cost",
            "developer",
            "Next",
            &resume,
            "gangline land",
            "gangline triage",
        ];
        assert_in_order(page, &parts);
        assert!(!page.contains('\u{1b}'));
    }
    let html = text(&world, &["--format", "html"]);
    assert!(html.contains("&lt;script&gt;alert(1)") && html.contains("default-src 'none'"));
    assert!(["<script", "<img", "<link", "src=", "url("].iter().all(|it| !html.contains(it)));
    assert!(
        text(&world, &["--format", "markdown"]).contains(r"\<script\>alert(1)\</script\> `![a]")
    );

    world.run(&["land"]).exits(0);
    let json = report(&world, &[run]);
    assert_eq!(
        (&json["delivered"][0]["unlanded"], &json["needs_you"]["unlanded"]),
        (&json!(false), &json!([]))
    );
}

#[test]
fn a_failure_that_a_later_run_made_good_needs_nobody() {
    let world = World::planned(&["1-2-b"]);
    let _server = world.model(mixed_night);
    world.headless(&["deliver"]).exits(1);
    let _server = world.model(good);
    let second = world.headless(&["deliver"]).exits(0).json();

    let json = report(&world, &["--since", "1h"]);
    assert_eq!(json["failed"][0]["delivered_by"], second["run"]);
    assert_eq!(
        (&json["needs_you"]["stopped"], &json["next"][0]["command"]),
        (&json!([]), &json!("gangline land"))
    );
}

#[test]
fn unverified_work_is_pointed_out() {
    let world =
        World::with_workflow("worktree: true\nsteps:\n  - {id: make, run: 'echo a > a.txt'}\n");
    world.headless(&["run", "flow"]).exits(0);
    assert_in_order(
        &text(&world, &[]),
        &["Needs you", "nothing has run this code", "unverified", "1 file, +1"],
    );
}

#[test]
fn a_workflow_s_gate_comes_first_and_then_its_default_and_outputs_are_told() {
    let workflow = "steps:\n  - {id: size, gate: How big?, choices: [s, l], default: s}\n  \
                    - {id: ok, gate: Publish?, detail: The draft., choices: [publish, discard]}\n\
                    outputs: {result: 'It was {{ steps.ok.choice }}ed.'}\n";
    let world = World::with_workflow(workflow);
    let status = world.headless(&["run", "flow"]).exits(3).json();
    let gate = status["gates"][0]["id"].as_str().unwrap();
    let answer = format!("gangline answer {gate} CHOICE --resume");
    assert_in_order(
        &text(&world, &[]),
        &["One thing needs you", "Publish?", "publish, discard", "The draft.", "Next", &answer],
    );

    world.run(&["answer", gate, "publish"]).exits(0);
    assert_in_order(&text(&world, &[]), &["an answer to act on", "Next", "gangline resume"]);
    world.run(&["resume"]).exits(0);
    assert_in_order(
        &text(&world, &[]),
        &["Nothing needs you", "It was published.", "By default `s`", "You chose  `publish`"],
    );
}

#[test]
fn since_counts_only_later_spending_and_keeps_an_older_run_that_still_waits() {
    let world = World::with_workflow(&format!("{ONE_HELPER}  - {{id: ok, gate: Go on?}}\n"));
    world.write(".gangline/workflows/plain.yaml", ONE_HELPER);
    let _server = world.model(|_| Answer::text("Done.").usage(1000, 100));
    world.headless(&["run", "plain"]).exits(0);
    let waiting = world.headless(&["run", "flow"]).exits(3).json();
    let since = chrono::Utc::now().to_rfc3339();
    let latest = world.headless(&["run", "plain"]).exits(0).json();

    let json = report(&world, &["--since", &since]);
    let runs: Vec<_> = json["runs"].as_array().unwrap().iter().map(|line| &line["run"]).collect();
    assert_eq!(runs, [&waiting["run"], &latest["run"]]);
    assert_eq!(json["needs_you"]["gates"][0]["id"], waiting["gates"][0]["id"]);
    assert_eq!(json["cost"]["usage"]["input_tokens"], 1000);
    assert_eq!(report(&world, &["--since", "yesterday"])["cost"]["usage"]["input_tokens"], 3000);
}

#[test]
fn a_pause_names_the_option_that_ends_it_and_a_lost_notification_is_told() {
    let world = World::with_workflow(ONE_HELPER);
    world.write(".gangline/config.toml", "[notify.team]\nurl_env = 'HOOK'");
    let _server = world.model(|_| Answer::text("Done."));
    world.headless(&["run", "flow", "--max-tokens", "9"]).exits(4);
    assert_in_order(
        &text(&world, &[]),
        &["paused", "could not notify team: HOOK is not set", "Next", "--max-tokens N"],
    );
}

#[test]
fn no_runs_and_a_bad_time_are_told_plainly() {
    let world = World::new();
    world.run(&["report", "--format", "markdown"]).exits(0).says("Nothing ran");
    assert!(world.run(&["report", "--format", "json"]).exits(0).json()["runs"][0].is_null());
    world.run(&["report", "--since", "12h"]).exits(0).says("Nothing ran. Nothing needs you.");
    world.run(&["report", "--since", "soon"]).exits(2).says("expected a time such as 22:00");
}

#[test]
fn a_triage_is_told_by_what_became_of_each_finding() {
    let world = reviewed(&["src/a.txt", "src/b.txt", "src/c.txt", "src/d.txt"]);
    let _server = world.model(triager);
    world.headless(&TRIAGE).exits(3);
    world.decide(&[("F1", "fix"), ("F2", "dismiss")]);
    world.run(&["answer", "F3", "defer", "--say", "After the release."]).exits(0);
    world.headless(&["resume"]).exits(3);

    let parts = [
        "F4: Fault 4",
        "src/d.txt:2",
        "Advice     fix",
        "Delivered (1)",
        "F1: Fault 1",
        "sh test.sh",
        "Decided (1)",
        "dismiss",
        "F2: Fault 2",
        "Deferred (1)",
        "Fault 3",
        "After the release.",
    ];
    assert_in_order(&text(&world, &[]), &parts);
    assert!(text(&world, &["--format", "html"]).contains("The plan for F4."));
}

#[test]
fn a_quick_change_in_the_checkout_has_its_checks_and_no_commit() {
    let world = World::planned(&["1-1-a"]);
    let _server = world.model(good);
    world.headless(&["quick", "Add a flag", "--in-place"]).exits(0);
    let parts =
        ["Nothing needs you", "Add a flag", "none: in your checkout", "`sh test.sh` passed"];
    assert_in_order(&text(&world, &[]), &parts);
}

#[test]
fn a_schedule_that_nothing_ran_is_told_and_then_its_missed_firings() {
    let world = World::with_workflow("steps: [{run: 'true'}]");
    world.schedule("2020-01-06T12:00:00Z", "add nightly --cron '0 22 * * *' -- run flow").exits(0);
    assert_in_order(
        &text(&world, &["--since", "12h"]),
        &["Nothing ran", "`gangline serve` is not running"],
    );

    world.tick("2020-01-08T12:00:00Z");
    let parts =
        ["nightly, due Mon 6 Jan 22:00: missed 2 times", "Next", "gangline schedule run nightly"];
    assert_in_order(&text(&world, &["--since", "2020-01-08"]), &parts);
    assert_eq!(report(&world, &["--since", "12h"])["needs_you"]["firings"], json!([]));
}

#[test]
fn a_first_firing_that_could_not_start_is_told_though_there_is_no_run() {
    let world = World::with_workflow(ONE_HELPER);
    world.nightly("run flow");
    world.tick("2041-01-07T22:00:00Z").exits(1);

    let parts = ["Nothing ran", "could not start", "Next", "gangline schedule run nightly"];
    assert_in_order(&text(&world, &[]), &parts);
}
