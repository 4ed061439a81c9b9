//! `sprint github push` and `verify`.

use serde_json::json;

use crate::sprint::fixtures::table;
use crate::support::github::{GitHub, Mishap, Thread};
use crate::support::team::{BOARD, story_path};
use crate::support::{Outcome, World};

pub const KEYS: [&str; 3] = ["1-1-login", "1-10-logout", "2-1-pay"];
pub const QUICK: &str = "\n[github]\nwrite_pause = 0\nsettle = \"40ms\"\n";

/// A planned project on a GitHub that need not be waited for. Its first story is done.
pub fn planned(keys: &[&str]) -> (World, GitHub) {
    let mut world = World::planned(keys);
    world.write(".gangline/config.toml", world.read(".gangline/config.toml") + QUICK);
    set_status(&world, keys[0], "done");
    world.commit("Plan");
    let github = world.github();
    (world, github)
}

pub fn shop() -> (World, GitHub) {
    planned(&KEYS)
}

pub fn set_status(world: &World, key: &str, status: &str) {
    let row = |line: &str| match line.starts_with(&format!("  {key}:")) {
        true => format!("  {key}: {status}\n"),
        false => format!("{line}\n"),
    };
    world.write(BOARD, world.read(BOARD).lines().map(row).collect::<String>());
}

pub fn look(world: &World, args: &[&str]) -> Outcome {
    world.run(&[&["sprint", "github"], args].concat())
}

pub fn execute(world: &World, args: &[&str]) -> Outcome {
    look(world, &[args, &["--execute", "--json"]].concat())
}

/// An issue that a person opened.
pub fn labelled(title: &str, body: &str, labels: &[&str]) -> Thread {
    let labels = labels.iter().map(|label| label.to_string()).collect();
    Thread {
        repo: GitHub::REPO.into(),
        title: title.into(),
        body: Some(body.into()),
        labels,
        ..Thread::default()
    }
}

/// Each issue's state, and its labels in order of name.
pub fn summary(github: &GitHub) -> Vec<String> {
    let line = |mut thread: Thread| {
        thread.labels.sort();
        let state = thread.reason.filter(|_| thread.is_closed).unwrap_or("open".into());
        format!("{state} {}", thread.labels.join(" ")).trim().to_owned()
    };
    github.threads().into_iter().map(line).collect()
}

pub fn writes(github: &GitHub) -> usize {
    github.count("POST") + github.count("PATCH")
}

pub const PUSHED: [&str; 3] = [
    "completed epic:1 status:done story:1-1-login type:story",
    "open epic:1 status:backlog story:1-10-logout type:story",
    "open epic:2 status:backlog story:2-1-pay type:story",
];

#[test]
fn a_push_previews_then_labels_each_story_reads_it_back_and_repeats_nothing() {
    let (mut world, github) = shop();
    look(&world, &["push"])
        .exits(0)
        .says("Would create 3 issues in acme/shop")
        .says("story:2-1-pay");
    assert_eq!(execute(&world, &["push", "--dry-run"]).exits(0).json()["dry_run"], true);
    assert_eq!((writes(&github), world.run(&["runs", "--json"]).json()), (0, json!([])));

    github.reset();
    let pushed = execute(&world, &["push"]).exits(0);
    assert_eq!(
        table(&pushed.json()["items"], &["key", "state"]),
        KEYS.map(|key| format!("{key} done"))
    );
    assert_eq!(summary(&github), PUSHED);
    let issue = &github.threads()[2];
    assert_eq!(issue.title, "Story 2-1: pay");
    assert!(issue.body.as_ref().unwrap().ends_with("The plan for pay."));
    let calls: Vec<_> =
        github.exchanges().iter().map(|it| format!("{} {}", it.method, it.path)).collect();
    assert_eq!(calls.iter().filter(|it| *it == "GET /repos/acme/shop/issues").count(), 1);
    assert_eq!(calls.last().unwrap(), "GET /repos/acme/shop/issues/3");

    assert!(!world.run(&["report"]).says("3 created").stdout.contains("Delivered"));

    github.state().page_size = 1;
    let before = writes(&github);
    assert_eq!(execute(&world, &["push", "--update"]).exits(0).states(), ["skipped"; 3]);
    look(&world, &["verify"]).exits(0).says("in step with the board: 3 issues");
    assert_eq!((writes(&github), world.git(&["status", "--porcelain"]).as_str()), (before, ""));

    world.set_env("GITHUB_TOKEN", "");
    let offline = look(&world, &["push", "epic-2", "--json"]).exits(0).says("there is no token");
    assert_eq!(table(&offline.json()["stories"], &["key", "action"]), ["2-1-pay create"]);
    look(&world, &["rollback"]).exits(0).says("Story 2-1: pay");
    execute(&world, &["push"]).exits(2).says("there is no token");
}

