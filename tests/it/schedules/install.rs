//! The files are written to the test's own home folder, and no manager is told of them.

use serde_json::Value;

use crate::support::{Outcome, World};

const AWKWARD: &str = r#"it's 100% "$HOME" <a&b> \[x]"#;

/// The program, the project and the home folder all have names that need quoting.
fn installed(format: &str) -> (World, Value) {
    let mut world = World::new();
    let top = world.top.join(AWKWARD);
    std::fs::create_dir(&top).unwrap();
    let program = top.join("gangline");
    let built = env!("CARGO_BIN_EXE_gangline");
    std::fs::hard_link(built, &program)
        .or_else(|_| std::fs::copy(built, &program).map(drop))
        .unwrap();
    world.set_env("HOME", top.to_str().unwrap());
    world.set_env("OPENAI_API_KEY", "sk-made-up-0123456789");
    world.project = top;
    let args = ["schedule", "install", "--write", "--json", "--format", format];
    let output = world.sealed(program.to_str().unwrap()).args(args).output().unwrap();
    let installed = Outcome::from(output).exits(0).json();
    assert_eq!(world.read(installed["path"].as_str().unwrap()), installed["content"]);
    assert!(!installed.to_string().contains("sk-made-up"));
    (world, installed)
}

#[test]
fn install_prints_a_unit_that_spares_runs_and_says_how_keys_reach_it() {
    let mut world = World::new();
    world.set_env("OPENAI_API_KEY", "sk-made-up-0123456789");

    let printed =
        world.run(&["schedule", "install", "--format", "systemd", "--set", "serve.restarts=9"]);

    assert!(printed.stdout.contains("\nKillMode=process\n"));
    assert!(printed.stdout.contains(r#"my project" "serve" "--set" "serve.restarts=9""#));
    assert!(printed.stderr.contains("gangline/keys.env with mode 600:\n  OPENAI_API_KEY='...'"));
    assert!(!format!("{printed:?}").contains("sk-made-up"));
    assert_eq!(std::fs::read_dir(world.top.join("home")).unwrap().count(), 0);
    world.run(&["schedule", "install", "--", "--nonsense"]).exits(2).says("--nonsense");
}

#[test]
#[ignore = "needs systemd-analyze"]
fn systemd_reads_the_unit_as_it_was_meant() {
    let (world, installed) = installed("systemd");
    let unit = world.top.join("copy.service");
    std::fs::copy(installed["path"].as_str().unwrap(), &unit).unwrap();
    let verify = |level| {
        let mut command = std::process::Command::new("systemd-analyze");
        command.env("XDG_RUNTIME_DIR", world.signals()).env("SYSTEMD_LOG_LEVEL", level);
        Outcome::from(command.args(["verify", "--user"]).arg(&unit).output().unwrap()).exits(0)
    };

    let verified = verify("info");
    assert!(!verified.stderr.contains("copy.service"), "{}", verified.stderr);
    let dump = verify("debug").says("KillMode: process").stdout;
    let line = dump.lines().find_map(|line| line.trim().strip_prefix("Command Line: ")).unwrap();
    // The dump comes before variables are expanded, which turns each `$$` into `$`.
    let words: Vec<_> =
        shlex::split(line).unwrap().iter().map(|it| it.replace("$$", "$")).collect();
    let root = world.project.to_str().unwrap();
    assert_eq!(words[2..], [r#"exec "$0" "$@""#, &format!("{root}/gangline"), "-C", root, "serve"]);
}

#[test]
#[ignore = "needs python3"]
fn the_launchd_agent_is_a_plist_whose_command_gets_the_keys() {
    let (world, installed) = installed("launchd");
    let read =
        "import json, plistlib, sys; print(json.dumps(plistlib.load(open(sys.argv[1], 'rb'))))";
    let mut python = std::process::Command::new("python3");
    let output = python.args(["-c", read, installed["path"].as_str().unwrap()]).output().unwrap();
    let plist = Outcome::from(output).exits(0).json();
    let words: Vec<String> = serde_json::from_value(plist["ProgramArguments"].clone()).unwrap();
    assert_eq!(plist["AbandonProcessGroup"], true);

    std::fs::remove_file(&words[4]).unwrap();
    world.write_program(&words[4], r#"echo "$MY_KEY"; printf '%s\n' "$@""#);
    world.write(installed["keys_file"].as_str().unwrap(), "MY_KEY='made up'\n");
    let ran = Outcome::from(world.sealed(&words[0]).args(&words[1..]).output().unwrap());

    assert_eq!(ran.exits(0).stdout, format!("made up\n-C\n{}\nserve\n", world.project.display()));
}
