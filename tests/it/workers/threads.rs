//! A conversation that spans stories survives a resume, which skips the finished ones.

use std::sync::atomic::{AtomicBool, Ordering};

use crate::support::team::*;
use crate::support::{Answer, Fault, Seen, World};

#[test]
#[ignore = "slow"]
fn a_resumed_thread_sends_exactly_what_the_last_leader_would_have() {
    for mode in ["persistent", "main"] {
        let world = World::planned(&THREE[..2]);
        let has_failed = AtomicBool::new(false);
        let is_late = |seen: &Seen| seen.agent == "developer" && seen.item == THREE[1];
        let server = world.model(move |seen| {
            if is_late(seen) && !has_failed.swap(true, Ordering::SeqCst) {
                return Answer::fault(Fault::BadKey);
            }
            let last = seen.json()["messages"].as_array().unwrap().last().unwrap().clone();
            let turn = usize::from(last["role"] != "user");
            good(&Seen { turn, packet: seen.last_user.clone(), ..seen.clone() })
        });

        world.headless(&["deliver", "--mode", mode]).exits(1);
        world.headless(&["resume"]).exits(0);

        let requests: Vec<_> = server.requests().into_iter().filter(is_late).collect();
        assert!(requests[0].mentions("src/1-1-alpha.txt"));
        assert_eq!(requests[0].json(), requests[1].json());
        assert_eq!(world.delivered(), THREE[..2]);
    }
}
