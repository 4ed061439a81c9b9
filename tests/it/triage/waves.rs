//! Long reports.

use std::sync::atomic::{AtomicUsize, Ordering::SeqCst};
use std::sync::{Arc, Barrier};

use super::rig::*;
use crate::support::Outcome;

fn gates_at(outcome: &Outcome) -> (usize, Option<String>) {
    let gates = outcome.json()["gates"].as_array().unwrap().clone();
    let wave = gates.iter().find(|gate| gate["item"].is_null());
    let findings = gates.iter().filter(|gate| !gate["item"].is_null()).count();
    (findings, wave.map(|gate| gate["id"].as_str().unwrap().to_owned()))
}

#[test]
fn two_hundred_findings_go_through_a_pool_of_eight_and_wait_without_a_permit() {
    let world = reviewed(&["src/a.txt"; 200]);
    let (now, most) = (Arc::new(AtomicUsize::new(0)), Arc::new(AtomicUsize::new(0)));
    let (peak, eight) = (most.clone(), Barrier::new(8));
    // No reply is given until eight are asked for at once. So a single permit that stayed with a
    // waiting finding would stop the run for good.
    let server = world.model(move |seen| {
        peak.fetch_max(now.fetch_add(1, SeqCst) + 1, SeqCst);
        eight.wait();
        now.fetch_sub(1, SeqCst);
        triager(seen)
    });

    let waiting = world.headless(&["triage", REVIEW, "--jobs", "8"]).exits(3);

    assert_eq!(gates_at(&waiting), (200, None));
    assert_eq!((server.requests().len(), most.load(SeqCst)), (200, 8));
    assert!(waiting.states().iter().all(|state| state == "waiting"));
    assert!(world.run(&["status"]).says("and 160 more").stdout.lines().count() < 70);
}

#[test]
#[ignore = "slow"]
fn waves_are_offered_above_twenty_five_and_what_never_starts_is_counted() {
    let few = reviewed(&["src/a.txt"; 25]);
    let _server = few.model(triager);
    assert_eq!(gates_at(&few.run(&["triage", REVIEW, "--json"]).exits(3)), (25, None));

    let world = reviewed(&["src/a.txt"; 26]);
    let server = world.model(triager);
    let (none, offer) = gates_at(&world.run(&["triage", REVIEW, "--json"]).exits(3));
    let answer = |gate: Option<String>, choice| {
        world.run(&["answer", &gate.unwrap(), choice, "--resume", "--json"])
    };
    let (first, between) = gates_at(&answer(offer, "waves").exits(3));
    assert_eq!((none, first), (0, 20));
    assert_eq!(gates_at(&answer(between, "stop").exits(3)), (20, None));
    (1..=20).for_each(|number| world.decide(&[(&format!("F{number}"), "skip")]));

    let ended = world.headless(&["resume"]).exits(0);

    assert!(world.scorecard(&ended).contains("| skipped | 20 |\n| never started | 6 |"));
    assert_eq!(server.requests().len(), 20);
}
