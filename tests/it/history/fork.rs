//! A fork goes on from an earlier event, pays for nothing before it, and leaves its original alone.

use serde_json::json;

use super::rig::*;
use crate::support::sweep::thinning;
use crate::support::team::*;
use crate::support::{Answer, Api, ModelServer, Receiver, Seen, World};
use crate::triage::rig::{TRIAGE, reviewed, triager};

const LOOK: &str =
    "ls src src/old.txt; cat src/note.txt src/made.txt; src/run.sh; wc -c < src/binary";

/// The second story's developer works with commands and with file tools, and once errs.
fn busy(seen: &Seen) -> Answer {
    match (seen.agent.as_str(), seen.item == THREE[1], seen.turn) {
        ("developer", true, 0) => shell(
            "echo early > src/made.txt; echo 'echo it-runs' > src/run.sh; chmod +x src/run.sh; \
             printf '\\377\\0\\1' > src/binary; rm src/old.txt; mkdir src/old.txt; touch src/old.txt/inner",
        )
        .and_call("read_file", json!({"path": "missing"})),
        ("developer", true, 1) => write("src/note.txt", "by-tool\n"),
        ("developer", true, 2) => shell("echo late > src/made.txt; rm src/note.txt; touch src/later.txt"),
        ("developer", true, 3) => develop(seen, "src/beta.txt", "original\n"),
        _ => good(seen),
    }
    .usage(100, 10)
}

fn project() -> World {
    let world = World::planned(&THREE[..2]);
    world.write("src/old.txt", "old\n");
    world.commit("An old file");
    world
}

#[test]
fn a_fork_in_mid_conversation_has_the_files_of_that_moment_and_redoes_a_delivered_story() {
    let world = project();
    let first = ModelServer::start(busy);
    let second = ModelServer::start(|seen| {
        match (seen.agent.as_str(), seen.turn) {
            ("developer", 2) => shell(LOOK),
            ("developer", 3) => develop(seen, "src/beta.txt", "forked\n"),
            _ => good(seen),
        }
        .usage(7, 1)
    });
    world.configure(&first.config(Api::Chat));
    let original = run_of(&world.headless(&["deliver"]).exits(0));
    let (events, paid) = (events_of(&world, &original), first.requests().len());
    let at = &seq_of(&events, "tool_finished", &[THREE[1], "develop/turn/2/"]);
    let (tip, export) = (world.git(&["rev-parse", BRANCH]), world.run(&["export"]).stdout);
    let health = world.run(&["playbook", "health", "--json"]).exits(0).stdout;
    // Only the run's own ref keeps its checkpoints through this.
    world.git(&["gc", "-q", "--prune=now"]);

    let past = world.run(&["status", "--at", at, "--json"]).exits(0);
    assert_eq!(
        (past.states(), &past.json()["state"]),
        (vec!["done".into(), "running".into()], &json!("running"))
    );
    world.run(&["status", "--at", "99999"]).exits(2).says(&format!("its last is {}", events.len()));
    let inside = seq_of(&events, "tool_started", &[THREE[1], "develop/turn/3/"]);
    let nearest = format!("the nearest that works is --at {}", inside.parse::<u64>().unwrap() - 1);
    world
        .run(&["fork", &original, "--at", &inside])
        .exits(2)
        .says("middle of a step")
        .says(&nearest);
    world.run(&["fork", "--at", &events.len().to_string()]).exits(2).says("had ended");
    world.run(&["fork", "--at", at, "--provider", "nobody"]).exits(2);
    world.run(&["fork", "--at", at, "--dry-run"]).exits(0).says("Done by then: 1-1-alpha");
    assert_eq!(
        (runs_in(&world).len(), world.git(&["branch", "--list", "*fork*"])),
        (1, String::new())
    );

    world.configure(&(first.config(Api::Chat) + &second.profile("other", Api::Anthropic)));
    let forked = world.headless(&["fork", &original, "--at", at, "--provider", "other"]).exits(0);
    let (fork, asked) = (run_of(&forked), second.requests());
    assert_eq!(first.requests().len(), paid);
    assert_eq!((asked[0].agent.as_str(), asked[0].turn, &asked[0].run), ("developer", 2, &fork));
    let seen = &asked[1].results[0].text;
    assert!(
        seen.contains("inner\nby-tool\nearly\nit-runs\n") && seen.trim_end().ends_with('3'),
        "{seen}"
    );
    assert!(!seen.contains("later.txt"), "{seen}");

    let branch = format!("gangline-fork/{fork}");
    assert_eq!(forked.json()["branch"], branch);
    assert_eq!(forked.json()["usage"]["input_tokens"], 7 * asked.len());
    assert_eq!(world.git(&["show", &format!("{branch}:src/beta.txt")]), "forked");
    assert_eq!(world.git(&["merge-base", BRANCH, &branch]), forked.json()["items"][0]["commit"]);
    assert_eq!(world.git(&["rev-parse", BRANCH]), tip);
    assert_eq!(world.run(&["export", &original]).stdout, export);

    assert_eq!(world.run(&["playbook", "health", "--json"]).stdout, health);
    let report = world.run(&["report", "--since", "1h", "--json"]).exits(0).json();
    assert_eq!(report["cost"]["usage"]["input_tokens"], 100 * paid + 7 * asked.len());
    assert_eq!(report["delivered"].as_array().unwrap().len(), 3);
    world.run(&["report", &fork]).exits(0).says(&format!("gangline land --fork {fork}"));

    world.run(&["land", "--fork", &original]).exits(2).says("is not a fork");
    world.run(&["land", "--fork", &fork]).exits(0).says("another version of 1-2-beta");
    assert_eq!(
        (world.read("src/beta.txt"), world.read("src/made.txt")),
        ("forked\n".into(), "early\n".into())
    );
}

