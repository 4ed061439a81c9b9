//! The skills of the real `bmad-method` package, as its own installer lays them out.

use serde_json::json;

use super::pipeline::{DELIVER, spec, spec_of};
use super::{own_folder, place, read, told};
use crate::oracles::installed;
use crate::support::team::*;
use crate::support::{Answer, World};

fn install(world: &World) {
    let from = installed("bmad/project").join(".");
    assert!(world.sealed("cp").arg("-R").arg(from).arg(".").status().unwrap().success());
}

#[test]
#[ignore = "needs bmad-method"]
fn every_skill_loads() {
    let world = World::new();
    install(&world);
    let manifest = world.read("_bmad/_config/skill-manifest.csv");
    let mut manifest = csv::Reader::from_reader(manifest.as_bytes());
    let rows = manifest.records().map(Result::unwrap);
    let mut expected: Vec<_> =
        rows.map(|row| (format!("skill:{}", &row[1]), row[2].to_owned())).collect();
    expected.sort();

    let listed = world.run(&["workflows", "--json"]).exits(0).json();

    let skills = listed.as_array().unwrap().iter().filter(|it| it["skill"] == true);
    let text = |value: &serde_json::Value| value.as_str().unwrap().to_owned();
    let skills: Vec<_> = skills.map(|it| (text(&it["name"]), text(&it["description"]))).collect();
    assert_eq!((skills.len(), skills), (50, expected));
}

/// The model takes each command and path from what the skill has just told it.
#[test]
#[ignore = "needs bmad-method and uv"]
fn bmad_build_auto_renders_itself_and_delivers_a_story_although_git_ignores_it() {
    let mut world = World::planned(&["1-1-alpha"]);
    world.write(".gitignore", ".claude/\n_bmad/\n");
    world.commit("Ignore BMAD");
    install(&world);
    world.set_env(
        "PATH",
        &format!("{}:{}", installed("bmad/python/bin").display(), world.bare_path().display()),
    );
    let server = world.model(|seen| {
        let last = told(seen).pop().unwrap_or_default();
        let named = |end: &str| {
            let path = last.split(['`', '\n']).find(|part| part.ends_with(end));
            path.unwrap_or_else(|| panic!("no {end} in {last}"))
                .trim_start_matches("read and follow ")
                .to_owned()
        };
        match (seen.agent.as_str(), seen.turn) {
            ("skill-runner", 0) => {
                let command = seen.packet.lines().find(|line| line.starts_with("uv run")).unwrap();
                let command = command.replace("{project-root}", &place(seen, "the working folder"));
                shell(&command.replace("{skill-root}", &own_folder(seen)))
            }
            ("skill-runner", 1) => read(named("/workflow.md")),
            ("skill-runner", 2) => read(named("/step-01-clarify-and-route.md")),
            ("skill-runner", 3) => read(named("/step-02-plan.md")),
            ("skill-runner", 4) => read(named("/step-03-implement.md")),
            ("skill-runner", 5) => {
                Answer::call("delegate", json!({"task": format!("Implement {}.", spec_of(seen))}))
                    .and_call("read_file", json!({"path": named("/step-04-review.md")}))
            }
            ("skill-runner", 6) => write(spec_of(seen), &spec("done", "")),
            ("skill-runner", _) => done(),
            (_, 0) => write("src/alpha", "works"),
            _ => Answer::text("Implemented."),
        }
    });

    world.headless(&DELIVER).exits(0);

    let last = server.requests().pop().unwrap();
    assert!(
        last.mentions("Speak in `English`")
            && last.mentions("Blind Hunter")
            && last.mentions("Implemented.")
    );
    let committed = world.git(&["show", "--name-only", "--format=", BRANCH]);
    assert_eq!(Vec::from_iter(committed.lines()), [&story_path("1-1-alpha"), BOARD, "src/alpha"]);
    assert!(world.merged(BOARD).contains("1-1-alpha: done"));
    assert!(!world.project.join("_bmad/render/bmad-build-auto").exists());
}
