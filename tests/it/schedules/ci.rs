//! Runs the script of the manual's GitHub Actions example, as two jobs that share only its cache.

use super::rig::night;
use crate::support::team::*;
use crate::support::{Answer, Fault, Outcome, World};

const MANUAL: &str = include_str!("../../../docs/ci.md");

/// The `run: |` blocks of the example.
fn scripts() -> Vec<String> {
    let script = |block: &str| {
        let lines = block.lines().map_while(|line| line.strip_prefix("          "));
        lines.collect::<Vec<_>>().join("\n")
    };
    MANUAL.split("run: |\n").skip(1).map(script).collect()
}

#[test]
fn the_github_actions_example_carries_a_paused_delivery_from_one_job_to_the_next() {
    let world = World::planned(&THREE[..2]);
    let (home, origin) = (world.top.join("home"), world.project.to_str().unwrap());
    let (workspace, cache) = (home.join("work"), world.top.join("cache"));
    let is_spent = std::sync::atomic::AtomicBool::new(true);
    let server = crate::support::ModelServer::start(move |seen| match (&*seen.agent, seen.turn) {
        ("developer", 1)
            if seen.item == THREE[1]
                && is_spent.swap(false, std::sync::atomic::Ordering::SeqCst) =>
        {
            Answer::fault(Fault::Quota)
        }
        _ => good(seen),
    });
    let job = |now: &str| {
        std::fs::remove_dir_all(&home).unwrap();
        let price = "[models.mock-model]\ninput_usd = 1\noutput_usd = 1\n";
        world.configure(&(server.config(crate::support::Api::Chat) + price));
        let _ = std::fs::rename(&cache, home.join("gangline"));
        world.git(&["clone", "-q", origin, workspace.to_str().unwrap()]);
        let program = env!("CARGO_BIN_EXE_gangline");
        let with_clock = format!("shift; exec '{program}' schedule --now {now} \"$@\"");
        world.write_program(world.bare_path().join("gangline"), &with_clock);
        let [deliver, push] = &scripts()[..] else { panic!("{:?}", scripts()) };
        for script in [deliver, push] {
            let mut bash = world.sealed("bash");
            bash.current_dir(&workspace).env("GITHUB_WORKSPACE", &workspace);
            Outcome::from(bash.args(["-ec", script]).output().unwrap()).exits(0);
        }
        std::fs::rename(home.join("gangline"), &cache).unwrap();
    };

    job("2041-01-07T12:00:00Z");
    job(&night(7));
    assert_eq!(world.delivered(), THREE[..1]);
    world.commit("Go on working meanwhile");
    job(&night(8));

    assert_eq!(world.delivered()[..2], THREE[..2]);
    assert_eq!(briefings(&server, "developer").len(), 2);
}
