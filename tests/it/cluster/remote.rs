//! Looking at runs, and steering them, from another machine.

use serde_json::json;

use super::rig::*;
use crate::dashboard::rig::Served;
use crate::mcp::served::Assistant;
use crate::schedules::rig::ASKS;
use crate::support::nats::Nats;
use crate::support::{Answer, World};

const BUSY: &str = "steps:\n  - id: all\n    for_each: [first, second]\n    jobs: 2\n    steps:\n      \
                    - {id: gate, if: item == 'first', gate: Go on?}\n      - {id: agent, agent: helper, task: '{{ item }}'}\n";

#[test]
#[ignore = "needs nats-server"]
fn another_machine_watches_answers_and_cancels_live_runs() {
    let nats = Nats::single();
    let (here, there) = (machine(&nats, "", BUSY), machine(&nats, "", BUSY));
    let (model, hold) = held_model(&[&here]);
    let mut leader = here.spawn(&["run", "flow", "--json"]);
    leader.wait_for("asks: Go on?");
    model.wait_until(|requests| requests.len() == 1);
    let follower = there.spawn(&["log", "--follow", "--json"]);

    let status = there.run(&["status", "--json"]).exits(0);
    assert_eq!(status.json()["state"], "running");
    assert_eq!(status.states(), ["waiting", "running"]);
    there.run(&["gates"]).exits(0).says("Go on?");
    there.run(&["resume"]).exits(2).says("already running, on ");
    there.run(&["answer", "first", "maybe"]).exits(2);
    there.run(&["answer", "first", "yes"]).exits(0).says("The run goes on");
    model.wait_until(|requests| requests.len() == 2);
    assert_eq!(there.run(&["cancel", "--json"]).exits(0).json()["state"], "cancelled");

    let ended = leader.finish().exits(1).json();
    assert_eq!(there.run(&["status", "--json"]).json(), ended);
    assert_eq!(follower.finish().exits(0).stdout, here.run(&["log", "--json"]).stdout);
    there.run(&["report"]).exits(0).says(ended["run"].as_str().unwrap());
    assert!(!here.latest_run_dir().join("log").exists());
    let stranger = there.run(&["runs", "--json", "--set", "cluster.project=my.project"]);
    assert_eq!(stranger.exits(0).json(), json!([]));
    hold.release();
}

#[test]
#[ignore = "needs nats-server"]
fn a_run_with_large_values_is_exported_forked_removed_and_imported_elsewhere() {
    let nats = Nats::single();
    let flow = "steps: [{agent: helper, task: Write.}, {gate: Go on?, choices: [go], default: go}]";
    let (here, there) = (machine(&nats, "", flow), machine(&nats, "", flow));
    let long = "word ".repeat(250_000);
    let reply = long.clone();
    let model = here.model(move |_| Answer::text(reply.clone()));
    let messages = |stream| nats.stream(stream)["state"]["messages"].as_u64().unwrap();
    let local = here.headless(&["run", "flow", "--set", "cluster.url=[]"]).exits(0).json();
    let run = here.headless(&["run", "flow"]).exits(0).json()["run"].as_str().unwrap().to_owned();

    assert_eq!(here.all_runs()[1]["run"], local["run"]);
    assert_eq!(there.all_runs().len(), 1);
    assert!(messages("blobs") > 4);
    let exported = there.run(&["export"]).exits(0).stdout;
    assert!(exported.contains(long.trim_end()));
    let events = there.events();
    let at = events.iter().find(|it| it["type"] == "model_replied").unwrap()["seq"].to_string();
    let fork = there.headless(&["fork", &run, "--at", &at]).exits(0).json();
    assert_eq!((&here.all_runs()[0]["run"], model.requests().len()), (&fork["run"], 2));

    there.write("run.jsonl", &exported);
    there.run(&["import", "run.jsonl"]).exits(2).says("already");
    there.run(&["gc", "--older-than", "0s", "--yes"]).exits(0).says("Removed 2 of 2");
    assert_eq!((here.all_runs().len(), messages("logs"), messages("blobs")), (1, 0, 0));
    there.run(&["import", "run.jsonl"]).exits(0);
    here.run(&["log", &run, "--verify"]).exits(0);
    assert_eq!(here.run(&["status", &run, "--json"]).json()["state"], "done");
}

#[test]
#[ignore = "needs nats-server"]
fn a_dashboard_and_an_assistant_elsewhere_answer_gates_and_go_on_with_the_runs() {
    let nats = Nats::single();
    let (here, there) = (machine(&nats, "", ASKS), World::with_workflow(ASKS));
    let gate = || here.run(&["run", "flow", "--json"]).exits(3).json()["gates"][0]["id"].clone();
    // The leaders that these launch must hear of the cluster too.
    let url = format!("cluster.url={}", nats.url());
    let cluster = ["--set", &url, "--set", "cluster.project=my project"];

    let first = gate();
    let mut assistant = Assistant::of(&there, &[&["--allow-answers"], &cluster[..]].concat());
    let answered = assistant.call("answer_gate", json!({"gate": first, "choice": "yes"}));
    assert_eq!(answered["message"], "Recorded. It was resumed.");
    here.run(&["log", "--follow"]).exits(0);
    assert_eq!(state(&here), "done");

    let served = Served::start(&there, &cluster);
    let second = gate();
    let run = served.latest_run();
    assert!(served.page(&run).contains("Go on?"));
    let path = format!("{run}/gates/{}", second.as_str().unwrap());
    served.post(&path, json!({"choice": "yes"})).is(200);
    served.until("/runs", |all| all["runs"][0]["state"] == "done");
    assert_eq!(count(&here, "run_resumed"), 1);
}
