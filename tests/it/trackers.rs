//! `deliver` on every way of keeping a backlog.

use serde_json::{Value, json};

use crate::sprint::fixtures::*;
use crate::support::team::{
    self, BRANCH, CHECK, NO_RETROSPECTIVE, STORY, VERIFY, briefings, good, story_file,
};
use crate::support::{Answer, ModelServer, Seen, World};

const TESTED: &str = "\n## Test Results\n\n**PASS** (full test, by a model). Done.\n";

fn repo(project: &[(&str, &str)]) -> World {
    let settings = format!("{NO_RETROSPECTIVE}{VERIFY}");
    World::repo(&[&[("test.sh", CHECK), (".gangline/config.toml", &*settings)], project].concat())
}

/// A good team, whose writer keeps the front matter as its packet asks.
fn careful(seen: &Seen) -> Answer {
    match (seen.agent.as_str(), seen.turn) {
        ("story-writer", 0) => {
            let body = format!("\n---\n\n##{}", STORY.split_once("##").unwrap().1);
            Answer::call(
                "edit_file",
                json!({"path": story_file(seen), "old": "\n---\n", "new": body}),
            )
        }
        ("story-writer", 1) if seen.results[0].is_error => team::write(&story_file(seen), STORY),
        _ => good(seen),
    }
}

/// Delivers everything, and checks what must hold whatever the tracker.
#[track_caller]
fn deliver_all(world: &World, keys: &[&str]) -> ModelServer {
    let server = world.model(careful);
    assert_eq!(shown(world)["next"]["key"], keys[0]);
    world.headless(&["deliver", "--all", "--jobs", "1"]).exits(0);
    check_settled(world, &server, keys);
    server
}

#[track_caller]
fn check_settled(world: &World, server: &ModelServer, keys: &[&str]) {
    assert_eq!(world.delivered(), keys);
    keys.iter().for_each(|key| assert_eq!(world.merged(&format!("src/{key}.txt")), "works"));
    assert_eq!(world.git(&["status", "--porcelain"]), "");
    let report = shown(world);
    assert_eq!((unlanded(&report).len(), &report["next"]), (keys.len(), &Value::Null));

    let before = (world.git(&["rev-parse", BRANCH]), server.requests().len());
    world.run(&["deliver", "--all"]).exits(0).says("Nothing to deliver.");
    assert_eq!((world.git(&["rev-parse", BRANCH]), server.requests().len()), before);

    world.run(&["land"]).exits(0);
    let report = shown(world);
    let rows = table(&report["stories"], &["status", "unlanded"]);
    assert!(rows.iter().all(|row| row == "done false"), "{rows:?}");
    assert_eq!(report["warnings"], json!([]));
}

fn unlanded(report: &Value) -> Vec<String> {
    let rows = table(&report["stories"], &["key", "unlanded"]);
    rows.iter().filter_map(|row| row.strip_suffix(" true")).map(str::to_owned).collect()
}

/// Answers the one open gate, which must be about `item`, and resumes.
#[track_caller]
fn answer(world: &World, item: &str, choice: &str, then_exits: i32) {
    let gates = &world.run(&["status", "--json"]).json()["gates"];
    assert_eq!(table(gates, &["item"]), [item]);
    world.run(&["answer", gates[0]["id"].as_str().unwrap(), choice]).exits(0);
    world.headless(&["resume"]).exits(then_exits);
}

#[test]
fn a_flat_board_changes_only_in_its_statuses() {
    let world = repo(STANDARD);
    deliver_all(&world, &["1-2-remove-an-item", "2-1-pay-by-card"]);
    let expected = STANDARD[1].1.replace("backlog", "done").replace("in-progress", "done");
    let rows =
        |board: &str| board.lines().filter(|line| !line.contains("retro")).collect::<String>();
    assert_eq!(rows(&world.read(BOARD)), rows(&expected));
    assert_eq!(world.read(EPICS), EPICS_TEXT);
}

#[test]
fn a_nested_board_is_marked_in_its_own_words() {
    let world = repo(NESTED);
    let server = deliver_all(&world, &["1.2", "1.10"]);
    let expected =
        NESTED[0].1.replace("not_started", "completed").replace("in_progress", "completed");
    let stories = |board: &str| board.split("retrospective").next().unwrap().to_owned();
    assert_eq!(stories(&world.read(NESTED[0].0)), stories(&expected));
    assert!(briefings(&server, "story-writer")[1].packet.contains("title: Empty it"));
}

