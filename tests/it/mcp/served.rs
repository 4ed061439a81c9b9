//! `gangline mcp`, as an assistant uses it.

use std::io::{BufRead, BufReader, Write};
use std::path::Path;
use std::process::{Child, ChildStdout, Stdio};

use serde_json::{Value, json};

use crate::oracles::installed;
use crate::support::team::{ONE_HELPER, good};
use crate::support::{Answer, Hold, Outcome, World};

const ASKS: &str = "inputs: {what: {default: notes}}\nsteps:\n  \
                    - {id: ok, gate: 'Publish {{ inputs.what }}?', detail: The draft., choices: [publish, discard], default: publish}\n";

pub struct Assistant {
    server: Child,
    replies: BufReader<ChildStdout>,
}

impl Assistant {
    pub fn of(world: &World, flags: &[&str]) -> Self {
        let mut command = world.command(&[&["mcp"], flags].concat());
        let mut server = command.stdin(Stdio::piped()).stdout(Stdio::piped()).spawn().unwrap();
        let mut assistant = Self { replies: BufReader::new(server.stdout.take().unwrap()), server };
        let client = json!({"name": "test", "version": "1"});
        let hello =
            json!({"protocolVersion": "2025-06-18", "capabilities": {}, "clientInfo": client});
        assert_eq!(assistant.ask("initialize", hello)["serverInfo"]["name"], "gangline");
        assistant.send(json!({"jsonrpc": "2.0", "method": "notifications/initialized"}));
        assistant
    }

    fn send(&mut self, message: Value) {
        writeln!(self.server.stdin.as_ref().unwrap(), "{message}").unwrap();
    }

    fn ask(&mut self, method: &str, params: Value) -> Value {
        self.send(
            json!({"jsonrpc": "2.0", "id": fastrand::u32(..), "method": method, "params": params}),
        );
        let mut line = String::new();
        self.replies.read_line(&mut line).unwrap();
        serde_json::from_str::<Value>(&line).unwrap()["result"].take()
    }

    fn tools(&mut self) -> String {
        let tools = self.ask("tools/list", json!({}))["tools"].take();
        let names = tools.as_array().unwrap().iter().map(|tool| tool["name"].as_str().unwrap());
        names.collect::<Vec<_>>().join(" ")
    }

    #[track_caller]
    pub fn call(&mut self, name: &str, arguments: Value) -> Value {
        let mut result = self.ask("tools/call", json!({"name": name, "arguments": arguments}));
        assert_eq!(result["isError"], false, "{result}");
        result
            .get("structuredContent")
            .cloned()
            .unwrap_or_else(|| result["content"][0]["text"].take())
    }

    #[track_caller]
    fn is_refused(&mut self, name: &str, arguments: Value, why: &str) {
        let result = self.ask("tools/call", json!({"name": name, "arguments": arguments}));
        let said = result["content"][0]["text"].as_str().unwrap();
        assert!(result["isError"] == true && said.contains(why), "{result}");
    }

    /// Starts a run, and gives its status once it has stopped.
    fn run(&mut self, world: &World, arguments: Value) -> Value {
        let run = self.call("start_run", arguments)["run"].take();
        world.run(&["log", "--follow"]).exits(0);
        self.call("status", json!({"run": run}))
    }
}

impl Drop for Assistant {
    fn drop(&mut self) {
        drop(self.server.stdin.take());
        let ended = self.server.wait().unwrap();
        assert!(ended.success() || std::thread::panicking());
    }
}

#[test]
fn an_assistant_delivers_a_story_and_reads_the_report() {
    let world = World::planned(&["1-1-a", "1-2-b"]);
    let _server = world.model(good);
    let mut assistant = Assistant::of(&world, &[]);
    assistant.is_refused("status", json!({}), "no runs yet");
    let status = assistant.run(&world, json!({"workflow": "deliver", "target": "1-1"}));

    assert_eq!((&status["state"], world.delivered()), (&json!("done"), vec!["1-1-a".to_owned()]));
    assert!(
        assistant.call("report", json!({"since": "1h"})).as_str().unwrap().contains("1 delivered")
    );
    assert_eq!(assistant.call("list_runs", json!({}))["runs"][0]["done"], 1);
    let again = assistant.call("start_run", json!({"workflow": "deliver", "target": "1-1"}));
    assert_eq!(again["run"], Value::Null);
}

#[test]
fn answering_is_off_until_the_user_turns_it_on_and_no_default_is_taken() {
    let world = World::with_workflow(ASKS);
    let mut assistant = Assistant::of(&world, &[]);
    let status =
        assistant.run(&world, json!({"workflow": "flow", "inputs": {"what": "--headless"}}));
    assert_eq!(status["gates"][0]["question"], "Publish --headless?");
    let gate = &status["gates"][0]["id"];
    assert_eq!(assistant.call("list_gates", json!({}))["gates"][0].get("detail"), None);
    assert_eq!(
        assistant.call("list_gates", json!({"gate": gate}))["gates"][0]["detail"],
        "The draft."
    );
    assert!(!assistant.tools().contains("answer_gate"));
    assistant.is_refused("answer_gate", json!({"gate": gate, "choice": "publish"}), "is off");

    let mut trusted = Assistant::of(&world, &["--allow-answers"]);
    assert!(trusted.tools().contains("answer_gate"));
    trusted.is_refused("answer_gate", json!({"gate": gate, "choice": "maybe"}), "choose from");
    trusted.call("answer_gate", json!({"gate": gate, "choice": "discard"}));
    world.run(&["log", "--follow"]).says("answered: discard");
    assert_eq!(trusted.call("status", json!({}))["state"], "done");
}

