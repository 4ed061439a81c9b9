//! A CLI that carries out a skill has the leader ask and delegate for it.

use serde_json::json;

use super::rig::Rig;
use super::transcripts::{Cli, SESSION};
use crate::skills::skill;

#[test]
fn its_requests_are_served_and_answered_in_its_session() {
    let requests = json!({"requests": [
        {"tool": "delegate", "arguments": {"task": "Measure the gate."}},
        {"tool": "ask_user", "arguments": {"question": "Which colour?"}},
    ]});
    let parts =
        [&requests.to_string(), "Two metres.", r#"{"status": "done", "summary": "Painted."}"#];
    let rig = Rig::new("codex", &parts.map(|text| Cli::Codex.says(text)));
    rig.world.write(".agents/skills/paint/SKILL.md", skill("paint", "", "Paint the gate."));

    let waiting = rig.world.headless(&["run", "skill:paint"]).exits(3).json();
    rig.world
        .run(&["answer", waiting["gates"][0]["id"].as_str().unwrap(), "--say", "Green"])
        .exits(0);
    rig.resume(&[]).exits(0).says("Painted.");

    let [first, helper, last] = [1, 2, 3].map(|launch| rig.given("prompt", launch));
    assert!(first.contains("- `ask_user`: ") && !first.contains("nobody can answer"), "{first}");
    assert!(helper.contains("Measure the gate.") && !helper.contains("Paint the gate."));
    assert!(last.contains("Two metres.") && last.contains("Green") && !last.contains("Paint the"));
    assert!(rig.launches() == 3 && rig.given("args", 3).contains(SESSION));
    rig.world.run(&["log", "--agent", "skill-runner"]).exits(0).says("Two metres.");
}