#[test]
fn v4_story_files_are_their_own_board() {
    let world = repo(V4);
    let server = deliver_all(&world, &["1.2"]);
    assert_eq!(
        world.read(V4[2].0),
        V4[2].1.replace("Approved", "Done").replace("[ ]", "[x]") + TESTED
    );
    assert_eq!(world.read(V4[3].0), V4[3].1);
    assert!(briefings(&server, "story-writer").is_empty());
}

#[test]
#[ignore = "slow"]
fn an_epics_file_alone_gains_story_files_and_is_not_touched() {
    let world = repo(EPICS_ALONE);
    let keys = ["1-1-add-an-item", "1-2-remove-an-item", "2-1-pay-by-card"];
    let server = deliver_all(&world, &keys);
    assert_eq!(world.read(EPICS), EPICS_TEXT);
    keys.iter().for_each(|key| assert!(world.read(team::story_path(key)).contains("Status: done")));
    assert!(briefings(&server, "story-writer")[0].packet.contains("I add a café crème"));
}

#[test]
fn a_checklist_has_its_boxes_ticked() {
    let world = repo(CHECKLIST);
    let server = deliver_all(&world, &["remove-an-item", "pay-by-card"]);
    let expected = CHECKLIST[0].1.replace("[ ] Remove", "[x] Remove").replace("[ ] Pay", "[x] Pay");
    assert_eq!(world.read("TODO.md"), expected);
    assert!(briefings(&server, "story-writer")[0].packet.contains("Ask first"));
}

#[test]
#[ignore = "slow"]
fn an_epic_tree_is_delivered_by_its_dependencies() {
    let world = repo(EPIC_TREE);
    deliver_all(&world, &["01-basket/03-empty", "01-basket/02-remove", "02-payment/01-card"]);
    assert_eq!(world.read(EPIC_TREE[0].0), EPIC_TREE[0].1.replace("in-progress", "done"));
    let front_matter = EPIC_TREE[2].1.split("\n---").next().unwrap().replace("ready", "done");
    assert!(world.read(EPIC_TREE[2].0).starts_with(&front_matter));
    sprint(&world, "validate").exits(0);
}

#[test]
#[ignore = "slow"]
fn a_spec_s_checkpoints_are_gates_that_headless_cannot_pass() {
    let (world, key) = (repo(SPECS), "spec-basket/1");
    let server = world.model(careful);

    world.headless(&["deliver"]).exits(3);
    assert!(briefings(&server, "developer").is_empty());
    answer(&world, key, "build", 3);
    assert!(briefings(&server, "developer")[0].packet.contains("Keep the undo list."));
    assert!(world.delivered().is_empty());
    answer(&world, key, "commit", 0);

    check_settled(&world, &server, &[key]);
    let spec = world.read("_bmad-output/specs/spec-basket/stories/1-remove-an-item.md");
    assert!(spec.starts_with("---\ntitle: \"Remove an item\"\ntype: feature\nstatus: done\n"));
    assert_eq!(world.read(SPECS[1].0), SPECS[1].1);
}

#[test]
#[ignore = "slow"]
fn tickets_wait_for_what_they_come_after_and_for_their_gates() {
    let world = repo(TICKETS);
    let server = world.model(careful);

    world.headless(&["deliver", "--all", "--jobs", "2"]).exits(3);
    answer(&world, "1.2", "build", 3);
    assert!(server.requests().iter().all(|seen| seen.item != "2.1"));
    answer(&world, "2.1", "start", 3);
    assert_eq!(world.delivered(), ["1.2"]);
    answer(&world, "2.1", "commit", 0);

    check_settled(&world, &server, &["1.2", "2.1"]);
    let plan = world.read("work/shop/epic-payment/bug-pay-once-plan.md");
    assert!(plan.contains("\nticket: 1\nstatus: done\n---\n"), "{plan}");
    assert!(world.read(TICKETS[2].0).starts_with("---\ntype: epic\nstatus: done\n"));
}

#[test]
#[ignore = "slow"]
fn a_story_is_found_again_though_its_writer_dropped_the_front_matter() {
    let ticket = "[[entry]]\nid = 1\ntitle = \"Pay\"\n";
    let tickets = [TICKETS[0], ("work/shop/tickets.toml", ticket)];
    let specs = [(SPECS[1].0, "- id: \"1\"\n  title: Pay\n")];
    let tree = [EPIC_TREE[0], EPIC_TREE[1], EPIC_TREE[3]];
    for (project, key) in
        [(&tickets[..], "1"), (&specs, "spec-basket/1"), (&tree, "01-basket/03-empty")]
    {
        let world = repo(project);
        let server = world.model(good);
        world.headless(&["deliver"]).exits(0);
        check_settled(&world, &server, &[key]);
    }
}

