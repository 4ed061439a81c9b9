//! What becomes of a call, and of the server behind it.

use std::time::{Duration, Instant};

use serde_json::json;

use super::rig::*;
use crate::support::sweep::one_in;
use crate::support::team::{briefings, good, shell};
use crate::support::{Answer, Api, ModelServer, World, is_alive};

const JOB: [&str; 2] = ["run", "job"];

#[test]
fn sweep_tools_are_offered_in_order_and_called_in_every_protocol() {
    for api in one_in(4, Api::ALL) {
        let world = project("t/where, t/refuse", "[mcp.agents]\nhelper = ['t/flood', 't/where']");
        let server =
            ModelServer::start(calling(&["t__where", "t__refuse", "t__flood", "t__crash"]));
        world.configure(&server.config(api));

        world.headless(&JOB).exits(0);

        assert_eq!(server.requests()[0].tools, ["shell", "t__flood", "t__refuse", "t__where"]);
        let told = told(&server);
        assert_eq!(told[0], world.project.to_str().unwrap());
        assert!(sign(&world, "calls").contains(r#""arguments":{"turn":0}"#));
        assert!(told[1].ends_with("Not today.") && server.requests()[2].results[0].is_error);
        assert!(
            told[2].len() < 33_000
                && told[2].contains("bytes left out")
                && told[2].contains(" 20000")
        );
        assert!(told[3].contains("You have no tool `t__crash`"), "{}", told[3]);
    }
}

#[test]
fn a_built_in_agent_gets_a_server_in_each_story_s_worktree_and_others_get_none() {
    let world = World::planned(&["1-1-a", "1-2-b"]);
    add_server(&world, "[mcp.agents]\ndeveloper = ['t']");
    let server = world.model(|seen| match (seen.agent.as_str(), seen.turn) {
        ("developer", 0) => good(seen).and_call("t__where", json!({})),
        _ => good(seen),
    });

    world.headless(&["deliver"]).exits(0);

    for seen in server.requests() {
        assert_eq!(seen.tools.contains(&"t__where".into()), seen.agent == "developer");
        if (seen.agent.as_str(), seen.turn) == ("developer", 1) {
            assert!(seen.results[2].text.contains(&seen.item), "{:?}", seen.results);
        }
    }
    let openings = briefings(&server, "developer");
    assert_eq!(openings[0].json()["tools"], openings[1].json()["tools"]);
    assert_eq!(sign(&world, "starts").lines().count(), 3, "one to list, and one for each story");
}

#[test]
fn a_server_gets_only_named_secrets_which_nobody_else_sees() {
    const SECRET: &str = "tok-0123456789abcdef";
    let mut world = project("t/env.show", "secret_env = ['TOKEN']\nenv = { MODE = '$(quiet)' }");
    world.set_env("TOKEN", SECRET);
    world.set_env("OPENAI_API_KEY", "sk-0123456789");
    world.set_env("UNRELATED", "private");
    let server = world.model(|seen| match seen.turn {
        0 => Answer::call(&seen.tools[1], json!({})),
        1 => shell("env"),
        _ => Answer::text("Done."),
    });

    world.headless(&JOB).exits(0);

    let [of_server, of_shell] = &told(&server)[..] else { panic!() };
    assert!(
        of_server.contains("TOKEN=[redacted]") && of_server.contains("MODE=$(quiet)"),
        "{of_server}"
    );
    assert!(!of_server.contains("OPENAI") && !of_server.contains("UNRELATED"), "{of_server}");
    assert!(of_shell.contains("UNRELATED") && !of_shell.contains("TOKEN"), "{of_shell}");
    assert!(!json!(world.events()).to_string().contains(SECRET));
}

#[test]
fn a_server_that_crashes_or_hangs_is_reported_and_started_again() {
    let world = project("t", "timeout = '2s'");
    let server = world.model(calling(&["t__crash", "t__hang", "t__linger"]));

    world.headless(&JOB).exits(0);

    let told = told(&server);
    assert!(
        told[0].contains("The server `t` exited") && told[0].contains("out of memory"),
        "{told:?}"
    );
    assert!(told[1].contains("time limit of 2s"), "{told:?}");
    assert_eq!(told[2], "Started.");
    let started = ["starts", "hanging", "lingering"].map(|name| sign(&world, name)).concat();
    assert_eq!(started.split_whitespace().filter(|pid| is_alive(pid)).count(), 0);
}

#[test]
fn a_call_cut_off_by_a_kill_is_not_repeated_and_replay_needs_no_server() {
    let world = project("t", "");
    let server = world.model(calling(&["t__where", "t__hang"]));
    let pipe = world.pipe("hanging");
    let leader = world.spawn(&["run", "job", "--headless"]);
    let pids = world.read(pipe);

    leader.kill();
    let patience = Instant::now() + Duration::from_secs(60);
    while pids.split_whitespace().any(is_alive) {
        assert!(Instant::now() < patience, "the server outlived its leader");
        std::thread::yield_now();
    }
    world.write(world.signals().join("broken"), "");
    world.headless(&["resume"]).exits(0);

    assert!(told(&server)[1].contains("interrupted by a restart, and was not run again"));
    assert_eq!(sign(&world, "calls").lines().count(), 2);
    let requests = server.requests();
    assert_eq!((requests.len(), &requests[2].json()["tools"]), (3, &requests[0].json()["tools"]));
}

#[test]
fn an_interrupt_does_not_wait_for_a_call_and_leaves_no_process() {
    let world = project("t", "");
    let _server = world.model(calling(&["t__hang"]));
    let pipe = world.pipe("hanging");
    let leader = world.spawn(&["run", "job", "--headless"]);
    let pids = world.read(pipe);

    leader.signal(rustix::process::Signal::INT).exits(130);

    assert!(!pids.split_whitespace().any(is_alive));
}

#[test]
fn a_server_without_the_older_handshake_works_too() {
    let world = project("t/where", "");
    world.write(world.signals().join("newest"), "");
    let server = world.model(calling(&["t__where"]));

    world.headless(&JOB).exits(0);

    assert_eq!(told(&server), [world.project.to_str().unwrap()]);
}
