use serde_json::json;

use super::rig::asked;
use crate::oracles::installed;
use crate::support::{Answer, Hold, Pty, Seen, World};

const AGENTS: &str = r#"
[agents.bmad-agent-pm]
name = "Petra"
title = "Product"
description = "Asks why."
[agents.bmad-agent-dev]
name = "Dana"
title = "Developer"
description = "Reads the code."
[agents.bmad-agent-ux]
name = "Ulf"
title = "Designer"
"#;

fn name(seen: &Seen) -> &str {
    seen.packet.split_once("You are ").unwrap().1.split(',').next().unwrap()
}

fn table(seen: &Seen) -> Answer {
    let round = |speakers, in_turn| {
        Answer::finish(json!({"speakers": speakers, "in_turn": in_turn, "focus": "And the cost?"}))
    };
    match seen.agent.as_str() {
        "party-host" if seen.packet.contains("round 1") => round(json!(["dev", "nobody"]), false),
        "party-host" => round(json!(["ux", "pm", "ux", "dev", "qa"]), true),
        "persona" => Answer::text(format!("<{} {}> {{{{ x }}}}", name(seen), seen.turn + 1)),
        _ => Answer::text("They agree."),
    }
}

#[test]
fn each_persona_has_its_own_conversation_and_hears_each_remark_once_across_a_kill() {
    let world = World::repo(&[
        ("_bmad/config.toml", AGENTS),
        ("_bmad/custom/config.toml", "[agents.bmad-agent-pm]\ndescription = \"Counts money.\"\n"),
        (".claude/skills/bmad-agent-pm/customize.toml", "[agent]\nprinciples = [\"Cut scope\"]\n"),
    ]);
    let (first, last) = (Hold::default(), Hold::default());
    let (at_once, held) = (first.clone(), last.clone());
    let server = world.model(move |seen| {
        match (seen.agent == "persona").then(|| (name(seen), seen.turn)) {
            Some(("Dana", 0)) => at_once.wait(),
            Some(("Dana", 1)) => held.wait(),
            _ => {}
        }
        table(seen)
    });
    let mut run = world.spawn(&["run", "party", "--headless", "--input", "topic=Gift cards?"]);
    // Petra is shown while Dana, who was asked first, is still thinking.
    run.wait_for("<Petra 1>");
    first.release();
    server.wait_until(|all| {
        all.iter().any(|it| it.agent == "persona" && name(it) == "Dana" && it.turn == 1)
    });
    run.kill();
    last.release();
    let outputs = world.headless(&["resume"]).exits(0).json()["outputs"].clone();

    let requests = server.requests();
    let of = |who: &str| -> Vec<&Seen> {
        requests.iter().filter(|it| it.agent == "persona" && name(it) == who).collect()
    };
    let (petra, dana, ulf) = (of("Petra"), of("Dana"), of("Ulf"));
    assert_eq!(
        [petra.len(), dana.len(), ulf.len()],
        [2, 3, 1],
        "only the call in flight is repeated"
    );
    assert!(
        petra[0].mentions("Outlook: Counts money.") && petra[0].mentions("Principles: Cut scope")
    );
    assert!(!petra[1].mentions("Reads the code") && !dana[2].mentions("Counts money"));
    assert!(!dana[0].mentions("<Petra") && petra[0].mentions("about 150 words"));
    let heard = |seen: &Seen| -> Vec<String> {
        let remarks = seen.last_user.split('<').skip(1);
        remarks.map(|it| it.split('>').next().unwrap().to_owned()).collect()
    };
    assert_eq!(heard(ulf[0]), ["Dana 1", "Petra 1"]);
    assert_eq!(heard(petra[1]), ["Dana 1", "Ulf 1"]);
    assert_eq!(heard(dana[2]), ["Petra 1", "Ulf 1", "Petra 2"]);
    assert!(dana[2].mentions("<Dana 1>") && !dana[2].mentions("A new job"));
    assert_eq!(dana[2].tools, ["read_file", "list_files", "grep"]);

    let file = outputs["document"].as_str().unwrap();
    assert!(file.starts_with("_bmad-output/party/") && file.ends_with("-gift-cards.md"), "{file}");
    let notes = world.read(file);
    assert_eq!(
        notes.split_once("\n\n").unwrap().1,
        "## Round 1\n\n**You:** Gift cards?\n\n**Dana (Developer):** <Dana 1> {{ x }}\n\n\
         **Petra (Product):** <Petra 1> {{ x }}\n\n## Round 2\n\n**Ulf (Designer):** <Ulf 1> {{ x }}\n\n\
         **Petra (Product):** <Petra 2> {{ x }}\n\n**Dana (Developer):** <Dana 2> {{ x }}\n\n\
         ## Summary\n\nThey agree.\n"
    );

    let again = ["run", "party", "--input", "topic=Gift cards?", "--input", "depth=brief"];
    let again = world.headless(&again).exits(0).json();
    assert!(again["outputs"]["document"].as_str().unwrap().ends_with("-gift-cards-2.md"));
    assert_eq!((world.read(file), asked(&server, "party-host").len()), (notes, 3));
}