#[test]
fn utf_16_and_crlf_survive_a_delivery() {
    let utf_16 = |text: &str| -> Vec<u8> {
        let text = format!("\u{feff}{}", text.replace('\n', "\r\n"));
        text.encode_utf16().flat_map(u16::to_le_bytes).collect()
    };
    let (board, story) =
        ("# Café\ndevelopment_status:\n  1-1-a: ready-for-dev\n", team::story_path("1-1-a"));
    let world = repo(&[]);
    world.write(BOARD, utf_16(board));
    world.write(&story, utf_16(STORY));
    world.commit("Plan");

    deliver_all(&world, &["1-1-a"]);

    let bytes = |path: &str| std::fs::read(world.project.join(path)).unwrap();
    assert_eq!(bytes(BOARD), utf_16(&board.replace("ready-for-dev", "done")));
    assert_eq!(
        bytes(&story),
        utf_16(&(STORY.replace("ready-for-dev", "done").replace("[ ]", "[x]") + TESTED))
    );
}

#[test]
#[ignore = "slow"]
fn show_points_out_what_is_not_landed_and_agrees_with_deliver() {
    for ignored in ["", "_bmad-output/\n"] {
        let board = "development_status:\n  epic-1: backlog\n  1-1-a: backlog\n  1-2-b: backlog\n  2-1-c: in-progress\n";
        let world = repo(&[(BOARD, board), (".gitignore", ignored)]);
        let _server = world.model(good);
        world.headless(&["deliver", "1-1"]).exits(0);

        let report = shown(&world);
        assert_eq!(unlanded(&report), ["1-1-a"]);
        assert_eq!(report["stories"][0]["status"] == "backlog", ignored.is_empty());
        assert_eq!(
            (&report["unlanded_on"], &report["pending"]),
            (&json!(BRANCH), &json!(["2-1-c", "1-2-b"]))
        );
        let plan = world.headless(&["deliver", "--dry-run"]).exits(0).json();
        assert_eq!([&report["next"]["key"], &plan["items"][0]["key"]], ["1-2-b"; 2]);
        let text = sprint(&world, "show").says("1 not landed").says("Not landed: 1-1-a");
        text.says("Under way: 2-1-c").says("Next: 1-2-b");
        sprint(&world, "show 1").says("not landed\n1-2-b");

        world.git(&["switch", "-q", "--detach"]);
        assert_eq!(unlanded(&shown(&world)), [""; 0]);
    }
}

#[test]
fn a_story_with_an_unknown_status_is_delivered_only_by_name() {
    let world = repo(&[(BOARD, "development_status:\n  1-1-a: qui-sait\n")]);
    let server = world.model(good);

    world.run(&["deliver", "--all"]).exits(0).says("its status is unknown");
    assert!(server.requests().is_empty());
    world.headless(&["deliver", "1.1"]).exits(0);

    assert_eq!(world.merged(BOARD), "development_status:\n  1-1-a: done");
}

#[test]
fn only_the_active_project_is_delivered_though_another_has_the_same_keys() {
    let board = "development_status:\n  1-1-a: backlog";
    let [web, app] = ["web", "app"]
        .map(|name| format!("_bmad-output/{name}/implementation-artifacts/sprint-status.yaml"));
    let world = repo(&[(&web, board), (&app, board)]);
    let _server = world.model(good);
    world.run(&["deliver"]).exits(2).says("web").says("app");
    sprint(&world, "project switch web").exits(0);

    world.headless(&["deliver"]).exits(0);

    assert_eq!(
        [world.merged(&web), world.merged(&app)],
        [&board.replace("backlog", "done"), board]
    );
    assert_eq!(unlanded(&shown(&world)), ["1-1-a"]);
    sprint(&world, "show --project app").exits(0).says("0 of 1 stories done.\nNext: 1-1-a");
}

/// Keeps each story's status in a numbered file beside the project, and logs what it is told.
const TRACKER: &str = r#"
cd ../tracker
case $1 in
  list) for story in *.json; do
          status=$(cat "${story%.json}.status")
          case $status in ${2:-*}) sed "s/STATUS/$status/" "$story" ;; esac
        done ;;
  *) for id in *.id; do [ "$(cat "$id")" != "$2" ] || echo "$1" > "${id%.id}.status"; done
     printf '%s %s\n' "$1" "$2" >> log ;;
esac
"#;

fn tracked_by(listings: &str, stories: &[Value]) -> World {
    let marks = "progress = 'sh t.sh doing'\ncomplete = 'sh t.sh closed'\nrevert = 'sh t.sh open'";
    let config = format!("{VERIFY}[planning.commands]\n{marks}\n{listings}\n");
    let world = repo(&[("t.sh", TRACKER), (".gangline/config.toml", &config)]);
    for (index, story) in stories.iter().enumerate() {
        let mut story = story.clone();
        story["status"] = "STATUS".into();
        world.write(format!("../tracker/{index}.json"), format!("{story}\n"));
        world.write(format!("../tracker/{index}.id"), story["id"].as_str().unwrap());
        world.write(format!("../tracker/{index}.status"), "open");
    }
    world
}

