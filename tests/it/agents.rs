//! The turn loop and the tools.

use serde_json::{Value, json};

use crate::support::team::*;
use crate::support::{Answer, Api, Fault, ModelServer, Seen, World};

/// What each call returned, an error with `!` before it.
fn results(world: &World, calls: &[(&str, Value)]) -> Vec<String> {
    let first = calls.iter().fold(Answer::default(), |answer, (name, arguments)| {
        answer.and_call(name, arguments.clone())
    });
    let server = ModelServer::answering([first, Answer::text("Done.")]);
    world.configure(&server.config(Api::Anthropic));
    world.headless(&["run", "flow"]).exits(0);
    let results = server.requests().pop().unwrap().results;
    results
        .into_iter()
        .map(|result| {
            format!("{}{}", if result.is_error { "!" } else { "" }, result.text.trim_end())
        })
        .collect()
}

#[test]
fn the_file_tools_read_search_and_edit_keeping_a_file_s_form() {
    let world = World::with_workflow(ONE_HELPER);
    world.write("src/a.txt", "\u{feff}one\r\ntwo\r\ntwo\r\n");
    world.write("src/ignored.txt", "two");
    world.write(".gitignore", "ignored.txt");

    let results = results(
        &world,
        &[
            ("edit_file", json!({"path": "src/a.txt", "old": "two", "new": "2"})),
            ("edit_file", json!({"path": "src/a.txt", "old": "one\ntwo", "new": "1\n2"})),
            ("read_file", json!({"path": "src/a.txt", "offset": 2, "limit": 1})),
            ("write_file", json!({"path": "src/deep/b.rs", "content": "two\n"})),
            ("list_files", json!({"path": "src"})),
            ("grep", json!({"pattern": "^tw", "glob": "*.txt"})),
            ("read_file", json!({"path": "missing"})),
        ],
    );

    assert_eq!(
        results,
        [
            "!`old` occurs 2 times in src/a.txt; include more of the text around it, or set `all`",
            "Wrote src/a.txt.",
            "2\t2",
            "Wrote src/deep/b.rs.",
            "src/a.txt\nsrc/deep/b.rs",
            "src/a.txt:3:two",
            "!there is no file missing",
        ]
    );
    assert_eq!(world.read("src/a.txt"), "\u{feff}1\r\n2\r\ntwo\r\n");
}

#[test]
fn the_file_tools_stay_in_their_folder_and_out_of_git_and_the_logs() {
    let mut world = World::with_workflow(ONE_HELPER);
    world.set_env("GANGLINE_STATE_DIR", world.project.join("state").to_str().unwrap());
    world.write(world.top.join("outside.txt"), "private");
    std::os::unix::fs::symlink(&world.top, world.project.join("link")).unwrap();

    let results = results(
        &world,
        &[
            ("read_file", json!({"path": "../outside.txt"})),
            ("read_file", json!({"path": world.top.join("outside.txt")})),
            ("read_file", json!({"path": "link/outside.txt"})),
            ("write_file", json!({"path": "link/outside.txt", "content": ""})),
            ("write_file", json!({"path": ".git/hooks/pre-commit", "content": ""})),
            ("grep", json!({"pattern": "private|token|repositoryformat"})),
        ],
    );

    assert!(results[..5].iter().all(|result| result.starts_with('!')), "{results:?}");
    assert_eq!(results[5], "No matches.");
    assert_eq!(world.read(world.top.join("outside.txt")), "private");
}

#[test]
fn the_shell_has_a_time_limit_bounded_output_no_stdin_and_no_keys() {
    let mut world = World::with_workflow(ONE_HELPER);
    world.set_env("ANTHROPIC_API_KEY", "sk-ant-0123456789");
    world.write("leak.txt", "key=sk-ant-0123456789");

    let commands = [
        "cat; echo \"[$ANTHROPIC_API_KEY]\"",
        "echo out; echo err >&2; exit 3",
        "echo begun; sleep 60",
        "seq 500000",
        "cat leak.txt",
    ];
    let mut calls = commands.map(|command| ("shell", json!({"command": command}))).to_vec();
    calls[2].1["timeout"] = 3.into();
    calls.push(("read_file", json!({"path": "leak.txt"})));
    calls.push(("write_file", json!({"path": "leak.txt", "content": "key=[redacted]\nmore"})));
    let results = results(&world, &calls);

    assert_eq!(results[0], "The command exited with 0.\n[]");
    assert_eq!(results[1], "!The command exited with 3.\nout\nerr");
    assert_eq!(results[2], "!The command was stopped at its time limit of 3s.\nbegun");
    assert!(
        results[3].len() < 34_000
            && results[3].contains("bytes left out")
            && results[3].ends_with("\n500000")
    );
    assert!(results[4].ends_with("key=[redacted]") && results[5].ends_with("key=[redacted]"));
    assert!(results[6].contains("would destroy it") && world.read("leak.txt").contains("sk-ant"));
    assert!(!world.run(&["log", "--json"]).stdout.contains("0123456789"));
}