#[test]
fn only_a_storys_own_issue_stands_for_it() {
    let (world, github) = planned(&["1-1-a", "1-10-logout", "1-2-menu", "1-3-cart"]);
    let stamp = r#"<!-- gangline:story {"key":"1-2-menu","number":"1-2","push":"abc"} -->"#;
    github.propose(&world, GitHub::REPO, &[("a", "a")]);
    github.state().threads[0].labels = vec!["story:1-1-a".into()];
    for thread in [
        Thread {
            is_closed: true,
            ..labelled("By its number", "About story:1-1-a", &["Story: 1.10"])
        },
        Thread { author: Some(("stranger", "NONE")), ..labelled("A copied stamp", stamp, &[]) },
        labelled("In other letters", "", &["STORY:1-3-Cart"]),
    ] {
        github.state().add(thread);
    }
    github.state().listed_up_to = 2;

    let items = execute(&world, &["push"]).exits(0).json()["items"].clone();
    let issues = items
        .as_array()
        .unwrap()
        .iter()
        .map(|it| format!("{} {}", it["key"], it["outputs"]["issue"]));
    assert_eq!(
        Vec::from_iter(issues),
        [r#""1-1-a" 5"#, r#""1-2-menu" 6"#, r#""1-3-cart" 4"#, r#""1-10-logout" 2"#]
    );
}

#[test]
fn verify_finds_each_kind_of_drift_and_update_mends_it_around_what_people_added() {
    let (world, github) = shop();
    execute(&world, &["push"]).exits(0);
    set_status(&world, KEYS[0], "in-progress");
    world.write(
        BOARD,
        world.read(BOARD).replace("2-1-pay", "2-1-pay-by-card") + "  2-2-refund: backlog\n",
    );
    {
        let mut state = github.state();
        state.threads[0].labels.extend(["urgent".into(), "status:needs-design".into()]);
        state.threads[0].comments.push("Mine".into());
        state.threads[1].title = "Renamed".into();
        // As GitHub's own editor saves it.
        state.threads[1].body = state.threads[1].body.take().map(|it| it.replace('\n', "\r\n"));
        state.add(labelled("Gone", "", &["story:9-9-gone"]));
        state.add(labelled("Again", "", &["story:1-10-logout"]));
    }

    let verdict = look(&world, &["verify", "--json"]).exits(1).json();
    let rows = verdict["stories"].as_array().unwrap().iter();
    let rows: Vec<_> =
        rows.map(|it| json!([it["issue"], it["differences"], it["duplicates"]])).collect();
    let expected = json!([
        [1, ["labels", "state"], []],
        [2, ["title"], [5]],
        [3, ["body", "labels"], []],
        [null, [], []]
    ]);
    assert_eq!((json!(rows), &verdict["strays"][0]["issue"]), (expected, &json!(4)));
    look(&world, &["verify"]).exits(1).says("has no issue").says("also has #5");

    assert_eq!(
        execute(&world, &["push"]).exits(0).states(),
        ["skipped", "skipped", "skipped", "done"]
    );
    execute(&world, &["push", "--update"]).exits(0);
    let (issues, summary) = (github.threads(), summary(&github));
    assert_eq!(
        summary[0],
        "open epic:1 status:in-progress status:needs-design story:1-1-login type:story urgent"
    );
    assert_eq!(summary[2], "open epic:2 status:backlog story:2-1-pay-by-card type:story");
    assert_eq!((issues[0].comments.len(), issues[1].title.as_str()), (1, "Story 1-10: logout"));
    for extra in &mut github.state().threads[3..5] {
        assert!(!std::mem::replace(&mut extra.is_closed, true));
        extra.reason = Some("duplicate".into());
    }
    look(&world, &["verify"]).exits(0);
}

#[test]
fn any_key_and_any_text_fit_github_and_name_nobody() {
    let long = format!("1-2-{}", "long-".repeat(12));
    let keys = ["1-1-a,b --> @ann", &format!("{long}a"), &format!("{long}b")];
    let (mut world, github) = planned(&["1-1-a"]);
    let rows = keys.iter().map(|key| format!("  \"{key}\": backlog\n"));
    world.write(
        BOARD,
        format!("development_status:\n{}  1-3-text: backlog\n", rows.collect::<String>()),
    );
    world.set_env("SHOP_SECRET", "abcdefghij0123456789");
    let story = format!(
        "---\nstatus: backlog\n---\n# Ask @ann {}\n\n##\u{a0}Criteria\n\n- [x] \x1b[32m**Given** #12, <img src=x>\n\n\
         | a | b |\n|---|---|\n| `x|@bob` |\n\nabcdefghij0123456789\n\n{}",
        "é".repeat(300),
        "@everyone_ ".repeat(7000)
    );
    world.write(story_path("1-3-text"), story);

    execute(&world, &["push"]).exits(0);
    execute(&world, &["push"]).exits(0);
    look(&world, &["verify"]).exits(0);

    let issues = github.threads();
    let own: std::collections::BTreeSet<_> = issues.iter().map(|it| &it.labels[1]).collect();
    assert_eq!((issues.len(), own.len()), (4, 4));
    let stamp = issues[0].body.as_ref().unwrap().lines().next().unwrap();
    assert_eq!((stamp.matches("-->").count(), stamp.contains('@')), (1, false));
    let (title, body) = (&issues[3].title, issues[3].body.as_ref().unwrap());
    assert!(title.starts_with("Story 1-3: Ask `@ann` é") && title.ends_with('…'), "{title}");
    let expected = "## Criteria\n\n- [x] **Given** `#12`, \\<img src=x\\>\n\n| a | b |\n|---|---|\n\
                    | \\`x | `` @bob` `` |\n\n\\[redacted\\]\n\n`@everyone_` ";
    assert!(body.contains(expected), "{}", &body[..body.floor_char_boundary(2000)]);
    assert!(body.ends_with("too long for GitHub.*") && !body.contains("status: backlog"));
}

#[test]
fn labels_that_github_drops_stop_the_push_and_cause_no_duplicate() {
    let (world, github) = shop();
    github.state().may_push = false;
    execute(&world, &["push"]).exits(2).says("no push access");
    assert_eq!(writes(&github), 0);

    // An app's token is not told its permissions.
    for _ in 0..2 {
        github.fail("GET", Mishap::error(403, "Not accessible", &[]));
        execute(&world, &["push"]).exits(1).says("did not keep the labels");
        assert_eq!(github.threads().len(), 1);
    }
    github.state().may_push = true;
    execute(&world, &["push"]).exits(0);
    assert_eq!(summary(&github), PUSHED);
}

#[test]
fn a_story_that_github_refuses_fails_alone_and_a_long_rate_limit_pauses_the_run() {
    let (world, github) = shop();
    github.fail("POST", Mishap::error(422, "Validation Failed", &[]));
    assert_eq!(execute(&world, &["push"]).exits(1).states(), ["failed", "done", "done"]);

    github.fail("POST", Mishap::error(403, "A secondary rate limit", &[("retry-after", "3600")]));
    assert!(world.headless(&["resume"]).exits(4).json()["resume_at"].is_string());

    let spent = &[("x-ratelimit-remaining", "0"), ("x-ratelimit-reset", "99999999999")];
    github.fail("POST", Mishap::Headers(spent));
    world.headless(&["resume"]).exits(4).says("rate limit lasts until");
    assert_eq!(github.exchanges().last().unwrap().method, "POST");

    assert_eq!(world.headless(&["resume"]).exits(0).states(), ["done"; 3]);
    assert_eq!(summary(&github), [PUSHED[1], PUSHED[2], PUSHED[0]]);
}

#[test]
fn writes_are_a_pause_apart() {
    let (world, github) = shop();
    let start = std::time::Instant::now();
    execute(&world, &["push", "--set", "github.write_pause=400ms"]).exits(0);
    assert_eq!(writes(&github), 4);
    assert!(start.elapsed().as_millis() >= 1200);
}

#[test]
fn projects_that_share_a_repository_and_their_keys_keep_their_own_issues() {
    let (world, github) = planned(&["1-1-login"]);
    let board = "_bmad-output/web/implementation-artifacts/sprint-status.yaml";
    execute(&world, &["push"]).exits(0);
    world.write(board, "development_status:\n  1-1-login: backlog\n");
    execute(&world, &["push", "--project", "web"]).exits(0);
    assert_eq!(execute(&world, &["push", "--board", board]).exits(0).states(), ["skipped"]);
    assert_eq!(github.threads().len(), 2);
    assert!(summary(&github)[1].contains("project:web"));
    look(&world, &["verify", "--board", BOARD]).exits(0);
}
