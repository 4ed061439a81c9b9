//! What the pages show, read as HTML.

use std::collections::BTreeSet;

use serde_json::{Value, json};

use super::rig::*;
use crate::support::team::*;
use crate::support::{Hold, World};

/// Every page that links lead to from the first.
pub fn crawl(served: &Served) -> Vec<(String, String)> {
    let link = regex::Regex::new(r#"<a [^>]*?href="([/?][^"]*|&#x2f;[^"]*)""#).unwrap();
    let (mut seen, mut queue, mut pages) = (BTreeSet::new(), vec!["/".to_owned()], Vec::new());
    while let Some(path) = queue.pop() {
        if !seen.insert(path.clone()) {
            continue;
        }
        let html = served.page(&path);
        queue.extend(link.captures_iter(&html).map(|found| {
            let href = found[1].replace("&#x2f;", "/").replace("&amp;", "&");
            if href.starts_with('?') {
                format!("{}{href}", path.split('?').next().unwrap())
            } else {
                href
            }
        }));
        pages.push((path, html));
    }
    pages
}

#[test]
fn every_link_leads_to_a_page_on_which_hostile_text_stays_text() {
    let (world, _model) = worked_project();
    world.run(&["answer", "F2", "dismiss", "--say", HOSTILE]).exits(0);
    world.headless(&["resume"]).exits(3);
    let served = Served::start(&world, &[]);

    let pages = crawl(&served);

    for (path, html) in &pages {
        for live in ["<script>", "<img src=x", "<img>", "href=\"javascript", "src=\"http"] {
            assert!(!html.contains(live), "{live} is on {path}");
        }
    }
    for place in [
        "/board",
        "/inbox",
        "/playbooks",
        "/schedules",
        "tab=diff",
        "tab=findings",
        "/transcripts/",
        "/report",
    ] {
        let shows = |(path, html): &(String, String)| {
            path.contains(place) && html.contains("&lt;script&gt;")
        };
        assert!(pages.iter().any(shows), "no {place} shows the text");
    }
}

#[test]
fn a_project_with_nothing_in_it_says_what_to_do_on_each_page() {
    let world = World::new();
    let served = Served::start(&world, &[]);

    for (path, advice) in [
        ("/", "gangline deliver"),
        ("/inbox", "gangline triage"),
        ("/board", "No board to show"),
        ("/schedules", "gangline schedule add"),
        ("/playbooks", "No playbooks yet"),
    ] {
        assert!(served.page(path).contains(advice), "{path}");
    }
    let missing =
        served.send("GET /runs/abc", &[&served.bearer(), "Accept: text/html"], "").is(404);
    assert!(
        missing.body.contains("Back to the runs")
            && missing.header("content-type").starts_with("text/html")
    );
}

#[test]
fn a_story_is_followed_from_its_worktree_to_its_commit() {
    let (world, hold) = (World::planned(&THREE[..2]), Hold::default());
    world.write("notes.txt", "one\ntwo\nthree\n");
    world.commit("Add notes");
    let held = hold.clone();
    let _model =
        world.model(move |seen| match (seen.agent.as_str(), seen.item == THREE[0], seen.turn) {
            ("developer", true, 0) => {
                develop(seen, "notes.txt", "one\n-- two\nthree\n").usage(700, 7)
            }
            ("developer", true, _) => {
                held.wait();
                done()
            }
            _ => good(seen),
        });
    let leader = world.spawn(&["deliver", "--headless"]);
    _model.wait_until(|seen| seen.iter().any(|seen| seen.agent == "developer" && seen.turn == 1));
    let served = Served::start(&world, &[]);
    let run = served.latest_run();
    let notes = |source: &str| {
        let diff = served.get(&format!("{run}/items/1-1-alpha/diff"));
        assert_eq!(diff["source"], source);
        let file =
            diff["files"].as_array().unwrap().iter().find(|file| file["path"] == "notes.txt");
        file.unwrap()["lines"].as_array().unwrap()[2..4].to_vec()
    };
    let spans = || {
        let timeline = served.get(&format!("{run}/timeline"));
        timeline["lanes"][0]["spans"].as_array().unwrap().clone()
    };
    let edit = [
        json!({"kind": "removed", "old": 2, "new": null, "text": "two"}),
        json!({"kind": "added", "old": null, "new": 2, "text": "-- two"}),
    ];

    let open: Vec<Value> = spans().into_iter().filter(|span| span["is_open"] == true).collect();
    assert_eq!((open.len(), &open[0]["label"]), (1, &json!("developer")));
    assert_eq!(notes("worktree"), edit);
    assert_eq!(served.get("/board")["epics"][0]["stories"][0]["latest"]["activity"], "developer");
    hold.release();
    leader.finish().exits(0);

    assert_eq!(notes("commit"), edit);
    assert!(spans().iter().all(|span| span["is_open"] == false));
    let spent =
        served.get(&format!("{run}/timeline"))["spending"].as_array().unwrap().last().cloned();
    let usage = &served.get(&run)["usage"];
    let tokens = usage["input_tokens"].as_u64().unwrap() + usage["output_tokens"].as_u64().unwrap();
    assert_eq!(spent.unwrap()["tokens"], tokens);
    assert_eq!(served.page(&run).matches("class=\"edge\"").count(), 1);
    assert_eq!(served.get("/board")["epics"][0]["stories"][1]["unlanded"], true);
}

#[test]
fn a_gate_outside_any_item_is_reached_from_the_page_of_the_run_itself() {
    let world = World::with_workflow("steps:\n  - {id: a, gate: Go?, choices: [go]}\n");
    world.headless(&["run", "flow"]).exits(3);
    let served = Served::start(&world, &[]);

    let pages = crawl(&served);

    let (_, own_work) = pages.iter().find(|(path, _)| path.ends_with("/work")).unwrap();
    assert!(own_work.contains("Open in the inbox"));
}

#[test]
fn code_in_a_title_is_shown_as_code_in_the_queue_as_in_the_heading() {
    let world = World::with_workflow("steps:\n  - {id: a, gate: 'Drop `users`?', choices: [go]}\n");
    world.headless(&["run", "flow"]).exits(3);

    let inbox = Served::start(&world, &[]).page("/inbox");

    assert_eq!(inbox.matches("Drop <code>users</code>?").count(), 2);
}

#[test]
fn a_damaged_run_hides_no_other() {
    let world = World::with_workflow("steps:\n  - {id: a, run: 'true'}\n");
    let [damaged, sound] =
        [(); 2].map(|()| world.headless(&["run", "flow"]).exits(0).json()["run"].clone());
    let mut folders = world.project.join(".git/gangline/runs").read_dir().unwrap().flatten();
    let folder = folders
        .find(|it| it.path().to_string_lossy().ends_with(damaged.as_str().unwrap()))
        .unwrap()
        .path();
    std::fs::remove_file(folder.join("summary.json")).unwrap();
    std::fs::remove_dir_all(folder.join("log")).unwrap();
    std::fs::write(folder.join("log"), "not a database").unwrap();
    let served = Served::start(&world, &[]);

    let list = served.get("/runs");

    assert_eq!((&list["runs"][0]["run"], &list["unreadable"][0]["run"]), (&sound, &damaged));
    assert!(served.page("/").contains("cannot be read"));
}
