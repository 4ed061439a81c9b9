//! Research, talk and decisions.

use serde_json::json;

use super::rig::*;
use crate::support::sweep::one_in;
use crate::support::team::*;
use crate::support::{Answer, Api, Hold, ModelServer};

const SIX: [&str; 6] = ["fix", "wontfix", "dismiss", "reject", "skip", "defer"];

#[test]
fn each_finding_gets_its_own_read_only_agent_and_a_gate_that_no_default_answers() {
    let world = reviewed(&["src/a.txt", "src/b.txt"]);
    world.write("notes.md", "We ship on Friday.");
    let server = world.model(|seen| match seen.turn {
        0 => write("src/a.txt", "vandalised").and_call("shell", json!({"command": "touch x"})),
        _ => triager(seen),
    });

    let waiting = world.headless(&["triage", REVIEW, "--context", "notes.md"]).exits(3);

    let gate = &waiting.json()["gates"][1];
    assert_eq!(
        (&gate["item"], &gate["choices"], &gate["default"]),
        (&json!("F2"), &json!(SIX), &json!(null))
    );
    let plan = "The plan for F2.\n\n### Is it real?\n\nYes. Line 2 is faulty.\n\n### Risk\n\nWrong totals.\n\n\
                ### Recommendation\n\nfix\n\n### The change\n\n```diff\n+fixed\n```";
    assert_eq!(gate["detail"], plan);
    assert_eq!(gate["exhibit"]["code"][0]["text"], "first\nfaulty\nend");
    for seen in briefings(&server, "triager") {
        assert_eq!(seen.tools, ["read_file", "list_files", "grep", "finish"]);
        assert_eq!(seen.packet.matches("Title: Fault").count(), 1);
        assert!(seen.packet.contains("We ship on Friday."));
    }
    assert_eq!(world.git(&["status", "--porcelain"]), "?? notes.md");
    assert_eq!(world.headless(&["resume"]).exits(3).states(), ["waiting", "waiting"]);
    assert_eq!(server.requests().len(), 4);
}

#[test]
fn the_scorecard_counts_each_decision_and_a_later_run_remembers_them() {
    let world =
        reviewed(&["src/a.txt", "src/b.txt", "src/c.txt", "src/d.txt", "src/e.txt", "src/f.txt"]);
    let server = world.model(triager);
    world.headless(&TRIAGE).exits(3);
    world.run(&["answer", "f3", "dismiss", "--say", "<b>Guarded</b> by | the caller"]).exits(0);
    world.decide(&[
        ("F6", "defer"),
        ("F1", "fix"),
        ("F4", "reject"),
        ("F2", "wontfix"),
        ("F5", "skip"),
    ]);

    let ended = world.headless(&["resume"]).exits(0);

    assert_eq!(ended.states(), ["done", "done", "done", "done", "skipped", "skipped"]);
    let outputs = &ended.json()["outputs"];
    assert!(SIX.iter().all(|choice| outputs["counts"][choice] == 1));
    assert_eq!(outputs["files_changed"], json!(["src/a.txt"]));
    assert!(outputs["scorecard"].as_str().unwrap().starts_with("_bmad-output/triage-reports/"));
    let card = world.scorecard(&ended);
    assert!(
        card.contains("| dismissed | 1 |") && card.contains("## Files changed\n\n- src/a.txt\n"),
        "{card}"
    );
    assert!(card.contains(r"- Note: \<b\>Guarded\</b\> by \| the caller"), "{card}");

    let run = ended.json()["run"].as_str().unwrap().to_owned();
    let left = world.run(&["triage", "--from", &run, "--dry-run", "--json"]).exits(0).json();
    let titles: Vec<_> =
        left["findings"].as_array().unwrap().iter().map(|it| &it["title"]).collect();
    assert_eq!(titles, ["Fault 5", "Fault 6"]);

    let again = world.headless(&TRIAGE).exits(3).json();
    let remark = format!("Decided before, in run {run}: dismissed. <b>Guarded</b> by | the caller");
    assert_eq!(again["gates"][2]["exhibit"]["remarks"], json!([remark]));
    assert_eq!(again["gates"][0]["exhibit"]["remarks"], json!([]));
    assert!(server.requests().iter().any(|seen| seen.packet.contains(&remark)));

    std::fs::remove_dir_all(world.project.join(".git/gangline")).unwrap();
    world.run(&["triage", REVIEW, "--dry-run"]).exits(0).says(".md: rejected.");
}

