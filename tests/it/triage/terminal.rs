//! The loop at a terminal.

use super::rig::*;
use crate::support::{Hold, Pty, World};

const DOWN: &str = "\x1b[B";

#[test]
fn a_person_reads_talks_decides_with_one_key_and_takes_a_decision_back() {
    let world = reviewed(&["src/a.txt", "src/b.txt", "src/c.txt"]);
    let _server = world.model(triager);
    let mut pty = Pty::start(&world, &["triage", REVIEW, "--jobs", "1"]);
    pty.wait_for(&["3 ready", "The plan for F1.", "Wrong totals.", ">    2 faulty", "1 fix*"]);

    pty.press("does 1 matter?\r");
    pty.wait_for(&["You asked: does 1 matter?"]);
    pty.press("2 callers?\r");
    pty.wait_for(&["You asked: 2 callers?"]);
    pty.press("1");
    pty.wait_for(&["The plan for F2."]);
    pty.press("4");
    pty.wait_for(&["The plan for F3.", "F2: reject"]);
    pty.press("\x1a");
    pty.wait_for(&["The plan for F2.", "2 ready"]);
    pty.press("dead code\t3");
    pty.wait_for(&["The plan for F3.", "F2: dismiss"]);
    pty.press("defer\r");

    let screen = pty.exits(0);
    assert!(screen.contains("Findings: 1 fixed, 1 dismissed, 1 deferred."), "{screen}");
    assert_eq!(world.delivered(), ["F1"]);
    assert_eq!(world.run(&["status", "--json"]).json()["items"][1]["notes"][0], "dead code");
}

#[test]
fn a_paste_decides_nothing_and_leaving_lets_the_research_finish() {
    let (world, hold) = (reviewed(&["src/a.txt", "src/b.txt", "src/c.txt"]), Hold::default());
    let held = hold.clone();
    let _server = world.model(move |seen| {
        if seen.item != "F1" {
            held.wait();
        }
        triager(seen)
    });
    let mut pty = Pty::start(&world, &TRIAGE);
    pty.wait_for(&["The plan for F1."]);
    pty.press("\x1b[200~1\r2\x1b[201~");
    pty.wait_for(&["> 1 2"]);
    pty.press("\x1b");
    pty.wait_for(&["Type to talk"]);
    pty.press(DOWN);
    pty.wait_for(&["No plan yet.", "5 skip   6 defer"]);
    pty.press("15\r");
    pty.wait_for(&["Nothing was decided."]);
    pty.press("6\x7f5");
    pty.wait_for(&["F2: skip"]);
    pty.press("\x1b");
    pty.wait_for(&["goes on to its end"]);
    hold.release();

    pty.exits(3);
    assert_eq!(world.run(&["status", "--json"]).states(), ["waiting", "skipped", "waiting"]);
    world.run(&["triage"]).exits(2).says("is not finished");
    let mut retyped = Pty::start(&world, &TRIAGE);
    retyped.wait_for(&["is a triage of these findings"]);
    retyped.exits(2);
    let mut again = Pty::start(&world, &["resume"]);
    again.wait_for(&["2 ready", "The plan for F1."]);
    again.press("\x03");
    again.exits(130);
}

#[test]
fn a_finding_whose_wave_never_came_is_not_shown_as_decided() {
    let world = reviewed(&["src/a.txt"; 26]);
    let _server = world.model(triager);
    let mut status = world.run(&["triage", REVIEW, "--json"]).exits(3).json();
    for choice in ["waves", "stop"] {
        let wave = status["gates"].as_array().unwrap().iter().find(|it| it["item"].is_null());
        let wave = wave.unwrap()["id"].as_str().unwrap().to_owned();
        status = world.run(&["answer", &wave, choice, "--resume", "--json"]).exits(3).json();
    }
    let mut pty = Pty::start(&world, &["resume"]);
    pty.wait_for(&["20 ready  6 left out", "The plan for F1."]);

    pty.press(&DOWN.repeat(20));
    pty.wait_for(&["Not started.", "5 skip   6 defer"]);
    pty.press("next week\r6");

    pty.wait_for(&["F21: defer", "1 decided  5 left out"]);
    pty.press("\x1b");
    pty.exits(3);
}

#[test]
fn another_run_s_gate_is_asked_on_a_plain_line() {
    let world = World::with_workflow(
        "steps:\n  - id: ok\n    gate: Publish?\n    choices: [publish, discard]\n",
    );
    let mut pty = Pty::start(&world, &["run", "flow"]);
    pty.wait_for(&["Publish?", "A choice, with any note after it >"]);
    pty.press("disc\r");
    assert!(pty.exits(0).contains("answered: discard"));
}
