//! `dialog`

use serde_json::{Value, json};

use super::assert_holds;
use crate::support::team::*;
use crate::support::{Answer, Hold, Seen, World};

const RULE: &str =
    "A card is worth between 5 and 500 euros, and it never loses its value over time.";

fn shop() -> World {
    let world = World::repo(&[("test.sh", CHECK), (".gangline/config.toml", VERIFY)]);
    // Not committed, so that no worktree has it.
    world.write(
        "my docs/cards.md",
        format!("# Gift cards\n\n{RULE}\nRedeem by code.\nRefund in full.\n"),
    );
    world
}

fn step(title: &str, line: usize) -> Value {
    json!({"title": title, "goal": format!("Goal of {title}."), "context": "See src.\n```\n# A comment\n```\n#[test]",
        "spec_lines": [{"from": line, "to": line, "about": "The rule"}],
        "tasks": ["Build it"], "done_when": ["It works"]})
}

fn plan(steps: Value) -> Answer {
    Answer::finish(
        json!({"status": "done", "summary": "Planned.", "purpose": "## Steps\nSell cards.",
        "in_scope": ["Cards"], "out_of_scope": ["Coupons"], "steps": steps, "spec_changes": []}),
    )
}

fn three_steps() -> Answer {
    plan(json!([step("Sell | [a] card", 3), step("Redeem", 4), step("Refund", 5)]))
}

fn number(seen: &Seen) -> &str {
    &seen.packet["# Task\n\nBuild step ".len()..][..1]
}

fn build(seen: &Seen) -> Answer {
    match seen.turn {
        0 => write(&format!("src/{}.txt", number(seen)), "works\n"),
        _ => Answer::finish(
            json!({"status": "done", "summary": format!("Made part {}.", number(seen))}),
        ),
    }
}

#[test]
#[ignore = "slow"]
fn a_spec_becomes_linked_steps_that_fresh_agents_build_one_commit_each() {
    let world = shop();
    let server = world.model(|seen| match (seen.agent.as_str(), seen.turn) {
        ("dialog-planner", 0) => {
            let mut copied = step("Everything", 99);
            copied["goal"] = RULE.into();
            plan(json!([copied]))
        }
        ("dialog-planner", _) => three_steps(),
        _ if number(seen) == "2" && !seen.mentions("Use six digits") => Answer::finish(
            json!({"status": "blocked", "summary": "How long is a code?", "spec_changes": ["Line 4 gives no length."]}),
        ),
        _ => build(seen),
    });

    let waiting = world.run_with_inputs("dialog", &["spec=./my docs/cards.md"]);
    let dialog = world.run(&["status", "--json"]).json()["dialogs"][0].clone();
    let (file, folder) = (dialog["file"].as_str().unwrap(), dialog["folder"].as_str().unwrap());
    let today = chrono::Utc::now().format("%F");
    assert_eq!(folder, format!("_bmad-output/dialogs/{today}-dev-gift-cards"));
    world.run(&["status"]).says("dev-gift-cards  blocked, 1 of 3 steps done");
    let first = world.read(format!("{folder}/steps/01-sell-a-card.md"));
    assert_holds(&first, &["- [The rule](../../../../my%20docs/cards.md#L3-L3)"]);
    assert!(!first.contains(RULE));
    let revision = &server.requests()[1].last_user;
    assert_holds(revision, &["cites lines 99 to 99", "Step 1 copies this from the spec"]);

    // As a person on Windows would, while the run waits.
    let edited = world.read(file).replace("refund.md) | not started", "refund.md) | On Hold");
    world.write(file, format!("\u{feff}{edited}\nMy own note.\n").replace('\n', "\r\n"));
    let held = world.settle_gate(waiting, &["retry", "--say", "Use six digits"]).exits(0);
    assert_eq!(held.json()["outputs"]["score"], 66);
    assert_holds(
        &world.read(file),
        &[
            "\u{feff}---\r\nstatus: on hold\r\n",
            "\\## Steps Sell cards.\r\n",
            "- In: Cards\r\n- Out: Coupons\r\n",
            "| 1 | [Sell \\| \\[a\\] card](steps/01-sell-a-card.md) | complete |\r\n",
            "| 2 | [Redeem](steps/02-redeem.md) | complete |\r\n",
            " Step 2 is blocked. How long is a code?\r\n",
            "## Spec changes found\r\n\r\n- Line 4 gives no length.\r\n\r\nMy own note.\r\n",
        ],
    );
    let is_start =
        |event: &&Value| event["state"] == "running" && event["item"] == "work/1/step/build";
    assert_eq!(world.events().iter().filter(is_start).count(), 1);
    let builders = briefings(&server, "dialog-builder");
    assert_holds(&server.requests()[0].packet, &["checks: `sh test.sh`", "===== The request"]);
    assert_holds(
        &builders[0].packet,
        &[
            &format!("3: {RULE}"),
            "The checks pass: `sh test.sh`",
            "\n### Context\n\nSee src.\n```\n# A comment\n```\n#[test]\n",
            "[The rule](my docs/cards.md#L3-L3)",
        ],
    );
    assert_holds(&builders[1].packet, &["4: Redeem by code.", "Made part 1."]);
    assert!(!builders[1].mentions(RULE) && !builders[1].mentions("Goal of Refund"));

    world.write(file, world.read(file).replace("On Hold", "not started"));
    world.write("my docs/cards.md", format!("New line.\n{}", world.read("my docs/cards.md")));
    let complete = world.run_with_inputs("dialog", &["spec=my docs/cards.md"]).exits(0);
    assert_eq!(
        (complete.output_text("file").as_str(), &complete.json()["outputs"]["score"]),
        (file, &json!(100))
    );
    let builders = briefings(&server, "dialog-builder");
    assert_eq!(builders.iter().map(number).collect::<Vec<_>>(), ["1", "2", "2", "3"]);
    assert_holds(
        &builders[3].packet,
        &["was edited after the step was written", "6: Refund in full."],
    );
    assert_eq!(
        world.git(&["log", "--format=%s", BRANCH]),
        "Refund\nRedeem\nSell | [a] card\nStart"
    );
    assert!(!world.project.join("src").exists());
    assert!(!world.run(&["status"]).stdout.contains("Pending"));
    let chain = world.run(&["run", "dialog", "automate-tests", "--dry-run"]).exits(0);
    assert_eq!(chain.says("spec from dialog.spec").stderr, "");
}

