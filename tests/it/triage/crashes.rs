//! A kill loses neither an answer nor its fix.

use super::rig::*;
use crate::support::Hold;
use crate::support::team::briefings;

#[test]
fn a_kill_between_an_answer_and_its_fix_loses_neither() {
    let (world, hold) = (reviewed(&["src/a.txt", "src/b.txt"]), Hold::default());
    let held = hold.clone();
    let server = world.model(move |seen| {
        if seen.item == "F2" || is_fixing(seen) {
            held.wait();
        }
        triager(seen)
    });
    let mut leader = world.spawn(&TRIAGE);
    leader.wait_for("F1  gate");
    world.decide(&[("F1", "fix")]);
    leader.kill();
    hold.release();

    assert_eq!(world.headless(&["resume"]).exits(3).states(), ["done", "waiting"]);
    assert_eq!(world.merged("src/a.txt"), "first\nfaulty\nfixed F1\nend");
    let research = briefings(&server, "triager");
    assert_eq!(research.iter().filter(|it| it.item == "F1" && !is_fixing(it)).count(), 1);
}

#[test]
fn sweep_kills_all_through_the_fixes_leave_each_made_once() {
    let mut world = reviewed(&["src/a.txt", "src/a.txt", "src/b.txt"]);
    let server = world.model(triager);
    world.headless(&TRIAGE).exits(3);
    world.decide(&["F1", "F2", "F3"].map(|id| (id, "fix")));
    world.set_env("GANGLINE_LOG", "gangline=trace");

    world.kill_until_done(world.spawn(&["resume", "--headless"]), 2..60, 5);

    let mut delivered = world.delivered();
    delivered.sort();
    assert_eq!(delivered, ["F1", "F2", "F3"]);
    assert_eq!(world.merged("src/a.txt").matches("fixed").count(), 2);
    assert!(server.requests().iter().all(|seen| seen.agent != "resolver"));
    assert!(world.scorecard(&world.run(&["status", "--json"])).contains("| fixed | 3 |"));
}