#[test]
fn a_cancelled_triage_keeps_its_decisions_and_leaves_the_fixes_that_it_did_not_make() {
    let world = reviewed(&["src/a.txt", "src/b.txt", "src/c.txt", "src/d.txt"]);
    let _server = world.model(triager);
    world.headless(&TRIAGE).exits(3);
    let waiting = world.headless(&["answer", "F1", "fix", "--resume"]).exits(3).json();
    let run = waiting["run"].as_str().unwrap();
    world.decide(&[("F2", "dismiss"), ("F3", "fix")]);
    let left = || {
        let left = world.run(&["triage", "--from", run, "--dry-run", "--json"]).exits(0).json();
        left["findings"]
            .as_array()
            .unwrap()
            .iter()
            .map(|it| it["title"].clone())
            .collect::<Vec<_>>()
    };
    assert_eq!(left(), ["Fault 3", "Fault 4"]);

    world.run(&["cancel"]).exits(0);

    assert_eq!(left(), ["Fault 3", "Fault 4"]);
    world.run(&["triage", REVIEW, "--dry-run"]).exits(0).says(&format!("in run {run}: dismissed."));
}

#[test]
fn sweep_a_conversation_survives_restarts_and_goes_on_into_the_fix_in_every_protocol() {
    for api in one_in(4, Api::ALL) {
        let (world, server) = (reviewed(&["src/a.txt"]), ModelServer::start(triager));
        world.configure(&server.config(api));
        world.headless(&TRIAGE).exits(3);

        let asked = world.run(&["answer", "F1", "--say", "Why?", "--json"]).exits(0).json();
        assert!(asked["has_news"] == true && asked["gates"][0]["awaits_reply"] == true);
        world.run(&["resume"]).exits(3).says("The agent replied: You asked: Why?");
        let talked =
            world.run(&["answer", "F1", "--say", "Sure?", "--resume", "--json"]).exits(3).json();
        assert_eq!(
            talked["gates"][0]["conversation"][3],
            json!({"from": "agent", "text": "You asked: Sure?"})
        );
        assert!(talked["has_news"] == false && talked["gates"][0]["awaits_reply"] == false);
        world.run(&["answer", "F1", "fix", "--say", "Keep it short.", "--resume"]).exits(0);

        let mut requests = server.requests();
        requests.retain(|seen| seen.agent == "triager");
        assert_eq!(requests.len(), 5, "{api:?}");
        assert!(requests[2].mentions("You asked: Why?") && requests[2].turn == 2);
        assert!(
            requests[3].mentions("You: You asked: Why?")
                && requests[3].mentions("The plan for F1.")
        );
        assert!(requests[3].last_user.contains("The person says: Keep it short."));
    }
}

#[test]
fn a_reply_can_revise_the_plan() {
    let world = reviewed(&["src/a.txt"]);
    let _server = world.model(|seen| match seen.turn {
        0 => triager(seen),
        _ => Answer::finish(json!({"status": "done", "summary": "You are right.", "risk": "Wrong totals.", "recommendation": "dismiss"})),
    });
    world.headless(&TRIAGE).exits(3);

    let gate =
        &world.headless(&["answer", "F1", "--say", "It is dead code.", "--resume"]).exits(3).json()
            ["gates"][0];

    assert!(
        gate["detail"].as_str().unwrap().ends_with("```\n\n### Revised: Recommendation\n\ndismiss")
    );
    assert_eq!(gate["exhibit"]["recommended"], "dismiss");
}

