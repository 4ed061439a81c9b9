//! Caps on a CLI's money, tokens and turns.

use super::rig::{RESULT, Rig};
use super::transcripts::Cli::{Claude, Codex, Gemini, Opencode};
use super::transcripts::{Cli, SESSION};

/// Makes twenty calls, and would then go on for ever.
fn endless(cli: Cli, command: impl Fn(usize) -> String) -> String {
    let calls: String = (1..=20).map(|id| cli.runs(id, &command(id), "x")).collect();
    cli.begins() + &calls + "sleep 600\n"
}

#[test]
fn a_cli_that_passes_a_budget_is_stopped_and_goes_on_when_it_is_raised() {
    for (cli, flag, cap) in [(Opencode, "--budget", "0.6"), (Claude, "--max-tokens", "300")] {
        let rig = Rig::new(cli.api(), &[endless(cli, |id| format!("ls {id}")), cli.says(RESULT)]);
        assert_eq!(rig.run(&[flag, cap]).exits(4).says(flag).json()["usage"]["turns"], 3);
        rig.resume(&[]).exits(4);
        assert_eq!(rig.launches(), 1);
        rig.resume(&[flag, "9000"]).exits(0);
        assert!(rig.given("args", 2).contains(SESSION));
    }
}

#[test]
fn a_budget_needs_a_price_or_a_reported_cost() {
    for cli in [Codex, Gemini] {
        let rig = Rig::with(cli.api(), &[cli.says(RESULT)], "model = 'm'");
        rig.run(&["--budget", "1"]).exits(2).says("needs a price").says("--max-tokens");
        assert_eq!(rig.launches(), 0);
        let priced =
            ["--budget", "1", "--set", "models.m.input_usd=1000", "--set", "models.m.output_usd=0"];
        assert_eq!(rig.run(&priced).exits(0).json()["usage"]["cost_usd"], 0.1);
    }
    let costless = endless(Opencode, |id| format!("ls {id}")).replace("0.25", "0");
    Rig::new("opencode", &[costless]).run(&["--budget", "1"]).exits(1).says("needs a price");

    let rig = Rig::new("claude-code", &[Claude.says(RESULT)]);
    rig.run(&["--budget", "2"]).exits(0);
    assert!(rig.given("args", 1).contains("--max-budget-usd\n2\n"));
}

#[test]
fn a_cli_is_held_to_the_agents_turns() {
    let rig = Rig::new("codex", &[endless(Codex, |id| format!("ls {id}"))]);
    rig.run(&[]).exits(1).says("did not finish in 8 turns");
}

#[test]
fn a_looping_cli_is_warned_and_then_stopped() {
    let rig = Rig::new("gemini-cli", &[endless(Gemini, |_| "make".to_owned())]);
    rig.run(&[]).exits(1).says("kept repeating");
    assert!(rig.given("prompt", 2).contains("You keep making the same call"));
}
