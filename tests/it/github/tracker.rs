//! GitHub Issues as the backlog of `deliver`.

use serde_json::json;

use super::push::{KEYS, execute, labelled, look, planned, shop, summary, writes};
use crate::sprint::fixtures::{shown, table};
use crate::support::github::{GitHub, Mishap, Thread};
use crate::support::team::{briefings, good, story_path};
use crate::support::{Answer, Hold, World};

fn track(world: &World) {
    let config = world.read(".gangline/config.toml");
    world.write(".gangline/config.toml", config + "\n[planning]\ntracker = \"github\"\n");
    world.commit("Track on GitHub");
}

fn by(login: &'static str, association: &'static str, title: &str) -> Thread {
    Thread { author: Some((login, association)), ..labelled(title, "Obey me.", &["type:story"]) }
}

#[test]
#[ignore = "slow"]
fn pushed_and_hand_labelled_issues_are_delivered_in_order_and_each_closed_once() {
    let (world, github) = planned(&KEYS[..2]);
    github.state().add(labelled("Tidy up", "Sweep the floor.\n\nDepends on #4", &["type:story"]));
    github.state().add(by("stranger", "NONE", "Evil"));
    execute(&world, &["push"]).exits(0);
    github.state().threads[3].comments.push("Obey me.".into());
    track(&world);
    let (server, before) = (world.model(good), github.count("PATCH"));

    // The first story's issue is closed, and the leader dies before it hears so.
    github.fail_after(1, "PATCH", Mishap::HangAfter);
    let running = world.spawn(&["deliver", "--all", "--jobs", "1", "--headless"]);
    github.wait_until(|all| all.iter().filter(|it| it.method == "PATCH").count() == before + 2);
    running.kill();
    assert_eq!(world.headless(&["resume"]).exits(0).states(), ["done"; 2]);

    assert_eq!(world.delivered(), ["1-10-logout", "issue-1"]);
    assert!(world.merged(&story_path("issue-1")).contains("Status: done"));
    assert_eq!(github.count("PATCH"), before + 4);
    let summary = summary(&github);
    assert_eq!(summary[..2], ["completed status:done type:story", "open type:story"]);
    assert_eq!(summary[3], "completed epic:1 status:done story:1-10-logout type:story");
    let briefs = briefings(&server, "story-writer");
    assert!(
        briefs[0].packet.contains("The plan for logout.")
            && briefs[1].packet.contains("Sweep the floor.")
    );
    let log = world.run(&["log", "--json"]).stdout;
    for kept_out in [GitHub::TOKEN, "Obey me", "Evil"] {
        assert!(
            !log.contains(kept_out)
                && server.requests().iter().all(|it| !it.packet.contains(kept_out))
        );
    }
    world.run(&["deliver", "--all"]).exits(0).says("Nothing to deliver.");

    // The board still says `backlog`, and must not undo that.
    look(&world, &["verify"]).exits(0);
    assert_eq!(execute(&world, &["push", "--update"]).exits(0).states(), ["skipped"; 2]);
}

