//! A provider's trouble is waited out or routed around, and never fails a story.

use std::sync::Mutex;
use std::sync::atomic::{AtomicBool, Ordering::SeqCst};
use std::time::{Duration, Instant};

use crate::support::team::*;
use crate::support::{Answer, Api, Fault, ModelServer, World};

fn out_of_quota_for(seconds: u32) -> Answer {
    Answer::fault(Fault::RateLimit).header("retry-after", seconds)
}

#[test]
fn a_quota_is_waited_out_and_costs_no_attempt() {
    let world = World::planned(&THREE[..1]);
    let spent = AtomicBool::new(true);
    let server = world.model(move |seen| match seen.agent.as_str() {
        "developer" if seen.turn == 1 && spent.swap(false, SeqCst) => {
            Answer::fault(Fault::Quota).header("retry-after", 1)
        }
        _ => good(seen),
    });

    let outcome = world.headless(&["deliver"]).exits(0).says("mock is out of quota until");

    assert_eq!(outcome.json()["items"][0]["briefings"]["developer"], 1);
    assert_eq!(server.requests().iter().filter(|seen| seen.agent == "developer").count(), 3);
}

#[test]
fn a_wait_for_a_quota_outlasts_its_leader_and_pauses_if_it_passes_the_deadline() {
    let world = World::with_workflow(ONE_HELPER);
    let server = world.model(|_| out_of_quota_for(7200));
    let mut leader = world.spawn(&["run", "flow"]);
    leader.wait_for("out of quota until");
    world.run(&["status"]).says("running").says("mock is out of quota until");
    leader.kill();

    let paused =
        world.headless(&["resume", "--until", "1h"]).exits(4).says("past the deadline").json();

    assert_eq!(paused["resume_at"], paused["quota_resets"]["mock"]);
    assert_eq!(server.requests().len(), 1);
}

#[test]
fn resume_switches_the_provider_in_mid_conversation() {
    let world = World::with_workflow(ONE_HELPER);
    let first = ModelServer::answering([write("a.txt", "x"), Answer::fault(Fault::Quota)]);
    world.configure(&first.config(Api::Anthropic));
    world.headless(&["run", "flow"]).exits(4).says("no known reset");

    let second = ModelServer::answering([Answer::text("Done.")]);
    world.configure(&second.profile("other", Api::Gemini));
    world.headless(&["resume", "--provider", "other"]).exits(0);

    assert_eq!(second.requests()[0].results[0].text, "Wrote a.txt.");
    assert!(world.events().iter().any(|event| event["type"] == "run_resumed" && event["settings"]["provider"] == "other"));
}

#[test]
fn one_agent_s_rate_limit_holds_back_the_whole_pool() {
    let world = World::with_workflow(
        "steps:\n  - for_each: range(4)\n    jobs: 4\n    steps: [{agent: helper, task: Do it.}]\n",
    );
    let limited_at = Mutex::new(None);
    let server = ModelServer::start(move |_| {
        let mut limited_at = limited_at.lock().unwrap();
        let Some(time) = *limited_at else {
            *limited_at = Some(Instant::now());
            return out_of_quota_for(1);
        };
        Answer::text((time.elapsed() >= Duration::from_secs(1)).to_string())
    });
    world.configure(&(server.config(Api::Chat) + "max_concurrent = 1\n"));

    world.headless(&["run", "flow"]).exits(0);

    let replies: Vec<_> = world
        .events()
        .iter()
        .filter_map(|event| event["reply"]["text"].as_str().map(str::to_owned))
        .collect();
    assert_eq!(replies, ["true"; 4]);
}

#[test]
fn a_lasting_outage_turns_to_the_fallback_or_else_pauses() {
    let world = World::with_workflow(ONE_HELPER);
    let down = ModelServer::start(|seen| {
        if seen.turn == 0 { write("a.txt", "x") } else { Answer::fault(Fault::Overloaded) }
    });
    world.configure(&down.config(Api::Chat));
    world
        .headless(&["run", "flow", "--set", "limits.outage=100ms"])
        .exits(4)
        .says("has been failing for too long");

    let spare = ModelServer::answering([Answer::text("From the spare.")]);
    world.configure(&format!(
        "{}{}[routing]\nfallback = [\"spare\"]",
        down.config(Api::Chat),
        spare.profile("spare", Api::Responses)
    ));
    world.run(&["run", "flow"]).exits(0).says("From the spare.");
}

#[test]
fn a_rejected_key_stops_the_run_without_failing_the_story() {
    let mut world = World::planned(&THREE[..1]);
    let server = ModelServer::start(good);
    world.configure(&(server.config(Api::Anthropic) + "key_env = \"MY_KEY\"\n"));
    world.set_env("MY_KEY", "sk-wrong-0123456789");

    let stopped = world.headless(&["deliver"]).exits(1).says("correct the key");

    assert_eq!((stopped.stderr.matches("error:").count(), server.requests().len()), (1, 1));
    assert_ne!(stopped.states(), ["failed"]);
    world.set_env("MY_KEY", ModelServer::KEY);
    world.headless(&["resume"]).exits(0);
}

#[test]
fn each_role_gets_its_tier_or_its_own_provider_and_one_unchanging_prefix() {
    let (world, main, other) =
        (World::planned(&THREE[..2]), ModelServer::start(good), ModelServer::start(good));
    let tiers = main.config(Api::Chat).replace(
        "model = \"mock-model\"",
        "models = { strong = \"big\", standard = \"mid\", fast = \"small\" }",
    );
    world.configure(&format!(
        "{tiers}{}[routing.agents]\nreviewer = \"other\"",
        other.profile("other", Api::Anthropic)
    ));

    world.headless(&["deliver"]).exits(0);

    for (server, agent, model) in [
        (&main, "story-writer", "big"),
        (&main, "developer", "mid"),
        (&other, "reviewer-acceptance", "other-model"),
    ] {
        let [first, second] = &briefings(server, agent)[..] else { panic!("{agent}") };
        assert_eq!(first.model, model);
        assert_eq!(
            (&first.system, &first.json()["tools"]),
            (&second.system, &second.json()["tools"])
        );
    }
}
