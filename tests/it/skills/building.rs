//! The workflow `build-skill`.

use serde_json::json;

use super::skill;
use crate::support::team::{done, write};
use crate::support::{Answer, World};

const FILE: &str = ".agents/skills/count-words/SKILL.md";
const SCRIPT: &str = ".agents/skills/count-words/scripts/count.sh";

#[test]
fn a_skill_is_written_linted_fixed_scored_and_can_then_be_run() {
    let world = World::repo(&[("lib/words.sh", "wc -w"), (".gitignore", ".agents/")]);
    let server = world.model(|seen| match (seen.agent.as_str(), seen.turn) {
        ("skill-builder", 0) => {
            Answer::finish(json!({"status": "done", "summary": "", "name": "Count_words"}))
        }
        ("skill-builder", 1) => write(FILE, &skill("counter", "", "Run `sh scripts/count.sh`.")),
        ("skill-builder", 3) => {
            write(FILE, &skill("count-words", "", "Run `sh scripts/count.sh`."))
                .and_call("write_file", json!({"path": SCRIPT, "content": "wc -w\n"}))
        }
        _ => done(),
    });
    let build =
        ["run", "build-skill", "--input", "intent=Count {{ words }}", "--input", "source=lib"];

    let outputs = &world.headless(&build).exits(0).json()["outputs"];

    assert_eq!(
        [&outputs["score"], &outputs["path"]],
        [&json!(100), &json!(".agents/skills/count-words")]
    );
    assert_eq!(world.read(SCRIPT), "wc -w\n");
    let requests = server.requests();
    assert_eq!(requests.len(), 5);
    assert!(
        requests[0].packet.contains("Count {{ words }}") && requests[0].packet.contains("`lib`")
    );
    for finding in
        ["`name` is `counter`, but the folder", "`scripts/count.sh`, which does not exist"]
    {
        assert!(requests[3].last_user.contains(finding), "{}", requests[3].last_user);
    }
    world.headless(&["run", "skill:count-words"]).exits(0);
    world
        .headless(&[&build[..], &["--input", "name=count-words"]].concat())
        .exits(1)
        .says("is a skill already");
    let elsewhere = ["--input", "name=count-words", "--input", "folder=.claude/skills"];
    world
        .headless(&[&build[..], &elsewhere].concat())
        .exits(1)
        .says(".agents/skills/count-words is a skill already");
    world.headless(&["run", "build-skill"]).exits(2).says("--input intent=TEXT");
    world
        .headless(&[&build[..], &["--input", "folder=~/.claude/skills"]].concat())
        .exits(2)
        .says("must be inside the project");
    assert_eq!(server.requests().len(), 6);
}

#[test]
fn after_three_fixes_a_warning_costs_points_and_an_error_fails() {
    let world = World::new();
    let server = world.model(|seen| match seen.turn {
        0 if seen.packet.contains("`count-words`") => {
            write(FILE, "---\nname: count-words\ndescription: Counts.\n---\nCount.")
        }
        _ => done(),
    });
    let build = |name| {
        world.headless(&["run", "build-skill[min:96]", "--input", "intent=Count", "--input", name])
    };

    build("name=count-words").exits(1).says("95");
    build("name=absent").exits(1).says("after 3 fixes, and scores 0").says("There is no SKILL.md");

    let fixes = server.requests().into_iter().filter(|it| it.last_user.contains("has linted"));
    assert_eq!(fixes.count(), 6);
}
