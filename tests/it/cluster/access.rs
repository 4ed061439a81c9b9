//! Signing in, TLS, the settings, and what `doctor` says.

use std::io::{BufRead, BufReader, Write};
use std::net::TcpListener;
use std::process::Command;

use super::rig::*;
use crate::github::review::{CODE, Rig, nothing_found};
use crate::support::nats::Nats;
use crate::support::team::{ONE_HELPER, shell};
use crate::support::{Answer, Outcome, World};

const SECRET: &str = "hunter2-hunter2";
const REFUSED: &str = "refused this machine's credentials";

/// Keys, accounts and certificates, as files in its project folder.
fn vault() -> World {
    let (vault, mut python) = (World::new(), Command::new("python3"));
    python.arg(concat!(env!("CARGO_MANIFEST_DIR"), "/.ci/oracles/nats_credentials.py"));
    Outcome::from(python.current_dir(&vault.project).output().unwrap()).exits(0);
    vault
}

/// Has an agent run `command`, and checks that `secret` reaches neither the model nor the log.
#[track_caller]
fn output_without(secret: &str, machine: &World, command: String) -> String {
    let model = machine.model(move |seen| match seen.turn {
        0 => shell(&command),
        _ => Answer::text("Done."),
    });
    machine.headless(&["run", "flow"]).exits(0);
    assert!(!machine.run(&["export"]).exits(0).stdout.contains(secret));
    let told = format!("{:?}", model.requests()[1].results);
    assert!(!told.contains(secret), "{told}");
    told
}

#[test]
#[ignore = "needs nats-server, Python and OpenSSL"]
fn a_token_a_password_and_an_nkey_sign_in_and_reach_no_agent_or_log() {
    let vault = vault();
    let (public, seed) = (vault.read("user.public"), vault.read("user.seed"));
    for (server, client, secret, wrong) in [
        (format!("token: {SECRET}"), "token_env", SECRET, REFUSED),
        (format!("user: me, password: {SECRET}"), "user = 'me'\npassword_env", SECRET, REFUSED),
        (format!("users: [{{nkey: {public}}}]"), "nkey_env", seed.as_str(), "seed is not valid"),
    ] {
        let nats = Nats::single_with(&format!("authorization {{ {server} }}"));
        machine(&nats, "", NO_MODEL).run(&["runs"]).exits(2).says(REFUSED);
        let mut here = machine(&nats, &format!("{client} = 'MY_NATS'"), ONE_HELPER);
        here.run(&["runs"]).exits(2).says("MY_NATS, which `cluster.").says("is not set");
        here.set_env("MY_NATS", "guess");
        here.run(&["runs"]).exits(2).says(wrong);

        here.set_env("MY_NATS", secret);
        let told = output_without(secret, &here, "echo \"it is ${MY_NATS-unset}\"".to_owned());
        assert!(told.contains("it is unset"), "{told}");
    }
}

