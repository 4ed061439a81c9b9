//! Limits hold.

use crate::support::team::*;
use crate::support::{Answer, Api, ModelServer, Seen, World};

const SIXTEEN: &str = "steps:\n  - id: all\n    for_each: range(16)\n    jobs: 16\n    steps: [{agent: helper, task: Do it.}]\n";
/// A thousand tokens cost one cent, in or out.
const PRICE: &str = "max_concurrent = 16\n[models.mock-model]\ninput_usd = 10\noutput_usd = 10\nmax_output = 2000\n";

/// Uses all that it is allowed: a token for each byte of the text sent, and the whole output limit.
fn greedy(seen: &Seen) -> Answer {
    let answer = if seen.turn < 2 {
        Answer::call("read_file", serde_json::json!({"path": seen.turn.to_string()}))
    } else {
        Answer::text("Done.")
    };
    answer.usage(greedy_input(seen), seen.output_limit)
}

fn greedy_input(seen: &Seen) -> u64 {
    2000 + 2050 * seen.turn as u64
}

fn spent(server: &ModelServer) -> u64 {
    server.requests().iter().map(|seen| greedy_input(seen) + seen.output_limit).sum()
}

fn priced(workflow: &str, script: fn(&Seen) -> Answer) -> (World, ModelServer) {
    let (world, server) = (World::with_workflow(workflow), ModelServer::start(script));
    world.configure(&(server.config(Api::Chat) + PRICE));
    (world, server)
}

#[test]
fn a_budget_shared_by_sixteen_agents_is_never_passed_and_a_resume_raises_it() {
    for (flag, low, high) in [("--budget", "1.00", "5"), ("--max-tokens", "100000", "500000")] {
        let (world, server) = priced(SIXTEEN, greedy);

        let paused =
            world.headless(&["run", "flow", flag, low]).exits(4).says(&format!("{flag} ")).json();

        assert!((90_000..=100_000).contains(&spent(&server)), "{}", spent(&server));
        assert_eq!(
            paused["usage"]["cost_usd"].as_f64().unwrap(),
            spent(&server) as f64 / 100_000.0
        );
        // A smaller call than the one that paused the run may still fit.
        world.headless(&["resume"]).exits(4);
        assert!(spent(&server) <= 100_000);
        assert_eq!(world.headless(&["resume", flag, high]).exits(0).states(), ["done"; 16]);
        assert_eq!(server.requests().len(), 48);
    }
}

#[test]
fn the_output_limit_shrinks_to_fit() {
    let (world, server) = priced(ONE_HELPER, greedy);

    world.headless(&["run", "flow", "--max-tokens", "9500"]).exits(4);
    assert!(world.advice()[0].contains("--max-tokens"), "a plain `resume` would pause again");

    assert!((256..2000).contains(&server.requests()[1].output_limit));
    assert!(spent(&server) <= 9500);
}

#[test]
fn an_item_has_a_cap_of_its_own() {
    let (world, server) = priced(SIXTEEN, greedy);

    world
        .headless(&["run", "flow", "--jobs", "1", "--set", "limits.item_budget=0.11"])
        .exits(4)
        .says("all/0's budget of $0.11");

    assert_eq!(server.requests().len(), 2);
}

#[test]
fn a_call_that_a_crash_left_unanswered_counts_at_its_worst_case() {
    let (world, server) = priced(ONE_HELPER, |_| Answer::silence());
    let leader = world.spawn(&["run", "flow", "--max-tokens", "7000"]);
    server.wait_until(|requests| requests.len() == 1);
    leader.kill();

    world.headless(&["resume"]).exits(4);

    assert_eq!(server.requests().len(), 1);
}

#[test]
fn an_unknown_price_is_never_zero_and_cannot_be_budgeted() {
    let world = World::with_workflow(ONE_HELPER);
    let server = world.model(|_| Answer::text("Done."));

    world
        .headless(&["run", "flow", "--budget", "5"])
        .exits(2)
        .says("needs a price")
        .says("input_usd");
    assert!(server.requests().is_empty());

    assert!(world.headless(&["run", "flow"]).exits(0).json()["usage"]["cost_usd"].is_null());
    world.run(&["status"]).says("cost unknown");
}

#[test]
fn status_breaks_the_cost_down_and_reports_the_cached_share() {
    let (world, _server) =
        priced(SIXTEEN, |_| Answer::text("Done.").usage(8000, 2000).cached(6000, 0));
    world.headless(&["run", "flow"]).exits(0);

    world
        .run(&["status"])
        .says("all/15  1 turn, 10.0k tokens  $0.10")
        .says("128.0k tokens in (75% cached), 32.0k out, $1.60")
        .says("By agent\n  helper  16 turns, 160.0k tokens  $1.60")
        .says("By model\n  mock-model  16 turns");
}

#[test]
fn a_deadline_pauses_even_a_call_in_flight() {
    let world = World::with_workflow(ONE_HELPER);
    let _silent = world.model(|_| Answer::silence());

    assert_eq!(
        world.headless(&["run", "flow", "--until", "1s"]).exits(4).says("deadline").json()["state"],
        "paused"
    );

    let _working = world.model(|_| Answer::text("Done."));
    world
        .headless(&["resume", "--set", "verify.timeout=1s"])
        .exits(2)
        .says("only limits and providers");
    world.headless(&["resume", "--provider", "mock"]).exits(0);
}

#[test]
fn a_call_that_a_time_out_cut_off_counts_too() {
    let steps =
        "steps:\n  - for_each: range(3)\n    steps: [{agent: helper, task: Do it., timeout: 2s}]\n";
    let (world, server) = priced(steps, |_| Answer::silence());

    world.headless(&["run", "flow", "--max-tokens", "7000"]).exits(4);

    assert!(server.requests().len() <= 1);
}
