//! Looking at a run, and steering it, from another process.

use std::io::{Read, Write};
use std::net::{Shutdown, TcpListener, TcpStream};
use std::os::unix::fs::PermissionsExt;
use std::path::PathBuf;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering::SeqCst};

use serde_json::Value;

use crate::support::{Answer, Hold, ModelServer, World};

/// One item waits at a gate while the other's model call is held, which keeps the leader alive.
const BUSY: &str = "steps:\n  - id: all\n    for_each: [ask, work]\n    jobs: 2\n    steps:\n      \
                    - {id: gate, if: item == 'ask', gate: Go on?}\n      - {id: agent, agent: helper, task: '{{ item }}'}\n";

fn busy() -> (World, ModelServer, Hold) {
    let (world, hold) = (World::with_workflow(BUSY), Hold::default());
    let held = hold.clone();
    let server = world.model(move |_| {
        held.wait();
        Answer::text("An \u{1b}]0;evil\u{7}answer.")
    });
    (world, server, hold)
}

fn run_dir(world: &World) -> PathBuf {
    std::fs::read_dir(world.project.join(".git/gangline/runs"))
        .unwrap()
        .next()
        .unwrap()
        .unwrap()
        .path()
}

#[test]
fn status_log_and_answer_work_while_the_run_is_live() {
    let (world, server, hold) = busy();
    let mut leader = world.spawn(&["run", "flow"]);
    leader.wait_for("asks: Go on?");
    server.wait_until(|requests| requests.len() == 1);
    let follower = world.spawn(&["log", "--follow", "--json"]);

    let status = world.run(&["status", "--json"]).exits(0);
    assert_eq!(
        (status.json()["state"].as_str(), status.states()),
        (Some("running"), vec!["waiting".to_owned(), "running".to_owned()])
    );
    assert_eq!(world.run(&["runs", "--json"]).json()[0]["gates"][0]["item"], "all/ask");
    world.run(&["resume"]).exits(2).says("already running");
    world.run(&["answer", "ask", "yes"]).exits(0).says("The run goes on");
    server.wait_until(|requests| requests.len() == 2);
    hold.release();
    leader.finish().exits(0);

    assert_eq!(follower.finish().exits(0).stdout, world.run(&["log", "--json"]).stdout);
    for (seq, event) in (1..).zip(world.events()) {
        assert!(
            event["seq"] == seq && ["at", "type", "step"].iter().all(|key| event[key].is_string()),
            "{event}"
        );
    }
    let transcript = world
        .run(&["log", "--agent", "helper", "--item", "all/work"])
        .says("# Task\n\nwork")
        .says("answer.");
    assert!(!transcript.stdout.contains(['\u{1b}', '\u{7}']));
}

#[test]
fn the_leader_serves_only_those_who_can_read_its_token() {
    let (world, server, hold) = busy();
    let _leader = world.spawn(&["run", "flow"]);
    server.wait_until(|requests| requests.len() == 1);
    let file = run_dir(&world).join("leader.json");
    let address: Value = serde_json::from_str(&world.read(&file)).unwrap();
    let status_with = |token: &str| {
        let mut socket =
            std::net::TcpStream::connect(format!("127.0.0.1:{}", address["port"])).unwrap();
        let head = format!(
            "Authorization: Bearer {token}\r\nContent-Type: application/json\r\nContent-Length: 8\r\nConnection: close"
        );
        socket
            .write_all(format!("POST / HTTP/1.1\r\nHost: x\r\n{head}\r\n\r\n\"Status\"").as_bytes())
            .unwrap();
        let mut line = [0; 12];
        socket.read_exact(&mut line).unwrap();
        String::from_utf8_lossy(&line[9..]).into_owned()
    };

    assert_eq!(
        [status_with("guess"), status_with(address["token"].as_str().unwrap())],
        ["401", "200"]
    );
    assert_eq!(file.metadata().unwrap().permissions().mode() & 0o777, 0o600);
    hold.release();
}

#[test]
fn cancel_ends_a_live_run_for_good() {
    let (world, server, hold) = busy();
    let leader = world.spawn(&["run", "flow", "--json"]);
    server.wait_until(|requests| requests.len() == 1);

    assert_eq!(world.run(&["cancel", "--json"]).exits(0).json()["state"], "cancelled");

    assert_eq!(leader.finish().exits(1).states(), ["skipped"; 2]);
    world.run(&["gates"]).says("No gate is open");
    world.run(&["resume"]).exits(2).says("was cancelled");
    hold.release();
}

