//! Bytes on disk are damaged in one run among sound ones.

use std::path::Path;

use super::rig::*;
use crate::dashboard::rig::Served;
use crate::support::World;

/// Flips a bit in each copy of `text` in the run's data file.
fn spoil(world: &World, run: &str, text: &str) {
    let file = folder_of(world, run).join("log/db");
    let mut bytes = std::fs::read(&file).unwrap();
    let copies = regex::bytes::Regex::new(text).unwrap();
    let places: Vec<_> = copies.find_iter(&bytes).map(|copy| copy.start()).collect();
    assert!(!places.is_empty());
    places.into_iter().for_each(|at| bytes[at] ^= 1);
    std::fs::write(file, bytes).unwrap();
}

#[test]
#[ignore = "slow"]
fn a_damaged_event_is_named_what_precedes_it_is_saved_and_other_runs_go_on() {
    // What it prints is not in the workflow's text, and so is in one event alone.
    let world = World::with_workflow(
        &ASKS
            .replace("echo second-words", "echo x | tr x Z | sed s/Z/ZZ/ | tr Z Q | sed s/Q/QQQQ/"),
    );
    let [sound, damaged] = [(); 2].map(|()| run_of(&world.headless(&["run", "flow"]).exits(3)));
    let events = events_of(&world, &damaged);
    let seq: usize = seq_of(&events, "step_finished", &["two"]).parse().unwrap();
    world.run(&["log", "--verify"]).exits(0).says(&format!("is sound: {} events", events.len()));
    spoil(&world, &damaged, "QQQQQ");

    let named = &format!("event {seq} of the run's log is damaged");
    let verdict = world.run(&["log", "--verify", "--json"]).exits(1).says(named).json();
    assert_eq!((&verdict["ok"], &verdict["damaged"]), (&false.into(), &seq.into()));
    for command in ["status", "resume", "report", "log"] {
        world.run(&[command, &damaged]).exits(1).says(named);
    }
    world.run(&["status", &damaged, "--at", &(seq - 1).to_string()]).exits(0);
    let export = world.run(&["export", &damaged]).exits(1).says(named).stdout;
    let elsewhere = World::new();
    import(&elsewhere, export).exits(0);
    assert_eq!(events_of(&elsewhere, &damaged), events[..seq - 1]);

    assert_eq!(world.run(&["runs", "--json"]).exits(0).says(named).json()[0]["run"], sound);
    assert_eq!(world.run(&["gates", "--json"]).exits(0).says(named).json()[0]["run"], sound);
    world.run(&["report", "--since", "1h"]).exits(0).says("cannot be read").says(&sound);
    let listed = Served::start(&world, &[]).get("/runs");
    assert_eq!(
        (&listed["runs"][0]["run"], &listed["unreadable"][0]["run"]),
        (&sound.as_str().into(), &damaged.as_str().into())
    );
    let gate = world.run(&["gates", "--json"]).json()[0]["id"].as_str().unwrap().to_owned();
    world.headless(&["answer", &gate, "go", "--resume"]).exits(0);

    let at = seq_of(&events, "step_finished", &["one"]);
    let fork = run_of(&world.headless(&["fork", &damaged, "--at", &at]).exits(3));
    world.run(&["gc", "--older-than", "0s", "--yes"]).exits(0).says(named);
    let folder = folder_of(&world, &damaged);
    world.run(&["gc", &damaged, "--yes"]).exits(0);
    assert!(!folder.exists());
    assert_eq!(runs_in(&world), [fork]);
}

#[test]
fn sound_copies_that_sled_would_erase_with_a_damaged_one_are_saved() {
    let world = World::with_workflow(
        "steps: [{id: all, for_each: range(9), steps: [{id: a, run: 'true'}]}]",
    );
    let run = run_of(&world.headless(&["run", "flow"]).exits(0));
    // Within the first copy of the first event, which sled has written again since.
    let file = folder_of(&world, &run).join("log/db");
    let mut bytes = std::fs::read(&file).unwrap();
    bytes[1000] ^= 1;
    std::fs::write(file, bytes).unwrap();

    for _ in 0..2 {
        let export = world.run(&["export"]).exits(1).says("though all").stdout;
        assert!(export.lines().last().unwrap().contains("run_stopped"));
    }
}

#[test]
#[ignore = "slow"]
fn whatever_sled_makes_of_damage_the_first_event_without_a_sound_copy_is_named() {
    // Enough to fill several of sled's segments, with events that take several values each.
    let flow = "steps:\n  - id: all\n    for_each: range(12)\n    steps:\n      \
                - {id: say, run: 'seq 6000; echo said-$N-', env: {N: '{{ item }}'}}\n";
    let world = World::with_workflow(flow);
    let run = &run_of(&world.headless(&["run", "flow"]).exits(0));
    let (log, saved) = (folder_of(&world, run).join("log"), world.top.join("saved"));
    let copy = |from: &Path, to: &Path| {
        let _ = std::fs::remove_dir_all(to);
        assert!(world.sealed("cp").arg("-R").args([from, to]).status().unwrap().success());
    };
    let sound_events = |why: &str| {
        let verdict = world.run(&["log", "--verify", "--json"]).exits(1).says(why);
        assert!(!verdict.stderr.contains("panicked"), "{verdict:?}");
        verdict.json()["events"].as_u64().unwrap() as usize
    };
    copy(&log, &saved);
    let events = events_of(&world, run);

    // As its leader left it, and then with the snapshot that sled writes when it is next opened.
    for _ in 0..2 {
        for item in [1, 11] {
            copy(&saved, &log);
            spoil(&world, run, &format!("said-{item}-"));
            let seq = seq_of(&events, "step_finished", &[&format!("all/{item}/")]);
            // The first reading must not cost the second anything.
            let sound = [(); 2].map(|()| sound_events(&format!("event {seq} of")));
            assert_eq!(sound, [seq.parse::<usize>().unwrap() - 1; 2]);
        }
        copy(&saved, &log);
        events_of(&world, run);
        copy(&log, &saved);
    }
    world.write(log.join("conf"), "not a configuration");
    assert_eq!(sound_events("though all"), events.len());
    for bytes in [vec![], vec![0xAB; 600_000]] {
        copy(&saved, &log);
        world.write(log.join("db"), bytes);
        assert_eq!(sound_events("event 1 of"), 0);
    }
    world.run(&["gc", run, "--yes"]).exits(0);
    assert!(runs_in(&world).is_empty());
}
