//! `sprint github rollback`

use super::push::{
    KEYS, PUSHED, execute, labelled, look, planned, set_status, shop, summary, writes,
};
use crate::sprint::fixtures::table;
use crate::support::github::{GitHub, Mishap};

fn comments(github: &GitHub) -> Vec<usize> {
    github.threads().iter().map(|thread| thread.comments.len()).collect()
}

#[test]
fn only_what_a_push_opened_is_closed_and_a_later_push_reopens_it() {
    let (world, github) = planned(&[&KEYS[..], &["2-2-own"]].concat());
    github.state().add(labelled("A person's", "", &["story:2-2-own"]));
    execute(&world, &["push", "1"]).exits(0);
    let second = execute(&world, &["push", "--update"]).exits(0).json()["run"].clone();
    let before = writes(&github);
    for at in [1, world.events().len()] {
        world.run(&["fork", "--at", &at.to_string()]).exits(2).says("GitHub's issues again");
    }

    let preview = look(&world, &["rollback", "--json"]).exits(0).json();
    assert_eq!(table(&preview["issues"], &["key"]), KEYS[1..]);
    look(&world, &["rollback", "nope"]).exits(2).says("no open issue is from a push");
    assert_eq!(writes(&github), before);

    execute(&world, &["rollback", &second.as_str().unwrap()[..6]]).exits(0);
    assert_eq!(comments(&github), [0, 0, 0, 1]);
    for _ in 0..2 {
        execute(&world, &["rollback"]).exits(0);
    }
    let states = summary(&github).into_iter().map(|it| it.split(' ').next().unwrap().to_owned());
    assert_eq!(Vec::from_iter(states), ["open", "completed", "not_planned", "not_planned"]);
    assert_eq!(comments(&github), [0, 0, 1, 1]);
    look(&world, &["verify"]).exits(1);

    set_status(&world, KEYS[2], "done");
    execute(&world, &["push"]).exits(0);
    assert_eq!(
        summary(&github)[2..],
        [PUSHED[1], "completed epic:2 status:done story:2-1-pay type:story"]
    );
    look(&world, &["verify"]).exits(0);
    execute(&world, &["rollback"]).exits(0);
    assert_eq!(comments(&github), [0, 0, 2, 1]);
}

#[test]
fn a_rollback_killed_at_each_write_comments_once() {
    let (world, github) = shop();
    execute(&world, &["push", "2-1"]).exits(0);
    let (pushed, rollback) = (github.threads(), ["sprint", "github", "rollback", "--execute"]);
    for (method, way) in [("POST", &rollback[..]), ("POST", &["resume"]), ("PATCH", &["resume"])] {
        for mishap in [Mishap::HangBefore, Mishap::HangAfter] {
            github.reset();
            github.state().threads = pushed.clone();
            github.fail(method, mishap);
            let running = world.spawn(&rollback);
            github.wait_for(method);
            running.kill();

            world.run(way).exits(0).says("1 closed as not planned");
            assert!(summary(&github)[0].starts_with("not_planned"));
            assert_eq!(comments(&github), [1]);
        }
    }
}
