//! The dashboard in headless Chromium. The scripts in `browser/` hold the steps and the assertions.

use std::io::{BufRead, BufReader};
use std::path::Path;
use std::process::{Command, Stdio};

use serde_json::json;

use super::rig::*;
use crate::oracles::installed;
use crate::support::Hold;

/// `on_cue` is called with each line that the script prints.
fn browse(script: &str, served: &Served, args: &[String], mut on_cue: impl FnMut(&str)) {
    let mut node = Command::new("node");
    node.arg(Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/it/dashboard/browser").join(script));
    node.args(args).env("LINK", &served.link).env("HOSTILE", HOSTILE);
    let mut node = node
        .env("NODE_PATH", installed("browser/node_modules"))
        .stdout(Stdio::piped())
        .spawn()
        .unwrap();
    BufReader::new(node.stdout.take().unwrap()).lines().for_each(|line| on_cue(&line.unwrap()));
    assert!(node.wait().unwrap().success(), "{script} failed");
}

#[test]
#[ignore = "needs Chromium"]
fn a_live_run_is_watched_and_landed() {
    let (world, hold) = (hostile_project(), Hold::default());
    let held = hold.clone();
    let _model = world.model(move |seen| {
        if seen.agent == "developer" {
            held.wait();
        }
        hostile_model(seen)
    });
    let (served, mut leader) = (Served::start(&world, &[]), None);

    browse("live.cjs", &served, &[], |cue| match cue {
        "start" => leader = Some(world.spawn(&["deliver", "--headless"])),
        _ => hold.release(),
    });

    leader.unwrap().finish().exits(0);
    assert!(world.read("src/1-1-alpha <img>.txt").contains(HOSTILE));
}

#[test]
#[ignore = "needs Chromium"]
fn a_triage_agent_is_talked_to_and_findings_are_decided_by_keyboard() {
    let world = hostile_project();
    let model = world.model(hostile_model);
    world.headless(&["triage", "review.json"]).exits(3);
    let served = Served::start(&world, &[]);

    browse("triage.cjs", &served, &[], |_| {});

    assert!(model.requests().iter().any(|seen| seen.last_user.contains("Would a fix do harm?")));
    let ended = served.until(&served.latest_run(), |run| run["state"] == "done");
    let decided: Vec<_> =
        ended["offers"].as_array().unwrap().iter().map(|offer| &offer["decided"]).collect();
    assert_eq!(
        decided,
        [
            &json!({"choice": "reject", "note": ""}),
            &json!({"choice": "defer", "note": "Next sprint"})
        ]
    );
}

#[test]
#[ignore = "needs Chromium"]
fn no_slip_of_the_hand_decides_a_finding() {
    let world = hostile_project();
    let _model = world.model(hostile_model);
    world.headless(&["triage", "review.json"]).exits(3);
    let served = Served::start(&world, &[]);

    browse("slips.cjs", &served, &[], |_| {});
}

#[test]
#[ignore = "needs Chromium"]
fn each_page_is_accessible_and_fits_a_phone_in_light_and_dark() {
    let (world, _model) = worked_project();
    let served = Served::start(&world, &[]);
    let ids = regex::Regex::new(r"(runs/|items/|transcripts/|gate=)[^/?]+").unwrap();
    let mut paths: Vec<_> =
        super::pages::crawl(&served).into_iter().map(|(path, _)| path).collect();
    let mut kinds = std::collections::HashSet::new();
    paths.sort_by_key(|path| !path.contains("1-1-alpha"));
    paths.retain(|path| {
        !path.ends_with("/report") && kinds.insert(ids.replace_all(path, "$1").into_owned())
    });
    assert!(paths.len() > 12);

    browse("audit.cjs", &served, &paths, |_| {});
}
