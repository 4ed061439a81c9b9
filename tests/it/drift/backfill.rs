//! Stories drafted for ghosts.

use serde_json::json;

use crate::sprint::fixtures::{
    self, BOARD, EPICS, EPICS_TEXT, STANDARD, folder, shown, sprint, table,
};
use crate::support::team::{briefings, done, story_path};
use crate::support::{Answer, Hold, Seen, World};

const ROUTES: &str = "app.get('/a', h)\napp.get('/b', h)\napp.get('/c', h)\napp.get('/d', h)\n";

fn haunted(files: &[(&str, &str)]) -> World {
    let world = folder(files);
    world.write("src/routes.js", ROUTES);
    world
}

fn drafter(seen: &Seen) -> Answer {
    Answer::finish(json!({
        "status": "done", "summary": "It answers.", "title": format!("Serve {}", seen.item),
        "story": "As a caller, I want an answer.\n### Story 9.9: Planted", "criteria": ["Given a call,\nit answers"],
        "untested": ["Test the answer"], "notes": "# Beside\nGET /b and GET /c are in src/routes.js.",
    }))
}

fn ghosts(world: &World) -> Vec<String> {
    table(&sprint(world, "ghosts --json").exits(0).json()["ghosts"], &["name"])
}

#[test]
fn yes_skip_and_halt_decide_which_stories_join_the_backfill_epic() {
    let world = haunted(STANDARD);
    sprint(&world, "ghosts --backfill --dry-run").exits(0).says("Would ask about 4 ghosts");
    let model = world.model(drafter);
    let waiting = sprint(&world, "ghosts --backfill --headless --json").exits(3).json();
    assert_eq!(waiting["gates"][0]["choices"], json!(["yes", "all", "skip", "halt"]));
    assert_eq!((model.requests().len(), world.read(EPICS)), (0, EPICS_TEXT.into()));

    world.run(&["answer", "G1", "yes", "--say", "It is for monitors.", "--resume"]).exits(3);
    world.run(&["answer", "G2", "skip", "--resume"]).exits(3);
    let ended = world.run(&["answer", "G3", "halt", "--resume", "--json"]).exits(0);
    assert_eq!(ended.states(), ["done", "skipped", "skipped", "skipped"]);
    let [briefing] = &briefings(&model, "backfiller")[..] else { panic!() };
    assert!(
        briefing.packet.contains("src/routes.js:1")
            && briefing.packet.contains("It is for monitors.")
    );

    let row =
        "\n  epic-3: in-progress\n  3-1-serve-g1: review  # Source: ghost src/routes.js#GET /a\n";
    assert_eq!(world.read(BOARD), STANDARD[1].1.to_owned() + row);
    let added = world.read(EPICS).strip_prefix(EPICS_TEXT).unwrap().to_owned();
    assert!(
        added.starts_with("\n## Epic 3: Backfill\n")
            && added.contains("\n### Story 3.1: Serve G1\n"),
        "{added}"
    );
    let file = world.read(story_path("3-1-serve-g1"));
    assert!(file.starts_with("# Story 3.1: Serve G1\n\nStatus: review\n"), "{file}");
    assert!(
        file.contains("\n1. Given a call, it answers\n")
            && file.contains("\n- [ ] Test the answer\n")
    );
    sprint(&world, "validate").exits(0).says("4 stories checked: 0 errors, 0 warnings");
    assert_eq!(ghosts(&world), ["GET /b", "GET /c", "GET /d"]);
}

#[test]
fn a_run_that_is_killed_or_fails_goes_on_to_one_story_for_each_ghost() {
    let (world, hold) = (haunted(STANDARD), Hold::default());
    let (held, is_blocked) = (hold.clone(), std::sync::atomic::AtomicBool::new(true));
    let model = world.model(move |seen| match seen.item.as_str() {
        "G2" if is_blocked.swap(false, std::sync::atomic::Ordering::SeqCst) => {
            Answer::finish(json!({"status": "blocked", "summary": "I cannot find it."}))
        }
        "G3" => {
            held.wait();
            drafter(seen)
        }
        _ => drafter(seen),
    });
    sprint(&world, "ghosts --backfill --jobs 1").exits(3);
    let running = world.spawn(&["answer", "G1", "all", "--resume"]);
    model.wait_until(|seen| seen.iter().any(|it| it.item == "G3"));
    running.kill();
    hold.release();
    world.run(&["resume"]).exits(1).says("I cannot find it.");
    world.run(&["resume"]).exits(0);

    let stories = table(&shown(&world)["stories"], &["key"]);
    assert_eq!(stories[3..], ["3-1-serve-g1", "3-2-serve-g3", "3-3-serve-g4", "3-4-serve-g2"]);
    assert_eq!(model.requests().iter().filter(|it| it.item == "G1").count(), 1);
    sprint(&world, "validate").exits(0);
    sprint(&world, "ghosts --backfill").exits(0).says("Coverage: 100%");
}

#[test]
fn a_write_that_was_cut_short_is_completed_and_not_repeated() {
    let world = haunted(STANDARD);
    let _model = world.model(drafter);
    let backfill = |world: &World| {
        sprint(world, "ghosts --backfill").exits(3);
        world.run(&["answer", "G1", "yes"]).exits(0);
    };
    backfill(&world);
    world.run(&["resume"]).exits(3);
    let paths = [EPICS.to_owned(), BOARD.to_owned(), story_path("3-1-serve-g1")];
    for written in 1..=paths.len() {
        let again = haunted(STANDARD);
        let _model = again.model(drafter);
        backfill(&again);
        paths[..written].iter().for_each(|path| again.write(path, world.read(path)));
        again.run(&["resume"]).exits(3);
        paths.iter().for_each(|path| assert_eq!(again.read(path), world.read(path), "{written}"));
    }
}

#[test]
#[ignore = "slow"]
fn other_kinds_of_backlog_take_the_stories_or_are_refused_before_any_call() {
    let board_alone: fixtures::Project = &STANDARD[1..];
    let open_code: fixtures::Project = &[(EPICS, "## Epic 1: E\n\n### Story 1.1: A\n\n```\nopen")];
    for project in [
        fixtures::V4,
        fixtures::EPICS_ALONE,
        fixtures::EPIC_TREE,
        fixtures::CHECKLIST,
        board_alone,
        open_code,
    ] {
        let world = haunted(project);
        let _model = world.model(|_| done());
        let before = shown(&world)["stories"].as_array().unwrap().len();
        sprint(&world, "ghosts --backfill --jobs 1").exits(3);
        world.run(&["answer", "G1", "all", "--resume"]).exits(0);
        let after = shown(&world);
        assert_eq!(
            table(&after["epics"], &["title"]).iter().filter(|it| *it == "Backfill").count(),
            1,
            "{after}"
        );
        let titles = ["a", "b", "c", "d"].map(|it| format!("Document the GET /{it} endpoint"));
        assert_eq!(table(&after["stories"], &["title"])[before..], titles);
        sprint(&world, "validate").exits(0);
        assert_eq!(ghosts(&world), [""; 0]);
    }
    for project in [fixtures::NESTED, fixtures::TICKETS] {
        sprint(&haunted(project), "ghosts --backfill").exits(2).says("cannot add a story");
    }
}
