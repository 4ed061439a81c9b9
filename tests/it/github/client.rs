//! Tokens, rate limits, retries and redirects.

use std::time::Instant;

use super::land::{LAND, delivered};
use crate::support::github::{GitHub, Mishap};
use crate::support::team::{ONE_HELPER, shell};
use crate::support::{Answer, World};

#[test]
fn the_token_comes_from_the_variable_or_else_from_gh_for_that_host() {
    let (mut world, github) = delivered();
    world.set_env("GITHUB_TOKEN", "");
    world.run(&LAND).exits(2).says("GITHUB_TOKEN is not set, and `gh` is not installed");

    let (gh, asked) = (world.bare_path().join("gh"), world.signals().join("asked"));
    world.write_program(&gh, "exit 1");
    world.run(&LAND).exits(2).says("`gh` is not signed in");
    assert_eq!(github.exchanges().len(), 0);

    world.write_program(
        &gh,
        &format!("echo \"$@\" > '{}'; echo {}", asked.display(), GitHub::TOKEN),
    );
    world.run(&LAND).exits(0);
    let host = github.url().split('/').nth(2).unwrap().to_owned();
    assert_eq!(world.read(&asked), format!("auth token --hostname {host}\n"));

    world.set_env("GITHUB_TOKEN", "another-made-up-token");
    world
        .run(&LAND)
        .exits(2)
        .says("Bad credentials")
        .says("from GITHUB_TOKEN is wrong or has expired");
}

#[test]
fn a_token_that_the_server_quotes_back_is_masked() {
    let (mut world, github) = delivered();
    world.set_env("GANGLINE_LOG", "trace");
    let needs = [("x-accepted-github-permissions", "pull_requests=write")];
    github.fail("POST", Mishap::error(403, &format!("No, {}", GitHub::TOKEN), &needs));
    let refused = world.run(&LAND).exits(1).says("No, [redacted]").says("pull_requests=write");
    assert!(!refused.stderr.contains(GitHub::TOKEN));
}

#[test]
fn agents_never_get_the_token_and_the_users_own_step_does_without_logging_it() {
    let own = "  - id: own\n    run: echo \"own=$GITHUB_TOKEN.\"\n";
    let mut world = World::with_workflow(&format!("{ONE_HELPER}{own}"));
    let _github = world.github();
    world.set_env("GH_TOKEN", "a-second-made-up-token");
    let _model = world.model(|seen| match seen.turn {
        0 => shell("echo \"agent=$GITHUB_TOKEN$GH_TOKEN.\""),
        _ => Answer::text("Done."),
    });
    world.headless(&["run", "flow"]).exits(0);

    let log = world.run(&["log", "--json"]).says("agent=.").says("own=[redacted].");
    assert!(!log.stdout.contains(GitHub::TOKEN));
}

#[test]
fn rate_limits_are_waited_out_and_even_a_post_is_then_sent_again() {
    let (world, github) = delivered();
    let spent = [
        ("x-ratelimit-remaining", "0"),
        ("x-ratelimit-reset", "101"),
        ("date", "Thu, 01 Jan 1970 00:01:40 GMT"),
    ];
    github.fail("GET", Mishap::error(403, "API rate limit exceeded", &spent));
    github.fail("POST", Mishap::error(403, "A secondary rate limit", &[("retry-after", "1")]));
    let start = Instant::now();

    world.run(&LAND).exits(0).says("waiting 1s for GitHub's rate limit");
    assert!(start.elapsed().as_secs() >= 2);
    assert_eq!((github.count("POST"), github.threads().len()), (2, 1));
}

#[test]
fn a_limit_that_outlasts_the_longest_wait_is_reported_at_once() {
    let (world, github) = delivered();
    github.fail("GET", Mishap::error(429, "Slow down", &[("retry-after", "3600")]));
    world.run(&LAND).exits(1).says("GitHub's rate limit lasts until").says("github.max_wait");
    assert_eq!(github.exchanges().len(), 1);
}

#[test]
fn a_read_is_repeated_and_a_post_whose_answer_is_lost_is_looked_for() {
    for mishap in [Mishap::FailAfter, Mishap::CutAfter] {
        let (world, github) = delivered();
        github.fail("GET", mishap.clone());
        github.fail("POST", mishap);
        assert_eq!(world.run(&LAND).exits(0).json()["pull_request"]["created"], true);
        assert_eq!(github.count("POST"), 1);
    }
}

#[test]
fn a_post_that_may_still_arrive_is_not_repeated() {
    let (world, github) = delivered();
    github.fail("POST", Mishap::error(504, "Timed out", &[]));
    world.run(&["land", "--pr", "--set", "github.max_wait=0"]).exits(1).says("may still arrive");
    assert_eq!(github.count("POST"), 1);
}

#[test]
fn links_and_redirects_are_followed_within_the_api_alone() {
    let (world, github) = delivered();
    let other = GitHub::start(&world);
    let elsewhere = format!("{}/repos/acme/shop/pulls", other.url());
    for mishap in [
        Mishap::page_linking_to(&elsewhere),
        Mishap::error(301, "Moved", &[("location", &elsewhere)]),
    ] {
        github.fail("GET", mishap);
        world.run(&LAND).exits(1).says("where the token is not sent");
    }
    assert_eq!(other.exchanges().len(), 0);

    let renamed = format!("{}/repos/ACME/shop/pulls", github.url());
    github.fail("POST", Mishap::error(307, "Moved", &[("location", &renamed)]));
    world.run(&LAND).exits(0);
    assert_eq!(github.threads()[0].title, "Story 1.1: Login");
}
