//! The protocol's own filesystem server, which `.ci/oracles/install` installs.

use std::path::Path;

use serde_json::json;

use crate::support::team::{good, story_file};
use crate::support::{Answer, Api, ModelServer, World};

const SERVER: &str =
    "target/tools/mcp/node_modules/@modelcontextprotocol/server-filesystem/dist/index.js";

#[test]
#[ignore = "needs Node and .ci/oracles/install"]
fn a_developer_builds_a_story_with_the_reference_filesystem_server() {
    let script = Path::new(env!("CARGO_MANIFEST_DIR")).join(SERVER);
    let path = std::env::var_os("PATH").unwrap();
    let node = std::env::split_paths(&path).map(|dir| dir.join("node")).find(|node| node.is_file());
    let (command, args) = (json!(node.expect("no node on the PATH")), json!([script, "."]));
    let large = "A line that takes more than one read of a pipe.\n".repeat(5000);
    for api in Api::ALL {
        let world = World::planned(&["1-1-a"]);
        let content = large.clone();
        let server = ModelServer::start(move |seen| match (seen.agent.as_str(), seen.turn) {
            ("developer", 0) => {
                let tick = json!([{"oldText": "- [ ]", "newText": "- [x]"}]);
                Answer::call("files__write_file", json!({"path": "made.txt", "content": content}))
                    .and_call("files__edit_file", json!({"path": story_file(seen), "edits": tick}))
                    .and_call("files__read_text_file", json!({"path": "test.sh"}))
                    .and_call("files__read_text_file", json!({"path": "missing.txt"}))
            }
            _ => good(seen),
        });
        let mcp = format!(
            "[mcp.servers.files]\ncommand = {command}\nargs = {args}\n[mcp.agents]\ndeveloper = ['files']"
        );
        world.configure(&format!("{}\n{mcp}", server.config(api)));

        world.headless(&["deliver"]).exits(0);

        assert_eq!(world.merged("made.txt"), large.trim_end());
        assert_eq!(world.git(&["status", "--porcelain"]), "");
        let requests = server.requests();
        let after =
            requests.iter().find(|seen| seen.agent == "developer" && seen.turn == 1).unwrap();
        assert_eq!(after.results[2].text, world.read("test.sh"));
        assert!(after.results[3].is_error && after.results[3].text.contains("ENOENT"));
    }
}