#[test]
fn arguments_cannot_loosen_a_limit_pass_an_option_or_reach_outside_the_project() {
    let world = World::planned(&["1-1-a"]);
    let _server = world.model(good);
    world.write("../private.md", "# Private");
    std::os::unix::fs::symlink("../private.md", world.project.join("link.md")).unwrap();
    let mut assistant =
        Assistant::of(&world, &["--set", "limits={budget=5, max_tokens=9, jobs=1}"]);
    for (arguments, why) in [
        (json!({"workflow": "deliver", "budget": 6}), "above the user's limit of 5"),
        (json!({"workflow": "deliver", "max_tokens": 10}), "above the user's limit of 9"),
        (json!({"workflow": "deliver", "jobs": 2}), "above the user's limit of 1"),
        (json!({"workflow": "deliver", "headless": true}), "unknown key `headless`"),
        (json!({"workflow": "deliver", "target": "1 --set=sandbox=off"}), "--set=sandbox=off"),
        (json!({"workflow": "deliver", "until": "1h --headless"}), "expected a time"),
        (json!({"workflow": "answer"}), "`answer`"),
        (json!({"workflow": "--headless"}), "`--headless`"),
        (
            json!({"workflow": "quick", "target": " ../private.md"}),
            "not one of the project's files",
        ),
        (json!({"workflow": "quick", "target": "link.md"}), "not one of the project's files"),
        (json!({"workflow": "triage", "target": ".git/config"}), "not one of the project's files"),
        (json!({"workflow": "quick", "target": "a\u{0}b"}), "NUL"),
    ] {
        assistant.is_refused("start_run", arguments, why);
    }
    assert_eq!(world.run(&["runs", "--json"]).json(), json!([]));
}

#[test]
fn the_user_s_limits_hold_for_a_started_run_and_its_deadline_is_not_lifted() {
    let world = World::with_workflow(ONE_HELPER);
    let _server = world.model(|_| Answer::text("Done."));
    let mut assistant = Assistant::of(&world, &["--set", "limits.max_tokens=9"]);
    let status = assistant.run(&world, json!({"workflow": "flow"}));
    assert!(status["reason"].as_str().unwrap().contains("limit of 9 tokens"), "{status}");

    let late = world.headless(&["run", "flow", "--until", "0s"]).exits(4).json();
    assistant.is_refused("resume_run", json!({"run": late["run"]}), "deadline has passed");
}

#[test]
fn a_run_outlives_the_server_that_started_it() {
    let (world, hold) = (World::with_workflow(ONE_HELPER), Hold::default());
    let held = hold.clone();
    let _server = world.model(move |_| {
        held.wait();
        Answer::text("Done.")
    });
    Assistant::of(&world, &[]).call("start_run", json!({"workflow": "flow"}));
    hold.release();
    world.run(&["log", "--follow"]).exits(0);
    assert_eq!(world.run(&["status", "--json"]).json()["state"], "done");
}

#[test]
fn a_read_only_server_starts_nothing() {
    let world = World::with_workflow(ASKS);
    let mut assistant = Assistant::of(&world, &["--read-only"]);
    assert_eq!(assistant.tools(), "report status list_runs list_gates list_workflows");
    assistant.is_refused("start_run", json!({"workflow": "flow"}), "read-only");
}

#[test]
#[ignore = "needs Node and .ci/oracles/install"]
fn the_official_client_lists_and_calls_every_tool() {
    let world = World::with_workflow(ASKS);
    let path = std::env::var_os("PATH").unwrap();
    let node = std::env::split_paths(&path).map(|dir| dir.join("node")).find(|node| node.is_file());
    let mut client = world.sealed(node.expect("no node on the PATH").to_str().unwrap());
    client.arg(Path::new(env!("CARGO_MANIFEST_DIR")).join(".ci/oracles/mcp_client.cjs"));
    client
        .arg(env!("CARGO_BIN_EXE_gangline"))
        .env("NODE_PATH", installed("mcp-client/node_modules"));
    let got = Outcome::from(client.output().unwrap()).exits(0).json();

    assert_eq!(got["tools"].as_array().unwrap().len(), 7);
    assert!(got["workflows"].as_array().unwrap().iter().any(|listed| listed["name"] == "flow"));
    assert_eq!(got["states"], json!(["waiting", "waiting", "done"]));
    assert!(got["refusal"].as_str().unwrap().contains("answering gates is off"));
    assert!(got["report"].as_str().unwrap().contains("Publish notes?"));
    assert_eq!(got["runs"][0]["run"], got["run"]);
}
