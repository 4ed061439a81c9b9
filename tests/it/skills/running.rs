//! Finding a skill, giving it its files and inputs, and its questions.

use serde_json::json;

use super::{own_folder, read, skill, told};
use crate::support::team::{briefings, done, shell, write};
use crate::support::{Answer, World};

#[test]
fn a_skill_outside_the_project_reads_its_files_on_demand_and_feeds_the_next() {
    let declared =
        "metadata:\n  gangline-inputs: topic, depth=2, v=1.10\n  gangline-outputs: path, score\n";
    let world = World::repo(&[(".agents/skills/judge/SKILL.md", &skill("judge", "", "Judge it."))]);
    let shelf = world.top.join("shelf");
    world.write(shelf.join("a/draft/SKILL.md"), skill("draft", declared, "Follow {{ guide }}."));
    world.write(shelf.join("a/draft/references/guide.md"), "Rhyme.\n");
    world.write(shelf.join("diary.txt"), "Private.\n");
    world.write(world.top.join("home/.claude/skills/count/SKILL.md"), skill("count", "", ""));
    world.write(world.top.join("home/.claude/skills/count/run.sh"), "echo three");
    let server = world.model(|seen| {
        let (own, result) = (own_folder(seen), json!({"status": "done", "summary": "Drafted."}));
        match seen.turn {
            _ if own.ends_with("judge") => done(),
            0 => read(format!("{own}/references/guide.md"))
                .and_call("list_files", json!({"path": own}))
                .and_call("read_file", json!({"path": format!("{own}/../../diary.txt")}))
                .and_call("write_file", json!({"path": format!("{own}/new"), "content": ""}))
                .and_call("shell", json!({"command": "sh ~/.claude/skills/count/run.sh"})),
            1 => write("poem.md", "Moon, June.\n").and_call("finish", result),
            _ => Answer::finish(
                json!({"status": "done", "summary": "Drafted.", "path": "poem.md", "score": 90}),
            ),
        }
    });
    let run = ["run", "skill:draft[min:80]", "skill:judge", "--set", "skills.folders=['../shelf']"];

    world.headless(&run).exits(2).says("`topic`");
    world.headless(&[&run[..], &["--input", "topic={{ moon }}"]].concat()).exits(0);

    let requests = server.requests();
    let (first, files) = (&requests[0], told(&requests[1]));
    for part in [
        "Follow {{ guide }}.",
        r#""topic": "{{ moon }}""#,
        r#""depth": 2"#,
        r#""v": "1.10""#,
        "other skills judge",
        "Nobody is watching",
    ] {
        assert!(first.packet.contains(part), "{part} in {}", first.packet);
    }
    assert!(!first.mentions("Rhyme") && !first.mentions("Judge it."));
    assert_eq!(files[0], "1\tRhyme.");
    assert!(files[1].ends_with("draft:\nSKILL.md\nreferences/guide.md"), "{files:?}");
    assert!(files[2].starts_with('!') && files[3].starts_with('!'), "{files:?}");
    assert!(files[4].ends_with("three"), "{files:?}");
    assert!(told(&requests[2])[1].contains(r#""score" is a required property"#));
    assert!(briefings(&server, "skill-runner")[1].packet.contains(r#""path": "poem.md""#));
    assert_eq!(world.git(&["status", "--porcelain", "--ignored"]), "?? poem.md");
}

#[test]
fn a_question_waits_for_a_person_even_headless_and_the_skill_goes_on_as_it_began() {
    let file = ".claude/skills/greet/SKILL.md";
    let world = World::repo(&[(file, &skill("greet", "", "Ask for a name."))]);
    let server = world.model(|seen| match seen.turn {
        0 => shell("echo once >> .claude/log"),
        1 => Answer::text("What is your name?"),
        2 => Answer::text("Welcome.")
            .and_call("ask_user", json!({"question": "Name?", "detail": "[S] Skip"})),
        _ => Answer::finish(json!({"status": "blocked", "summary": told(seen)[0]})),
    });

    let waiting = world.headless(&["run", "skill:greet"]).exits(3).json();
    world.write(file, skill("greet", "", "Edited since."));
    let gate = &waiting["gates"][0];
    assert_eq!(
        [&gate["question"], &gate["detail"], &gate["default"]],
        [&json!("Name?"), &json!("Welcome.\n\n[S] Skip"), &json!(null)]
    );
    world.headless(&["resume"]).exits(3);
    world.run(&["answer", gate["id"].as_str().unwrap(), "--say", "Ada"]).exits(0);
    world.headless(&["resume"]).exits(1).says("the skill is blocked: The user answers: Ada");

    let requests = server.requests();
    assert_eq!((requests.len(), world.read(".claude/log").as_str()), (4, "once\n"));
    assert!(
        requests[2].last_user.contains("call `ask_user`") && !requests[3].mentions("Edited since")
    );
}

#[test]
fn skills_are_listed_as_people_save_them_and_a_broken_one_says_why() {
    let world = World::new();
    let put =
        |name: &str, text: &[u8]| world.write(format!(".claude/skills/{name}/SKILL.md"), text);
    let loose =
        "\u{feff}---\r\ndescription: Use when: {{ asked }}\r\nmodel: opus\r\n---\r\nGo.\r\n";
    put("loose", loose.as_bytes());
    put("wide", &loose.encode_utf16().flat_map(u16::to_le_bytes).collect::<Vec<_>>());
    put("bare", b"# No front matter");
    put("mute", b"---\nname: mute\n---\nGo.");
    put("odd", skill("odd", "metadata:\n  gangline-inputs: a}}b\n", "").as_bytes());
    put("vast", skill("vast", "", &"x".repeat(300_000)).as_bytes());
    world.write(".claude/skills/empty/README.md", "");
    world.write(".agents/skills/loose/SKILL.md", skill("loose", "", "The one that loses."));

    let listed = world
        .run(&["workflows", "--json"])
        .exits(1)
        .says("bare/SKILL.md:1: a skill starts with front matter")
        .says("mute/SKILL.md:1: the skill has no `description`")
        .says("odd/SKILL.md:5: `a}}b` cannot name an input")
        .says("vast/SKILL.md: the file is larger than the limit of 256 KiB")
        .json();

    let sound = listed
        .as_array()
        .unwrap()
        .iter()
        .filter(|it| it["skill"] == true && it["problems"] == json!([]));
    let sound: Vec<_> = sound.map(|it| json!([it["name"], it["description"]])).collect();
    assert_eq!(
        sound,
        ["skill:loose", "skill:wide"].map(|name| json!([name, "Use when: {{ asked }}"]))
    );
    world.run(&["run", "skill:lose"]).exits(2).says("did you mean `loose`?");
    world.run(&["run", "loose"]).exits(2).says("did you mean `skill:loose`?");
    world.run(&["run", "skill:empty"]).exits(2).says(".claude/skills/empty has no SKILL.md");
    world.write(
        ".gangline/workflows/w.yaml",
        "steps:\n  - {skill: loose, returns: {n: {type: numbr}}}\n",
    );
    world
        .run(&["run", "w"])
        .exits(2)
        .says("w.yaml:2: `n` under `returns` is not a valid JSON Schema");
}
