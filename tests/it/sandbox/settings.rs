use std::net::{TcpListener, UdpSocket};

use super::rig::{attempt, home, world};

#[test]
fn off_in_the_config_lets_commands_out_and_doctor_warns() {
    let world = world();
    world.write(".gangline/config.toml", "sandbox = \"off\"\n[permissions]\nnetwork = false\n");
    attempt(&world, &["here"], &["touch ~/out"], &[]);
    assert!(home(&world, "out").exists());
    world.run(&["doctor"]).says("warning  sandbox    off");
}

#[test]
fn a_bad_setting_is_refused_with_the_way_to_write_it() {
    let cases = [
        ("sandbox = false", "config.toml:1: `sandbox` is \"on\" or \"off\""),
        ("[sandbox]\nnetwork = false", "go under [permissions]"),
        ("[permissions]\nwriteable = []", "did you mean `writable`?"),
        ("[permissions]\nhidden = ['$HOME/x']", "must be a plain path"),
        ("[permissions]\nwritable = ['.git/hooks']", "cannot be opened to sandboxed commands"),
        ("[permissions]\nreadable = ['.git/gangline/runs']", "cannot be opened"),
    ];
    let world = world();
    for (config, complaint) in cases {
        world.write(".gangline/config.toml", config);
        world.run(&["run", "here"]).exits(2).says(complaint);
    }
}

#[test]
#[ignore = "needs Landlock"]
fn paths_can_be_opened_and_hidden_and_doctor_lists_them() {
    let world = world();
    for file in ["out/old", ".ssh/known_hosts", ".ssh/id", ".netrc", "private/plan"] {
        world.write(home(&world, file), "text");
    }
    let config = "[permissions]\nwritable = ['~/out']\nhidden = ['~/private']\n\
                  readable = ['~', '~/.netrc', '~/.ssh/known_hosts']\n";
    world.write(".gangline/config.toml", config);
    world.commit("Configure");
    let allowed = ["touch ~/out/new", "cat ~/.netrc ~/.ssh/known_hosts"];
    attempt(&world, &["apart"], &allowed, &["cat ~/.ssh/id", "cat ~/private/plan", "rm ~/.netrc"]);
    let doctor = world.run(&["doctor"]).says("ok       sandbox    Landlock");
    doctor.says("home/out").says("home/private").says("network: on");
}

#[test]
#[ignore = "needs Landlock"]
fn the_network_is_on_until_the_config_turns_it_off() {
    let world = world();
    let tcp = TcpListener::bind("127.0.0.1:0").unwrap();
    let udp = UdpSocket::bind("127.0.0.1:0").unwrap();
    let send = |kind, port: u16| format!("bash -c 'echo hello > /dev/{kind}/127.0.0.1/{port}'");
    let ports = [tcp.local_addr().unwrap().port(), udp.local_addr().unwrap().port()];
    let sends = [send("tcp", ports[0]), send("udp", ports[1])];
    let sends = sends.each_ref().map(String::as_str);

    attempt(&world, &["apart"], &sends, &[]);
    assert_eq!(udp.recv(&mut [0; 16]).unwrap(), "hello\n".len());
    let off = ["apart", "--set", "permissions.network=false"];
    let told = attempt(&world, &off, &["git status"], &sends);
    assert!(told.contains("The network is off."), "{told}");
}
