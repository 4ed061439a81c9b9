//! A skill inside work that is on a worker.

use serde_json::json;

use super::fleet::*;
use crate::skills::pipeline::{DELIVER, spec, spec_of};
use crate::skills::{own_folder, skill};
use crate::support::World;
use crate::support::nats::Nats;
use crate::support::team::*;

#[test]
#[ignore = "needs nats-server"]
fn a_committed_skill_runs_on_a_worker_whose_clone_is_older() {
    let fleet = Fleet::new(Nats::single(), World::planned(&THREE[..1]), |seen| match seen.turn {
        0 => shell(&format!("cp '{}/step.md' copy.md", own_folder(seen)))
            .and_call("write_file", json!({"path": spec_of(seen), "content": spec("done", "")})),
        _ => done(),
    });
    let _worker = fleet.worker("w1", "1");
    let (leader, folder) = (&fleet.leader, ".claude/skills/bmad-build-auto");
    leader.write(format!("{folder}/SKILL.md"), skill("bmad-build-auto", "", "Build."));
    leader.write(format!("{folder}/step.md"), "First step.");
    leader.commit("Install");

    leader.headless(&DELIVER).exits(0);

    assert_eq!(leader.merged("copy.md"), "First step.");
    assert_eq!(fleet.askers(at(THREE[0], "skill-runner", 0)), ["w1"]);
}