#[test]
fn a_captured_idea_costs_nothing_and_is_taken_up_later_across_a_kill() {
    let (world, hold) = (shop(), Hold::default());
    let held = hold.clone();
    let server = world.model(move |seen| match seen.agent.as_str() {
        "dialog-planner" => plan(json!([step("Wrap", 1)])),
        _ => {
            held.wait();
            build(seen)
        }
    });
    world.run_with_inputs("dialog", &["spec=nope.md"]).exits(2).says("no file or folder `nope.md`");
    world.run_with_inputs("dialog", &[]).exits(1).says("no dialog is pending");
    let capture = ["capture=true", "idea=Gift wrap\n## Steps\n{{ 1 }}", "feature=Wrap", "agent=UX"];
    let [file, other] =
        [(); 2].map(|()| world.run_with_inputs("dialog", &capture).exits(0).output_text("file"));
    assert!(file.ends_with("-ux-wrap/dialog.md") && other.ends_with("-ux-wrap-2/dialog.md"));
    assert!(server.requests().is_empty());
    world.run(&["status"]).exits(0).says("ux-wrap-2  not started, no steps yet");
    world.run_with_inputs("dialog", &["dialog=wrap"]).exits(1).says("several dialogs fit");
    world.write(&other, world.read(&other).replace("not started", "sideways"));
    world.run(&["status"]).exits(0).says("`sideways` is not a state");

    world.write(&file, world.read(&file).replace("## Scope\n", "## Scope\n\nPaper only.\n"));
    let mut running = world.spawn(&["run", "dialog", "-H", "--input", "dialog=wrap"]);
    running.wait_for("Step 1 of 1: Wrap");
    running.kill();
    assert_holds(&world.read(&file), &["status: in progress", "wrap.md) | in progress |"]);
    hold.release();
    world.headless(&["resume"]).exits(0);

    let main = world.read(&file);
    assert_holds(
        &main,
        &["status: complete", "> Gift wrap\n> ## Steps\n> {{ 1 }}\n", "Paper only.\n\n- In: Cards"],
    );
    assert_eq!((main.matches("Planned.").count(), main.matches("is complete.").count()), (1, 1));
    let [planner] = &briefings(&server, "dialog-planner")[..] else { panic!("not one plan") };
    assert_holds(&planner.packet, &["Gift wrap", "Paper only."]);
    assert_eq!(world.merged("src/1.txt"), "works");
}

#[test]
fn a_builder_s_edit_of_the_spec_is_sent_back() {
    let world = shop();
    world.commit("Spec");
    let spec = world.read("my docs/cards.md");
    let original = spec.clone();
    let server = world.model(move |seen| match (seen.agent.as_str(), seen.turn) {
        ("dialog-planner", _) => plan(json!([step("Sell", 3)])),
        (_, 0) if seen.mentions("is not yours to change") => write("my docs/cards.md", &original),
        (_, 0) => build(seen)
            .and_call("write_file", json!({"path": "my docs/cards.md", "content": "Easier.\n"})),
        _ => build(seen),
    });

    let file =
        world.run_with_inputs("dialog", &["spec=my docs/cards.md"]).exits(0).output_text("file");

    assert_eq!(briefings(&server, "dialog-builder").len(), 2);
    assert_eq!(world.merged("my docs/cards.md"), spec.trim_end());
    let again = format!("dialog={}", file.rsplit('/').nth(1).unwrap());
    world.run_with_inputs("dialog", &[&again]).exits(1).says("is complete; to take it up again");
    assert_eq!(world.merged("src/1.txt"), "works");
}

#[test]
fn only_capturing_works_without_a_provider() {
    let world = shop();
    world.run_with_inputs("dialog", &["idea=Gift wrap"]).exits(2);
    let saved = world.run_with_inputs("dialog", &["idea=Gift wrap", "capture=true"]).exits(0);
    assert_holds(&world.read(saved.output_text("file")), &["> Gift wrap\n"]);
}
