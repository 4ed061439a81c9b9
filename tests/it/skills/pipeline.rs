//! The story pipeline `story-bmad`, with a stand-in for the skill.

use serde_json::json;

use super::{own_folder, skill, told};
use crate::support::team::*;
use crate::support::{Answer, Seen, World};

pub const DELIVER: [&str; 7] = [
    "deliver",
    "--pipeline",
    "story-bmad",
    "--set",
    "deliver.tester=false",
    "--set",
    "deliver.retrospective=false",
];

pub fn spec_of(seen: &Seen) -> &str {
    seen.packet.split("The spec file is `").nth(1).unwrap().split('`').next().unwrap()
}

pub fn spec(status: &str, more_keys: &str) -> String {
    format!(
        "---\nstatus: '{status}'\nreview_loop_iteration: 0\n{more_keys}---\n\n## Intent\n\nAlpha.\n"
    )
}

/// git ignores the skills, and the user's own part of BMAD's settings.
fn install(world: &World, name: &str) {
    world.write(".gitignore", ".claude/\n*.user.toml\n");
    world.write("_bmad/config.toml", "");
    world.commit("Install");
    world.write("_bmad/config.user.toml", "# Sam\n");
    world.write(format!(".claude/skills/{name}/SKILL.md"), skill(name, "", "Build the spec."));
    world.write(format!(".claude/skills/{name}/step.md"), "First step.\n");
}

#[test]
fn the_skill_builds_and_the_leader_checks_commits_and_updates_the_board() {
    let world = World::planned(&["1-1-alpha"]);
    let server = world.model(|seen| {
        let is_sent_back = seen.packet.contains("a test failed");
        // BMAD's template has the title between single quotes.
        let deferred = "title: 'Alpha's page'\nfollowup_review_recommended: true\n\
                        deferred:\n  - summary: Slow start\n";
        match seen.turn {
            0 => shell(&format!(
                "cat '{}/step.md' _bmad/config.user.toml {}",
                own_folder(seen),
                spec_of(seen)
            ))
            .and_call(
                "write_file",
                json!({"path": "src/a", "content": if is_sent_back { "works" } else { "broken" }}),
            )
            .and_call(
                "write_file",
                json!({"path": spec_of(seen), "content": spec("done", deferred)}),
            ),
            _ => done(),
        }
    });
    world.headless(&DELIVER).exits(2).says("no skill `bmad-build-auto` or `bmad-dev-auto`");
    world.run(&["workflows", "--all"]).exits(0).says("cannot run here");
    install(&world, "bmad-dev-auto");
    world.run(&["run", "story-bmad"]).exits(2).says("works on a story");

    world
        .headless(&DELIVER)
        .exits(0)
        .says("Deferred: Slow start")
        .says("recommends another review");

    let requests = server.requests();
    assert!(requests.len() == 4 && requests.iter().all(|it| it.agent == "skill-runner"));
    assert!(own_folder(&requests[0]).contains("/worktrees/"));
    let found = &told(&requests[1])[0];
    for part in ["First step.\n# Sam", "status: draft", "The plan for alpha."] {
        assert!(found.contains(part), "{found}");
    }
    assert_eq!(world.delivered(), ["1-1-alpha"]);
    let committed = world.git(&["show", "--name-only", "--format=", BRANCH]);
    assert_eq!(Vec::from_iter(committed.lines()), [&story_path("1-1-alpha"), BOARD, "src/a"]);
    assert!(world.merged(BOARD).contains("1-1-alpha: done") && world.merged("src/a") == "works");
}

#[test]
fn the_spec_s_status_counts_and_not_the_agent_s_word_and_a_person_can_unblock_it() {
    let world = World::planned(&["1-1-alpha"]);
    world.write(story_path("1-1-alpha"), STORY);
    install(&world, "bmad-build-auto");
    let server = world.model(|seen| match seen.turn {
        0 if seen.packet.contains("so the story is not implemented") => write("src/a", "works"),
        0 if seen.packet.contains("They say: Use metres.") => {
            write(spec_of(seen), &spec("done", "")).and_call(
                "write_file",
                json!({"path": story_path("1-1-alpha"), "content": STORY.replace("[ ]", "[x]")}),
            )
        }
        0 => write(spec_of(seen), &spec("blocked", "")),
        _ => Answer::finish(json!({"status": "done", "summary": "Metres or feet?"})),
    });

    let waiting = world
        .run(&[&DELIVER[..], &["--json"]].concat())
        .exits(3)
        .says("is blocked. Metres or feet?")
        .json();
    assert_eq!(world.delivered(), [""; 0]);
    world
        .run(&[
            "answer",
            waiting["gates"][0]["id"].as_str().unwrap(),
            "retry",
            "--say",
            "Use metres.",
        ])
        .exits(0);
    world.headless(&["resume"]).exits(0);

    assert_eq!(spec_of(&server.requests()[0]), story_path("spec-1-1-alpha"));
    assert!(world.merged(&story_path("1-1-alpha")).contains("Status: done"));
    assert_eq!(world.merged("src/a"), "works");
}

#[test]
fn a_plan_that_needs_approval_halts_the_skill_after_planning() {
    let folder = "_bmad-output/specs/spec-shop";
    let world = World::repo(&[
        (&format!("{folder}/SPEC.md"), "# Shop\n"),
        (
            &format!("{folder}/stories.yaml"),
            "- {id: '1', title: Cart, description: A cart., spec_checkpoint: true}\n",
        ),
    ]);
    install(&world, "bmad-build-auto");
    let server = world.model(|seen| match seen.turn {
        0 if seen.packet.contains("Halt after planning.") => {
            write(spec_of(seen), &spec("ready-for-dev", ""))
        }
        0 => write(spec_of(seen), &spec("done", ""))
            .and_call("write_file", json!({"path": "a", "content": "a"})),
        _ => done(),
    });

    let waiting = world.headless(&DELIVER).exits(3).says("ready-for-dev").json();
    world.run(&["answer", waiting["gates"][0]["id"].as_str().unwrap(), "build"]).exits(0);
    world.headless(&["resume"]).exits(0);

    let asked = briefings(&server, "skill-runner");
    assert!(
        asked.len() == 2
            && asked.iter().all(|it| spec_of(it) == format!("{folder}/stories/1-cart.md")),
        "{}",
        asked[0].packet
    );
    assert_eq!(world.merged("a"), "a");
}