/// `GANGLINE_TEST_STRIDE=1` forks at every event.
#[test]
fn sweep_wherever_a_parallel_delivery_is_forked_the_same_replies_give_the_same_files() {
    let world = project();
    let _server = world.model(busy);
    let original =
        run_of(&world.headless(&["deliver", "--jobs", "2", "--order", "independent"]).exits(0));
    // A fork must not take the landed work for its own.
    world.run(&["land"]).exits(0);
    let files = |branch: &str| world.git(&["ls-tree", "-r", branch]);
    let stride =
        std::env::var("GANGLINE_TEST_STRIDE").map_or(59 * thinning(3), |it| it.parse().unwrap());
    for seq in (1..events_of(&world, &original).len()).step_by(stride) {
        let mut forked = world.headless(&["fork", &original, "--at", &seq.to_string()]);
        if let Some((_, nearest)) = forked.stderr.split_once("that works is --at ") {
            let nearest: String = nearest.chars().take_while(char::is_ascii_digit).collect();
            forked = world.headless(&["fork", &original, "--at", &nearest]);
        }
        let forked = forked.exits(0);
        assert_eq!(forked.states(), ["done", "done"], "at {seq}");
        let branch = format!("gangline-fork/{}", run_of(&forked));
        assert_eq!(files(&branch), files(BRANCH), "at {seq}");
        assert_eq!(world.git(&["rev-list", "--count", &branch]), "4", "at {seq}");
    }
    assert_eq!(world.git(&["worktree", "list"]).lines().count(), 1);
}

#[test]
fn a_fork_has_gates_of_its_own_and_repeats_no_command_or_notification() {
    let receiver = Receiver::accepting();
    let mut world = World::with_workflow(
        "steps:\n  - {id: once, run: 'echo ran >> count'}\n  - {id: ok, gate: Which?, choices: [a, b]}\n\
         outputs: {chosen: '{{ steps.ok.choice }}'}\n",
    );
    world.write(".gangline/config.toml", "[notify.hook]\nurl_env = 'HOOK'\non = ['gate']\n");
    world.set_env("HOOK", &receiver.url);
    let waiting = world.headless(&["run", "flow"]).exits(3);
    let (original, at) = (run_of(&waiting), seq_of(&world.events(), "notified", &[]));

    let forked = world.headless(&["fork", "--at", &at]).exits(3).says("your checkout as it is now");
    let gate = forked.json()["gates"][0]["id"].as_str().unwrap().to_owned();
    assert_ne!(waiting.json()["gates"][0]["id"], gate);
    assert_eq!(
        world.headless(&["answer", &gate, "b", "--resume"]).exits(0).json()["outputs"]["chosen"],
        "b"
    );
    assert_eq!(world.run(&["status", &original, "--json"]).json()["state"], "waiting");

    let at = seq_of(&world.events(), "gate_answered", &[]);
    world.headless(&["fork", &run_of(&forked), "--at", &at, "--detach"]).exits(0);
    assert_eq!(world.await_leader()["outputs"]["chosen"], "b");
    assert_eq!((world.read("count").as_str(), receiver.posted().len()), ("ran\n", 1));
}

#[test]
#[ignore = "slow"]
fn a_fork_has_the_ignored_story_file_of_its_moment_and_leaves_the_users_alone() {
    let world = World::planned(&THREE[..2]);
    world.git(&["rm", "-rq", "--cached", "_bmad-output"]);
    world.write(".gitignore", "_bmad-output/\n");
    world.commit("Keep the plan out of git");
    let server = world.model(good);
    let original = run_of(&world.headless(&["deliver"]).exits(0));
    let (board, story) = (world.read(BOARD), world.read(story_path(THREE[0])));
    let at = seq_of(&events_of(&world, &original), "agent_prompted", &[THREE[0], "develop"]);
    let paid = server.requests().len();

    let forked = world.headless(&["fork", "--at", &at]).exits(0);
    assert_eq!(forked.states(), ["done", "done"]);
    // Each developer has found a task still to tick.
    let later = server.requests().split_off(paid);
    let ticks: Vec<_> =
        later.iter().filter(|seen| seen.agent == "developer" && seen.turn == 1).collect();
    assert_eq!(Vec::from_iter(ticks.iter().map(|seen| seen.results[1].is_error)), [false, false]);
    assert_eq!((world.read(BOARD), world.read(story_path(THREE[0]))), (board, story));
}

#[test]
#[ignore = "slow"]
fn a_triage_is_forked_to_decide_otherwise_but_not_while_it_edits_the_checkout() {
    let world = reviewed(&["src/a.txt"]);
    let _server = world.model(triager);
    let original = run_of(&world.headless(&TRIAGE).exits(3));
    let undecided = events_of(&world, &original).len().to_string();
    world.decide(&[("F1", "skip")]);
    world.headless(&["resume"]).exits(0);
    world.headless(&["fork", "--at", &undecided]).exits(3);
    let fork = run_of(&world.headless(&["answer", "F1", "fix", "--resume"]).exits(0));
    assert!(world.git(&["show", &format!("gangline-fork/{fork}:src/a.txt")]).contains("fixed F1"));

    world.headless(&[TRIAGE[0], TRIAGE[1], "--in-place"]).exits(3);
    world.headless(&["answer", "F1", "fix", "--resume"]).exits(0);
    let at = seq_of(&world.events(), "tool_finished", &["fix"]);
    world.run(&["fork", "--at", &at]).exits(2).says("changing your own checkout").says("nearest");
}
