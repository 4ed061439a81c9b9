//! Real planning files from public projects, held against their known answers.
//!
//! `GANGLINE_CORPUS` names a folder with `expected.json` and one folder for each project.

use std::path::{Path, PathBuf};

use serde_json::{Value, json};

use crate::sprint::fixtures::table;
use crate::support::World;

pub fn corpus() -> (PathBuf, Value) {
    let folder = std::env::var_os("GANGLINE_CORPUS").expect("GANGLINE_CORPUS names no folder");
    let folder = Path::new(&folder).canonicalize().unwrap();
    let expected = std::fs::read(folder.join("expected.json")).unwrap();
    (folder, serde_json::from_slice(&expected).unwrap())
}

pub fn list(value: &Value) -> &[Value] {
    value.as_array().map_or(&[], Vec::as_slice)
}

fn boards(expected: &Value) -> Vec<&Value> {
    let current = list(&expected["projects"]).iter().flat_map(|project| list(&project["sprints"]));
    current.chain(list(&expected["history"])).collect()
}

/// A copy of the project that holds `file`, which is a path in the corpus.
pub fn copy_of_project(corpus: &Path, file: &str) -> World {
    let world = World::new();
    let from = corpus.join(file.split('/').next().unwrap()).join(".");
    assert!(world.sealed("cp").arg("-R").arg(from).arg(".").status().unwrap().success());
    assert!(world.sealed("chmod").args(["-R", "u+w", "."]).status().unwrap().success());
    world
}

/// What each spelling on the corpus's boards means, kept apart from the product's own table.
pub fn meaning(written: &str) -> &str {
    match written {
        "completed" | "deployed" => "done",
        "not-started" | "todo" => "backlog",
        "drafted" => "ready-for-dev",
        "migrated" | "superseded" | "removed" | "cancelled" | "skipped" | "won't do"
        | "moved-to-epic-4" | "split" | "absorbed" => "dropped",
        same => same,
    }
}

#[test]
#[ignore = "needs GANGLINE_CORPUS"]
fn every_row_of_every_board_reads_right() {
    let (folder, expected) = corpus();
    let (world, mut rows) = (World::new(), 0);
    for board in boards(&expected) {
        let path = folder.join(board["file"].as_str().unwrap());
        let shown = world
            .run(&["sprint", "show", "--json", "--board", path.to_str().unwrap()])
            .exits(0)
            .json();
        let read = list(&shown["stories"])
            .iter()
            .map(|s| json!([s["key"], s["raw_status"], s["status"], s["origin"]["line"]]));
        let known = list(&board["stories"]).iter().map(|s| {
            json!([s["key"], s["status"], meaning(s["status"].as_str().unwrap()), s["line"]])
        });
        assert_eq!(read.collect::<Vec<_>>(), known.collect::<Vec<_>>(), "{path:?}");
        let epics: Vec<Value> =
            list(&shown["epics"]).iter().map(|epic| epic["key"].clone()).collect();
        assert_eq!(epics, list(&board["epics"]), "{path:?}");
        let warnings = shown["warnings"].to_string();
        assert_eq!(warnings.contains("not valid YAML"), board["valid_yaml"] == false, "{path:?}");
        assert_eq!(warnings.contains("listed twice"), board["why"] == "duplicate key", "{path:?}");
        rows += list(&board["stories"]).len();
    }
    assert!(rows > 1800, "only {rows} rows were compared");
}

#[test]
#[ignore = "needs GANGLINE_CORPUS"]
fn every_story_and_spec_reads_right() {
    let (folder, expected) = corpus();
    let world = World::new();
    let projects = list(&expected["projects"]).iter();
    let stories: Vec<&Value> =
        projects.flat_map(|p| list(&p["stories"]).iter().chain(list(&p["specs"]))).collect();
    let misread = |story: &&Value| {
        let path = folder.join(story["file"].as_str().unwrap());
        let read =
            world.run(&["sprint", "story", "--json", path.to_str().unwrap()]).exits(0).json();
        let is_understood = (read["status"] == "unknown") == story["status"].is_null();
        let read = json!([read["title"], read["raw_status"], read["checked"], read["total"]]);
        let known = json!([story["title"], story["status"], story["checked"], story["total"]]);
        (read != known || !is_understood).then(|| format!("{path:?}: {read} is not {known}"))
    };
    assert_eq!(stories.iter().filter_map(misread).collect::<Vec<_>>(), [""; 0]);
    assert!(stories.len() > 100, "only {} stories were compared", stories.len());
}

#[test]
#[ignore = "needs GANGLINE_CORPUS"]
fn every_project_has_its_board_found_or_its_boards_listed() {
    let (folder, expected) = corpus();
    for project in list(&expected["projects"]) {
        let first =
            list(&project["sprints"]).iter().chain(list(&project["stories"])).next().unwrap();
        let world = copy_of_project(&folder, first["file"].as_str().unwrap());
        let paths: Vec<&str> =
            list(&project["sprints"]).iter().map(|board| board["path"].as_str().unwrap()).collect();
        let outcome = world.run(&["sprint", "show", "--json"]);
        if paths.len() > 1 && outcome.code == Some(2) {
            assert!(paths.iter().all(|path| outcome.stderr.contains(path)), "{outcome:?}");
            continue;
        }
        let shown = outcome.exits(0).json();
        if paths.is_empty() {
            assert_eq!(
                list(&shown["stories"]).len(),
                list(&project["stories"]).len(),
                "{}",
                project["repo"]
            );
        } else {
            assert!(paths.contains(&shown["board"].as_str().unwrap()), "{}", project["repo"]);
        }
    }
}

