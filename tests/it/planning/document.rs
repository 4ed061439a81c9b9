use serde_json::json;

use super::rig::{PRD, answer, any_writer, asked, finish};
use crate::oracles::installed;
use crate::support::{Answer, Seen, World};

const TEMPLATE: &str = r#"
template:
  name: Plan
  output: {format: markdown, filename: "docs/{{subject}}.md", title: "{{project_name}}: {{subject}}"}
workflow: {mode: interactive}
sections:
  - id: needs
    title: Needs
    sections:
      - {id: musts, title: Musts, type: numbered-list, prefix: FR, elicit: true, examples: ["FR6: Like so."]}
      - {id: cost, title: "Cost: {Low|High}", type: table, columns: [Item, Price], owner: pm}
  - {id: screens, title: Screens, condition: It has any.}
  - id: epic
    title: Epic {{epic_number}} {{epic_title}}
    repeatable: true
    template: "{{epic_goal}}"
    sections:
      - id: story
        title: Story {{epic_number}}.{{story_number}} {{story_title}}
        repeatable: true
        type: numbered-list
        item_template: "{{criterion_number}}: {{criteria}}"
  - {id: more, title: More, type: bullet-list, prefix: FR, elicit: true}
  - {id: flow, title: Flow, type: mermaid, elicit: true}
"#;

fn writer(seen: &Seen) -> Answer {
    let needs = |musts| {
        let cost = json!({"id": "cost", "title_values": ["Low"], "rows": [["a|b", "1\n2"]]});
        json!([{"id": "musts", "items": musts}, cost])
    };
    let epic = |title, text| json!({"id": "epic", "title_values": [title], "text": text});
    let story = |title| json!({"id": "story", "title_values": [title], "items": ["7: Works."]});
    let entries = match seen.turn {
        0 => return any_writer(seen),
        1 => needs(json!(["FR6: Book."])),
        2 => needs(json!(["- **FR6:** Book.", "Cancel {{ 1 + 1 }}."])),
        3 => json!([]),
        4 => json!([epic("A", "{{epic_goal}}"), {"id": "story"}, {"id": "stray"}]),
        5 => json!([epic("A", "Goal."), story("a"), story("b"), epic("B", "Goal."), story("c")]),
        6 => json!([{"id": "more", "items": ["List."]}]),
        _ => json!([{"id": "flow", "code": "graph TD"}]),
    };
    finish(json!({"entries": entries, "assumptions": [format!("Guess {}", seen.turn)]}))
}

#[test]
fn a_template_is_filled_section_by_section_with_the_person_and_numbered_by_code() {
    let world = World::repo(&[("_bmad/config.toml", "[core]\nproject_name = \"Rooms\"\n")]);
    world.write(
        ".gangline/templates/plan.yaml",
        format!("\u{feff}{}", TEMPLATE.replace('\n', "\r\n")),
    );
    let server = world.model(writer);
    let start = ["run", "document", "--input", "template=plan", "--json"];
    assert_eq!(world.run(&start).exits(3).json()["gates"][0]["in_words"], "describe");

    let gate = answer(&world, &["--say", "Room booking"], 3)["gates"][0].clone();
    assert_eq!(gate["question"], "1 of 5, Needs: is this right?");
    let detail = gate["detail"].as_str().unwrap();
    assert!(detail.contains("- FR1: Book.") && detail.ends_with("- Guess 1"), "{detail}");
    world
        .run(&["answer", gate["id"].as_str().unwrap(), "revise"])
        .exits(2)
        .says("needs your words");
    answer(&world, &["--say", "Add cancelling"], 3);
    answer(&world, &["accept"], 3);
    let (draft, file) = ("docs/wait-list.md.draft", "docs/wait-list.md");
    assert!(!world.project.join(file).exists());
    world.write(draft, world.read(draft).replace("Book.", "Book by hand."));
    let outputs = answer(&world, &["yolo"], 0)["outputs"].clone();

    assert_eq!(
        world.read(file),
        "# Rooms: ../Wait list\n\n## Needs\n\n### Musts\n\n- FR1: Book by hand.\n- FR2: Cancel {{ 1 + 1 }}.\n\n\
         ### Cost: Low\n\n| Item | Price |\n| --- | --- |\n| a\\|b | 1 2 |\n\n\
         ## Epic 1 A\n\nGoal.\n\n### Story 1.1 a\n\n1. Works.\n\n### Story 1.2 b\n\n1. Works.\n\n\
         ## Epic 2 B\n\nGoal.\n\n### Story 2.1 c\n\n1. Works.\n\n\
         ## More\n\n- FR3: List.\n\n## Flow\n\n```mermaid\ngraph TD\n```\n"
    );
    assert!(!world.project.join(draft).exists());
    assert_eq!(outputs["document"], file);
    let result = outputs["result"].as_str().unwrap();
    assert!(result.contains("- Guess 7") && !result.contains("Guess 2"), "{result}");

    let asks = asked(&server, "document-writer");
    assert_eq!(asks.len(), 8, "four resumes repeat no call");
    assert!(asks[0].contains("Room booking") && asks[1].contains("FR6: Like so."));
    assert!(!asks[1].contains("Screens") && asks[2].contains("Add cancelling"));
    assert!(asks[3].contains("condition: It has any.") && asks[3].contains("- FR2: Cancel"));
    for fault in
        ["blank {{epic_goal}}", "each of: story_title", "`story` is empty", "no section `stray`"]
    {
        assert!(asks[5].contains(fault), "{fault} in {}", asks[5]);
    }
    assert!(asks[7].contains("has edited the document") && asks[7].contains("Book by hand."));
    assert!(!asks[6].contains("has edited"));
    assert!(!server.requests()[0].tools.contains(&"write_file".to_owned()));
}

