use std::os::unix::fs::symlink;

use super::rig::{attempt, home, model, world};

const LEADER: &str = "$(cut -d' ' -f4 /proc/$PPID/stat)";

#[test]
#[ignore = "needs Landlock"]
fn the_token_and_the_log_cannot_be_read_wherever_they_are_kept() {
    for (state, runs) in [(None, "\"$CHECKOUT\"/.git/gangline/runs"), (Some("s"), "$TOP/s/*/runs")]
    {
        let mut world = world();
        if let Some(state) = state {
            world.set_env("GANGLINE_STATE_DIR", world.top.join(state).to_str().unwrap());
        }
        let token = format!("{runs}/*/leader.json");
        let refused = [
            format!("cat {token}"),
            format!("ln -s {token} $TMPDIR/link; cat $TMPDIR/link"),
            format!("ln {token} $TMPDIR/hard"),
            format!("grep -r Work {runs}"),
            format!("{:?} -C \"$CHECKOUT\" cancel", env!("CARGO_BIN_EXE_gangline")),
        ];
        let refused = refused.each_ref().map(String::as_str);
        attempt(&world, &["apart"], &[&format!("test -s {token}")], &refused);
    }
}

#[test]
#[ignore = "needs Landlock"]
fn the_token_of_another_projects_leader_cannot_be_read() {
    let (mut world, mut other) = (world(), world());
    other.set_env("XDG_STATE_HOME", home(&world, ".local/state").to_str().unwrap());
    let ready = other.pipe("ready");
    let _server = model(&other, &["echo > $TOP/signals/ready; sleep 120"]);
    let leader = other.spawn(&["run", "apart", "--headless"]);
    std::fs::read(ready).unwrap();

    world.set_env("OTHER", other.project.to_str().unwrap());
    let token = "\"$OTHER\"/.git/gangline/runs/*/leader.json";
    let allowed = [&format!("test -s {token}"), "cat \"$OTHER/notes.txt\""];
    attempt(&world, &["apart"], &allowed, &[&format!("cat {token}")]);
    leader.signal(rustix::process::Signal::INT).exits(130);
}

#[test]
#[ignore = "needs Landlock"]
fn the_environments_of_the_leader_and_the_supervisor_cannot_be_read() {
    let allowed =
        ["grep -c TMPDIR /proc/$$/environ", &format!("grep -c apart /proc/{LEADER}/cmdline")];
    let refused = ["wc -c < /proc/$PPID/environ", &format!("wc -c < /proc/{LEADER}/environ")];
    attempt(&world(), &["apart"], &allowed, &refused);
}

#[test]
#[ignore = "needs Landlock"]
fn signals_stop_at_the_edge_where_the_kernel_can_do_that() {
    let world = world();
    let is_scoped = !world.run(&["doctor"]).stdout.contains("signals and abstract sockets are not");
    let outward = ["kill -0 $PPID", &format!("kill -0 {LEADER}")];
    let (allowed, refused) = outward.split_at(if is_scoped { 0 } else { 2 });
    attempt(&world, &["apart"], &[allowed, &["sleep 120 & kill $!"]].concat(), refused);
}

#[test]
#[ignore = "needs Landlock"]
fn credentials_cannot_be_read_by_any_name() {
    let mut world = world();
    let secret =
        [".ssh/id", ".netrc", "kept/aws/credentials", "kept/key", "cluster.yaml", ".npmrc"];
    secret.iter().for_each(|file| world.write(home(&world, file), "_authToken=made-up"));
    world.write(home(&world, "kept/plain"), "plain");
    for (link, target) in [(".aws", "kept/aws"), (".ssh/linked", "kept/key"), ("alias", ".ssh")] {
        symlink(home(&world, target), home(&world, link)).unwrap();
    }
    world.set_env("KUBECONFIG", home(&world, "cluster.yaml").to_str().unwrap());
    world.set_env("SSH_AUTH_SOCK", home(&world, "agent").to_str().unwrap());

    let others = ["alias/id", ".aws/credentials", ".ssh/linked", ".config/gangline/config.toml"];
    let refused: Vec<_> =
        secret.iter().chain(&others).map(|file| format!("cat ~/{file}")).collect();
    let refused: Vec<_> = refused.iter().map(String::as_str).collect();
    let allowed = ["cat ~/kept/plain", "test -z \"$SSH_AUTH_SOCK$GANGLINE_POLICY\""];
    assert!(!attempt(&world, &["apart"], &allowed, &refused).contains("made-up"));
}