#[test]
fn commands_are_told_of_each_story_whatever_its_id() {
    let odd = "a b'; touch x $(touch x) \"* {{ 7 }}..lock";
    let stories = [
        json!({"id": odd, "title": "Pay", "depends_on": ["#7"], "description": "By card."}),
        json!({"id": "#7", "title": "Add", "file_path": "plans/add.md"}),
    ];
    let world = tracked_by("all = 'sh t.sh list'", &stories);

    let server = deliver_all(&world, &["#7", odd]);

    assert_eq!(
        world.read("../tracker/log"),
        format!("doing #7\nclosed #7\ndoing {odd}\nclosed {odd}\n")
    );
    assert!(world.read("plans/add.md").contains("Status: done"));
    assert!(briefings(&server, "story-writer")[1].packet.contains("By card."));
    assert!(!world.project.join("x").exists() && !world.top.join("tracker/x").exists());
}

#[test]
#[ignore = "slow"]
fn ids_that_look_like_paths_or_like_each_other_get_files_of_their_own() {
    let ids = ["../../up", "A/1", "a:1", "A-1"];
    let world = tracked_by("all = 'sh t.sh list'", &ids.map(|id| json!({"id": id})));
    let server = world.model(|seen| match (seen.agent.as_str(), seen.turn) {
        ("developer", 0) => team::develop(seen, "src/last.txt", &seen.item),
        _ => good(seen),
    });

    world.headless(&["deliver", "--jobs", "1"]).exits(0);

    assert_eq!(world.delivered(), ids);
    let files =
        briefings(&server, "story-writer").into_iter().map(|seen| story_file(&seen).to_lowercase());
    let files: std::collections::BTreeSet<_> = files.collect();
    assert_eq!(files.len(), ids.len(), "{files:?}");
    assert!(files.iter().all(|file| file.starts_with("_bmad-output/") && !file.contains("/../")));
}

#[test]
fn a_story_that_fails_is_reverted_and_never_completed() {
    let world = tracked_by("all = 'sh t.sh list'", &[json!({"id": "7"})]);
    let _server = world.model(|seen| match seen.agent.as_str() {
        "developer" => Answer::finish(json!({"status": "blocked", "summary": "No key."})),
        _ => good(seen),
    });

    world.headless(&["deliver"]).exits(1).says("No key.");

    assert_eq!(world.read("../tracker/log"), "doing 7\nopen 7\n");
    assert!(world.delivered().is_empty());
}

#[test]
fn the_pending_and_next_commands_choose_the_stories() {
    let stories =
        ["a", "b", "c", "d"].map(|id| json!({"id": id, "epic_id": if id == "a" { 1 } else { 2 }}));
    let listings = "all = 'sh t.sh list'\npending = 'sh t.sh list | sed 3d'\nnext = 'sh t.sh list | tail -n 1'";
    let world = tracked_by(listings, &stories);
    let plan =
        |args: &[&str]| world.headless(&[&["deliver", "--dry-run"], args].concat()).exits(0).json();

    assert_eq!(shown(&world)["next"]["key"], "d");
    assert_eq!(table(&plan(&[])["items"], &["key"]), ["d", "b"]);
    assert_eq!(table(&plan(&[])["passed_over"], &["key"]), ["c"]);
    assert_eq!(table(&plan(&["--all"])["items"], &["key"]), ["d", "a", "b"]);
    assert_eq!(table(&plan(&["c"])["items"], &["key"]), ["c"]);
}

#[test]
fn a_story_that_left_the_listing_when_it_was_started_is_still_resumed() {
    let stories = [json!({"id": "7", "file_path": "plans/add.md"}), json!({"id": "8"})];
    let world = tracked_by("next = 'sh t.sh list open | head -n 1'", &stories);
    let is_first = std::sync::atomic::AtomicBool::new(true);
    let _server =
        world.model(move |seen| match is_first.swap(false, std::sync::atomic::Ordering::Relaxed) {
            true => Answer::http(401, "{}"),
            false => good(seen),
        });

    assert_ne!(world.headless(&["deliver"]).code, Some(0));
    world.headless(&["resume"]).exits(0);

    assert_eq!(world.delivered(), ["7"]);
    assert_eq!(world.read("../tracker/log"), "doing 7\nclosed 7\n");
    assert!(world.merged("plans/add.md").contains("Status: done"));
}