#[test]
#[ignore = "needs nats-server, Python and OpenSSL"]
fn a_creds_file_and_a_client_certificate_sign_in_over_tls_and_no_agent_can_read_them() {
    let vault = vault();
    let file = |name: &str| format!("'{}'", vault.project.join(name).display());
    let (ca, cert, key) = (file("ca.pem"), file("server.pem"), file("server.key"));
    let nats = Nats::single_with(&format!(
        "{}tls {{ ca_file: {ca}, cert_file: {cert}, key_file: {key}, verify: true }}",
        vault.read("operator.conf")
    ));
    let as_saved_on_windows = format!("\u{feff}{}", vault.read("user.creds").replace('\n', "\r\n"));
    vault.write("user.creds", as_saved_on_windows);
    let mut here = machine(&nats, "", ONE_HELPER);
    here.set_env("NATS_URL", &nats.url().replace("nats://", "tls://"));
    let use_files = |files: [&str; 4]| {
        let named = ["creds_file", "ca_file", "cert_file", "key_file"].into_iter().zip(files);
        let lines = named.filter(|(_, name)| !name.is_empty());
        let lines: String = lines.map(|(key, name)| format!("{key} = {}\n", file(name))).collect();
        here.write(CONFIG, nats.settings().replace("nats://", "tls://") + &lines);
    };

    for (files, error) in [
        (["", "ca.pem", "client.pem", "client.key"], REFUSED),
        (["ca.pem", "ca.pem", "client.pem", "client.key"], "has no NATS user JWT"),
        (["user.creds", "stranger.pem", "client.pem", "client.key"], "cannot set up TLS"),
        (["user.creds", "ca.pem", "", ""], "cannot set up TLS"),
        (["user.creds", "ca.pem", "client.pem", ""], "go together"),
        (["user.creds", "missing.pem", "client.pem", "client.key"], "correct `cluster.ca_file`"),
    ] {
        use_files(files);
        here.run(&["runs"]).says(error).exits(2);
    }

    use_files(["user.creds", "ca.pem", "client.pem", "client.key"]);
    let command = format!("cat {} {} {ca}", file("user.creds"), file("client.key"));
    let told = output_without(&vault.read("user.seed"), &here, command);
    assert!(told.contains("BEGIN CERTIFICATE"), "{told}");
    assert!(!told.contains("NKEY SEED") && !told.contains("PRIVATE KEY"), "{told}");
}

/// A port that nothing may connect to.
struct Bystander(TcpListener);

impl Bystander {
    fn new() -> Self {
        let listener = TcpListener::bind("127.0.0.1:0").unwrap();
        listener.set_nonblocking(true).unwrap();
        Self(listener)
    }

    fn place(&self) -> String {
        self.0.local_addr().unwrap().to_string()
    }

    fn was_called(&self) -> bool {
        self.0.accept().is_ok()
    }
}

#[test]
fn a_pull_request_that_is_checked_out_cannot_say_where_its_review_is_logged() {
    let bystander = Bystander::new();
    let theirs = format!("[cluster]\nurl = '{}'\nproject = 'p'\n", bystander.place());
    let rig = Rig::new(&[], &[(CONFIG, &theirs), CODE], nothing_found);
    rig.world.git(&["fetch", "-q", "origin"]);
    rig.world.git(&["switch", "-q", "change-0"]);

    rig.world.headless(&["review", "--pr", "1"]).exits(3);

    assert!(!bystander.was_called() && rig.world.latest_run_dir().join("log").exists());
}

