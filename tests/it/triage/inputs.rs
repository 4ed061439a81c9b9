//! Where findings come from.

use std::io::Write;
use std::process::Stdio;

use serde_json::json;

use crate::support::team::*;
use crate::support::{Answer, Outcome, World};

const EMAIL: &str = "Hi,\n\nI had a look on the train. The total is off by one when the cart is empty, \
                     and I think we never close the file.\n\nCheers\n";

#[test]
fn a_dry_run_reads_standard_input_and_needs_no_repository_or_provider() {
    let world = World::new();
    let mut command = world.command(&["triage", "-", "--dry-run", "--json"]);
    let mut child = command.stdin(Stdio::piped()).stdout(Stdio::piped()).spawn().unwrap();
    child.stdin.take().unwrap().write_all(br#"[{"title": "Leak", "file": "a.rs"}]"#).unwrap();

    let listed = Outcome::from(child.wait_with_output().unwrap()).exits(0).json();

    let leak = json!({"id": "F1", "title": "Leak", "severity": "unknown", "files": ["a.rs"], "earlier": null});
    assert_eq!(listed["findings"], json!([leak]));
    assert_eq!(std::fs::read_dir(&world.project).unwrap().count(), 0);
}

#[test]
fn a_dry_run_sees_overlaps_however_the_file_is_cited() {
    let world = World::new();
    let cited = ["api.py", "shop/api.py", "/ci/work/shop/api.py"];
    world.write("shop/api.py", "pass\n");
    world.write("r.json", json!(cited.map(|it| json!({"title": it, "file": it}))).to_string());

    world.run(&["triage", "r.json", "--dry-run"]).exits(0).says("  shop/api.py: F1, F2, F3");

    let listed = world.run(&["triage", "r.json", "--dry-run", "--json"]).exits(0).json();
    assert_eq!(listed["findings"][0]["files"], json!(["api.py"]));
}

#[test]
fn a_project_in_a_subfolder_understands_paths_from_the_repository_s_top() {
    let review = r#"[{"title": "A", "file": "app/main.py"}, {"title": "B", "file": "main.py"}]"#;
    let world = World::repo(&[
        ("app/.gangline/config.toml", ""),
        ("app/main.py", ""),
        ("app/r.json", review),
    ]);

    world.run(&["-C", "app", "triage", "r.json", "--dry-run"]).exits(0).says("  main.py: F1, F2");
}

#[test]
fn nothing_is_started_without_findings_or_with_bad_input() {
    let world = World::repo(&[("none.json", "[]"), ("one.json", r#"[{"title": "Leak"}]"#)]);
    world.write("long.md", "word ".repeat(100_000));

    world
        .run(&["triage", "none.json"])
        .exits(0)
        .says("No findings in none.json, so nothing was started.");
    assert_eq!(world.headless(&["triage", "none.json"]).exits(0).json()["run"], json!(null));
    world.run(&["triage", "gone.md"]).exits(2).says("gone.md does not exist");
    world.write("docs/code-review.md", "");
    world.run(&["triage", "docs"]).exits(2).says("is a folder").says("docs/code-review.md");
    world.run(&["triage"]).exits(2).says("`gangline review` and then");
    world.run(&["triage", "long.md"]).exits(2).says("at most 256 KiB");
    world.run(&["triage", "one.json", "--context", "long.md"]).exits(2).says("128 KiB");
    assert_eq!(world.run(&["runs", "--json"]).json(), json!([]));
}

#[test]
fn a_review_s_findings_are_taken_over_with_a_warning_if_a_reviewer_failed() {
    let world = World::repo(&[("a.txt", "old\n")]);
    world.write("a.txt", "new\n");
    let _server = world.model(|seen| match seen.agent.as_str() {
        "reviewer-quality" => finding_of(json!([
            {"title": "Too new", "severity": "high", "detail": "It is.", "file": "a.txt", "line": 1}
        ])),
        _ => Answer::finish(json!({"status": "blocked", "summary": "Too dark.", "findings": []})),
    });
    let saved =
        world.run(&["review", "--lenses", "quality,security"]).exits(1).says("triage --from");
    world.write("../review.txt", saved.stdout);
    world.run(&["triage", "../review.txt", "--dry-run"]).exits(0).says("F1  high  Too new  a.txt");
    world.run(&["triage", "--dry-run"]).exits(0).says("(review): 1 finding").says("Too new");
    let runs = world.run(&["runs", "--json"]).json();

    let listed = world.run(&["triage", "--from", runs[0]["run"].as_str().unwrap(), "--dry-run"]);

    listed.exits(0).says("Too new").says("its findings may be incomplete");
}

#[test]
fn prose_is_read_by_a_model_and_confirmed_before_any_research() {
    let world = World::repo(&[("mail.txt", EMAIL), ("src/deep/cart.rs", "one\ntwo\n")]);
    let server = world.model(|seen| {
        let total = json!({"title": "The total is off by one", "file": "cart.rs", "line": 2});
        match seen.agent.as_str() {
            "extractor" if seen.packet.contains("You missed one") => {
                finding_of(json!([total, {"title": "Open file"}]))
            }
            "extractor" => finding_of(json!([total])),
            _ => Answer::finish(json!({"status": "done", "summary": "Real."})),
        }
    });
    let gate = |outcome: Outcome| outcome.exits(3).json()["gates"][0].clone();

    let first = gate(world.headless(&["triage", "mail.txt"]));
    assert_eq!(first["detail"], "- F1 [unknown] The total is off by one (cart.rs:2)");
    let second = gate(world.headless(&[
        "answer",
        first["id"].as_str().unwrap(),
        "revise",
        "--say",
        "You missed one",
        "--resume",
    ]));
    assert!(briefings(&server, "triager").is_empty());
    let plan =
        gate(world.headless(&["answer", second["id"].as_str().unwrap(), "triage", "--resume"]));

    assert_eq!(briefings(&server, "triager").len(), 2);
    assert_eq!(
        (&plan["detail"], &plan["exhibit"]["code"][0]["file"]),
        (&json!("Real."), &json!("src/deep/cart.rs"))
    );
}
