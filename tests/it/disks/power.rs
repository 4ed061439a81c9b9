//! The power fails: all processes stop where they are, and whatever was not synced is gone.

use regex::Regex;
use rustix::process::{Pid, Signal, kill_process};
use serde_json::json;

use super::mounts::{Image, in_own_namespace};
use super::work::*;
use crate::support::sweep::seed;
use crate::support::{Answer, Seen, World};

/// Stops a process and all below it, parents first, and adds them to `stopped`.
fn freeze(pid: Pid, stopped: &mut Vec<Pid>) {
    if kill_process(pid, Signal::STOP).is_err() {
        return;
    }
    stopped.push(pid);
    let of_threads = |file: &str| -> Vec<String> {
        let threads = std::fs::read_dir(format!("/proc/{pid}/task")).into_iter().flatten();
        threads.flatten().flat_map(|it| std::fs::read_to_string(it.path().join(file))).collect()
    };
    let rests = |stat: &String| [") T ", ") Z "].iter().any(|state| stat.contains(state));
    while !of_threads("stat").iter().all(rests) {
        std::thread::yield_now();
    }
    for child in of_threads("children").join(" ").split_whitespace() {
        freeze(Pid::from_raw(child.parse().unwrap()).unwrap(), stopped);
    }
}

/// Cuts the power a seeded number of trace lines after each start, until the run is done. There is
/// a line for each step and git command, and one for each event as others are told of it.
fn lead_through_cuts(world: &World, image: &mut Image, start: &[&str], most_lines: usize) {
    let recorded = Regex::new(r"recorded seq=(\d+) step=(\S*)").unwrap();
    let (mut random, mut told) = (fastrand::Rng::with_seed(seed()), Vec::new());
    let mut leader = world.spawn(&[start, &["--headless"]].concat());
    leader.wait_for(" with mock");
    loop {
        let (is_at_work, mut stopped) =
            (leader.skip_lines(random.usize(2..most_lines)), Vec::new());
        if is_at_work {
            std::thread::sleep(std::time::Duration::from_micros(random.u64(..4000)));
            freeze(leader.pid(), &mut stopped);
        }
        image.keep_what_is_on_disk();
        stopped.iter().rev().for_each(|pid| _ = kill_process(*pid, Signal::KILL));
        let outcome = leader.finish();
        image.reboot();

        let said = console::strip_ansi_codes(&outcome.stderr).into_owned();
        told.extend(recorded.captures_iter(&said).map(|it| (it[1].to_owned(), it[2].to_owned())));
        let events = world.events();
        for (seq, step) in &told {
            let kept = events.get(seq.parse::<usize>().unwrap() - 1).map(|event| &event["step"]);
            assert_eq!(kept, Some(&json!(step)), "event {seq} was lost, seed {}", seed());
        }
        if outcome.code.is_some() {
            outcome.exits(0);
            assert_eq!(world.run(&["status", "--json"]).json()["state"], "done");
            assert!(image.cuts >= 8 && told.len() * 2 > events.len(), "the test saw too little");
            return println!("{} cuts, {} events told and kept", image.cuts, told.len());
        }
        leader = world.spawn(&["resume", "--headless"]);
    }
}

const WORKFLOW: &str = "\
steps:
  - id: all
    for_each: range(6)
    jobs: 3
    steps:
      - id: long
        run: seq 100000 > long-$N && cat long-$N
        env: {N: '{{ item }}'}
        idempotent: true
      - id: work
        agent: helper
        task: 'Make <made-{{ item }}>.'
";

fn making(seen: &Seen) -> Answer {
    let file = seen.packet.split(['<', '>']).find(|part| part.starts_with("made-")).unwrap();
    with_shell(seen, file).unwrap_or_else(|| match seen.results.len() {
        1 => Answer::call("read_file", json!({"path": file}))
            .and_call("write_file", json!({"path": format!("by/{file}"), "content": "tool"})),
        _ => Answer::text("Made."),
    })
}

#[test]
#[ignore = "needs root, loop devices, mkfs.ext4 and unshare"]
fn a_workflow_with_large_outputs_loses_nothing() {
    in_own_namespace(&[], || {
        let mut world = World::with_workflow(WORKFLOW);
        world.set_env("GANGLINE_LOG", "gangline=trace");
        let model = Model::of(&world, making);
        let mut image = Image::over(&world.top);

        lead_through_cuts(&world, &mut image, &["run", "flow"], 24);

        for item in 0..6 {
            assert!(world.read(format!("long-{item}")) == numbers(100_000), "long-{item}");
            assert!(world.read(format!("made-{item}")) == numbers(LINES), "made-{item}");
            assert_eq!(world.read(format!("by/made-{item}")), "tool");
        }
        let events = world.events();
        model.assert_no_recorded_reply_was_asked_again(&events);
        assert_no_work_failed(&events);
    });
}

#[test]
#[ignore = "needs root, loop devices, mkfs.ext4 and unshare"]
fn a_delivery_loses_nothing_from_its_log_its_worktrees_or_git() {
    in_own_namespace(&[], || {
        let world = project();
        let model = Model::of(&world, developing);
        let mut image = Image::over(&world.top);

        let start = ["deliver", "--jobs", "2", "--order", "independent"];
        lead_through_cuts(&world, &mut image, &start, 70);

        assert_delivered(&world);
        let events = world.events();
        model.assert_no_recorded_reply_was_asked_again(&events);
        assert_no_work_failed(&events);
    });
}