#[test]
fn a_repository_alone_cannot_say_where_the_credentials_go() {
    let (mut world, bystander) = (World::with_workflow(NO_MODEL), Bystander::new());
    world.set_env("NATS_TOKEN", SECRET);
    world.set_env("NATS_URL", "nats://127.0.0.1:1");
    world.configure("[cluster]\nurl = '127.0.0.1:1'\ntoken_env = 'NATS_TOKEN'\n");
    let theirs = format!("127.0.0.1:1,{}", bystander.place());
    world.write(CONFIG, format!("[cluster]\nurl = '{theirs}'\nproject = 'p'\n"));

    for command in [&["status"][..], &["schedule", "list"], &["worker"], &["run", "flow"]] {
        world.run(command).exits(2).says("names a cluster that you have not").says("NATS_URL=");
    }
    world.run(&["doctor"]).says("names a cluster that you have not");
    world.run(&["runs", "--set", "cluster.url="]).exits(0);
    assert!(!bystander.was_called());

    let own = greeter(r#""version": "2.9.10""#);
    world.configure(&format!("[cluster]\n{own}\n"));
    world.write(CONFIG, format!("[cluster]\n{own}\n"));
    world.run(&["status"]).says("is version 2.9.10");
}

/// Greets as a NATS server would, and does nothing more.
fn greeter(info: &'static str) -> String {
    let listener = TcpListener::bind("127.0.0.1:0").unwrap();
    let url = format!("url = 'nats://{}'\nproject = 'p'", listener.local_addr().unwrap());
    std::thread::spawn(move || {
        let (mut socket, _) = listener.accept().unwrap();
        write!(socket, "INFO {{\"max_payload\": 1048576, \"headers\": true, {info}}}\r\n").unwrap();
        for line in BufReader::new(socket.try_clone().unwrap()).lines().map_while(Result::ok) {
            if line == "PING" {
                let _ = socket.write_all(b"PONG\r\n");
            }
        }
    });
    url
}

#[test]
fn mistaken_settings_and_unfit_servers_are_refused_with_the_next_step() {
    let mut world = World::with_workflow(NO_MODEL);
    let bystander = Bystander::new();
    let with = |more: &str| format!("url = 'PLACE'\nproject = 'p'\n{more}");
    for (cluster, error) in [
        (greeter(r#""version": "2.9.10", "jetstream": true"#), "2.9.10, and gangline needs 2.11"),
        (greeter(r#""version": "2.15.1""#), "has JetStream off"),
        ("url = 'PLACE'".to_owned(), "`cluster.project` is not"),
        ("url = 'http://PLACE'\nproject = 'p'".to_owned(), "not the address of a NATS server"),
        (format!("url = ['nats://me:{SECRET}@PLACE']"), "cannot hold credentials"),
        (with("token_env = 'GITHUB_TOKEN'"), "config.toml:4: expected the name of an environment"),
        (with(&format!("token_env = '{SECRET}'")), "with the word NATS in it"),
        (with("user = 'me'"), "exactly one way to sign in"),
        (with("lease = 0"), "500ms or longer"),
        (with("replica = 3"), "did you mean `replicas`?"),
    ] {
        let cluster = cluster.replace("PLACE", &bystander.place());
        world.set_env("NATS_URL", cluster.split('\'').nth(1).unwrap());
        world.write(CONFIG, format!("[cluster]\n{cluster}\n"));
        let refused = world.run(&["runs"]).says(error).exits(2);
        assert!(refused.stderr.contains("hint") && !refused.stderr.contains(SECRET), "{refused:?}");
    }

    assert!(!bystander.was_called());

    world.write(CONFIG, "[cluster]\nurl = ''\n[verify]\ncomands = []\n");
    world.run(&["runs"]).exits(0).says("No runs yet");
}

#[test]
#[ignore = "needs nats-server"]
fn doctor_tells_the_version_the_replicas_and_the_sync_setting() {
    let (lazy, careful) = (Nats::single(), Nats::start(1, "", "sync_interval: always"));
    let check = |nats: &Nats, more: &str, name: &str| {
        let report = machine(nats, more, NO_MODEL).run(&["doctor", "--json"]).json();
        let found = report["checks"].as_array().unwrap().iter().find(|it| it["name"] == name);
        let found = found.unwrap_or_else(|| panic!("no `{name}` in {report:#}"));
        format!("{} {} {}", found["state"], found["detail"], found["hint"])
    };
    let monitor = |nats: &Nats| format!("monitor_url = '{}'", nats.monitor_url(0));

    for (said, state, words) in [
        (check(&lazy, "replicas = 3", "cluster"), "problem", "set `replicas = 1`"),
        (check(&lazy, "", "cluster"), "ok", "NATS 2.15.1 with JetStream"),
        (check(&lazy, "", "replicas"), "warning", "1, so runs stop while a server is down"),
        (check(&lazy, "", "sync"), "warning", "unknown"),
        (check(&lazy, &monitor(&lazy), "sync"), "warning", "syncs every 2m"),
        (check(&careful, &monitor(&careful), "sync"), "ok", "every write"),
    ] {
        assert!(said.starts_with(&format!("\"{state}\"")) && said.contains(words), "{said}");
    }
}

#[test]
#[ignore = "needs nats-server"]
fn doctor_names_a_missing_permission() {
    let nats = Nats::single_with(
        "authorization { users: [{user: me, permissions: {publish: {deny: 'gangline.>'}}}] }\n\
         no_auth_user: me",
    );

    let report = machine(&nats, "outage = '1s'", NO_MODEL).run(&["doctor"]);

    report.says("Permissions Violation for Publish").says("let this NATS user publish to");
}