#[test]
fn findings_are_decided_in_any_order_and_can_be_put_off_before_their_research_ends() {
    let (world, hold) =
        (reviewed(&["src/a.txt", "src/b.txt", "src/c.txt", "src/d.txt"]), Hold::default());
    let held = hold.clone();
    let server = world.model(move |seen| {
        if seen.item != "F2" {
            held.wait();
        }
        triager(seen)
    });
    let mut leader = world.spawn(&["triage", REVIEW, "--jobs", "2", "--headless", "--json"]);
    leader.wait_for("F2  gate");
    server.wait_until(|requests| requests.len() >= 3);

    world
        .run(&["answer", "F1", "fix"])
        .exits(2)
        .says("F1 has not been researched yet")
        .says("skip, defer");
    world.decide(&[("F4", "defer"), ("F2", "fix"), ("F1", "skip")]);
    leader.wait_for("F2  merged");
    world.decide(&[("F3", "skip")]);

    assert_eq!(leader.finish().exits(0).states(), ["skipped", "done", "skipped", "skipped"]);
    assert!(server.requests().iter().all(|seen| seen.item != "F4"));
    hold.release();

    world.decide(&[("F1", "reopen")]);
    let again = world.headless(&["resume"]).exits(3).json();
    assert!(again["gates"][0]["detail"].as_str().unwrap().starts_with("The plan for F1."));
}

#[test]
#[ignore = "slow"]
fn a_decision_can_be_taken_back_even_after_the_run_has_ended() {
    let world = reviewed(&["src/a.txt"]);
    let server = world.model(triager);
    world.headless(&TRIAGE).exits(3);

    world.decide(&[("F1", "fix"), ("F1", "reopen"), ("F1", "dismiss")]);
    let first = world.headless(&["resume"]).exits(0);
    assert!(
        !server.requests().iter().any(is_fixing)
            && world.scorecard(&first).contains("| dismissed | 1 |")
    );

    world.run(&["answer", "F1", "fix"]).exits(2).says("F1 is decided: dismiss").says("reopen");
    world.run(&["answer", "F1", "reopen"]).exits(0).says("is open again");
    assert_eq!(world.run(&["status", "--json"]).json()["state"], "waiting");
    world.headless(&["answer", "F1", "fix", "--resume"]).exits(0);
    world.decide(&[("F1", "reopen"), ("F1", "fix")]);
    let last = world.headless(&["resume"]).exits(0);

    assert_eq!(world.delivered(), ["F1", "F1"]);
    assert_eq!(first.json()["outputs"]["scorecard"], last.json()["outputs"]["scorecard"]);
    let card = world.scorecard(&last);
    assert!(card.matches("- Fix in commit").count() == 2 && !card.contains("dismiss"), "{card}");
}

#[test]
fn a_finding_dismissed_after_its_fix_says_that_the_commit_stays() {
    let world = reviewed(&["src/a.txt"]);
    let _server = world.model(triager);
    world.headless(&TRIAGE).exits(3);
    world.headless(&["answer", "F1", "fix", "--resume"]).exits(0);
    world.decide(&[("F1", "reopen"), ("F1", "dismiss")]);

    let ended = world.headless(&["resume"]).exits(0).json();

    let commit = world.git(&["rev-parse", "gangline/main"]);
    let note = format!("Its earlier fix stays, in commit {commit:.8}.");
    assert_eq!(ended["items"][0]["notes"], json!([note]));
}

#[test]
fn a_triager_that_fails_leaves_the_decision_to_the_person() {
    let world = reviewed(&["src/a.txt"]);
    let server = world.model(|seen| {
        if seen.last_user.contains("write a plan") { Answer::refusal() } else { triager(seen) }
    });

    world
        .headless(&TRIAGE)
        .exits(3)
        .says("The research is incomplete. It stopped: the triager was refused");
    world
        .run(&["answer", "F1", "--say", "Try again", "--resume"])
        .exits(3)
        .says("You asked: Try again");

    assert!(server.requests()[1].last_user.contains("Title: Fault 1"));
}
