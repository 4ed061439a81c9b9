//! Deliveries that are started from different clones.

use super::fleet::*;
use crate::support::nats::Nats;
use crate::support::team::*;
use crate::support::{Answer, Hold, World};

fn deliver<'a>(more: &[&'a str]) -> Vec<&'a str> {
    [&["deliver", "--set", "cluster.workers=false"][..], more].concat()
}

/// Lands the branch of `from` in `clone` as a pull request may be, and changes the first story's file.
fn squash_and_edit(clone: &World, from: &World) {
    clone.git(&["config", "user.name", "Pat"]);
    clone.git(&["config", "user.email", "pat@example.org"]);
    clone.git(&["fetch", "-q", from.project.to_str().unwrap(), BRANCH]);
    clone.git(&["merge", "-q", "--squash", "FETCH_HEAD"]);
    clone.git(&["commit", "-q", "--no-edit"]);
    clone.write(format!("src/{}.txt", THREE[0]), "works better\n");
    clone.commit("Improve the first story");
}

#[test]
#[ignore = "needs nats-server"]
fn each_clone_builds_on_what_the_last_delivered_landed_or_not() {
    let fleet = Fleet::new(Nats::single(), World::planned(&THREE), good);
    let (monday, tuesday, later) = (&fleet.leader, fleet.machine("tue"), fleet.machine("later"));
    monday.run(&deliver(&["1-1"])).exits(0);
    monday.run(&["land"]).exits(0);
    monday.run(&["gc", "--older-than", "0s", "--yes"]).exits(0).says("other clones build on it");

    let refs = tuesday.git(&["for-each-ref"]);
    assert_eq!(tuesday.run(&deliver(&["--dry-run", "--json"])).exits(0).states().len(), 2);
    tuesday.run(&["land", "--dry-run"]).exits(0).says("Story 1-1");
    assert_eq!(tuesday.git(&["for-each-ref"]), refs);

    // The clones have diverged: a run without the cluster delivers the third story in the first.
    monday.run(&deliver(&["1-10", "--set", "cluster.url=[]"])).exits(0);
    tuesday.run(&deliver(&["1-2"])).exits(0);
    assert_eq!(tuesday.delivered(), THREE[..2]);
    monday.run(&["land"]).exits(0).says("Story 1-2");
    assert_eq!(sorted(monday.delivered()), [THREE[0], THREE[2], THREE[1]]);
    assert!(THREE.iter().all(|story| monday.read(BOARD).contains(&format!("{story}: done"))));

    // Work that was squashed and then edited neither comes back nor conflicts.
    squash_and_edit(&later, &tuesday);
    later.run(&["land"]).exits(0).says("Nothing to land");
    assert_eq!(later.run(&deliver(&["--dry-run", "--json"])).exits(0).states().len(), 1);
    assert_eq!(fleet.askers(|seen| (&*seen.agent, seen.turn) == ("developer", 0)).len(), 3);
}

#[test]
#[ignore = "needs nats-server"]
fn a_delivery_waits_for_one_in_another_clone_and_takes_no_story_of_it() {
    let [first, second] = [0, 1].map(|story| at(THREE[story], "developer", 0));
    let project = World::planned(&THREE[..2]);
    project.write(".gitignore", "_bmad-output/\n");
    project.git(&["rm", "-rq", "--cached", "_bmad-output"]);
    project.commit("Keep the plan out of git");
    let (hold, firsts) = (Hold::default(), Firsts::default());
    let held = hold.clone();
    let fleet = Fleet::new(Nats::single(), project, move |seen| {
        if first(seen) {
            held.wait();
        }
        if second(seen) && firsts.is_first(seen) { Answer::silence() } else { good(seen) }
    });
    let (home, away) = (&fleet.leader, fleet.machine("away"));

    let leader = home.spawn(&deliver(&[]));
    fleet.who_asks(first);
    let run = home.run(&["status", "--json"]).json()["run"].as_str().unwrap().to_owned();
    let mut rival = away.spawn(&deliver(&["--json"]));
    rival.wait_for(&format!("Run {run} is committing to {BRANCH} from another clone"));
    hold.release();
    fleet.who_asks(second);
    leader.kill();

    assert_eq!(rival.finish().exits(0).states(), ["skipped", "done"]);
    assert_eq!(away.delivered(), THREE[..2]);

    // The killed run brings back neither its old board nor its old branch.
    let heir = fleet.machine("heir");
    squash_and_edit(&heir, &away);
    assert_eq!(heir.run(&["resume", &run, "--json"]).exits(0).states(), ["done", "skipped"]);
    heir.run(&["land"]).exits(0).says("Nothing to land");
    home.run(&deliver(&["--dry-run"])).says("another clone has changed planning files");
    home.write(EPICS, home.read(EPICS) + "A note.\n");
    home.run(&deliver(&["--all"])).exits(0).says("Nothing to deliver");
    assert!(home.read(EPICS).ends_with("A note.\n"));
    for clone in [home, &away, &heir] {
        assert!(THREE[..2].iter().all(|it| clone.read(BOARD).contains(&format!("{it}: done"))));
    }
    assert_eq!(fleet.askers(first), ["leader"]);
    assert_eq!(fleet.askers(second), ["leader", "away"]);
}
