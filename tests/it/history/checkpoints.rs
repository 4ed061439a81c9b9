//! What checkpoints cost, and what they hold.

use serde_json::json;

use super::rig::*;
use crate::support::team::*;
use crate::support::{Answer, World};

const KEY: &str = "sk-live-0123456789abcdef0123456789";

#[test]
fn only_a_command_costs_git_calls_and_no_secret_is_saved() {
    let mut world = World::with_workflow(&format!("worktree: true\n{ONE_HELPER}"));
    world.write(".env", format!("API_KEY={KEY}\nDEBUG=0\n"));
    world.set_env("GANGLINE_LOG", "gangline=debug");
    let _server = world.model(|seen| match seen.turn {
        0 => Answer::call("list_files", json!({})).and_call("grep", json!({"pattern": "a"})),
        1 => write("a.txt", "a")
            .and_call("edit_file", json!({"path": ".env", "old": "G=0", "new": "G=1"})),
        2 => shell("touch b.txt"),
        3 => shell("cat a.txt"),
        _ => Answer::text("Done."),
    });
    let ended = world.headless(&["run", "flow"]).exits(0);
    let git_calls = |turn: usize| {
        let from = ended.stderr.find(&format!("work/turn/{turn}/tool/0")).unwrap();
        let rest = &ended.stderr[from..];
        let next = rest.find(&format!("work/turn/{}/tool/0", turn + 1));
        let end = next.or_else(|| rest.find(".worktree/merge")).unwrap();
        rest[..end].matches("args").count()
    };
    assert_eq!([1, 2, 3, 4].map(git_calls), [0, 0, 3, 1]);
    let pin = format!("refs/gangline/checkpoints/{}", run_of(&ended));
    let saved = world.git(&["ls-tree", "-r", "--name-only", &pin]);
    assert!(saved.contains("b.txt") && !saved.contains(".env"), "{saved}");
    assert!(!world.run(&["export"]).stdout.contains("DEBUG="));
}

#[test]
fn a_fork_has_what_a_person_edited_at_a_gate_and_is_set_up_anew() {
    let flow = "worktree: true\nsteps:\n  - {id: ok, gate: Go on?, choices: [go]}\n  \
                - {id: work, agent: helper, task: Do it.}\n";
    let world = World::with_workflow(flow);
    world.write(".gitignore", "deps\n");
    world.write(".gangline/config.toml", "[worktree]\nsetup = ['echo installed > deps']\n");
    world.commit("Set-up");
    let server = world.model(|seen| match seen.turn {
        0 => shell("cat mine.txt deps"),
        _ => Answer::text("Done."),
    });
    world
        .write(world.headless(&["run", "flow"]).exits(3).worktree(0).join("mine.txt"), "by-hand\n");
    world
        .headless(&[
            "answer",
            world.run(&["gates", "--json"]).json()[0]["id"].as_str().unwrap(),
            "go",
            "--resume",
        ])
        .exits(0);

    let at = seq_of(&world.events(), "agent_prompted", &[]);
    let fork = run_of(&world.headless(&["fork", "--at", &at]).exits(0));
    let last = server.requests().pop().unwrap();
    assert!(
        last.run == fork && last.results[0].text.contains("by-hand\ninstalled"),
        "{:?}",
        last.results
    );
}
