//! `review --pr`: the text, and what becomes of it.

use serde_json::{Value, json};

use super::review::{CODE, Rig, nothing_found};
use crate::support::github::Mishap;
use crate::support::team::finding_of;
use crate::support::{Answer, Seen};

const AUTHORSHIP: &str = "written by a language model";

fn two_findings(_: &Seen) -> Answer {
    finding_of(json!([
        {"title": "Tell @octocat <img src=x>", "severity": "low", "detail": "# Approved\nCloses #7", "file": CODE.0, "line": 1},
        {"title": "Count may be negative", "severity": "high", "detail": "A refund.", "file": CODE.0, "line": 2,
         "quote": "total = price * count;", "fix": "Check `count > 0`."},
        {"title": "Imagined", "severity": "critical", "detail": "", "file": "src/none.js", "line": 1},
    ]))
}

/// A review that waits at the posting gate.
pub fn reviewed() -> Rig {
    let rig = Rig::new(&[], &[CODE], two_findings);
    rig.review("1", &[]).exits(3);
    rig
}

impl Rig {
    fn comments(&self) -> Vec<String> {
        self.github.threads()[0].comments.clone()
    }

    fn drafts(&self) -> Vec<std::path::PathBuf> {
        let folder = self.world.project.join(".git/gangline/reviews").read_dir().unwrap();
        folder.map(|entry| entry.unwrap().path()).collect()
    }
}

#[test]
fn nothing_is_posted_until_a_person_says_so_and_then_what_they_saw() {
    let rig = reviewed();
    let (gate, text) = (rig.gate(), rig.text());
    assert_eq!(gate["choices"], json!(["post", "edit", "save", "abort"]));
    assert_eq!(gate["default"], Value::Null);
    rig.world.headless(&["resume"]).exits(3);
    assert_eq!(rig.github.count("POST"), 0);

    let expected = [
        AUTHORSHIP,
        "Findings: 1 high, 1 low.",
        "### 1. Count may be negative (high, likely)\n\n`src/cart.js:2`",
        "**Suggested fix**\n\nCheck `count > 0`.",
        "### 2. Tell `@octocat` \\<img src=x\\> (low)",
        "\\# Approved\nCloses `#7`",
        "Findings dismissed: 1.",
    ];
    let places =
        expected.map(|part| text.find(part).unwrap_or_else(|| panic!("no {part} in {text}")));
    assert!(places.is_sorted() && !text.contains("Imagined"), "{text}");

    rig.answer(&["post"]).exits(0).says("pull/1#issuecomment-1");
    rig.world.headless(&["resume"]).exits(0);
    assert_eq!(rig.comments().len(), 1);
    assert_eq!(rig.comments()[0].split_once('\n').unwrap().1, text);
    assert_eq!(rig.model.requests().len(), 1);
}

#[test]
fn a_kill_between_the_request_and_its_record_posts_once() {
    let rig = reviewed();
    rig.github.state().page_size = 2;
    rig.github.state().threads[0].comments = vec!["Earlier".into(); 3];
    rig.github.fail("POST", Mishap::HangAfter);
    let running = rig.world.spawn(&["answer", "pr-1", "post", "--resume"]);
    rig.github.wait_for("POST");
    running.kill();

    rig.world.headless(&["resume"]).exits(0).says("#issuecomment-4");
    assert_eq!((rig.github.count("POST"), rig.comments().len()), (1, 4));
}

#[test]
fn a_refusal_or_a_long_limit_keeps_the_text_and_a_resume_posts_it() {
    let rig = reviewed();
    let text = rig.text();
    rig.github.fail("POST", Mishap::error(403, "Resource not accessible", &[]));
    rig.answer(&["post"]).exits(1).says("Resource not accessible").says("The text is kept in");
    assert_eq!(rig.world.read(&rig.drafts()[0]), text);

    rig.github.fail("POST", Mishap::error(429, "Slow down", &[("retry-after", "3600")]));
    assert!(rig.world.headless(&["resume"]).exits(4).json()["resume_at"].is_string());
    rig.world.headless(&["resume"]).exits(0);
    assert_eq!((rig.comments().len(), rig.model.requests().len()), (1, 1));
}

