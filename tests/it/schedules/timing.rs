use serde_json::json;

use super::rig::*;
use crate::support::World;

fn in_berlin(now: &str, cron: &str, command: &str) -> World {
    let world = World::with_workflow(TRIVIAL);
    let add = format!("add nightly --tz Europe/Berlin --cron '{cron}' -- {command}");
    world.schedule(now, &add).exits(0);
    world
}

/// Of the half hours from midnight to 02:00 UTC, those at which the pattern fires. Berlin changes its
/// clocks at 01:00 UTC.
fn firings_on(day: &str, cron: &str) -> Vec<&'static str> {
    let world = in_berlin(&format!("{day}T00:00:00+00:01"), cron, "run flow");
    let fires = |time: &&str| match &world.tick(&format!("{day}T{time}:00.5Z")).exits(0).did()[..] {
        [] => false,
        did => {
            assert_eq!(did, ["started"]);
            true
        }
    };
    ["00:00", "00:30", "01:00", "01:30", "02:00"].into_iter().filter(fires).collect()
}

#[test]
fn a_time_that_the_clocks_skip_fires_once_straight_after_the_gap() {
    assert_eq!(firings_on("2041-03-31", "30 2 * * *"), ["01:00"]);
    assert_eq!(firings_on("2041-03-31", "0,30 2-3 * * *"), ["01:00", "01:30"]);
}

#[test]
fn a_time_that_the_clocks_repeat_fires_once_and_an_hourly_pattern_keeps_its_pace() {
    assert_eq!(firings_on("2041-10-27", "30 2 * * *"), ["00:30"]);
    assert_eq!(firings_on("2041-10-27", "0 */2 * * *"), ["00:00"]);
    assert_eq!(firings_on("2041-10-27", "0 * * * *"), ["00:00", "01:00", "02:00"]);
}

#[test]
fn a_deadline_is_in_the_schedule_s_zone_across_a_change_of_the_clocks() {
    let world = in_berlin("2041-03-30T12:00:00Z", "0 22 * * *", "run flow --until 06:30");

    let ticked = world.tick("2041-03-30T21:00:00Z").exits(0).json();

    let tenure = &ticked["runs"][0]["tenure"];
    assert_eq!(
        json!([tenure["deadline"], tenure["headless"], tenure["schedule"]]),
        json!(["2041-03-31T04:30:00Z", true, "nightly"])
    );
}

#[test]
fn a_missed_firing_runs_late_inside_the_grace_window_and_is_otherwise_reported() {
    let world = World::with_workflow(TRIVIAL);
    let told = world.notify_to_file();
    world.nightly("run flow");

    assert_eq!(world.tick("2041-01-07T21:59:59Z").did(), NOTHING);
    assert_eq!(world.tick("2041-01-07T23:00:00Z").did(), ["started"]);
    assert_eq!(world.tick("2041-01-08T23:00:01Z").exits(0).did(), ["missed"]);
    world.schedule("2041-01-09T08:00:00Z", "list").says("Tue 2041-01-08 22:00 UTC: missed");
    assert_eq!(world.read(told), "my project: schedule nightly did not run\n");

    let after_a_holiday = world.tick("2041-01-19T22:10:00Z").says("missed 10 times in a row");
    assert_eq!(
        (after_a_holiday.did(), world.all_runs().len()),
        (vec!["missed".into(), "started".into()], 2)
    );
}

#[test]
fn a_late_firing_never_runs_past_the_deadline_that_it_was_meant_to_have() {
    let world = World::with_workflow(TRIVIAL);
    world.nightly("run flow --until 22:30");

    assert_eq!(world.tick("2041-01-07T22:40:00Z").did(), ["missed"]);
    let late = world.tick("2041-01-08T22:20:00Z").json();
    assert_eq!(late["runs"][0]["tenure"]["deadline"], "2041-01-08T22:30:00Z");
}

#[test]
fn nothing_fires_twice_when_the_clock_is_set_back() {
    let world = World::with_workflow(TRIVIAL);
    world.nightly("run flow");
    world.schedule(MONDAY_NOON, "add once --at 22:00 -- run flow").exits(0);

    assert_eq!(world.tick(&night(7)).did(), ["started"; 2]);
    for now in [MONDAY_NOON, &night(7), "2041-01-07T22:00:01Z"] {
        assert_eq!(world.tick(now).did(), NOTHING);
    }
    assert_eq!(world.tick(&night(8)).did(), ["started"]);
    world.schedule(&night(8), "list once").says("never again");
}
