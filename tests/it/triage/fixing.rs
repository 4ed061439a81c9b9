//! What follows the choice `fix`.

use serde_json::json;

use super::rig::*;
use crate::support::team::*;
use crate::support::{Answer, World};

#[test]
#[ignore = "slow"]
fn fixes_that_share_a_file_take_turns_and_say_so_up_front() {
    let world = reviewed(&["src/a.txt", "src/a.txt", "src/a.txt", "src/b.txt"]);
    let server = world.model(triager);
    world.run(&["triage", REVIEW, "--dry-run"]).exits(0).says("src/a.txt: F1, F2, F3");
    let waiting = world.headless(&TRIAGE).exits(3).says("F1, F2, F3 share src/a.txt");
    assert_eq!(
        waiting.json()["gates"][1]["exhibit"]["remarks"][0],
        "Shares src/a.txt with F1, F3. Their fixes run one after another."
    );
    world.decide(&["F1", "F2", "F3", "F4"].map(|id| (id, "fix")));

    let ended = world.headless(&["resume"]).exits(0);

    assert_eq!(world.merged("src/a.txt"), "first\nfaulty\nfixed F1\nfixed F2\nfixed F3\nend");
    assert!(server.requests().iter().all(|seen| seen.agent != "resolver"));
    assert_eq!(world.delivered().len(), 4);
    assert!(ended.json()["items"].as_array().unwrap().iter().all(|item| item["verified"] == true));
    assert_eq!(world.read("src/a.txt"), "first\nfaulty\nend\n");
    assert_eq!(world.git(&["worktree", "list"]).lines().count(), 1);
}

#[test]
#[ignore = "slow"]
fn a_fix_that_breaks_the_checks_or_changes_nothing_is_not_done() {
    let world = reviewed(&["src/a.txt", "src/b.txt", "src/c.txt"]);
    let server = world.model(|seen| match seen.item.as_str() {
        "F1" if is_fixing(seen) && is_prompted(seen) => write("src/a.txt", "broken"),
        "F2" if is_fixing(seen) => done(),
        _ => triager(seen),
    });
    world.headless(&TRIAGE).exits(3);
    world.decide(&["F1", "F2", "F3"].map(|id| (id, "fix")));

    let failed =
        world.headless(&["resume"]).exits(1).says("a test failed").says("No file was changed");

    assert_eq!(failed.states(), ["failed", "failed", "done"]);
    assert!(world.scorecard(&failed).contains("| failed to fix | 2 |"));

    std::fs::write(failed.worktree(0).join("src/a.txt"), "mended by hand").unwrap();
    world.decide(&[("F2", "reopen"), ("F2", "wontfix")]);
    let asked = server.requests().iter().filter(|seen| seen.agent == "triager").count();
    let ended = world.headless(&["resume"]).exits(0);

    assert_eq!(server.requests().iter().filter(|seen| seen.agent == "triager").count(), asked);
    assert_eq!(world.merged("src/a.txt"), "mended by hand");
    assert!(world.scorecard(&ended).contains("| fixed | 2 |\n| not to be fixed | 1 |"));
}

#[test]
fn a_base_that_fails_its_checks_is_told_to_the_person_and_the_triager() {
    let world = reviewed(&["src/a.txt"]);
    world.write("src/old.txt", "broken");
    world.commit("Break it");
    let _server = world.model(|seen| match seen.packet.contains("a test failed") {
        true => Answer::finish(json!({"status": "blocked", "summary": "It is src/old.txt."})),
        false => triager(seen),
    });
    world.headless(&TRIAGE).exits(3);

    let failed = world.headless(&["answer", "F1", "fix", "--resume"]).exits(1);

    failed.says("main fails its checks before any fix").says("It is src/old.txt.");
}

#[test]
fn a_fixed_finding_that_is_reopened_can_be_called_fixed_again_without_a_change() {
    let world = reviewed(&["src/a.txt"]);
    let _server =
        world.model(|seen| if is_fixing(seen) && seen.turn > 0 { done() } else { triager(seen) });
    world.headless(&TRIAGE).exits(3);
    world.headless(&["answer", "F1", "fix", "--resume"]).exits(0);
    world.decide(&[("F1", "reopen"), ("F1", "fix")]);

    let ended = world.headless(&["resume"]).exits(0);

    assert_eq!(world.delivered(), ["F1"]);
    let card = world.scorecard(&ended);
    assert!(card.contains("| fixed | 1 |") && card.matches("- Fix").count() == 1, "{card}");
}

#[test]
fn in_place_fixes_the_checkout_and_leaves_other_work_alone() {
    let world = reviewed(&["src/a.txt", "src/b.txt"]);
    world.write("src/a.txt", "my edit\nfaulty\nend\n");
    let _server = world.model(triager);
    world.headless(&TRIAGE).exits(3).says("src/a.txt has changes that are not committed");
    world.run(&["cancel"]).exits(0);

    world.headless(&["triage", REVIEW, "--in-place"]).exits(3);
    world.decide(&[("F1", "fix"), ("F2", "fix")]);
    let ended = world.headless(&["resume"]).exits(0).json();

    assert_eq!(world.read("src/a.txt"), "my edit\nfaulty\nfixed F1\nend\n");
    assert_eq!(ended["items"][1]["outputs"]["files"], json!(["src/b.txt"]));
    assert_eq!(world.git(&["for-each-ref", "--format=%(refname)"]), "refs/heads/main");
}

#[test]
#[ignore = "slow"]
fn research_reads_work_that_is_delivered_and_not_landed_and_a_delivery_can_follow() {
    let world = World::planned(&THREE[..2]);
    let finding = json!([{"title": "Fault", "file": "src/1-1-alpha.txt", "line": 1}]);
    world.write("../review.json", finding.to_string());
    let server = world.model(|seen| match (seen.agent.as_str(), seen.turn) {
        ("triager", 0) => Answer::call("read_file", json!({"path": "src/1-1-alpha.txt"})),
        ("triager", _) => triager(seen),
        _ => good(seen),
    });
    world.headless(&["deliver", "1-1"]).exits(0);

    let waiting = world.headless(&["triage", "../review.json"]).exits(3).json();

    assert!(server.requests().last().unwrap().results[0].text.contains("works"));
    assert_eq!(waiting["gates"][0]["exhibit"]["code"][0]["text"], "works");
    world.headless(&["answer", "F1", "dismiss", "--resume"]).exits(0);
    assert_eq!(world.git(&["worktree", "list"]).lines().count(), 1);
    world.headless(&["deliver"]).exits(0);
}

#[test]
fn a_fix_teaches_a_pitfall_whose_check_fails_on_the_code_as_it_was() {
    let world = reviewed(&["src/a.txt"]);
    let lesson = json!({"kind": "pitfall", "keyword": "totals", "title": "Mend it", "detail": "Why.",
        "error": "Detail 1.", "check": "grep -q fixed src/a.txt"});
    let _server = world.model(move |seen| match seen.agent.as_str() {
        "librarian" => {
            Answer::finish(json!({"status": "done", "summary": "One.", "lessons": [lesson]}))
        }
        _ => triager(seen),
    });
    world.headless(&TRIAGE).exits(3);
    world.decide(&[("F1", "fix")]);

    world.headless(&["resume"]).exits(0);

    let book = world.merged(".gangline/playbooks/totals-playbook.md");
    assert!(book.contains("**Stories:** Fix: Fault 1") && book.contains("grep -q fixed"), "{book}");
}
