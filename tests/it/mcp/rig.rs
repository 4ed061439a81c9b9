//! A project whose one agent, `helper`, can be given a small server written in `sh`.

use serde_json::json;

use crate::support::{Answer, ModelServer, Seen, World};

/// `allowed` goes in the agent's front matter, and `settings` after the server's own.
pub fn project(allowed: &str, settings: &str) -> World {
    let agent = format!("---\ntools: [shell]\nmcp: [{allowed}]\n---\nHelp.\n");
    let world = World::repo(&[
        (".gangline/agents/helper.md", &agent),
        (
            ".gangline/workflows/job.yaml",
            "steps:\n  - id: work\n    agent: helper\n    task: Work.\n",
        ),
    ]);
    add_server(&world, settings);
    world
}

pub fn add_server(world: &World, settings: &str) {
    let script = world.top.join("server.sh");
    world.write(&script, include_str!("server.sh"));
    let args = json!([script, world.signals()]);
    world.write(
        ".gangline/config.toml",
        format!("[mcp.servers.t]\ncommand = 'sh'\nargs = {args}\n{settings}\n"),
    );
    world.commit("Add a server");
}

/// Calls one tool in each turn, and then ends.
pub fn calling(tools: &'static [&str]) -> impl Fn(&Seen) -> Answer + Send + Sync + 'static {
    move |seen| match tools.get(seen.turn) {
        Some(tool) => Answer::call(tool, json!({"turn": seen.turn})),
        None => Answer::text("Done."),
    }
}

/// What the agent was told of each call.
pub fn told(server: &ModelServer) -> Vec<String> {
    server.requests().into_iter().flat_map(|seen| seen.results).map(|result| result.text).collect()
}

pub fn sign(world: &World, name: &str) -> String {
    world.read(world.signals().join(name))
}
