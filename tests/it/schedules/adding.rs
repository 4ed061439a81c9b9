use serde_json::json;

use super::rig::*;
use crate::support::World;

#[test]
fn a_schedule_that_could_never_work_is_refused_when_it_is_added() {
    let world = World::with_workflow(TRIVIAL);
    for (line, complaint) in [
        ("../up --cron '0 22 * * *' -- run flow", "letters, digits"),
        ("a -- run flow", "--cron"),
        ("a --cron '0 25 * * *' -- run flow", "not a cron pattern"),
        ("a --cron 22:00 -- run flow", "--cron \"0 22 * * *\""),
        ("a --cron '0 22 *' -- run flow", "has 3 fields"),
        ("a --cron '0 0 30 2 *' -- run flow", "never comes"),
        ("a --at '2040-01-01 08:00' -- run flow", "has passed"),
        ("a --at 22:00 --tz berlin -- run flow", "did you mean `Europe/Berlin`"),
        ("a --at 22:00 --grace 2d -- run flow", "at most"),
        ("a --at 22:00 -- delivr", "`gangline deliver`"),
        ("a --at 22:00 -- run flow --budget lots", "expected an amount"),
        ("a --at 22:00 -- run flwo", "did you mean `flow`"),
        ("a --at 22:00 -- run flow --set limit.jobs=2", "did you mean `limits`"),
        ("a --at 22:00 -- land", "not a command that starts a run"),
        ("a --at 22:00 -- schedule run --due --detach", "not a command that starts a run"),
        ("a --at 22:00 -- run flow --dry-run", "never start a run"),
        ("a --at 22:00 -- run flow -C /", "-C of its own"),
        ("a --at 22:00 -- run flow --until 2041-01-07T21:00:00Z", "no time"),
        ("a --cron @daily -- run flow --until 2041-02-01T00:00:00Z", "same instant"),
    ] {
        world.schedule(MONDAY_NOON, &format!("add {line}")).exits(2).says(complaint);
    }
    world.run(&["schedule", "list"]).exits(0).says("No schedules yet");
    assert!(world.all_runs().is_empty());
}

#[test]
fn a_schedule_is_listed_replaced_paused_and_removed() {
    let world = World::with_workflow(TRIVIAL);
    let add = "add nightly --cron '0 22 * * 1-5' --tz Europe/Berlin";
    let added = world.schedule(MONDAY_NOON, &format!("{add} -- 'gangline run flow'")).exits(0);
    added.says("Mon 2041-01-07 22:00 CET").says("`gangline serve` is not running");
    world.schedule(MONDAY_NOON, &format!("{add} -- run flow")).exits(0);
    world.schedule(MONDAY_NOON, &format!("{add} -- run flow --jobs 2")).exits(2).says("--replace");
    assert_eq!(world.tick("2041-01-07T21:00:00Z").exits(0).did(), ["started"]);

    world.schedule(&night(7), &format!("{add} --replace -- run flow --jobs 2")).exits(0);
    let listed = world.listed();
    assert_eq!(
        json!([listed["command_line"], listed["next"], listed["last"]["run"]]),
        json!(["run flow --jobs 2", "2041-01-08T21:00:00Z", world.all_runs()[0]["run"]])
    );

    world
        .schedule(&night(7), "pause nightly")
        .exits(0)
        .says("paused until")
        .says("now done; `gangline report");
    assert_eq!(world.tick("2041-01-08T21:00:00Z").did(), NOTHING);
    assert_eq!(world.schedule(&night(8), "run nightly --json").exits(0).did(), ["started"]);
    world.schedule(&night(11), "resume nightly").exits(0).says("Mon 2041-01-14 22:00 CET");
    assert_eq!(world.tick(&night(11)).did(), NOTHING);

    world.schedule(&night(11), "remove nightyl").exits(2).says("did you mean `nightly`");
    world.schedule(&night(11), "remove nightly").exits(0);
    assert_eq!(world.tick("2041-01-14T21:00:00Z").did(), NOTHING);
}

#[test]
fn a_firing_with_nothing_to_do_or_a_broken_command_is_recorded_and_the_next_one_goes_ahead() {
    let world = World::planned(&["1-1-alpha"]);
    let (board, told) = (crate::support::team::BOARD, world.notify_to_file());
    world.write(board, world.read(board).replace("backlog", "done"));
    world.commit("Finish");
    world.nightly("deliver --all");
    world.schedule(MONDAY_NOON, "add other --force --cron '0 22 * * *' -- run flow").exits(0);

    let first = world.tick(&night(7)).exits(1).says("other: could not start");
    world.write(".gangline/workflows/flow.yaml", TRIVIAL);
    let second = world.tick(&night(8)).exits(0);

    assert_eq!(
        [first.did(), second.did()],
        [["nothing_to_do", "failed"], ["nothing_to_do", "started"]]
    );
    assert_eq!(world.read(told), "my project: schedule other did not run\n");
    assert_eq!(std::fs::read_dir(world.project.join(".git/gangline/launches")).unwrap().count(), 0);
}