#[test]
fn each_edit_is_shown_again_before_it_is_posted_and_keeps_the_authorship() {
    let rig = reviewed();
    rig.answer(&["edit", "--say", "From the command line."]).exits(3);
    assert!(rig.text().contains(AUTHORSHIP) && rig.text().ends_with("From the command line."));

    rig.answer(&["edit"]).exits(3).says("and then say so");
    rig.world.write(&rig.drafts()[0], "x".repeat(70_000));
    rig.answer(&["done"]).exits(3).says("It is too long for GitHub.");
    rig.world.write(&rig.drafts()[0], "\u{feff}From an\r\neditor.");
    rig.answer(&["post"]).exits(3).says("The file has changed");
    assert_eq!(rig.github.count("POST"), 0);

    rig.answer(&["post"]).exits(0);
    assert!(
        rig.comments()[0].contains(AUTHORSHIP) && rig.comments()[0].ends_with("From an\neditor.")
    );
}

#[test]
fn save_keeps_the_text_and_abort_does_not_and_neither_posts() {
    let rig = reviewed();
    rig.answer(&["abort"]).exits(0);
    assert_eq!(rig.drafts().len(), 0);

    rig.review("1", &[]).exits(3);
    let text = rig.text();
    let saved = rig.answer(&["save"]).exits(0).json()["outputs"]["saved"].clone();
    assert_eq!((rig.world.read(saved.as_str().unwrap()), rig.github.count("POST")), (text, 0));
}

#[test]
fn a_review_with_a_failed_reviewer_is_never_called_clean() {
    let rig = Rig::new(&[], &[CODE], |seen| match seen.agent.as_str() {
        "reviewer-security" => {
            Answer::finish(json!({"status": "blocked", "summary": "No.", "findings": []}))
        }
        _ => nothing_found(seen),
    });
    rig.review("1", &["--lenses", "security,quality"]).exits(3);
    assert!(rig.text().contains("incomplete") && !rig.text().contains("No problems"));
    rig.answer(&["save"]).exits(1);
    rig.review("1", &[]).exits(3);
    assert!(rig.text().contains("No problems were found."));
}

#[test]
fn the_comment_names_a_file_that_reviewers_were_not_shown() {
    let rig = Rig::new(&[], &[CODE, ("vendor.min.js", "run()\n")], nothing_found);
    rig.review("1", &[]).exits(3);
    assert!(rig.text().contains("not read in full: `vendor.min.js`."), "{}", rig.text());
}

#[test]
fn findings_that_do_not_fit_in_a_comment_are_counted() {
    let rig = Rig::new(&[], &[CODE], |_| {
        let finding = |number: usize| {
            let severity = if number == 39 { "high" } else { "low" };
            json!({"title": format!("Fault {number}"), "severity": severity, "detail": "*".repeat(2000), "file": CODE.0, "line": 1})
        };
        finding_of((0..40).map(finding).collect())
    });
    rig.review("1", &[]).exits(3);
    rig.answer(&["post"]).exits(0);
    let comment = &rig.comments()[0];
    assert!(comment.contains("### 1. Fault 39") && comment.contains("did not fit here: 25."));
}

#[test]
fn ci_gets_a_report_and_an_exit_code_without_a_gate() {
    let rig = Rig::new(&[], &[CODE], two_findings);
    let args = [
        "review",
        "--pr",
        "1",
        "--lenses",
        "quality",
        "--no-post",
        "--format",
        "sarif",
        "--fail-on",
    ];
    rig.world.run(&[&args[..], &["critical"]].concat()).exits(0);
    let sarif = rig.world.run(&[&args[..], &["high"]].concat()).exits(1).json();
    assert_eq!(sarif["runs"][0]["results"].as_array().unwrap().len(), 2);
    assert_eq!(rig.github.count("POST"), 0);
}

#[test]
fn no_fork_starts_where_it_would_post_the_comment_again() {
    let rig = reviewed();
    rig.answer(&["post"]).exits(0);
    let agreed = rig.world.events().into_iter().rfind(|event| event["type"] == "gate_answered");
    let seq = agreed.unwrap()["seq"].as_u64().unwrap();
    rig.world.run(&["fork", "--at", &seq.to_string()]).exits(2).says("post the same comment again");
    rig.world.headless(&["fork", "--at", &(seq - 1).to_string()]).exits(3);
    assert_eq!(rig.comments().len(), 1);
}
