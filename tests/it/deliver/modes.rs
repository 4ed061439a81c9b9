//! Which agents keep their conversation.

use crate::support::team::*;
use crate::support::{Seen, World};

/// For each brief but a reviewer's or the librarian's, the number of the conversation that it was given in.
fn conversations(mode: &str) -> String {
    let world = World::planned(&THREE[..2]);
    let is_brief =
        |seen: &Seen| seen.json()["messages"].as_array().unwrap().last().unwrap()["role"] == "user";
    let server = world.model(move |seen| {
        let turn = usize::from(!is_brief(seen));
        good(&Seen { turn, packet: seen.last_user.clone(), ..seen.clone() })
    });

    world.headless(&["deliver", "--mode", mode]).exits(0);

    assert_eq!(world.delivered(), THREE[..2]);
    let is_fresh = |seen: &Seen| seen.agent.starts_with("reviewer") || seen.agent == "librarian";
    let (fresh, others): (Vec<_>, Vec<_>) = server.requests().into_iter().partition(is_fresh);
    assert!(fresh.len() == 8 && fresh.iter().all(|seen| seen.turn == 0));
    let mut starts = Vec::new();
    let number = |seen: Seen| {
        if !starts.contains(&seen.packet) {
            starts.push(seen.packet.clone());
        }
        format!(
            "{}{}",
            &seen.agent[..1],
            starts.iter().position(|start| *start == seen.packet).unwrap()
        )
    };
    others.into_iter().filter(is_brief).map(number).collect::<Vec<_>>().join(" ")
}

#[test]
fn respawn_starts_every_step_afresh() {
    assert_eq!(conversations("respawn"), "s0 d1 t2 s3 d4 t5");
}

#[test]
fn persistent_keeps_one_conversation_for_each_role() {
    assert_eq!(conversations("persistent"), "s0 d1 t2 s0 d1 t2");
}

#[test]
fn hybrid_keeps_one_for_writing_the_stories() {
    assert_eq!(conversations("hybrid"), "s0 d1 t2 s0 d3 t4");
}

#[test]
fn main_writes_builds_and_tests_in_one() {
    assert_eq!(conversations("main"), "s0 d0 t0 s0 d0 t0");
}
