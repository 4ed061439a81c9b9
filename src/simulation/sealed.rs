//! A process of its own for each test, so that no setting, key or folder of the user's is in reach.

use std::fs::Permissions;
use std::os::unix::fs::PermissionsExt;
use std::path::{Path, PathBuf};
use std::process::Command;

pub const SEEDS_VARIABLE: &str = "GANGLINE_SEEDS";
const SCRATCH_VARIABLE: &str = "GANGLINE_SIMULATION_SCRATCH";
const GIT_SETTINGS: &str = "[user]\nname = Test\nemail = test@example.org\n";
/// No leader dies while a command runs, so there is nothing for a supervisor to clear up.
const SUPERVISOR: &str = "#!/bin/sh\nshift\nexec \"$@\" </dev/null\n";
/// As much as a main thread has.
const STACK_BYTES: usize = 8 << 20;

/// Starts the calling test again in such a process, where this calls `test`.
pub fn in_own_process(test: impl FnOnce()) {
    if std::env::var_os(SCRATCH_VARIABLE).is_some() {
        return test();
    }
    let home = tempfile::tempdir().unwrap();
    // Syncs cost nothing there, but it may not hold programs.
    let scratch = tempfile::tempdir_in("/dev/shm").or_else(|_| tempfile::tempdir()).unwrap();
    let supervisor = home.path().join("supervisor");
    std::fs::write(home.path().join(".gitconfig"), GIT_SETTINGS).unwrap();
    std::fs::write(&supervisor, SUPERVISOR).unwrap();
    std::fs::set_permissions(supervisor, Permissions::from_mode(0o755)).unwrap();

    let inherited = ["PATH", SEEDS_VARIABLE, "RUST_BACKTRACE"];
    let output = Command::new(std::env::current_exe().unwrap())
        .args(["--exact", std::thread::current().name().unwrap(), "--nocapture"])
        .env_clear()
        .envs(inherited.into_iter().filter_map(|name| Some((name, std::env::var_os(name)?))))
        .envs([("HOME", home.path()), ("TMPDIR", home.path()), (SCRATCH_VARIABLE, scratch.path())])
        .env("GANGLINE_STATE_DIR", scratch.path().join("state"))
        .env("RUST_MIN_STACK", STACK_BYTES.to_string())
        .envs([("GIT_CONFIG_NOSYSTEM", "1"), ("TZ", "UTC")])
        .output()
        .unwrap();
    eprint!("{}", String::from_utf8_lossy(&output.stderr));
    let verdict = String::from_utf8_lossy(&output.stdout);
    assert!(output.status.success() && verdict.contains(" 1 passed"), "{}", output.status);
}

pub fn supervisor() -> PathBuf {
    std::env::home_dir().unwrap().join("supervisor")
}

/// A repository with `files` committed, in place of the last one and all its state.
pub fn new_repository(files: &[(&str, String)]) -> PathBuf {
    let scratch = PathBuf::from(std::env::var_os(SCRATCH_VARIABLE).unwrap());
    for old in scratch.read_dir().unwrap() {
        std::fs::remove_dir_all(old.unwrap().path()).unwrap();
    }
    let root = scratch.join("project");
    for (path, content) in files {
        std::fs::create_dir_all(root.join(path).parent().unwrap()).unwrap();
        std::fs::write(root.join(path), content).unwrap();
    }
    git(&root, &["init", "-q", "--template=", "-b", "main"]);
    git(&root, &["add", "-A"]);
    git(&root, &["commit", "-q", "-m", "Start"]);
    root
}

pub fn git(root: &Path, args: &[&str]) -> String {
    let output = Command::new("git").current_dir(root).args(args).output().unwrap();
    assert!(output.status.success(), "git {args:?}: {output:?}");
    String::from_utf8(output.stdout).unwrap()
}
