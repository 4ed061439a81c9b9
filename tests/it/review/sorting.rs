//! What the leader makes of the reviewers' findings.

use serde_json::{Value, json};

use super::rig::*;
use crate::support::World;

fn sorted(world: &World, security: Value, quality: Value) -> Value {
    let _server = reporting(world, security, quality);
    world.headless(&["review", "--lenses", "security,quality"]).exits(0).json()
}

fn places(review: &Value) -> Vec<String> {
    let place = |it: &Value| format!("{}:{}", it["file"].as_str().unwrap_or("none"), it["line"]);
    review["findings"].as_array().unwrap().iter().map(place).collect()
}

#[test]
fn a_place_that_does_not_exist_dismisses_its_finding_and_is_counted() {
    let world = edited();
    world.write(world.top.join("outside.txt"), "x\n");
    let findings = json!([
        finding("Last line", "low", APP, 9),
        finding("Past the end", "high", APP, 10),
        finding("No such file", "critical", "src/ghost.py", 1),
        finding("Not the project's", "high", "../outside.txt", 1),
        {"title": "No place", "severity": "high", "detail": "."},
    ]);

    let review = sorted(&world, findings, json!([]));

    assert_eq!((titles(&review), &review["dismissed"]), (vec!["No place", "Last line"], &json!(3)));
    assert_eq!(
        [&review["findings"][0]["checked"], &review["findings"][1]["checked"]],
        [false, true]
    );
    assert_eq!(review["findings"][0]["route"], "patch");
}

#[test]
fn a_place_is_found_however_it_is_spelled_and_a_quote_corrects_its_line() {
    let world = edited();
    std::fs::remove_file(world.project.join("README.md")).unwrap();
    let absolute = world.project.join(APP).display().to_string();
    let findings = json!([
        finding("Deleted", "low", "README.md", 1),
        finding("Dotted", "low", "./src/app.py", 1),
        finding("From the diff", "low", "b/src/app.py", 2),
        finding("Bare", "low", "app.py", 3),
        finding("Absolute", "low", &absolute, 4),
        finding("Suffixed", "low", "src\\app.py:5-7", 0),
        with(finding("Miscounted", "low", APP, 40), "quote", "return  open(path).read()"),
    ]);

    let review = sorted(&world, findings, json!([]));

    let expected = [1, 2, 3, 4, 5, 9].map(|line| format!("{APP}:{line}"));
    assert_eq!(places(&review), [&["README.md:1".to_owned()], &expected[..]].concat());
    assert_eq!([&review["findings"][5]["likely"], &review["findings"][6]["likely"]], [false, true]);
}

#[test]
fn a_finding_about_a_removed_line_an_old_name_or_a_broken_link_stands() {
    let world = World::repo(&[(APP, "act(user)\nrequire_admin(user)\n"), ("old.py", CODE)]);
    world.write(APP, "act(user)\n");
    world.git(&["mv", "old.py", "new.py"]);
    std::os::unix::fs::symlink("../nowhere", world.project.join("link")).unwrap();
    let findings = json!([
        with(finding("The check is gone", "high", APP, 2), "quote", "require_admin(user)"),
        with(finding("Invented", "high", APP, 2), "quote", "require_owner(user)"),
        finding("Imports break", "high", "old.py", 1),
        finding("It leads nowhere", "high", "link", 1),
    ]);

    let review = sorted(&world, findings, json!([]));

    assert_eq!(places(&review), ["link:1", "new.py:1", "src/app.py:1"]);
    assert_eq!(review["dismissed"], 1);
}

#[test]
fn in_a_project_below_the_top_a_path_from_the_diff_is_the_project_s_own() {
    let world = World::repo(&[("web/.gangline/config.toml", "")]);
    world.write("web/src/app.py", CODE);
    let _server =
        reporting(&world, json!([finding("Wrong", "low", "web/src/app.py", 2)]), json!([]));

    assert_eq!(places(&world.headless(&["review", "-C", "web"]).exits(0).json()), ["src/app.py:2"]);
    world.run(&["review", "-C", "web", "--format", "sarif"]).says("\"web/src/app.py\"");
}

#[test]
fn duplicates_keep_the_most_specific_words_the_highest_severity_and_every_source() {
    let specific = "A name of `' or 1=1` is put into the query as it is, and returns every user.";
    let security = json!([
        with(finding("SQL injection through the user's name", "high", APP, 5), "detail", specific),
        finding("Missing error handling", "low", APP, 1),
    ]);
    let quality = json!([
        with(finding("SQL injection", "critical", APP, 4), "fix", "Bind it."),
        finding("The cursor is never closed", "medium", APP, 5),
        finding("Missing error handling", "low", APP, 9),
    ]);

    let review = sorted(&edited(), security, quality);

    assert_eq!(places(&review), [5, 5, 1, 9].map(|line| format!("{APP}:{line}")));
    let merged = &review["findings"][0];
    assert_eq!(
        [&merged["detail"], &merged["severity"], &merged["fix"]],
        [specific, "critical", "Bind it."]
    );
    assert_eq!(
        (&merged["sources"], &merged["likely"]),
        (&json!(["security", "quality"]), &json!(true))
    );
}

#[test]
fn without_a_spec_nothing_needs_a_decision() {
    let findings = json!([with(finding("Round up?", "high", APP, 2), "route", "decision")]);
    assert_eq!(sorted(&edited(), findings, json!([]))["findings"][0]["route"], "patch");
}

#[test]
fn fail_on_counts_findings_at_or_above_it_that_the_change_brought() {
    let world = edited();
    let old = with(finding("Old", "critical", "README.md", 1), "route", "defer");
    let _server = reporting(&world, json!([old, finding("New", "medium", APP, 2)]), json!([]));

    world.run(&["review"]).exits(0);
    world.run(&["review", "--fail-on", "high"]).exits(0);
    world.run(&["review", "--fail-on", "MEDIUM"]).exits(1).says("1 finding");
    world.run(&["status"]).exits(0).says("1 to patch, 1 deferred");
}
