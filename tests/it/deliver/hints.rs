//! What a person is told who types the wrong thing, or leaves.

use crate::support::team::*;
use crate::support::{Answer, Fault, Hold, Pty, World};

#[test]
fn work_that_is_paid_for_is_not_started_again_by_mistake() {
    let (world, hold) = (World::planned(&THREE[..1]), Hold::default());
    let held = hold.clone();
    let server = world.model(move |seen| {
        if seen.agent == "developer" {
            held.wait();
        }
        good(seen)
    });
    let mut pty = Pty::start(&world, &["deliver", "--confirm-each"]);
    pty.wait_for(&["developer briefed", "1-1-alpha  developer  "]);
    world.run(&["deliver", "--dry-run"]).exits(0).says("is working on 1-1-alpha now");
    pty.press("\x03");
    let screen = pty.exits(130);
    assert!(!screen.contains(|c| ('⠁'..='⣿').contains(&c)), "a live row is left:\n{screen}");
    hold.release();

    world.run(&["deliver"]).exits(2).says("stopped in the middle of 1-1-alpha").says("--restart");
    world.run(&["resume", "--dry-run"]).exits(0).says("nothing was resumed");
    world.run(&["resume", "--dry-run", "--set", "deliver.tester=false"]).exits(2);
    let mut pty = Pty::start(&world, &["resume"]);
    pty.wait_for(&["A choice, with any note"]);
    pty.press("yes\n");
    pty.wait_for(&["Choose from: commit, revise, reject."]);
    pty.press("\x04");
    let screen = pty.exits(3);

    let gate = world.run(&["gates", "--json"]).json()[0]["id"].as_str().unwrap().to_owned();
    assert!(screen.contains(&format!("gangline answer {gate} CHOICE --resume")), "{screen}");
    world.run(&["answer", "commit"]).exits(2).says(&format!("answer {gate} commit --resume"));
    world.run(&["answer", &gate, "is it safe?"]).exits(2).says("words go after --say");
    world.run(&["answer", &gate[..4]]).exits(2).says("one of: commit, revise, reject");
    world.headless(&["deliver", "--restart"]).exits(0).says("this starts it again");
    assert_eq!(briefings(&server, "story-writer").len(), 2);
    world.run(&["resume"]).exits(0).says("nothing to resume").says("Did you mean `gangline resume");
    world.run(&["deliver"]).exits(0).says("Nothing to deliver").says("`gangline land`");

    world.git(&["switch", "-qc", "other"]);
    world.run(&["land"]).exits(0).says("`gangline land --base main`");
    assert!(world.advice().contains(&"land --base main".to_owned()));
    world.run(&["deliver"]).exits(2).says("`git merge gangline/main`");
    world.run(&["deliver", "--dry-run"]).exits(0).says("this would need --restart");
    world.git(&["switch", "-q", "main"]);

    // As a fresh clone finds it after `land --pr`.
    world.git(&["update-ref", "refs/remotes/origin/gangline/main", BRANCH]);
    world.git(&["branch", "-D", BRANCH]);
    world.run(&["deliver"]).exits(2).says("`git fetch . origin/gangline/main:gangline/main`");
    world.git(&["fetch", "-q", ".", "origin/gangline/main:gangline/main"]);
    world.run(&["deliver"]).exits(0).says("Nothing to deliver");
}

#[test]
fn a_list_or_a_file_is_not_taken_for_a_story_and_a_command_not_for_a_workflow() {
    let world = World::planned(&THREE);
    for list in ["1,2", "1..2", "1-1,1-2"] {
        world.run(&["deliver", list, "--dry-run"]).exits(2).says("a list or a range");
    }
    world.run(&["deliver", EPICS, "--dry-run"]).exits(2).says("--board FILE");
    world.run(&["run", "review"]).exits(2).says("did you mean `gangline review`?");
}

#[test]
fn a_quick_change_is_revised_only_with_words_and_asking_again_is_pointed_out() {
    let world = World::planned(&THREE[..1]);
    let _server = world.model(good);
    world.run(&["quick", "Add a flag"]).exits(3);
    world.run(&["answer", "add-a-flag", "revise"]).exits(2).says("needs your words");
    world.headless(&["resume"]).exits(0);
    world.run(&["quick", "Add a flag", "--dry-run"]).exits(0).says("has delivered this already");
}

#[test]
fn a_story_that_is_not_built_is_not_offered_as_the_previous_one() {
    let world = World::planned(&THREE[..2]);
    world.write(story_path(THREE[0]), STORY);
    world.commit("Draft the first");
    let server = world.model(good);
    world.headless(&["deliver", "1-2"]).exits(0);
    assert!(!briefings(&server, "story-writer")[0].packet.contains("the previous story"));
}

#[test]
fn the_demo_touches_no_folder_that_holds_anything() {
    let world = World::new();
    world.write("src/mine.txt", "mine");
    world.run(&["demo", "typo/..", "--live"]).exits(2).says("is not empty");
    assert_eq!(world.read("src/mine.txt"), "mine");
}

#[test]
fn a_story_that_a_failed_run_cut_off_is_guarded_in_its_own_project_only() {
    let world = World::planned(&THREE[..1]);
    for file in [BOARD, EPICS, "test.sh", ".gangline/config.toml"] {
        world.write(format!("other/{file}"), world.read(file));
    }
    world.commit("A second project");
    let _server = world.model(|seen| match seen.agent.as_str() {
        "developer" => Answer::fault(Fault::BadKey),
        _ => good(seen),
    });
    world.headless(&["deliver"]).exits(1);

    world.run(&["deliver"]).exits(2).says("stopped in the middle of 1-1-alpha");
    let other = world.run(&["-C", "other", "deliver", "--dry-run"]).exits(0);
    assert!(!other.stderr.contains("--restart"), "{}", other.stderr);
}