#[test]
fn secrets_in_the_environment_and_in_env_files_are_masked_too() {
    let mut world = World::with_workflow(ONE_HELPER);
    world.set_env("DEPLOY_TOKEN", "ghp_0123456789abcdefghij");
    world.write(".env", "PORT=3000\nexport STRIPE_SECRET=\"sk_live_0123456789abcdef\"\n");

    let results = results(&world, &[("shell", json!({"command": "echo $DEPLOY_TOKEN; cat .env"}))]);

    assert_eq!(
        results,
        ["The command exited with 0.\n[redacted]\nPORT=3000\nexport STRIPE_SECRET=\"[redacted]\""]
    );
}

#[test]
fn an_interrupted_shell_command_is_not_repeated_and_the_agent_is_told() {
    let world = World::with_workflow(ONE_HELPER);
    let pipe = world.pipe("started");
    let command = format!("echo x >> ran; echo > '{}'; sleep 60", pipe.display());
    let server = world
        .model(move |seen| if seen.turn == 0 { shell(&command) } else { Answer::text("Done.") });
    let leader = world.spawn(&["run", "flow"]);
    world.read(&pipe);
    leader.kill();

    world.headless(&["resume"]).exits(0);

    assert_eq!(world.read("ran"), "x\n");
    assert!(server.requests()[1].results[0].text.contains("interrupted by a restart"));
}

const ONE_JUDGE: &str = "steps:\n  - {id: rate, agent: judge, task: Rate it.}\noutputs: {score: '{{ steps.rate.score }}'}";

#[test]
fn mistakes_go_back_to_the_model() {
    let world = World::with_workflow(ONE_JUDGE);
    let server = ModelServer::answering([
        Answer::raw_call("read_file", "{\"path\": "),
        shell("touch not-my-tool"),
        Answer::finish(json!({"score": 1})).at_output_limit(),
        Answer::text("I think it is good."),
        Answer::finish(json!({"score": "high"})),
        Answer::finish(json!({"score": 9})),
    ]);
    world.configure(&server.config(Api::Chat));

    assert_eq!(world.headless(&["run", "flow"]).exits(0).json()["outputs"]["score"], 9);

    let told = [
        "are not valid",
        "You have no tool `shell`",
        "hit the output limit",
        "call `finish`",
        "result/score: value is not of type",
    ];
    for (request, text) in server.requests()[1..].iter().zip(told) {
        assert!(
            request.json()["messages"]
                .as_array()
                .unwrap()
                .last()
                .unwrap()
                .to_string()
                .contains(text),
            "{text}"
        );
    }
    assert!(!world.project.join("not-my-tool").exists());
}

#[test]
fn an_agent_that_gets_nowhere_is_stopped() {
    let stuck = [
        (Answer::finish(json!({})), "invalid result 5 times"),
        (Answer::text("Hm."), "5 unusable replies"),
        (Answer::call("list_files", json!({})), "kept repeating the same call"),
    ];
    for (answer, why) in stuck {
        let world = World::with_workflow(ONE_JUDGE);
        let server = world.model(move |_| answer.clone());

        world.headless(&["run", "flow"]).exits(1).says(why);

        assert_eq!(server.requests().len(), 5);
        assert_eq!(
            server.requests()[3].mentions("will get you stopped"),
            why.contains("repeating")
        );
    }
}

fn reads_on(seen: &Seen) -> Answer {
    match seen {
        _ if seen.last_user.contains("Reply with a handover") => Answer::text("I read up to here."),
        _ if seen.packet.contains("# Handover") => Answer::text("Done."),
        _ => Answer::call("read_file", json!({"path": format!("part-{}", seen.turn)})),
    }
}

fn assert_handed_over(server: &ModelServer) {
    let fresh = server.requests().pop().unwrap();
    assert_eq!(fresh.turn, 0);
    assert!(
        ["Do it.", "I read up to here.", "read_file: part-2"]
            .iter()
            .all(|text| fresh.packet.contains(text)),
        "{}",
        fresh.packet
    );
}

#[test]
fn an_agent_hands_over_before_its_context_is_full_and_a_resume_follows_that() {
    let world =
        World::with_workflow(&format!("{ONE_HELPER}  - {{id: pause, gate: Go?, default: yes}}"));
    let server = ModelServer::start(|seen| reads_on(seen).usage(3000 * (seen.turn as u64 + 1), 10));
    world.configure(&(server.config(Api::Anthropic) + "[models.mock-model]\ncontext = 10000\n"));

    world.run(&["run", "flow"]).exits(3);
    world.headless(&["resume", "--set", "models.mock-model.context=999999"]).exits(0);

    assert_eq!(server.requests().len(), 5);
    assert_handed_over(&server);
}

#[test]
fn after_an_overflow_the_handover_comes_from_an_unedited_start_of_the_conversation() {
    for api in Api::ALL {
        let world = World::with_workflow(ONE_HELPER);
        let server = ModelServer::start(|seen| {
            if seen.turn >= 3 { Answer::fault(Fault::Overflow) } else { reads_on(seen) }
        });
        world.configure(&server.config(api));

        world.headless(&["run", "flow"]).exits(0);

        assert_handed_over(&server);
    }
}
