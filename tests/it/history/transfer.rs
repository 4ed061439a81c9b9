//! `export` and `import`.

use super::rig::*;
use crate::schedules::rig::NOTHING;
use crate::support::team::*;
use crate::support::{Answer, Api, ModelServer, Seen, World};

#[test]
fn a_run_comes_back_exactly_however_its_file_was_saved_and_a_spoiled_file_leaves_nothing() {
    let source = World::with_workflow(ONE_HELPER);
    let server = ModelServer::start(|_| Answer::text("Grüße,\r\n\u{2028}\"world\" 🛷"));
    source.configure(&server.config(Api::Anthropic));
    let run = run_of(&source.headless(&["run", "flow"]).exits(0));
    let export = source.run(&["export"]).exits(0).stdout;
    source.run(&["export", &run, "-o", "out.jsonl"]).exits(0).says("Wrote");
    assert_eq!(source.read("out.jsonl"), export);
    source.run(&["export", "out.jsonl"]).exits(2).says("goes after -o");
    source.run(&["export", "-o", "."]).exits(2).says("is a folder");
    import(&source, &export).exits(2).says(&format!("has a run {run} already"));
    assert_eq!(source.project.join(".git/gangline/runs").read_dir().unwrap().count(), 1);

    let marked = format!("\u{feff}{}\r\n", export.replace('\n', "\r\n"));
    let wide: Vec<u8> = marked.encode_utf16().flat_map(u16::to_le_bytes).collect();
    for saved in [
        export.trim_end().as_bytes(),
        marked.as_bytes(),
        &wide,
        export.replace('\n', "\r").as_bytes(),
    ] {
        let world = World::new();
        import(&world, saved).exits(0);
        assert_eq!(world.run(&["export"]).stdout, export);
        assert_eq!(events_of(&world, &run), events_of(&source, &run));
    }

    let (world, lines) = (World::repo(&[]), Vec::from_iter(export.lines()));
    let spoiled = [
        (String::new(), "not an exported run"),
        (source.run(&["log", "--json"]).stdout, "not an exported run"),
        (lines[..3].join("\n"), "is cut short: it has 2 events"),
        (export[..export.len() - 9].to_owned(), "is cut short"),
        (export.replace("Do it.", "Do not."), "run.jsonl:2: event 1 was changed"),
        ([&lines[..2], &lines[3..]].concat().join("\n"), "event 2 is missing"),
        (export.replacen("\"format\":1", "\"format\":300", 1), "has format 300"),
        (rewritten(&export, "run_stopped", "run_teleported"), "upgrade gangline"),
        (rewritten(&export, &run, "../../escaped"), "letters and digits"),
        (export.replacen(&run, "another", 1), "is not the start of run another"),
    ];
    for (text, why) in spoiled {
        import(&world, text).exits(2).says(why);
    }
    world.run(&["import", "nowhere.jsonl"]).exits(2).says("nowhere.jsonl");
    assert!(!world.project.join(".git/gangline").exists());
}

/// The second story's developer has run a command when its provider refuses to go on.
fn halting(seen: &Seen) -> Answer {
    match (seen.agent.as_str(), seen.item == THREE[1], seen.turn) {
        ("developer", true, 0) => shell("echo early > src/made.txt"),
        ("developer", true, 1) => Answer::fault(crate::support::Fault::BadKey),
        _ => good(seen),
    }
}

fn finishing(seen: &Seen) -> Answer {
    match (seen.agent.as_str(), seen.turn) {
        ("developer", 1) => develop(seen, "src/beta.txt", "works\n"),
        _ => good(seen),
    }
}

#[test]
#[ignore = "slow"]
fn an_imported_delivery_goes_on_in_another_clone_and_touches_no_path_that_it_names() {
    let source = World::planned(&THREE[..2]);
    let _first = source.model(halting);
    let stopped = source.headless(&["deliver"]).exits(1);
    let (run, export) = (run_of(&stopped), source.run(&["export"]).stdout);
    let world = clone_of(&source.project);
    let server = world.model(finishing);

    let commit = stopped.json()["items"][0]["commit"].as_str().unwrap().to_owned();
    import(&world, rewritten(&export, &commit, "--output=x")).exits(2).says("git object");
    let hostile = rewritten(&export, "\"worktree\":\"1-2-beta\"", "\"worktree\":\"../x\"");
    import(&world, hostile).exits(2).says("a path in place of a name");
    // Without its stop it looks like a crash, which `serve` would go on with.
    let (header, events) = export.trim_end().rsplit_once('\n').unwrap().0.split_once('\n').unwrap();
    let count = events.lines().count();
    let header = header.replace(&format!(":{}}}", count + 1), &format!(":{count}}}"));
    import(&world, format!("{header}\n{events}")).exits(0).says("interrupted").says("same source");
    assert_eq!(world.tick_now().did(), NOTHING);

    let late = seq_of(&events_of(&world, &run), "tool_finished", &[THREE[1]]);
    world.run(&["fork", &run, "--at", &late]).exits(2).says("`git fetch CLONE");
    let resume = ["resume", &run, "--provider", "mock"];
    let refused = world.headless(&resume).exits(2).says("lacks the work");
    let hint = refused.stderr.split("`git ").nth(1).unwrap().split('`').next().unwrap();
    let words = shlex::split(&hint.replace("CLONE", "origin")).unwrap();
    world.git(&words.iter().map(String::as_str).collect::<Vec<_>>());
    world.headless(&resume).exits(0);

    let first = &server.requests()[0];
    assert_eq!((first.agent.as_str(), first.turn), ("developer", 1));
    assert_eq!(
        (world.delivered(), world.merged("src/made.txt")),
        (vec![THREE[0].into(), THREE[1].into()], "early".into())
    );
    assert!(
        stopped.worktree(1).join("src/made.txt").exists()
            && !stopped.worktree(1).join("src/beta.txt").exists()
    );
    assert_eq!(source.delivered(), THREE[..1]);
}
