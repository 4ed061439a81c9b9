//! A skill that goes on in another worktree than it began in.

use super::{own_folder, place, read, skill, told};
use crate::history::rig::{events_of, run_of, seq_of};
use crate::support::team::{done, write};
use crate::support::{Seen, World};

const FLOW: &str = "worktree: true\nsteps:\n  - {id: a, skill: paint}\n";
const MOVED: &str = "Your work was interrupted";

#[test]
#[ignore = "slow"]
fn a_fork_is_told_of_its_own_worktree_and_commits_only_the_work() {
    let world = World::repo(&[(".gangline/workflows/flow.yaml", FLOW)]);
    world.write(".claude/skills/paint/SKILL.md", skill("paint", "", "Paint."));
    world.write(".claude/skills/paint/colour.md", "Green.\n");
    let server = world.model(|seen| {
        let latest = Seen { packet: seen.last_user.clone(), ..seen.clone() };
        let note = format!("{}/note", place(&latest, "temporary files"));
        match seen.turn {
            0 => write(&note, "Noted."),
            1 => read(format!("{}/colour.md", own_folder(&latest)))
                .and_call("read_file", serde_json::json!({"path": note})),
            2 => write("gate", &told(seen).concat()),
            _ => done(),
        }
    });
    let original = run_of(&world.headless(&["run", "flow"]).exits(0));
    assert!(server.requests().iter().all(|seen| !seen.mentions(MOVED)));
    world.write(".agents/skills/later/SKILL.md", skill("later", "", ""));
    let fork = |run: &str, kind: &str, step: &str| {
        let at = seq_of(&events_of(&world, run), kind, &[step]);
        let fork = run_of(&world.headless(&["fork", run, "--at", &at]).exits(0));
        let branch = format!("gangline-fork/{fork}");
        assert_eq!(world.git(&["show", "--name-only", "--format=", &branch]), "gate");
        assert_eq!(world.git(&["show", &format!("{branch}:gate")]), "1\tGreen.1\tNoted.");
        fork
    };
    let moves = || {
        let last = server.requests().pop().unwrap();
        String::from_utf8_lossy(&last.body).matches(MOVED).count()
    };

    let first = fork(&original, "tool_finished", "a/skill/turn/1/");
    assert_eq!(moves(), 1);
    fork(&first, "agent_prompted", "a/skill/turn/2/moved");
    assert_eq!(moves(), 2);
    fork(&original, "step_finished", "a/skill");
}
