//! `land --pr`

use crate::support::World;
use crate::support::github::{GitHub, Mishap};
use crate::support::team::BRANCH;

pub const LAND: [&str; 3] = ["land", "--pr", "--json"];

/// A project with one delivered commit.
pub fn delivered() -> (World, GitHub) {
    let mut world = World::repo(&[("README.md", "shop\n")]);
    let github = world.github();
    world.git(&["branch", BRANCH]);
    deliver(&world, "Story 1.1: Login");
    (world, github)
}

pub fn deliver(world: &World, subject: &str) {
    world.git(&["switch", "-q", BRANCH]);
    world.write("work.txt", subject);
    world.commit(subject);
    world.git(&["switch", "-q", "main"]);
}

fn pushed(github: &GitHub, repo: &str) -> Option<String> {
    github.state().git(repo, &["rev-parse", "-q", "--verify", BRANCH])
}

#[test]
fn one_pull_request_is_opened_and_then_updated_around_what_people_wrote() {
    let (world, github) = delivered();
    let base = world.git(&["rev-parse", "main"]);
    world.run(&["land", "--pr", "--dry-run"]).exits(0).says("Would push gangline/main to origin");
    assert_eq!((github.exchanges().len(), pushed(&github, GitHub::REPO)), (0, None));

    let opened = world.run(&[&LAND[..], &["--draft"]].concat()).exits(0).json();
    assert_eq!(opened["pull_request"]["created"], true);
    assert!(github.threads()[0].pull.as_ref().unwrap().is_draft);
    world.run(&LAND).exits(0);
    assert_eq!(github.count("PATCH"), 0);

    let body = github.threads()[0].body.clone().unwrap().replace('\n', "\r\n");
    github.state().threads[0].body = Some(format!("Mine.\r\n{body}\r\nAlso mine."));
    deliver(&world, "Tell @everyone <b>");
    world.run(&["land", "--pr"]).exits(0).says("Updated https://github.invalid/acme/shop/pull/1");

    let [pull] = &github.threads()[..] else { panic!("not one pull request") };
    let body = pull.body.as_ref().unwrap();
    assert_eq!(pull.title, "Story 1.1: Login, and 1 more");
    assert!(body.starts_with("Mine.") && body.ends_with("Also mine."), "{body}");
    assert_eq!(body.matches("Story 1.1: Login").count(), 1);
    assert!(body.contains("Tell `@everyone` \\<b\\>"), "{body}");
    assert_eq!(pushed(&github, GitHub::REPO).unwrap(), world.git(&["rev-parse", BRANCH]));
    assert_eq!(world.git(&["rev-parse", "main"]), base);
    assert_eq!(world.git(&["for-each-ref", "refs/gangline/fetching"]), "");

    github.state().threads[0].title = "My title".into();
    deliver(&world, "Story 1.3");
    world.run(&LAND).exits(0);
    assert_eq!(github.threads()[0].title, "My title");
}

#[test]
fn work_that_was_squashed_on_github_is_not_proposed_again() {
    let (world, github) = delivered();
    world.run(&LAND).exits(0);
    github.mark_merged();
    world.run(&["land", "--pr"]).exits(0).says("it is all merged in acme/shop");

    deliver(&world, "Story 1.2: Logout");
    assert_eq!(world.run(&LAND).exits(0).json()["pull_request"]["number"], 2);
    assert_eq!(github.threads()[1].title, "Story 1.2: Logout");
}

#[test]
fn a_kill_between_the_request_and_its_answer_leaves_one_pull_request() {
    let (world, github) = delivered();
    github.fail("POST", Mishap::HangAfter);
    let running = world.spawn(&LAND);
    github.wait_for("POST");
    running.kill();

    assert_eq!(world.run(&LAND).exits(0).json()["pull_request"]["created"], false);
    assert_eq!(github.count("POST"), 1);
}

#[test]
fn commits_that_others_pushed_are_never_overwritten() {
    let (world, github) = delivered();
    let theirs = world.git(&["commit-tree", "-m", "Theirs", "-p", "main", "main^{tree}"]);
    world.git(&["push", "-q", "origin", &format!("{theirs}:refs/heads/{BRANCH}")]);

    world.run(&LAND).exits(1).says("has commits that yours does not");
    assert_eq!((pushed(&github, GitHub::REPO), github.threads().len()), (Some(theirs), 0));
}

#[test]
fn the_users_pre_push_hook_can_refuse() {
    let (world, github) = delivered();
    world.write_program(".git/hooks/pre-push", "echo 'a secret was found' >&2; exit 1");
    world.run(&LAND).exits(1).says("a secret was found");
    assert_eq!((pushed(&github, GitHub::REPO), github.threads().len()), (None, 0));
}

#[test]
fn a_fork_is_pushed_to_and_its_parent_gets_the_pull_request() {
    let (world, github) = delivered();
    world.git(&["remote", "add", "mine", &github.create(&world, "me/shop")]);
    world.run(&["land", "--pr", "--remote", "mine", "--repo", "acme/shop"]).exits(0);

    let pull = &github.threads()[0];
    assert_eq!([&pull.repo, &pull.pull.as_ref().unwrap().head], ["acme/shop", "me:gangline/main"]);
    assert_eq!(pushed(&github, GitHub::REPO), None);
}

#[test]
fn a_base_that_is_not_pushed_is_pointed_out() {
    let (world, github) = delivered();
    world.git(&["branch", "next", "main"]);
    world.git(&["branch", "gangline/next", BRANCH]);
    world.run(&["land", "--pr", "--base", "next"]).exits(2).says("`git push origin next`");
    assert_eq!(github.state().git(GitHub::REPO, &["branch"]).unwrap(), "* main");

    world.git(&["merge", "-q", BRANCH]);
    deliver(&world, "Story 1.2");
    world.run(&LAND).exits(0).says("what you have not pushed of main, 1 in all");
}

#[test]
fn the_repository_is_never_guessed_from_a_folders_name() {
    let (mut world, github) = delivered();
    let bare = github.state().bare(GitHub::REPO);
    world.git(&["remote", "set-url", "origin", bare.to_str().unwrap()]);
    world.run(&LAND).exits(2).says("the remote `origin` is not a repository on");
    world.run(&["land", "--pr", "--remote", "orign"]).exits(2).says("did you mean `origin`?");

    world.set_env("GITHUB_REPOSITORY", GitHub::REPO);
    world.run(&LAND).exits(0);
}
