//! What a CLI is given, what is recorded of it, and how its work is carried on.

use serde_json::json;

use super::rig::{JOB, RESULT, Rig, TASK};
use super::transcripts::{Cli, SESSION, print};
use crate::support::team::{shell, write};
use crate::support::{Answer, Api, Fault, ModelServer, is_alive};

/// Leaves a child running, tells the test its id, and waits.
const HANGS: &str = "sleep 600 & echo $! > \"$here/../signals/child\"; wait\n";

/// Kills the leader once the first launch, which must hang, has had a call recorded.
fn crash(rig: &Rig) -> String {
    let pipe = rig.world.pipe("child");
    let leader = rig.world.spawn(&JOB);
    let child = std::fs::read_to_string(pipe).unwrap();
    while rig.events("tool_finished").is_empty() {}
    leader.kill();
    child
}

#[test]
fn a_bad_result_is_asked_for_again_in_the_session_and_usage_counts_once() {
    for cli in Cli::ALL {
        let first =
            cli.begins() + &cli.runs(1, "ls gate", "hinge") + &cli.answers("All done!", 2, 2);
        let second =
            cli.begins() + &cli.answers(&format!("Here {{x}}:\n```json\n{RESULT}\n```"), 1, 3);
        let rig = Rig::new(cli.api(), &[first, second]);

        let usage = &rig.run(&[]).exits(0).json()["usage"];

        assert_eq!(
            [&usage["input_tokens"], &usage["output_tokens"], &usage["turns"]],
            [300, 30, 3]
        );
        let reports_cost = matches!(cli, Cli::Claude | Cli::Opencode);
        assert_eq!(usage["cost_usd"].as_f64(), reports_cost.then_some(0.75), "{cli:?}");
        let (packet, again) = (rig.given("prompt", 1), rig.given("prompt", 2));
        assert!(packet.contains(TASK) && packet.contains(r#""required":["status"]"#), "{packet}");
        assert!(again.contains("no JSON object") && !again.contains(TASK), "{again}");
        assert!(rig.given("args", 2).contains(SESSION) && !rig.given("args", 1).contains(SESSION));
        assert!(!rig.world.project.join("pwned").exists());
        rig.world.run(&["log", "--agent", "mender"]).says("ls gate").says("hinge").says(SESSION);
    }
}

#[test]
fn a_cli_that_never_gives_a_valid_result_fails_after_five_tries() {
    let rig = Rig::new("codex", &[Cli::Codex.says(r#"{"status": "nearly"}"#)]);
    rig.run(&[]).exits(1).says("invalid result 5 times");
    assert_eq!(rig.launches(), 5);
}

#[test]
fn a_killed_leader_leaves_no_process_and_resume_continues_the_session() {
    for cli in Cli::ALL {
        let first = cli.begins() + &cli.runs(1, "ls", "x") + HANGS;
        let rig = Rig::new(cli.api(), &[first, cli.begins() + &cli.answers(RESULT, 2, 2)]);
        let child = crash(&rig);

        let usage = &rig.resume(&[]).exits(0).json()["usage"];

        assert!(!is_alive(&child));
        assert_eq!(usage["input_tokens"], 200, "{cli:?}");
        assert!(rig.given("args", 2).contains(SESSION));
        let prompt = rig.given("prompt", 2);
        assert!(prompt.contains("was interrupted") && !prompt.contains(TASK), "{prompt}");
    }
}

#[test]
fn a_session_that_is_gone_starts_afresh_and_says_that_work_may_be_there() {
    let cli = Cli::Gemini;
    let gone = "echo 'Error resuming session: No previous sessions found' >&2; exit 42".to_owned();
    let rig = Rig::new(
        cli.api(),
        &[cli.begins() + &cli.runs(1, "ls", "x") + HANGS, gone, cli.says(RESULT)],
    );
    crash(&rig);

    rig.resume(&[]).exits(0).says("starts a new session");

    let prompt = rig.given("prompt", 3);
    assert!(prompt.contains(TASK) && prompt.contains("may already be in the working folder"));
    assert!(!rig.given("args", 3).contains(SESSION));
}

#[test]
fn a_full_context_goes_on_in_a_new_session() {
    let cli = Cli::Codex;
    let full = cli.fails("Codex ran out of room in the model's context window.", None);
    let rig = Rig::new(
        cli.api(),
        &[cli.begins() + &cli.runs(1, "ls gate", "x") + &full, cli.says(RESULT)],
    );
    rig.run(&[]).exits(0);
    assert!(rig.given("prompt", 2).contains(TASK) && rig.given("prompt", 2).contains("ls gate"));
    assert!(!rig.given("args", 2).contains(SESSION));
}

#[test]
fn a_cli_and_an_api_take_over_from_each_other_and_replay_follows_the_log() {
    for api in Api::ALL {
        let server = ModelServer::answering([write("post", "oak"), Answer::fault(Fault::BadKey)]);
        let cli = Cli::Claude;
        let spent = cli.fails("You're out of extra usage", None);
        let parts = [cli.begins() + &cli.runs(1, "ls gate", "x") + &spent, cli.says(RESULT)];
        let rig = Rig::with(cli.api(), &parts, &server.profile("api", api));

        rig.run(&[]).exits(4);
        rig.resume(&["--provider", "api"]).exits(1);
        rig.resume(&["--provider", "cli"]).exits(0);

        let requests = server.requests();
        assert!(requests[0].mentions(TASK) && requests[0].mentions("Bash: ls gate"));
        assert_eq!((requests.len(), rig.launches()), (2, 2));
        let prompt = rig.given("prompt", 2);
        assert!(prompt.contains(TASK) && prompt.contains("write_file: post"), "{prompt}");
        assert!(!rig.given("args", 2).contains(SESSION));
    }
}

#[test]
fn a_fallback_works_in_both_directions() {
    let cli = Cli::Codex;
    let spent = cli.begins() + &cli.fails("Quota exceeded. Check your plan.", None);
    let server = ModelServer::answering([Answer::finish(json!({"status": "done"}))]);
    let rig = Rig::with(cli.api(), &[spent], &server.profile("api", Api::Chat));
    rig.run(&["--set", "routing.fallback=['api']"]).exits(0);
    assert_eq!(server.requests()[0].last_user, server.requests()[0].packet);

    let broke =
        Answer::http(429, json!({"error": {"code": "insufficient_quota", "message": "No."}}));
    let server = ModelServer::answering([shell("echo hi"), broke]);
    let rig = Rig::with(cli.api(), &[cli.says(RESULT)], &server.profile("api", Api::Chat));
    rig.run(&["--provider", "api", "--set", "routing.fallback=['cli']"]).exits(0);
    assert!(rig.given("prompt", 1).contains("shell: echo hi"));
}

#[test]
fn a_cli_gets_only_its_own_vendors_keys_and_none_is_recorded() {
    let keys = ["ANTHROPIC_API_KEY", "OPENAI_API_KEY", "GEMINI_API_KEY", "OPENROUTER_API_KEY"];
    for (cli, own) in Cli::ALL.into_iter().zip(keys) {
        let part =
            cli.begins() + &cli.runs(1, "env", "sk-made-up-12345") + &cli.answers(RESULT, 2, 2);
        let mut rig = Rig::with(cli.api(), &[part], "model = 'openrouter/m'");
        keys.iter().for_each(|key| rig.world.set_env(key, "sk-made-up-12345"));
        rig.run(&[]).exits(0);
        let env = rig.given("env", 1);
        assert_eq!(Vec::from_iter(keys.into_iter().filter(|key| env.contains(key))), [own]);
        assert_eq!(rig.events("tool_finished")[0]["result"]["output"], "[redacted]");
    }
}

fn claude_denied(reason: &str) -> String {
    Cli::Claude.begins()
        + &print(&[
            json!({"type": "system", "subtype": "permission_denied", "tool_use_id": "t", "decision_reason_type": reason}),
            json!({"type": "result", "is_error": false, "result": RESULT,
                "permission_denials": [{"tool_name": "Write", "tool_use_id": "t"}]}),
        ])
}

#[test]
fn a_permission_denial_is_a_set_up_error_and_costs_no_attempt() {
    let codex = [json!({"type": "item.completed", "item": {"id": "t", "type": "command_execution",
        "command": "ls", "aggregated_output": "bwrap: No permissions", "exit_code": 1, "status": "failed"}})];
    let gemini = [
        json!({"type": "tool_use", "tool_id": "t", "tool_name": "write_file", "parameters": {}}),
        json!({"type": "tool_result", "tool_id": "t", "error": {"type": "policy_violation", "message": "No."}}),
    ];
    let opencode = [json!({"type": "tool_use", "part": {"tool": "bash", "callID": "t",
        "state": {"error": "The user rejected permission to use this specific tool call."}}})];
    let denials = [claude_denied("rule"), print(&codex), print(&gemini), print(&opencode)];
    for (cli, denial) in Cli::ALL.into_iter().zip(denials) {
        let rig =
            Rig::new(cli.api(), &[cli.begins() + &denial + &cli.says(RESULT), cli.says(RESULT)]);
        rig.run(&[]).exits(1).says("was denied");
        rig.resume(&[]).exits(0);
        assert!(rig.events("step_failed").is_empty());
        assert!(rig.given("args", 2).contains(SESSION));
    }
}

#[test]
fn being_kept_inside_the_folder_is_no_set_up_error() {
    Rig::new("claude-code", &[claude_denied("workingDir")]).run(&[]).exits(0);
}

#[test]
fn a_silent_cli_is_ended_with_its_children_and_tried_again() {
    let silent = "sleep 600 & echo $! > \"$here/child\"; wait".to_owned();
    let rig = Rig::with("opencode", &[silent, Cli::Opencode.says(RESULT)], "idle_timeout = '2s'");
    rig.run(&[]).exits(0).says("silent for 2s");
    assert!(!is_alive(&rig.world.read(rig.folder.join("child"))));
}

#[test]
fn any_output_counts_as_life() {
    let mutters = "for i in 1 2 3 4 5 6; do printf . >&2; sleep 0.5; done\n".to_owned();
    let rig = Rig::with("codex", &[mutters + &Cli::Codex.says(RESULT)], "idle_timeout = '2s'");
    rig.run(&[]).exits(0);
    assert_eq!(rig.launches(), 1);
}

#[test]
fn cancel_ends_a_cli_and_its_children() {
    let rig = Rig::new("codex", &[Cli::Codex.begins() + HANGS]);
    let pipe = rig.world.pipe("child");
    let leader = rig.world.spawn(&JOB);
    let child = std::fs::read_to_string(pipe).unwrap();
    rig.world.run(&["cancel"]).exits(0);
    assert_eq!(leader.finish().json()["state"], "cancelled");
    assert!(!is_alive(&child));
}

#[test]
fn a_fork_starts_after_a_clis_work_with_its_files_and_in_a_new_session() {
    let cli = Cli::Codex;
    let first =
        cli.begins() + "echo x > made\n" + &cli.runs(1, "ls", "x") + &cli.answers("No JSON", 2, 2);
    let second = "cp made \"$here/../signals/seen\"\n".to_owned() + &cli.says(RESULT);
    let rig = Rig::new(cli.api(), &[first, second]);
    let job = ".gangline/workflows/job.yaml";
    rig.world.write(job, format!("worktree: true\n{}", rig.world.read(job)));
    let seen = rig.world.signals().join("seen");
    rig.run(&[]).exits(0);
    std::fs::remove_file(&seen).unwrap();

    let [during, after] =
        ["tool_finished", "cli_ended"].map(|it| rig.events(it)[0]["seq"].to_string());
    rig.world
        .run(&["fork", "--at", &during])
        .exits(2)
        .says("coding CLI")
        .says(&format!("--at {after}"));
    rig.world.headless(&["fork", "--at", &after]).exits(0);

    assert!(seen.exists() && rig.given("prompt", 3).contains(TASK));
    assert!(rig.given("args", 2).contains(SESSION) && !rig.given("args", 3).contains(SESSION));
}

#[test]
fn an_agent_with_no_tools_starts_in_an_empty_folder_and_hears_of_no_document() {
    let cli = Cli::Codex;
    let part = "ls -A > \"$here/../signals/seen\"\n".to_owned()
        + &cli.begins()
        + &cli.answers(RESULT, 1, 1);
    let rig = Rig::new(cli.api(), &[part]);
    let agent = rig.world.read(".gangline/agents/mender.md");
    rig.world
        .write(".gangline/agents/mender.md", agent.replace("read_file, write_file, shell", ""));
    rig.world.write("AGENTS.md", "Rules.\n");

    rig.run(&[]).exits(0);

    assert_eq!(rig.world.read(rig.world.signals().join("seen")), "");
    assert!(!rig.given("prompt", 1).contains("AGENTS.md"));
}
