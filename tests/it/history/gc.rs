//! `gc` frees what nobody needs, and nothing else.

use serde_json::{Value, json};

use super::rig::*;
use crate::schedules::rig::{TRIVIAL, night};
use crate::support::team::*;
use crate::support::{Answer, Pty, World};
use crate::triage::rig::{TRIAGE, is_fixing, is_prompted, reviewed, triager};

/// What an old-enough `gc --yes` removed, and its reasons for keeping the rest.
fn collect(world: &World) -> (Vec<String>, String) {
    let swept = world.run(&["gc", "--older-than", "0s", "--yes", "--json"]).exits(0).json();
    let kind = |entry: &Value| entry["kind"].as_str().unwrap().to_owned();
    (swept["removed"].as_array().unwrap().iter().map(kind).collect(), swept["kept"].to_string())
}

#[test]
#[ignore = "slow"]
fn landed_runs_go_with_their_refs_and_a_forks_branch_stays_until_it_is_discarded() {
    let world = World::planned(&THREE[..1]);
    let _server = world.model(good);
    let original = run_of(&world.headless(&["deliver"]).exits(0));
    let at = seq_of(&world.events(), "agent_prompted", &["develop"]);
    let fork = run_of(&world.headless(&["fork", "--at", &at]).exits(0));
    let (removed, kept) = collect(&world);
    assert!(removed.is_empty() && kept.contains("its work is not landed"), "{kept}");

    world.run(&["land"]).exits(0);
    world.run(&["gc", "--yes"]).exits(0).says("Nothing to remove");
    world.run(&["gc", "--older-than", "7", "--yes"]).exits(2).says("such as 7d");
    world.run(&["gc", "--older-than", "0s"]).exits(0).says("Would remove").says(&original);
    let mut asked = Pty::start(&world, &["gc", "--older-than", "0s"]);
    asked.wait_for(&[&original, "Remove these?"]);
    asked.press("n\r");
    asked.exits(0);
    assert_eq!(runs_in(&world).len(), 2);

    assert_eq!(collect(&world).0, ["checkpoints", "run"]);
    world.run(&["gc", &fork, "--yes"]).exits(0).says("it is not landed");
    assert_eq!(runs_in(&world), [fork.as_str()]);
    world.git(&["branch", "-D", &format!("gangline-fork/{fork}")]);
    assert_eq!(collect(&world).0, ["checkpoints", "run"]);
    assert_eq!(world.git(&["for-each-ref", "refs/gangline/checkpoints"]), "");
}

#[test]
#[ignore = "slow"]
fn a_worktree_goes_only_once_its_run_has_ended_and_all_that_it_holds_is_merged() {
    let flow = "worktree: true\ninputs: {do: {default: 'true'}}\nsteps:\n  \
                - {id: work, run: 'eval \"$DO\"', env: {DO: '{{ inputs.do }}'}}\n  - {id: ok, gate: Go on?, choices: [go]}\n";
    let world = World::with_workflow(flow);
    let start = |command: &str| {
        let waiting =
            world.headless(&["run", "flow", "--input", &format!("do={command}")]).exits(3);
        (run_of(&waiting), waiting.worktree(0))
    };
    let [clean, edited, committed, merged] = ["true", "touch new", "true", "touch done"].map(start);
    world.git(&[
        "-C",
        committed.1.to_str().unwrap(),
        "commit",
        "-q",
        "--allow-empty",
        "-m",
        "Mine",
    ]);
    let (removed, kept) = collect(&world);
    assert!(removed.is_empty() && kept.contains("can be resumed"), "{kept}");

    // This git ends the leader once the commit is recorded, before the worktree is removed.
    let git = world.bare_path().join("git");
    let real = git.canonicalize().unwrap();
    std::fs::remove_file(&git).unwrap();
    let killer = "[ -n \"$KILL\" ] && [ -e \"$KILL\" ] && kill -9 $PPID\n\
                  case \"$*\" in *'update-ref -m gangline'*) [ -n \"$KILL\" ] && touch \"$KILL\";; esac";
    world.write_program(&git, &format!("{killer}\nexec '{}' \"$@\"", real.display()));
    let gate =
        world.run(&["gates", &merged.0, "--json"]).json()[0]["id"].as_str().unwrap().to_owned();
    let mut resume = world.command(&["answer", &gate, "go", "--resume"]);
    assert_eq!(
        resume.env("KILL", world.signals().join("merged")).output().unwrap().status.code(),
        None
    );
    assert!(merged.1.join("done").exists() && world.merged("done").is_empty());

    for (run, _) in [&clean, &edited, &committed, &merged] {
        world.run(&["cancel", run]).exits(0);
    }
    world.run(&["gc", "--yes"]).exits(0).says("it has unmerged work");
    assert_eq!(
        [&clean, &edited, &committed, &merged].map(|(_, path)| path.exists()),
        [false, true, true, false]
    );
    assert_eq!(world.git(&["branch", "--list", "gangline-work/*"]).lines().count(), 2);
    assert_eq!(runs_in(&world).len(), 4);

    world.run(&["gc", &edited.0, &committed.0, "--yes"]).exits(0).says("Nothing to remove");
    for (_, path) in [&edited, &committed] {
        world.git(&["worktree", "remove", "--force", path.to_str().unwrap()]);
    }
    collect(&world);
    assert_eq!(
        world.git(&["branch", "--list", "gangline-work/*"]).trim(),
        format!("gangline-work/{}/flow", committed.0)
    );
}