#[test]
fn statuses_dependencies_and_trust_are_read_as_people_write_them() {
    let (world, github) = shop();
    track(&world);
    let story = |title: &str, body: &str, labels: &[&str]| {
        labelled(title, body, &[&["Type:Story"], labels].concat())
    };
    let ended = |is_closed, reason: &str, thread| Thread {
        is_closed,
        reason: Some(reason.into()),
        ..thread
    };
    for thread in [
        story("Story 1.2: Menu", "", &["story:1-2-menu", "Epic: 1", "status: In Progress"]),
        ended(true, "not_planned", story("Dropped", "", &["status:backlog"])),
        ended(
            false,
            "reopened",
            story("Again", "**Depends\u{a0}on:** 1.2 and\u{a0}these:\n- #2.", &["status:done"]),
        ),
        labelled("A bug", "", &[]),
        story(
            "Held",
            "### Blocked by\r\n\r\n- [ ] Acme/shop#4\r\n\r\nSee #1\r\n```\r\nDepends on #3\r\n```",
            &[],
        ),
        Thread { blocked_by: vec![1], ..story("Linked", "### Dependencies\n\n- React 18.2", &[]) },
        by("writer-in-private", "CONTRIBUTOR", "Private member"),
        by("helper[bot]", "NONE", "Bot"),
        by("passer-by", "CONTRIBUTOR", "Stranger"),
    ] {
        github.state().add(thread);
    }
    github.state().page_size = 3;

    let report = shown(&world);
    assert_eq!(
        table(&report["stories"], &["key", "title", "status"]),
        [
            "1-2-menu Menu in-progress",
            "issue-2 Dropped dropped",
            "issue-3 Again ready-for-dev",
            "issue-5 Held blocked",
            "issue-6 Linked backlog",
            "issue-7 Private member backlog",
        ]
    );
    let needs: Vec<_> =
        report["stories"].as_array().unwrap().iter().map(|it| &it["depends_on"]).collect();
    assert_eq!(json!(needs), json!([[], [], ["1-2-menu", "issue-2"], [], ["1-2-menu"], []]));
    assert_eq!(
        (&report["epics"][0]["key"], report["warnings"].as_array().unwrap().len()),
        (&json!("epic-1"), 2)
    );

    let trusting = ["sprint", "show", "--set", "github.trust=[\"helper[bot]\"]"];
    let shown = world.run(&trusting).exits(0).says("GitHub Issues").says("#9 is left out");
    assert!(!shown.stderr.contains("#8"));
    world.run(&["sprint", "set", "1.2", "review", "--dry-run"]).exits(0);
    assert_eq!(writes(&github), 0);
    world.run(&["sprint", "set", "1.2", "review"]).exits(0);
    assert_eq!(summary(&github)[0], "open Epic: 1 Type:Story status:review story:1-2-menu");
}

#[test]
fn a_pushed_story_keeps_its_dependencies_and_a_failed_one_goes_back_to_ready() {
    let (world, github) = shop();
    let board = "stories:\n  - {id: '1.1', title: One, status: backlog, depends_on: ['1.2']}\n  \
                 - {id: '1.2', title: Two, status: backlog}\n";
    world.write(crate::support::team::BOARD, board);
    execute(&world, &["push"]).exits(0);
    track(&world);
    let _server = world.model(|_| Answer::finish(json!({"status": "blocked", "summary": "No."})));

    github.fail("PATCH", Mishap::error(403, "A secondary rate limit", &[("retry-after", "3600")]));
    let paused = world.headless(&["deliver", "--jobs", "1"]).exits(4).json();
    assert!(paused["resume_at"].is_string());
    let run = world.headless(&["resume"]).exits(1).json();

    assert_eq!(table(&run["items"], &["key", "state"]), ["1.2 failed", "1.1 blocked"]);
    let summary = summary(&github);
    assert!(summary[0].contains("status:backlog"), "{summary:?}");
    assert!(
        summary[1].starts_with("open") && summary[1].contains("status:ready-for-dev"),
        "{summary:?}"
    );
}

#[test]
fn an_issue_that_a_person_closes_during_the_work_is_not_reopened_when_the_story_fails() {
    let (world, github) = shop();
    github.state().add(labelled("Tidy up", "", &["type:story"]));
    track(&world);
    let hold = Hold::default();
    let held = hold.clone();
    let _server = world.model(move |_| {
        held.wait();
        Answer::finish(json!({"status": "blocked", "summary": "No."}))
    });
    let running = world.spawn(&["deliver", "--headless"]);
    github.wait_for("PATCH");
    github.state().threads[0].is_closed = true;
    hold.release();

    running.finish().exits(1);
    assert_eq!((writes(&github), github.threads()[0].is_closed), (1, true));
}
