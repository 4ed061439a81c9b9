//! No process outlives the command that started it, however that command ends.

#![cfg(target_os = "linux")]

use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex};

use rustix::process::{Pid, Signal, kill_process};

use crate::support::team::shell;
use crate::support::{Answer, Running, World, is_alive};

/// Leaves children that are ever harder to find. Each has settled once its `$(…)` returns.
const SCATTER: &str = r#"
stay='echo $$; exec sleep 120 >/dev/null 2>&1'
plain=$(sh -c "$stay" &)
session=$(setsid sh -c "$stay" &)
bare=$(env -i PATH="$PATH" setsid sh -c "$stay" &)
stubborn=$(env -i PATH="$PATH" setsid sh -c "trap '' TERM HUP INT; $stay" &)
echo $plain $session $bare $stubborn $$ > "$SIGNALS/pids"
"#;
const AND_HANG: &str = ". ./scatter.sh; sleep 120";

fn world(step: &str) -> World {
    let workflow = format!("steps:\n  - {step}\n  - {{agent: witness, task: Look.}}\n");
    let mut world = World::repo(&[
        ("scatter.sh", SCATTER),
        (".gangline/workflows/w.yaml", &workflow),
        (".gangline/agents/worker.md", "---\ntools: [shell]\n---\nWork.\n"),
        (".gangline/agents/witness.md", "---\ntools: []\n---\nLook.\n"),
    ]);
    let signals = world.signals();
    world.set_env("SIGNALS", signals.to_str().unwrap());
    std::fs::create_dir(world.top.join("tmp")).unwrap();
    world.set_env("TMPDIR", world.top.join("tmp").to_str().unwrap());
    world
}

fn survivors(signals: &Path) -> Vec<String> {
    let pids = std::fs::read_to_string(signals.join("pids")).unwrap();
    assert_eq!(pids.split_whitespace().count(), 5, "{pids}");
    pids.split_whitespace().filter(|pid| is_alive(pid)).map(str::to_owned).collect()
}

/// Looks while the run is still going, since its end clears up once more.
fn survivors_at_the_next_step(world: &World, command: &'static str, args: &[&str]) -> Vec<String> {
    let (signals, found) = (world.signals(), Arc::new(Mutex::new(None)));
    let noted = Arc::clone(&found);
    let _server = world.model(move |seen| match (seen.agent.as_str(), seen.turn) {
        ("worker", 0) => shell(command),
        _ => {
            noted.lock().unwrap().get_or_insert_with(|| survivors(&signals));
            Answer::text("Seen.")
        }
    });
    world.headless(args).exits(0);
    assert_eq!(temporary_files(world), [] as [PathBuf; 0]);
    found.lock().unwrap().take().unwrap()
}

fn temporary_files(world: &World) -> Vec<PathBuf> {
    world.top.join("tmp").read_dir().unwrap().map(|entry| entry.unwrap().path()).collect()
}

/// A run whose agent is in the middle of a command, and the id of that command's supervisor.
fn hanging(world: &World) -> (Running, Pid) {
    let ready = world.pipe("ready");
    let command = r#". ./scatter.sh; echo $PPID > "$SIGNALS/ready"; sleep 120"#;
    let _server = world.model(move |_| shell(command));
    let leader = world.spawn(&["run", "w", "--headless"]);
    let supervisor = pid(&std::fs::read_to_string(ready).unwrap());
    assert_eq!(survivors(&world.signals()).len(), 5);
    (leader, supervisor)
}

fn pid(text: &str) -> Pid {
    Pid::from_raw(text.trim().parse().unwrap()).unwrap()
}

const WORKER: &str = "{agent: worker, task: Work.}";
const NONE: [&str; 0] = [];

#[test]
fn none_outlives_a_shell_command_that_exits() {
    assert_eq!(survivors_at_the_next_step(&world(WORKER), ". ./scatter.sh", &["run", "w"]), NONE);
}

#[test]
fn none_outlives_a_run_step() {
    let world = world("run: . ./scatter.sh");
    assert_eq!(survivors_at_the_next_step(&world, "", &["run", "w"]), NONE);
}

#[test]
fn none_outlives_a_shell_time_out() {
    let (world, args) = (world(WORKER), ["run", "w", "--set", "limits.shell_timeout=3s"]);
    assert_eq!(survivors_at_the_next_step(&world, AND_HANG, &args), NONE);
    world.run(&["log", "--json"]).says("time limit of 3s");
}

#[test]
fn none_outlives_a_verify_time_out() {
    let world = world("uses: verify");
    let config = format!("[verify]\ncommands = [{AND_HANG:?}]\ntimeout = \"3s\"\n");
    world.write(".gangline/config.toml", config);
    assert_eq!(survivors_at_the_next_step(&world, "", &["run", "w"]), NONE);
    world.run(&["log", "--json"]).says("time limit of 3s");
}

#[test]
fn none_outlives_a_step_whose_supervisor_is_killed() {
    let world = world(r#"{run: ". ./scatter.sh; kill -9 $PPID; sleep 120", allow_failure: true}"#);
    assert_eq!(survivors_at_the_next_step(&world, "", &["run", "w"]), NONE);
}

#[test]
fn none_outlives_cancel() {
    let world = world(WORKER);
    let (leader, _) = hanging(&world);
    world.run(&["cancel"]).exits(0);
    assert_eq!(survivors(&world.signals()), NONE);
    leader.finish().exits(1);
}

#[test]
fn none_outlives_ctrl_c() {
    let world = world(WORKER);
    hanging(&world).0.signal(Signal::INT).exits(130);
    assert_eq!(survivors(&world.signals()), NONE);
    assert_eq!(temporary_files(&world), [] as [PathBuf; 0]);
}

#[test]
fn none_outlives_a_killed_leader_even_if_nobody_resumes() {
    let world = world(WORKER);
    let (leader, supervisor) = hanging(&world);
    // Its output pipe ends when it does.
    let output = std::fs::File::open(format!("/proc/{}/fd/2", supervisor.as_raw_nonzero()));
    leader.kill();
    std::io::read_to_string(output.unwrap()).unwrap();
    assert_eq!(survivors(&world.signals()), NONE);
    assert_eq!(temporary_files(&world), [] as [PathBuf; 0]);
}

#[test]
fn resume_ends_those_whose_leader_and_supervisor_were_both_killed() {
    let world = world(WORKER);
    let (leader, supervisor) = hanging(&world);
    // Stopped, it cannot act on the leader's death.
    kill_process(supervisor, Signal::STOP).unwrap();
    leader.kill();
    kill_process(supervisor, Signal::KILL).unwrap();
    assert_eq!(survivors(&world.signals()).len(), 5);

    let (other, bystanders) = (self::world(WORKER), 5);
    let (other_leader, _) = hanging(&other);
    let args = ["resume", "--provider", "mock"];
    assert_eq!(survivors_at_the_next_step(&world, "", &args), NONE);
    assert_eq!(survivors(&other.signals()).len(), bystanders);
    other_leader.signal(Signal::INT).exits(130);
}
