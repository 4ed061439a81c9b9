//! Servers that die, and acknowledgements that never arrive.

use std::io::{Read, Write};
use std::net::{Shutdown, TcpListener, TcpStream};
use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering::SeqCst};

use super::rig::*;
use crate::support::nats::Nats;

#[test]
#[ignore = "needs nats-server"]
fn a_long_outage_stops_the_run_with_a_clear_error_and_a_short_one_is_ridden_out() {
    let mut nats = Nats::single();
    let here = machine(&nats, SHORT_LEASE, TWO_CALLS);
    let (model, hold) = held_model(&[&here]);
    let hasty = here.spawn(&["run", "flow", "--set", "cluster.outage=1s"]);
    let patient = here.spawn(&["run", "flow", "--json"]);
    model.wait_until(|requests| requests.len() == 4);
    nats.kill(0);
    hold.release();

    hasty.finish().exits(1).says("did not answer for 1s").says("gangline resume ");
    for command in [&["status"][..], &["run", "flow"], &["schedule", "list"], &["doctor"]] {
        here.run(command).exits(1).says(&format!("cannot reach the cluster at {}", nats.url()));
    }

    nats.restart(0);
    let done = patient.finish().exits(0).json();
    let runs = here.all_runs();
    let stopped = runs.iter().find(|run| run["run"] != done["run"]).unwrap();
    here.headless(&["resume", stopped["run"].as_str().unwrap()]).exits(0);
    assert_eq!((runs.len(), model.requests().len()), (2, 5));
}

/// Passes everything on, but hangs up in place of the acknowledgements with these numbers.
fn forgetful(port: u16, lost: &'static [usize]) -> (u16, Arc<AtomicUsize>) {
    let (listener, seen) =
        (TcpListener::bind("127.0.0.1:0").unwrap(), Arc::new(AtomicUsize::new(0)));
    let (own_port, acks) = (listener.local_addr().unwrap().port(), Arc::clone(&seen));
    std::thread::spawn(move || {
        for mut client in listener.incoming().flatten() {
            let mut server = TcpStream::connect(("127.0.0.1", port)).unwrap();
            let (mut from, mut to) = (client.try_clone().unwrap(), server.try_clone().unwrap());
            std::thread::spawn(move || std::io::copy(&mut from, &mut to));
            let mut buffer = vec![0; 1 << 16];
            while let Ok(size @ 1..) = server.read(&mut buffer) {
                let is_ack = String::from_utf8_lossy(&buffer[..size]).contains("\n{\"stream\":");
                if is_ack && lost.contains(&(acks.fetch_add(1, SeqCst) + 1))
                    || client.write_all(&buffer[..size]).is_err()
                {
                    break;
                }
            }
            let _ = client.shutdown(Shutdown::Both);
        }
    });
    (own_port, seen)
}

#[test]
#[ignore = "needs nats-server"]
fn a_lost_acknowledgement_neither_doubles_an_event_nor_fails_the_run() {
    let nats = Nats::single();
    let here = machine(&nats, "", NO_MODEL);
    let kinds = || here.events().iter().map(|event| event["type"].clone()).collect::<Vec<_>>();
    here.headless(&["run", "flow"]).exits(0);
    let undisturbed = kinds();
    // Those of the lease and of the first event.
    let (port, acks) = forgetful(nats.port(0), &[1, 3]);

    here.headless(&["run", "flow", "--set", &format!("cluster.url=127.0.0.1:{port}")]).exits(0);

    assert!(acks.load(SeqCst) > 3);
    assert_eq!((here.all_runs().len(), kinds()), (2, undisturbed));
}

#[test]
#[ignore = "needs nats-server"]
fn a_run_outlives_the_node_that_leads_its_stream() {
    let mut nats = Nats::cluster();
    let here = machine(&nats, "", TWO_CALLS);
    let (model, hold) = held_model(&[&here]);
    let leader = here.spawn(&["run", "flow"]);
    model.wait_until(|requests| requests.len() == 2);
    here.run(&["doctor"]).says("3 of the logs, the state and the large values, all online");

    nats.kill(nats.leader_of("logs"));
    hold.release();

    leader.finish().exits(0);
    assert_eq!((model.requests().len(), count(&here, "model_replied")), (2, 2));
}

#[test]
#[ignore = "needs nats-server"]
fn gc_makes_room_on_a_server_that_is_too_full_to_grant_a_lease() {
    let nats = Nats::start(1, "", "max_file_store: 100KB");
    let here = machine(&nats, "", "steps: [{run: seq 3000}]");
    let first = here.headless(&["run", "flow"]).exits(0).json();
    for _ in 0..4 {
        here.run(&["run", "flow"]);
    }
    here.run(&["doctor"]).says("remove old runs with `gangline gc`");

    here.run(&["gc", "--older-than", "0s", "--yes"]).exits(0);

    assert!(here.all_runs().iter().all(|run| run["run"] != first["run"]));
    here.headless(&["run", "flow"]).exits(0);
}