#[test]
fn a_person_steers_the_built_in_personas_in_words_and_ends_it() {
    let world = World::repo(&[("README.md", "")]);
    let server = world.model(table);
    world.run(&["run", "party", "--input", "depth=long"]).exits(2).says("brief, standard, deep");
    world.run(&["run", "party", "--input", "personas=dov,bob"]).exits(1);
    assert!(server.requests().is_empty());

    let mut pty = Pty::start(&world, &["run", "party", "--input", "personas=Dov, ux"]);
    pty.wait_for(&["What shall the table talk about?", "Your answer >"]);
    // A paste whose last line has no line end waits for Enter.
    pty.press("Gift cards\n\n- by post\n- by mail");
    pty.wait_for(&["- by mail"]);
    pty.press("\n");
    pty.wait_for(&[
        "Dov (Developer)\n<Dov 1>",
        "<Uma 1>",
        "continue (Enter), end, or your own words >",
    ]);
    pty.press("end of year is the deadline\n");
    pty.wait_for(&[
        "<Dov 2> {{ x }}\n\nWhere to from here? You can steer, or ask someone by name.\ncontinue",
    ]);
    pty.press("end\n");
    let screen = pty.exits(0);
    assert!(screen.contains("They agree.") && !screen.contains("briefed"), "{screen}");
    assert!(asked(&server, "party-host")[0].contains("Gift cards\n\n- by post\n- by mail"));
    let steered = asked(&server, "persona").pop().unwrap();
    assert!(
        steered.contains("The person asks the table: end of year is the deadline"),
        "{steered}"
    );
}

/// The packets of a brief round in a project with these files.
fn introductions(files: &[(&str, Vec<u8>)]) -> String {
    let world = World::repo(&[("README.md", "")]);
    files.iter().for_each(|(path, bytes)| world.write(path, bytes));
    let server = world.model(table);
    world.headless(&["run", "party", "--input", "topic=T", "--input", "depth=brief"]).exits(0);
    [asked(&server, "party-host"), asked(&server, "persona")].concat().join("\n")
}

#[test]
fn the_manifest_of_early_version_6_is_read_as_windows_saves_it() {
    let manifest = "\u{feff}name,displayName,title,identity\r\n\"bmad-master\",\"Usher\",\"U\",\"\"\r\n\
                    \"dev\",\"Dana\",\"Dev\",\"Reads, and won&apos;t guess\"\r\n\"sm\",\"Sol\",\"Scrum\",\"\"\r\n,,,\r\n";
    let said = introductions(&[("_bmad/_config/agent-manifest.csv", manifest.into())]);
    assert!(
        said.contains("Background: Reads, and won't guess") && said.contains("You are Sol"),
        "{said}"
    );
    assert_eq!(said.matches("- id `").count(), 2, "{said}");

    let world =
        World::repo(&[("_bmad/_config/agent-manifest.csv", "name;displayName\ndev;Dana\n")]);
    let _server = world.model(table);
    let refused = world.headless(&["run", "party"]).exits(1).stdout;
    assert!(refused.contains("agent-manifest.csv:1: there is no column `name`"), "{refused}");
}

#[test]
#[ignore = "needs bmad-method, from .ci/oracles/install-bmad and install-bmad-4"]
fn the_agents_of_real_installations_sit_at_the_table() {
    let read = |path: &str| std::fs::read(installed(path)).unwrap();
    let skill = ".claude/skills/bmad-agent-dev/customize.toml";
    let current = ["_bmad/config.toml", skill].map(|it| (it, read(&format!("bmad/project/{it}"))));
    let said = introductions(&current);
    assert_eq!(said.matches("- id `").count(), 5, "{said}");
    assert!(said.contains("You are Amelia") && said.contains("\nPrinciples: "), "{said}");

    let agents = std::fs::read_dir(installed("bmad-4/package/bmad-core/agents")).unwrap();
    let agents = agents.map(|it| it.unwrap()).map(|it| {
        (
            format!(".bmad-core/agents/{}", it.file_name().display()),
            std::fs::read(it.path()).unwrap(),
        )
    });
    let agents: Vec<_> = agents.collect();
    let said =
        introductions(&Vec::from_iter(agents.iter().map(|(path, it)| (&**path, it.clone()))));
    assert_eq!(said.matches("- id `").count(), 8, "{said}");
    assert!(said.contains("You are James") && said.contains("\nManner: "), "{said}");
}
