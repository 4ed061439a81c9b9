//! Limits are the run's, however many workers it has.

use std::collections::HashSet;
use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering::SeqCst};
use std::time::Duration;

use super::fleet::*;
use crate::support::World;
use crate::support::nats::Nats;
use crate::support::team::*;

#[test]
#[ignore = "needs nats-server"]
fn the_budget_the_jobs_and_a_providers_lanes_hold_across_workers() {
    const CAP: u64 = 60_000;
    let (in_flight, most, spent) = <(AtomicUsize, Arc<AtomicUsize>, Arc<AtomicUsize>)>::default();
    let (noted, paid) = (Arc::clone(&most), Arc::clone(&spent));
    let fleet = Fleet::new(Nats::single(), World::planned(&THREE), move |seen| {
        noted.fetch_max(in_flight.fetch_add(1, SeqCst) + 1, SeqCst);
        // Long enough for the reviewers, who ask together, to overlap if they are let.
        std::thread::sleep(Duration::from_millis(30));
        in_flight.fetch_sub(1, SeqCst);
        paid.fetch_add(1000 + seen.output_limit as usize, SeqCst);
        good(seen).usage(1000, seen.output_limit)
    });
    fleet.configure(&fleet.leader, "leader", "max_concurrent = 1\n");
    let _workers = ["w1", "w2"].map(|name| fleet.worker(name, "2"));

    let cap = CAP.to_string();
    let limited = [&AT_ONCE[..], &["--jobs", "2", "--max-tokens", &cap]].concat();
    let paused = fleet.leader.run(&limited).exits(4).says("--max-tokens N").json();
    let used = &paused["usage"];
    let used = used["input_tokens"].as_u64().unwrap() + used["output_tokens"].as_u64().unwrap();
    assert!((CAP / 2..=CAP).contains(&used), "{used}");
    assert_eq!(used, spent.load(SeqCst) as u64);

    fleet.leader.run(&["resume", "--max-tokens", "99000000"]).exits(0);
    assert_eq!(fleet.leader.delivered().len(), 3);
    assert_eq!(most.load(SeqCst), 1);

    let (events, mut running, mut most_running) = (fleet.leader.events(), HashSet::new(), 0);
    for event in of_type(&events, "item_changed") {
        match event["state"] == "running" {
            true => running.insert(&event["item"]),
            false => running.remove(&event["item"]),
        };
        most_running = most_running.max(running.len());
    }
    assert_eq!(most_running, 2);
    assert_eq!(of_type(&events, "model_replied").count(), fleet.model.requests().len());
}

/// The story writer goes on with one conversation, in turns, on whichever worker has the story.
#[test]
#[ignore = "needs nats-server"]
fn one_conversation_goes_on_across_workers() {
    let fleet = Fleet::new(Nats::single(), World::planned(&THREE[..2]), |seen| {
        let is_prompted = seen.results.last().is_none_or(|result| result.text == "Accepted.");
        match seen.agent.as_str() {
            "story-writer" if is_prompted => write(&story_path(&seen.item), STORY),
            _ => good(seen),
        }
    });
    let _workers = ["w1", "w2"].map(|name| fleet.worker(name, "1"));

    let hybrid = ["--jobs", "2", "--set", "deliver.mode=hybrid"];
    fleet.leader.run(&[&AT_ONCE[..], &hybrid].concat()).exits(0);

    let asks = fleet.model.requests().into_iter().filter(|seen| seen.agent == "story-writer");
    let (turns, machines): (Vec<_>, HashSet<_>) = asks.map(|seen| (seen.turn, seen.model)).unzip();
    assert_eq!((turns, machines.len()), (vec![0, 1, 2, 3], 2));
}
