//! Worktrees that real projects can be built in.

use crate::support::World;
use crate::support::team::*;

#[test]
fn set_up_runs_and_env_files_are_copied_and_neither_is_committed() {
    let world = World::planned(&THREE[..1]);
    let count = world.signals().join("set-ups");
    world.write("test.sh", "test -f deps/lib && grep -q PORT .env");
    let setup = format!("mkdir -p deps && echo x > deps/lib && echo x >> '{}'", count.display());
    world.write(
        ".gangline/config.toml",
        format!("{VERIFY}[worktree]\nsetup = [{setup:?}]\n[deliver]\nretrospective = false\n"),
    );
    world.commit("Needs set-up");
    world.write(".env", "PORT=1");
    let _server = world.model(|seen| match (seen.agent.as_str(), seen.turn) {
        ("developer", 0) => develop(seen, "requirements.txt", "a-new-dependency"),
        _ => good(seen),
    });

    world.headless(&["deliver"]).exits(0);

    assert_eq!(
        world.git(&["ls-tree", "--name-only", BRANCH]),
        ".gangline\n_bmad-output\nrequirements.txt\ntest.sh"
    );
    assert_eq!(
        world.read(count).lines().count(),
        3,
        "for the base, the story, and its changed manifest"
    );
}

#[test]
fn a_failing_set_up_is_reported_before_anything_is_spent() {
    let world = World::planned(&THREE[..1]);
    let server = world.model(good);

    let outcome =
        world.headless(&["deliver", "--set", "worktree.setup=['echo no registry; exit 7']"]);

    outcome
        .exits(1)
        .says("The set-up command `echo no registry; exit 7` exited with 7.\nno registry");
    assert!(server.requests().is_empty());
}

#[test]
fn a_project_in_a_subfolder_with_no_git_identity_is_delivered() {
    let world = World::planned(&THREE[..1]);
    std::fs::create_dir_all(world.project.join("apps/the app")).unwrap();
    world.git(&["mv", ".gangline", "_bmad-output", "test.sh", "apps/the app"]);
    world.commit("Move");
    world.git(&["config", "--remove-section", "user"]);
    world.git(&["config", "user.useConfigOnly", "true"]);
    let _server = world.model(good);

    world.headless(&["-C", "apps/the app/_bmad-output", "deliver"]).exits(0);

    assert_eq!(world.merged("apps/the app/src/1-1-alpha.txt"), "works");
    assert!(world.merged(&format!("apps/the app/{BOARD}")).contains("1-1-alpha: done"));
    assert_eq!(world.git(&["log", "-1", "--format=%an", BRANCH]), "gangline");
}

#[test]
fn submodules_are_there_to_build_with_and_cannot_be_changed() {
    let (world, library) =
        (World::planned(&THREE[..1]), World::repo(&[("lib.txt", "version 1\n")]));
    world.git(&[
        "-c",
        "protocol.file.allow=always",
        "submodule",
        "add",
        "-q",
        library.project.to_str().unwrap(),
        "vendor/lib",
    ]);
    world.write("test.sh", "grep -q 'version 1' vendor/lib/lib.txt");
    world.commit("A submodule");
    drop(library);
    let server = world.model(|seen| match (seen.agent.as_str(), seen.turn) {
        ("developer", 0) if !seen.packet.contains("is a submodule") => {
            write("vendor/lib/lib.txt", "version 1, patched")
        }
        _ => good(seen),
    });

    world.headless(&["deliver"]).exits(0);

    assert_eq!(briefings(&server, "developer").len(), 2);
    assert_eq!(world.git(&["diff", "main", BRANCH, "--", "vendor"]), "");
    assert_eq!(world.read("vendor/lib/lib.txt"), "version 1\n");
}

#[test]
fn a_pre_commit_hook_sees_the_staged_change_and_its_complaint_goes_to_the_developer() {
    let world = World::planned(&THREE[..1]);
    world.write_program(
        "hooks/pre-commit",
        "git stash create >/dev/null && ! git diff --cached | grep '^+works'",
    );
    world.commit("A hook");
    world.git(&["config", "core.hooksPath", "hooks"]);
    let _server = world.model(|seen| match (seen.agent.as_str(), seen.turn) {
        ("developer", 0) if seen.packet.contains("The pre-commit hook exited with 1.\n+works") => {
            write("src/1-1-alpha.txt", "tidy")
        }
        _ => good(seen),
    });

    world.headless(&["deliver"]).exits(0);

    assert_eq!(world.merged("src/1-1-alpha.txt"), "tidy");
}

#[test]
fn a_commit_msg_hook_is_asked_before_anything_is_spent_and_may_add_to_the_message() {
    let world = World::planned(&THREE[..1]);
    world.write_program(".git/hooks/commit-msg", "grep -q '^feat: ' \"$1\" || { echo 'not conventional'; exit 1; }\necho 'Change-Id: I1' >> \"$1\"");
    let server = world.model(good);

    world
        .headless(&["deliver"])
        .exits(1)
        .says("not conventional")
        .says("Under [commit], set `subject`");
    assert!(server.requests().is_empty());
    world
        .headless(&["deliver", "--set", "commit.subject=feat: {{ title | lower }} ({{ number }})"])
        .exits(0);

    let message = world.git(&["log", "-1", "--format=%B", BRANCH]);
    assert!(
        message.starts_with("feat: alpha (1-1)\n") && message.ends_with("Change-Id: I1"),
        "{message}"
    );
}

#[test]
fn what_set_up_and_the_checks_make_again_replaces_the_developer_s_stale_copy() {
    let world = World::planned(&THREE[..1]);
    world.write(".gitignore", "generated/\ndist/\n");
    world.write(
        "test.sh",
        "test -f requirements.txt || exit 0; cat generated/a && mkdir dist && echo new > dist/app",
    );
    world.commit("Generated files");
    let server = world.model(|seen| match (seen.agent.as_str(), seen.turn) {
        ("developer", 0) => develop(seen, "requirements.txt", "x"),
        ("developer", 1) => shell(
            "mkdir generated dist; touch generated/a; echo old > dist/app; echo mine > dist/own",
        ),
        ("tester", 0) => shell("cat dist/app dist/own"),
        _ => good(seen),
    });
    let setup = "worktree.setup=['test ! -f requirements.txt || { mkdir -p generated; touch generated/a; }']";

    world.headless(&["deliver", "--set", setup]).exits(0);

    assert_eq!(briefings(&server, "developer").len(), 1);
    let tested = server.requests().into_iter().rfind(|seen| seen.agent == "tester").unwrap();
    assert!(tested.results[0].text.ends_with("new\nmine\n"));
}
