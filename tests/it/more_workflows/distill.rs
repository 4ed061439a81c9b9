//! `distill`

use serde_json::json;

use super::assert_holds;
use crate::support::team::briefings;
use crate::support::{Answer, World};

const FOLDER: &str = "_bmad-output/planning-artifacts";

#[test]
fn an_agent_with_only_the_distillate_rebuilds_it_and_the_gaps_go_back() {
    let world = World::repo(&[
        (
            &format!("{FOLDER}/prd.md"),
            "# Zebra shop\n\nWe proudly sell cards.\nA card lasts 30 days.\n",
        ),
        (&format!("{FOLDER}/architecture.md"), "Codes are hashed.\n"),
        (&format!("{FOLDER}/logo.png"), "\0"),
        ("AGENTS.md", "Rules.\n"),
    ]);
    let server = world.model(|seen| match (seen.agent.as_str(), seen.turn) {
        ("distiller", _) if seen.mentions("Lost: ") => {
            Answer::finish(json!({"distillate": "- sells cards, valid 30 days"}))
        }
        ("distiller", _) => Answer::finish(json!({"distillate": "- sells cards"})),
        ("rebuilder", _) if seen.mentions("valid 30") => {
            Answer::text("Cards are sold, and stay valid.")
        }
        ("rebuilder", _) => Answer::text("Cards are sold."),
        _ => {
            let fact = if seen.mentions("stay valid") {
                "Codes are hashed."
            } else {
                "A card lasts 30 days."
            };
            let line = seen.packet.lines().find_map(|line| line.strip_suffix(&format!(": {fact}")));
            let line: u32 = line.unwrap().parse().unwrap();
            Answer::finish(
                json!({"gaps": [{"from": line, "to": line, "fact": fact}], "invented": []}),
            )
        }
    });
    let input = format!("document={FOLDER}");

    let done = world.run_with_inputs("distill", &[&input]).exits(0);

    let rebuilds = briefings(&server, "rebuilder");
    assert_eq!(rebuilds.len(), 2);
    for rebuild in rebuilds {
        assert!(rebuild.tools.is_empty());
        assert_holds(&rebuild.packet, &["- sells cards"]);
        for original in ["Zebra", "proudly", "hashed", "prd", "architecture", "_bmad", "AGENTS.md"]
        {
            assert!(!rebuild.mentions(original), "{original}");
        }
    }
    assert_holds(
        &briefings(&server, "gap-finder")[0].packet,
        &["guessed it: 30\n", "Cards are sold."],
    );
    assert_holds(&briefings(&server, "distiller")[1].packet, &["Lost: A card lasts 30 days."]);
    let file = done.output_text("distillate");
    assert_eq!(file, format!("{FOLDER}-distillate.md"));
    assert_holds(
        &world.read(&file),
        &["/prd.md\n---\n- sells cards, valid 30 days\n", "\n- Codes are hashed.\n"],
    );
    assert_eq!(done.json()["outputs"]["score"], 75);

    let again = || {
        world.run_with_inputs("distill", &[&input, "rounds=1"]).exits(0).output_text("distillate")
    };
    assert_eq!(again(), file);
    let edited = world.read(&file) + "- Mine.\n";
    world.write(&file, &edited);
    assert_eq!(again(), format!("{FOLDER}-distillate-2.md"));
    assert_eq!(world.read(&file), edited);

    let spent = server.requests().len();
    world
        .run_with_inputs("distill", &[&format!("document={file}")])
        .exits(1)
        .says("a distillate already");
    world
        .run_with_inputs("distill", &["document=AGENTS.md, nope.md"])
        .exits(2)
        .says("there is no file or folder `nope.md`");
    world
        .run_with_inputs("distill", &[&input, "output=../out.md"])
        .exits(1)
        .says("outside the project");
    assert_eq!(server.requests().len(), spent);
}