#[test]
fn a_detached_run_goes_on_in_the_background() {
    let (world, _server, hold) = busy();

    let run = world.run(&["run", "flow", "--detach"]).exits(0).stdout.trim().to_owned();

    assert_eq!(world.run(&["status", &run, "--json"]).json()["state"], "running");
    hold.release();
    world.run(&["log", &run, "--follow"]).exits(0);
    assert_eq!(world.run(&["status", "--json"]).states(), ["waiting", "done"]);
}

/// Stands between the leader and other commands, and loses the reply to the first response. Gives
/// how many responses it has passed on.
fn lose_one_reply(world: &World) -> Arc<AtomicUsize> {
    let file = run_dir(world).join("leader.json");
    let mut address: Value = serde_json::from_str(&world.read(&file)).unwrap();
    let (listener, leader) = (TcpListener::bind("127.0.0.1:0").unwrap(), address["port"].take());
    address["port"] = listener.local_addr().unwrap().port().into();
    world.write(file, address.to_string());
    let responses = Arc::new(AtomicUsize::new(0));
    let counted = Arc::clone(&responses);
    let relay = |mut from: &TcpStream, mut to: &TcpStream, passes: &dyn Fn(&str) -> bool| {
        let mut bytes = [0; 65536];
        while let Ok(read @ 1..) = from.read(&mut bytes)
            && passes(&String::from_utf8_lossy(&bytes[..read]))
            && to.write_all(&bytes[..read]).is_ok()
        {}
        let _ = to.shutdown(Shutdown::Both);
    };
    std::thread::spawn(move || {
        for near in listener.incoming().flatten() {
            let far = TcpStream::connect(format!("127.0.0.1:{leader}")).unwrap();
            let is_lost = AtomicBool::new(false);
            let watch = |request: &str| {
                let is_first = request.contains("Respond") && counted.fetch_add(1, SeqCst) == 0;
                is_lost.fetch_or(is_first, SeqCst);
                true
            };
            std::thread::scope(|scope| {
                scope.spawn(|| relay(&near, &far, &watch));
                relay(&far, &near, &|_| !is_lost.load(SeqCst));
            });
        }
    });
    responses
}

#[test]
fn an_answer_whose_reply_is_lost_is_sent_again_and_recorded_once() {
    let (world, _server, hold) = busy();
    let mut leader = world.spawn(&["run", "flow"]);
    leader.wait_for("asks: Go on?");

    let address = world.read(run_dir(&world).join("leader.json"));
    for answer in [&["--say", "Why?"][..], &["yes", "--say", "Fine."]] {
        let responses = lose_one_reply(&world);
        world.run(&[&["answer", "ask"], answer].concat()).exits(0);
        assert_eq!(responses.load(SeqCst), 2);
        world.write(run_dir(&world).join("leader.json"), &address);
    }
    hold.release();
    leader.finish().exits(0);

    let at_gate = world.events().into_iter().filter(|event| event["response"].is_string());
    let kinds: Vec<_> = at_gate.map(|event| event["type"].clone()).collect();
    assert_eq!(kinds, ["gate_messaged", "gate_messaged", "gate_answered"]);
}

#[test]
fn all_state_comes_from_the_log() {
    let (world, _server, hold) = busy();
    hold.release();
    let printed = world.headless(&["run", "flow"]).exits(3).json();

    let summary = run_dir(&world).join("summary.json");
    let foreign = world.read(&summary).replace(env!("CARGO_PKG_VERSION"), "99.0.0");

    for text in ["{\"torn", &foreign.replace("waiting", "done")] {
        world.write(&summary, text);
        assert_eq!(world.run(&["status", "--json"]).json(), printed);
    }
}

#[test]
fn a_workflow_runs_outside_any_repository() {
    let world = World::new();
    world.write(".gangline/workflows/hello.yaml", "steps: [{run: echo hello}]");

    world.run(&["run", "hello"]).exits(0).says("\nhello");

    assert_eq!(world.run(&["runs", "--json"]).json()[0]["state"], "done");
    assert_eq!(std::fs::read_dir(&world.project).unwrap().count(), 1);
}