#[test]
fn a_document_that_exists_is_kept_unless_asked_and_even_then_is_not_lost() {
    let world = World::repo(&[("docs/prd.md", "Mine.\n")]);
    let server = world.model(any_writer);
    let run = |more: &[&str]| {
        let outcome =
            world.headless(&[&["run", "document", "--input", "idea=Rooms"], more].concat());
        outcome.exits(0).json()["outputs"]["document"].clone()
    };
    assert_eq!(run(&[]), "docs/prd.md");
    assert!(server.requests().is_empty() && !world.project.join(PRD).exists());

    let architecture = "_bmad-output/planning-artifacts/architecture.md";
    let others = [(".bak", "Older."), (".draft", "Abandoned."), ("", "\u{feff}Old.\r\n")];
    others.iter().for_each(|(ending, text)| world.write(format!("{architecture}{ending}"), text));
    assert_eq!(run(&["--input", "template=architecture", "--input", "rewrite=true"]), architecture);
    let kept = [".bak", ".draft", "-2.bak"].map(|it| world.read(format!("{architecture}{it}")));
    assert_eq!(kept, others.map(|(_, text)| text));
    assert!(world.read(architecture).contains("### Decision 2: Named"));
    assert!(server.requests()[0].mentions("`docs/prd.md`: the product requirements"));

    world.write("_bmad-output/planning-artifacts/tech-spec-first.md", "- REQ4: Taken.\n");
    let spec = run(&["--input", "template=tech-spec"]);
    assert_eq!(spec, "_bmad-output/planning-artifacts/tech-spec-wait-list.md");
    assert!(world.read(spec.as_str().unwrap()).contains("- REQ5: One.\n- REQ6: Two."));
}

#[test]
fn a_template_that_will_not_do_is_refused_before_any_call() {
    let header = "template: {output: {filename: ../out.md}}\n";
    let world = World::repo(&[
        ("bare.yaml", header),
        ("out.yaml", &format!("{header}sections: [{{id: a}}]\n")),
        ("mode.yaml", &format!("{header}workflow: {{mode: yoloo}}\n")),
    ]);
    let server = world.model(any_writer);
    for (template, complaint) in [
        ("prdd", "did you mean `prd`?"),
        ("bare.yaml", "bare.yaml: this template has no sections"),
        ("mode.yaml", "mode.yaml:2: unknown value `yoloo`"),
        ("out.yaml", "../out.md"),
    ] {
        let template = format!("template={template}");
        let failed =
            world.headless(&["run", "document", "--input", "idea=I", "--input", &template]);
        // Where the document goes is known only once it has its name.
        failed.exits(if complaint == "../out.md" { 1 } else { 2 }).says(complaint);
    }
    assert!(server.requests().is_empty());
}

#[test]
#[ignore = "needs bmad-method, from .ci/oracles/install-bmad-4"]
fn every_template_of_bmad_4_is_filled() {
    let world = World::repo(&[(".bmad-core/core-config.yaml", "qa:\n  qaLocation: docs/qa\n")]);
    let _server = world.model(any_writer);
    let all = ignore::WalkBuilder::new(installed("bmad-4/package")).standard_filters(false).build();
    let all = all.flatten().filter(|it| it.file_name().to_string_lossy().ends_with("-tmpl.yaml"));
    let mut written = Vec::new();
    for template in all {
        world.write(".bmad-core/templates/it-tmpl.yaml", std::fs::read(template.path()).unwrap());
        let inputs =
            ["template=it", "idea=Rooms", "rewrite=true"].map(|it| ["--input", it]).concat();
        let outcome = world.headless(&[&["run", "document"], &inputs[..]].concat()).json();
        let file = outcome["outputs"]["document"].as_str();
        let file = file.unwrap_or_else(|| panic!("{}: {outcome}", template.path().display()));
        let text = world.read(file);
        assert!(!text.contains("{{") && text.contains(['#', ':']), "{file}: {text}");
        written.push(file.to_owned());
    }
    assert_eq!(written.len(), 44);
    assert!(written.iter().all(|file| !file.contains('{') && !file.contains("qaLocation")));
}
