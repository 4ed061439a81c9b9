//! Trouble with a server's set-up stops a run, and fails no story.

use serde_json::json;

use super::rig::*;
use crate::support::World;
use crate::support::team::good;

#[test]
fn a_mistake_is_refused_before_a_run_starts() {
    for (allowed, settings, message) in [
        ("tt", "", "allowed the MCP server `tt`, which is not in the settings"),
        ("t/wehre", "", "did you mean `where`?"),
        ("t.where", "", "helper.md:3"),
        ("", "[mcp.agents]\nhelpre = ['t']", "did you mean `helper`?"),
        (
            "",
            "[mcp.servers.a__b]\ncommand = 'x'",
            "config.toml:4: `a__b` cannot name an MCP server",
        ),
        ("t", "secret_env = ['TOKEN']", "mcp.servers.t: TOKEN is not set"),
        ("t", "secret_env = ['OPENAI_API_KEY']", "a model provider's key"),
        ("u", "[mcp.servers.u]\nargs = ['x']", "there is no `command`"),
        ("u", "[mcp.servers.u]\ncommand = 'no-such-program'", "not found"),
        (
            "u",
            "[mcp.servers.u]\ncommand = 'sh'\nargs = ['-c', 'cat >&2']\nstart_timeout = '200ms'",
            "did not answer within",
        ),
    ] {
        let world = project(allowed, settings);
        let server = world.model(calling(&[]));

        world.run(&["run", "job"]).exits(2).says(message);

        assert!(server.requests().is_empty());
        assert_eq!(world.run(&["runs", "--json"]).json(), json!([]));
    }
}

#[test]
fn a_server_that_stops_starting_stops_the_run_and_the_call_is_made_on_resume() {
    let mut world = World::planned(&["1-1-a"]);
    world.set_env("TOKEN", "tok-0123456789abcdef");
    add_server(&world, "secret_env = ['TOKEN']\n[mcp.agents]\ndeveloper = ['t']");
    let broken = world.signals().join("broken");
    let _server = world.model(move |seen| match (seen.agent.as_str(), seen.turn) {
        ("developer", 0) => {
            std::fs::write(&broken, "").unwrap();
            good(seen).and_call("t__where", json!({}))
        }
        _ => good(seen),
    });

    let stopped = world.headless(&["deliver"]).exits(1).says("no licence for [redacted]");
    assert_ne!(stopped.states(), ["failed"]);

    std::fs::remove_file(world.signals().join("broken")).unwrap();
    world.headless(&["resume"]).exits(0);
    assert_eq!((world.delivered().len(), sign(&world, "calls").lines().count()), (1, 1));
}
