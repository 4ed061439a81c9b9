//! Machines on which the sandbox does not work.

use super::rig::{home, model, on_a_kernel_without, world};
use crate::support::team::{THREE, good, shell};
use crate::support::{Answer, World};

fn without_landlock(test: impl FnOnce() + Send) {
    on_a_kernel_without(&[libc::SYS_landlock_create_ruleset], libc::ENOSYS, test);
}

#[test]
fn a_delivery_is_refused_before_anything_is_spent_unless_the_sandbox_is_off() {
    let mut world = World::planned(&THREE[..1]);
    world.set_env("GANGLINE_SANDBOX", "");
    let server = world.model(good);
    without_landlock(|| {
        world.run(&["deliver", "-H"]).exits(2).says("Linux 6.2").says("`sandbox = \"off\"`");
        assert!(server.requests().is_empty());
        assert_eq!(world.run(&["runs", "--json"]).json(), serde_json::json!([]));
        world.run(&["doctor"]).exits(1).says("problem  sandbox");
        world.run(&["deliver", "-H", "--set", "sandbox=off"]).exits(0);
    });
}

#[test]
fn only_a_run_that_would_use_the_sandbox_needs_one() {
    let world = world();
    let _server = model(&world, &[]);
    world.write(".gangline/agents/reader.md", "---\ntools: [read_file]\n---\nRead.\n");
    let cases = [
        ("steps: [{agent: reader, task: Read.}, {run: 'true'}]", 0),
        ("steps: [{agent: worker, task: Work.}]", 2),
        ("steps: [{uses: verify}]", 2),
        ("steps: [{for_each: [1], steps: [{run: 'true', sandbox: true}]}]", 2),
    ];
    without_landlock(|| {
        for (workflow, code) in cases {
            world.write(".gangline/workflows/w.yaml", workflow);
            world.headless(&["run", "w"]).exits(code);
        }
    });
}

#[test]
#[ignore = "slow"]
fn the_scripted_demo_runs_all_the_same_and_says_so() {
    let world = world();
    without_landlock(|| drop(world.run(&["demo", "../demo"]).exits(0).says("run unconfined")));
}

#[test]
#[ignore = "needs Landlock"]
fn rules_that_are_accepted_and_not_applied_are_noticed() {
    let world = world();
    let _server = model(&world, &[]);
    on_a_kernel_without(&[libc::SYS_landlock_restrict_self], 0, || {
        world.headless(&["run", "apart"]).exits(2).says("can still be written");
    });
}

#[test]
#[ignore = "needs Landlock"]
fn a_failure_in_mid_run_stops_the_run_and_is_not_blamed_on_the_agent() {
    let mut world = world();
    let temporary = home(&world, "tmp");
    std::fs::create_dir(&temporary).unwrap();
    world.set_env("TMPDIR", temporary.to_str().unwrap());
    let server = world.model(move |seen| match seen.turn {
        0 => {
            std::fs::remove_dir(&temporary).unwrap();
            shell("touch ran")
        }
        _ => Answer::text("Done."),
    });
    let stopped = world.run(&["run", "here", "-H"]).says("the sandbox cannot be enforced");
    assert_ne!(stopped.code, Some(0));
    assert_eq!(server.requests().len(), 1);
    assert!(!world.project.join("ran").exists());

    world.run(&["resume", "-H"]).exits(2);
    world.set_env("GANGLINE_SANDBOX", "off");
    world.run(&["resume", "-H"]).exits(0);
}
