//! A skill's child agents.

use std::sync::atomic::{AtomicBool, Ordering};

use serde_json::json;

use super::{place, read, skill, told};
use crate::support::team::{briefings, done, shell};
use crate::support::{Answer, Hold, Seen, World};

fn world() -> World {
    World::repo(&[
        (".claude/skills/lead/SKILL.md", &skill("lead", "", "The lead's own words.")),
        (
            ".claude/agents/x.md",
            "---\nname: critic\ndescription: Finds fault.\ntools: Read\n---\nYou carp.",
        ),
        (".gemini/agents/g.md", "---\nname: generalist\ntools: [read_file]\n---\nYou know all."),
    ])
}

fn delegate(tasks: &[&str]) -> Answer {
    tasks
        .iter()
        .fold(Answer::default(), |all, task| all.and_call("delegate", json!({"task": task})))
}

fn task(seen: &Seen) -> &str {
    seen.packet.lines().nth(2).unwrap()
}

#[test]
fn helpers_work_at_once_share_files_can_be_asked_again_and_go_only_two_deep() {
    let (world, both_began) = (world(), Hold::default());
    let server = world.model(move |seen| {
        let note = format!("{}/note", place(seen, "temporary files"));
        match (seen.agent.as_str(), task(seen), seen.turn) {
            ("skill-runner", _, 0) => shell(&format!("echo passed > '{note}'"))
                .and_call("delegate", json!({"task": "build", "name": "dev"}))
                .and_call("delegate", json!({"task": "carp", "agent": "critic"}))
                .and_call("delegate", json!({"task": "twice", "name": "dev"}))
                .and_call("delegate", json!({"task": "who", "agent": "nobody"}))
                .and_call("delegate", json!({"task": "know", "agent": "generalist"}))
                .and_call("delegate", json!({"task": "know", "agent": "gemini:generalist"})),
            ("skill-runner", _, 1) => delegate(&["deep", "refuse"])
                .and_call("delegate", json!({"task": "Now mend it.", "name": "dev"})),
            ("skill-runner", ..) => done(),
            ("claude:critic", ..) => {
                both_began.release();
                Answer::text("Poor.")
            }
            ("gemini:generalist", ..) => Answer::text("Known."),
            (_, "build", 0) => {
                both_began.wait();
                read(note)
            }
            (_, "build", 2) => Answer::text("Mended."),
            (_, "deep", 0) => delegate(&["deep"]),
            (_, "refuse", _) => Answer::refusal(),
            _ => Answer::text(told(seen).concat()),
        }
    });

    world.run(&["run", "skill:lead", "-H"]).exits(0).says("claude:critic briefed");

    let (leads, helpers): (Vec<_>, Vec<_>) =
        server.requests().into_iter().partition(|it| it.agent == "skill-runner");
    let (first, second) = (told(&leads[1]), told(&leads[2]));
    assert!(leads[0].packet.contains("`critic`, an `agent` for `delegate`: Finds fault."));
    assert_eq!(first[1..3], ["1\tpassed", "Poor."]);
    assert!(
        first[3].contains("another task") && first[4].contains("no agent `nobody`"),
        "{first:?}"
    );
    assert_eq!(first[5..], ["Known.", "Known."]);
    assert!(second[0].contains("Subagents go only 2 deep") && second[2] == "Mended.", "{second:?}");
    assert!(second[1].starts_with("!No report: the skill-helper was refused"), "{second:?}");
    assert_eq!(helpers.iter().filter(|it| task(it) == "deep" && it.turn == 0).count(), 2);
    assert!(
        helpers
            .iter()
            .all(|it| !it.mentions("own words") && !it.tools.contains(&"ask_user".into()))
    );
    assert!(!world.project.join(".gangline").exists());
}

#[test]
fn helpers_keep_to_the_pool_and_the_budget_and_a_kill_repeats_only_the_call_in_flight() {
    let (world, has_hung) = (world(), AtomicBool::new(false));
    let server = world.model(move |seen| match (seen.agent.as_str(), task(seen), seen.turn) {
        ("skill-runner", _, 0) => delegate(&["a", "b", "c"]),
        ("skill-runner", ..) => done(),
        (_, task, 0) => shell(&format!("echo {task} >> .claude/log")),
        (_, "b", _) if !has_hung.swap(true, Ordering::SeqCst) => Answer::silence(),
        (_, "b", _) => Answer::text("Did b.").usage(200_000, 1),
        (_, task, _) => Answer::text(format!("Did {task}.")),
    });

    let leader = world.spawn(&["run", "skill:lead", "-H", "--jobs", "1", "--max-tokens", "200000"]);
    server.wait_until(|all| all.iter().any(|it| task(it) == "b" && it.turn == 1));
    leader.kill();
    world.headless(&["resume"]).exits(4);
    assert_eq!(briefings(&server, "skill-helper").len(), 2);
    world.headless(&["resume", "--max-tokens", "900000"]).exits(0);

    let requests = server.requests();
    let helped = requests.iter().filter(|it| it.agent == "skill-helper");
    let order: Vec<_> = helped.map(|it| format!("{}{}", task(it), it.turn)).collect();
    assert_eq!(order, ["a0", "a1", "b0", "b1", "b1", "c0", "c1"]);
    assert_eq!(told(requests.last().unwrap()), ["Did a.", "Did b.", "Did c."]);
    assert_eq!(world.read(".claude/log"), "a\nb\nc\n");
}
