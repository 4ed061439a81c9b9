//! The real binary against each model API.

mod connections;
mod failures;
mod protocols;

use serde_json::json;

use crate::support::{Answer, Api, Fault, ModelServer, Outcome, World};

const READER: &str = "---\nname: reader\ndescription: Reads files.\ntools: [read_file]\n\
                      effort: high\nmax_turns: 30\n---\nYou read files.\n";
const WORKFLOW: &str =
    "name: read\nsteps:\n  - id: read\n    agent: reader\n    task: Read a.txt.\n";
pub const NOTE: &str = "Caf\u{e9} \"quoted\" \u{1f415}";

/// A project whose workflow `read` asks one agent to read a file.
pub fn project(config: &str) -> World {
    World::repo(&[
        (".gangline/config.toml", config),
        (".gangline/agents/reader.md", READER),
        (".gangline/workflows/read.yaml", WORKFLOW),
        ("a.txt", NOTE),
    ])
}

pub fn run(world: &World) -> Outcome {
    world.run(&["run", "read", "--headless", "--json"])
}

pub fn read_call() -> Answer {
    Answer::call("read_file", json!({"path": "a.txt"}))
}

/// Runs `test` for the four APIs at once, on threads that are named after them.
pub fn for_each_api(test: impl Fn(Api) + Sync) {
    std::thread::scope(|scope| {
        for api in Api::ALL {
            let (thread, test) = (std::thread::Builder::new().name(api.name().into()), &test);
            thread.spawn_scoped(scope, move || test(api)).unwrap();
        }
    });
}

/// Runs one conversation through a server of each API, which answers once and is then out of quota.
pub fn relay() -> [ModelServer; 4] {
    let names = Api::ALL.map(Api::name);
    let mut config = format!("provider = 'anthropic'\nrouting.fallback = {names:?}\n");
    let servers = Api::ALL.map(|api| {
        let call = Answer::text("Next").and_call("read_file", json!({"path": api.name()}));
        let last =
            if api == Api::Gemini { Answer::text("Done") } else { Answer::fault(Fault::Quota) };
        let server = ModelServer::answering([call, last]);
        config += &server.profile(api.name(), api);
        server
    });
    run(&project(&config)).exits(0);
    servers
}