#[test]
#[ignore = "needs GANGLINE_CORPUS"]
fn setting_a_status_on_a_real_board_changes_only_its_line() {
    let (folder, expected) = corpus();
    for board in list(&expected["projects"]).iter().flat_map(|project| list(&project["sprints"])) {
        let world = World::new();
        let before = std::fs::read_to_string(folder.join(board["file"].as_str().unwrap())).unwrap();
        world.write("sprint-status.yaml", &before);
        let story =
            list(&board["stories"]).iter().rfind(|story| story["status"] != "review").unwrap();
        world.run(&["sprint", "set", story["key"].as_str().unwrap(), "review"]).exits(0);
        let after = world.read("sprint-status.yaml");
        let mut lines: Vec<String> = before.split('\n').map(str::to_owned).collect();
        let line = &mut lines[story["line"].as_u64().unwrap() as usize - 1];
        let (key, value) = line.split_once(':').unwrap();
        *line = format!("{key}:{}", value.replacen(story["status"].as_str().unwrap(), "review", 1));
        let stamp = lines.iter().position(|line| line.starts_with("last_updated"));
        let stamp = stamp.map(|at| at + usize::from(lines[at].ends_with(">-")));
        assert_eq!(after.split('\n').count(), lines.len());
        for (index, (now, wanted)) in after.split('\n').zip(&lines).enumerate() {
            assert!(
                now == wanted || (Some(index) == stamp && now.len() == wanted.len()),
                "{now} is not {wanted}"
            );
        }
    }
}

fn key_of(row: &Value) -> &str {
    row["key"].as_str().unwrap()
}

/// The first two parts of a key, where both start with a digit: `18-10a-pay` is `(18, 10, "a")`.
fn numbers(key: &str) -> Option<(&str, u32, &str)> {
    let mut parts = key.split(['-', '.']);
    let (epic, story) = (parts.next()?, parts.next()?);
    let letters = story.trim_start_matches(|c: char| c.is_ascii_digit());
    let number = story.strip_suffix(letters)?.parse().ok()?;
    epic.starts_with(|c: char| c.is_ascii_digit()).then_some((epic, number, letters))
}

#[test]
#[ignore = "needs GANGLINE_CORPUS"]
fn a_dry_run_plans_the_open_stories_of_every_board_in_order() {
    const OPEN: [&str; 4] = ["backlog", "ready-for-dev", "in-progress", "review"];
    let (folder, expected) = corpus();
    let mut planned_in_all = 0;
    for board in list(&expected["projects"]).iter().flat_map(|project| list(&project["sprints"])) {
        let file = board["file"].as_str().unwrap();
        let world = copy_of_project(&folder, file);
        world.git(&["init", "-q", "-b", "main"]);
        world.git(&["config", "user.name", "Test"]);
        world.git(&["config", "user.email", "test@example.org"]);
        world.commit("Start");
        let plan = |extra: &[&str]| {
            let args =
                ["deliver", "--dry-run", "--json", "--board", board["path"].as_str().unwrap()];
            table(&world.run(&[&args, extra].concat()).exits(0).json()["items"], &["key"])
        };

        let rows = list(&board["stories"]);
        let open =
            rows.iter().filter(|row| OPEN.contains(&meaning(row["status"].as_str().unwrap())));
        let mut open: Vec<&str> = open.map(key_of).collect();
        // Epics go as the board first mentions them, and their stories by number.
        let epic_of = |key| numbers(key).map(|(epic, ..)| epic);
        open.sort_by_key(|key| {
            let is_sibling =
                |other| other == *key || (epic_of(key).is_some() && epic_of(other) == epic_of(key));
            (rows.iter().map(key_of).position(is_sibling), numbers(key))
        });
        assert_eq!(plan(&["--all"]), open, "{file}");

        let first = plan(&[]);
        match open.first().and_then(|key| epic_of(key)) {
            Some(epic) => open.retain(|key| epic_of(key) == Some(epic)),
            // Such keys do not name their epic, so only the start of the plan is known.
            None => open.truncate(first.len().max(1)),
        }
        assert_eq!(first, open, "{file}");
        assert_eq!(world.git(&["status", "--porcelain"]), "");
        planned_in_all += first.len();
    }
    assert!(planned_in_all > 50, "only {planned_in_all} stories were planned");
}

#[test]
#[ignore = "needs GANGLINE_CORPUS"]
fn findings_of_every_report_and_sarif_log_have_the_known_severities() {
    let (folder, expected) = corpus();
    let world = World::new();
    let severity = |written: &Value| match written.as_str().unwrap_or("unknown") {
        "major" | "error" => json!("high"),
        "low/medium" | "warning" => json!("medium"),
        "minor" | "note" => json!("low"),
        same => json!(same),
    };
    for (kind, labels) in [("reviews", "severities"), ("sarif", "levels")] {
        assert!(!list(&expected[kind]).is_empty());
        for report in list(&expected[kind]) {
            let path = folder.join(report["file"].as_str().unwrap());
            let shown = world
                .run(&["triage", path.to_str().unwrap(), "--dry-run", "--json"])
                .exits(0)
                .json();
            let read: Vec<_> =
                list(&shown["findings"]).iter().map(|f| f["severity"].clone()).collect();
            assert_eq!(json!(read.len()), report["count"], "{path:?}");
            assert_eq!(
                read,
                list(&report[labels]).iter().map(severity).collect::<Vec<_>>(),
                "{path:?}"
            );
        }
    }
}
