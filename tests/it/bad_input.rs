//! Each mistake gets one message, with its cause and the next step.

use crate::support::World;
use crate::support::team::*;

#[track_caller]
fn is_refused(world: &World, args: &[&str], cause: &str, next_step: &str) {
    let outcome = world.run(args).exits(2).says(cause).says(next_step);
    assert_eq!(
        (outcome.stdout.as_str(), outcome.stderr.matches("error:").count()),
        ("", 1),
        "{}",
        outcome.stderr
    );
}

#[test]
fn a_project_that_is_not_ready_is_told_what_it_lacks() {
    let world = World::new();
    is_refused(&world, &["deliver"], "not in a git repository", "git init");
    is_refused(&world, &["-C", "nowhere", "status"], "nowhere is not a folder", "-C");
    is_refused(&world, &["resume"], "no runs yet", "gangline deliver");
    for looks in ["status", "runs", "log"] {
        world.run(&[looks]).exits(0).says("No runs yet in /");
    }
    assert!(world.run(&["status", "--json"]).exits(0).json().is_null());
    world.git(&["init", "-q", "-b", "main"]);
    is_refused(&world, &["deliver"], "has no commits", "commit");

    let world = World::repo(&[("README.md", "")]);
    is_refused(&world, &["deliver"], "board", "hint:");
    world.git(&["switch", "-q", "--detach"]);
    is_refused(&world, &["deliver"], "no branch is checked out", "git switch");
}

#[test]
fn wrong_names_get_the_right_ones() {
    let world = World::planned(&THREE);
    is_refused(&world, &["deliver", "7"], "there is no epic `7`", "epic-1");
    is_refused(&world, &["deliver", "1-2-bta"], "there is no story", "did you mean `1-2-beta`?");
    is_refused(&world, &["deliver"], "no model provider", "ANTHROPIC_API_KEY");
    is_refused(&world, &["run", "stroy"], "there is no workflow `stroy`", "did you mean `story`?");
    is_refused(&world, &["quick", "1-2"], "does not describe a change", "gangline deliver 1-2");
    is_refused(&world, &["answer", "g1", "yes", "--budget", "1"], "only records", "--resume");
    is_refused(&world, &["log", "zzz"], "no run's id starts with `zzz`", "gangline runs");
    is_refused(&world, &["answer", "g1", "yes"], "no open gate", "gangline gates");
    assert_eq!(world.git(&["branch", "--list", "gangline*"]), "");
}

#[test]
fn broken_settings_and_workflows_are_located() {
    let world = World::planned(&THREE);
    is_refused(
        &world,
        &["deliver", "--set", "verify.timeot=1m"],
        "--set verify.timeot=1m",
        "did you mean `timeout`?",
    );
    is_refused(&world, &["deliver", "--until", "6"], "--until", "06:30");
    world.write(".gangline/workflows/story.yaml", "steps:\n  - id: [");
    is_refused(&world, &["deliver"], ".gangline/workflows/story.yaml:2", "hint:");
    world.write(".gangline/config.toml", "\n[verify\n");
    is_refused(&world, &["deliver"], "config.toml:2", "gangline man --reference config");
    world.write(".gangline/config.toml", vec![b'#'; (16 << 20) + 1]);
    is_refused(&world, &["deliver"], "limit of 16 MiB", "hint:");
}

#[test]
fn init_writes_a_valid_file_once_and_doctor_lists_what_is_missing() {
    let world = World::planned(&THREE);
    std::fs::remove_file(world.project.join(".gangline/config.toml")).unwrap();
    world.write("go.mod", "");

    world.run(&["init"]).exits(0);
    assert!(world.read(".gangline/config.toml").contains("\ncommands = [\"go test ./...\"]\n"));
    world.write(".gangline/config.toml", world.read(".gangline/config.toml") + "# mine\n");
    world.run(&["init"]).exits(0).says("Kept");
    assert!(world.read(".gangline/config.toml").ends_with("# mine\n"));

    world.run(&["doctor"]).exits(1).says("no model provider").says("stories left: 3");
    let server = world.model(good);
    assert_eq!(world.run(&["doctor", "--json"]).exits(0).json()["ok"], true);
    assert!(server.requests().is_empty());
}