#[test]
fn what_a_schedule_or_a_later_triage_needs_stays_and_so_does_a_failed_fix() {
    let world = reviewed(&["src/a.txt"]);
    world.write(".gangline/workflows/flow.yaml", TRIVIAL);
    let _server = world.model(|seen| match is_fixing(seen) && is_prompted(seen) {
        true => Answer::call("write_file", json!({"path": "src/a.txt", "content": "broken"})),
        false => triager(seen),
    });
    let triage = run_of(&world.headless(&TRIAGE).exits(3));
    let fix = world.headless(&["answer", "F1", "fix", "--resume"]).exits(1).worktree(0);
    world.decide(&[("F1", "reopen"), ("F1", "defer")]);
    world.headless(&["resume"]).exits(0);
    world.nightly("run flow");
    for day in [7, 8] {
        world.tick(&night(day)).exits(0);
        world.await_leader();
    }

    let (removed, kept) = collect(&world);
    assert_eq!(removed, ["run"]);
    assert!(kept.contains("last run of the schedule nightly") && fix.exists(), "{kept}");
    world.git(&["worktree", "remove", "--force", fix.to_str().unwrap()]);
    let (removed, kept) = collect(&world);
    assert!(removed == ["branch"] && kept.contains("1 open finding for `triage --from`"), "{kept}");
    world.run(&["gc", &triage, "--yes"]).exits(0);
    assert_eq!(runs_in(&world).len(), 1);
}

#[test]
fn planning_files_that_git_ignores_are_unmerged_work() {
    let world = World::planned(&THREE[..1]);
    world.git(&["rm", "-rq", "--cached", "_bmad-output"]);
    world.write(".gitignore", "_bmad-output/\n");
    world.commit("Keep the plan out of git");
    let _server = world.model(|_| Answer::finish(json!({"status": "blocked", "summary": "No."})));
    let stopped = world.headless(&["deliver"]);
    let design = stopped.worktree(0).join(EPICS).with_file_name("design.md");
    world.write(&design, "New");
    world.run(&["cancel", &run_of(&stopped)]).exits(0);

    assert!(collect(&world).1.contains("it has unmerged work") && design.exists());

    world.write(folder_of(&world, &run_of(&stopped)).join("log/db"), "");
    world.run(&["gc", &run_of(&stopped), "--yes"]).exits(0).says("does not tell of it");
    assert!(design.exists());
}

#[test]
fn what_was_written_in_a_submodule_is_unmerged_work() {
    let flow = "worktree: true\nsteps:\n  - {id: ok, gate: Go on?, choices: [go]}\n";
    let (world, library) = (World::with_workflow(flow), World::repo(&[("old", "1\n")]));
    let from = library.project.to_str().unwrap();
    world.git(&["-c", "protocol.file.allow=always", "submodule", "add", "-q", from, "lib"]);
    world.commit("A submodule");
    let worktrees = [None, Some("lib/old"), Some("lib/new")].map(|file| {
        let worktree = world.headless(&["run", "flow"]).exits(3).worktree(0);
        file.iter().for_each(|file| std::fs::write(worktree.join(file), "mine").unwrap());
        world.run(&["cancel"]).exits(0);
        worktree
    });

    assert!(collect(&world).1.contains("it has unmerged work"));
    assert_eq!(worktrees.map(|worktree| worktree.exists()), [false, true, true]);
}
