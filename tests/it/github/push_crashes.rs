//! Whatever happens to a push, each story ends with exactly one issue.

use super::push::{KEYS, PUSHED, execute, look, planned, shop, summary};
use crate::support::github::Mishap;
use crate::support::sweep::one_in;

const PUSH: [&str; 4] = ["sprint", "github", "push", "--execute"];

#[test]
fn sweep_a_push_killed_at_every_request_ends_with_one_issue_for_each_story() {
    let (world, github) = planned(&KEYS[..2]);
    execute(&world, &["push"]).exits(0);
    let requests = github.exchanges();
    assert!(requests.len() >= 9);

    for (at, request) in one_in(3, requests.iter().enumerate()) {
        for (side, mishap) in [Mishap::HangBefore, Mishap::HangAfter].into_iter().enumerate() {
            // A read has no effect, so its two sides share the two ways to go on between them.
            let ways = [&PUSH[..], &["resume"]].into_iter().enumerate();
            for (_, way) in ways.filter(|(way, _)| request.method != "GET" || *way == side) {
                github.reset();
                github.fail_after(at, "", mishap.clone());
                let running = world.spawn(&PUSH);
                github.wait_until(|all| all.len() > at);
                running.kill();
                // The first request comes before the run does.
                world.run(if at == 0 { &PUSH } else { way }).exits(0);
                assert_eq!(
                    summary(&github),
                    PUSHED[..2],
                    "{mishap:?} at request {at}, then {way:?}"
                );
            }
        }
    }
}

#[test]
fn an_issue_that_arrives_after_the_next_push_has_looked_is_waited_for() {
    let (world, github) = shop();
    github.fail("POST", Mishap::Late(6));
    let running = world.spawn(&PUSH);
    github.wait_for("POST");
    running.kill();
    github.state().listed_up_to = 0;

    execute(&world, &["push", "--set", "github.settle=2s"]).exits(0);
    assert_eq!((summary(&github), github.count("POST")), (PUSHED.map(String::from).into(), 3));
}

#[test]
fn a_create_that_fails_is_looked_for_and_sent_again_only_if_it_had_no_effect() {
    let (world, github) = shop();
    github.state().listed_up_to = 0;
    for mishap in [Mishap::FailAfter, Mishap::error(502, "Bad Gateway", &[]), Mishap::CutAfter] {
        github.fail("POST", mishap);
    }
    github.fail("PATCH", Mishap::FailAfter);

    assert_eq!(execute(&world, &["push"]).exits(0).states(), ["done"; 3]);
    assert_eq!((summary(&github), github.count("POST")), (PUSHED.map(String::from).into(), 4));
}

#[test]
fn a_second_push_from_another_clone_waits_for_the_first() {
    let (world, github) = shop();
    let clone = world.top.join("clone");
    let clone = clone.to_str().unwrap();
    world.git(&["clone", "-q", ".", clone]);
    github.fail_after(1, "POST", Mishap::HangAfter);
    let first = world.spawn(&PUSH);
    github.wait_until(|all| all.iter().filter(|it| it.method == "POST").count() == 2);

    let mut second = world.spawn(&[&PUSH[..], &["-C", clone, "--repo", "ACME/shop"]].concat());
    second.wait_for("Another run is changing these issues");
    first.kill();
    second.finish().exits(0);
    assert_eq!(summary(&github), PUSHED);
}

#[test]
fn a_push_that_loses_a_race_with_another_machine_withdraws_its_issue_and_gives_way() {
    let (world, github) = shop();
    execute(&world, &["push"]).exits(0);
    let theirs = github.threads().remove(0);
    github.reset();
    github.fail("POST", Mishap::Raced(Box::new(theirs)));

    execute(&world, &["push"]).exits(0).says("opening issues from elsewhere").says("closed #2");
    assert_eq!(summary(&github), [PUSHED[0], "not_planned", PUSHED[1], PUSHED[2]]);
    look(&world, &["verify"]).exits(0);
}
