//! Bare `gangline`, and what the program says about itself.

use serde_json::Value;

use crate::support::World;
use crate::support::pages::in_repository;
use crate::support::team::*;

impl World {
    /// The commands that bare `gangline` advises.
    #[track_caller]
    pub fn advice(&self) -> Vec<String> {
        let overview = self.run(&["--json"]).exits(0).json();
        let command = |next: &Value| next["command"].as_str().unwrap().replacen("gangline ", "", 1);
        overview["next"].as_array().unwrap().iter().map(command).collect()
    }
}

#[test]
fn the_generated_references_are_current() {
    let world = World::new();
    for topic in ["commands", "config"] {
        let page = format!("docs/{topic}.md");
        let printed = world.run(&["man", "--reference", topic]).exits(0).stdout;
        assert!(
            printed == std::fs::read_to_string(in_repository(&page)).unwrap_or_default(),
            "{page} is stale: `target/debug/gangline man --reference {topic} > {page}`"
        );
    }
}

#[test]
fn help_completions_and_man_pages_cover_the_commands() {
    let world = World::new();
    let help = world.run(&["--help"]).exits(0).says("Upkeep").stdout;
    assert_eq!([world.run(&["-h"]).stdout, world.run(&["help"]).stdout], [&*help; 2]);
    world.run(&["help", "deliver"]).exits(0).says("gangline deliver 1 --dry-run");
    world.run(&["sprint"]).exits(2).says("revalidate");

    world.write("script", world.run(&["completions", "bash"]).exits(0).stdout);
    let tab = "source script; COMP_WORDS=(gangline sprint reva); COMP_CWORD=2
               _gangline gangline reva sprint; echo $COMPREPLY";
    assert_eq!(world.sealed("bash").args(["-c", tab]).output().unwrap().stdout, b"revalidate\n");
    // With nothing to offer, bash goes on to the files.
    let tab = "source script; COMP_WORDS=(gangline triage ''); COMP_CWORD=2
               _gangline_without_flags gangline '' triage; echo ${#COMPREPLY[@]}";
    assert_eq!(world.sealed("bash").args(["-c", tab]).output().unwrap().stdout, b"0\n");

    let top = world.run(&["man"]).exits(0).says("EXIT STATUS").says("GANGLINE_STATE_DIR").stdout;
    world.run(&["man", "--dir", "man/man1"]).exits(0);
    assert_eq!(world.read("man/man1/gangline.1"), top);
    assert!(world.read("man/man1/gangline-sprint-github-push.1").contains(r"\-\-execute"));
}

#[test]
fn bare_gangline_leads_from_an_empty_folder_to_the_first_delivery_and_writes_nothing() {
    let mut world = World::new();
    world.run(&[]).exits(0).says("not in a git repository").says("gangline demo");
    assert_eq!(world.project.read_dir().unwrap().count(), 0);

    world = World::repo(&[("_bmad/bmm/config.yaml", "output_folder: _bmad-output\n")]);
    assert_eq!(world.advice()[..2], ["doctor", "run document"]);
    world.set_env("ANTHROPIC_API_KEY", "made-up");
    world.write("_bmad-output/planning-artifacts/PRD.md", "# PRD\n");
    assert_eq!(world.advice()[0], "run plan-epics");

    world.write(BOARD, "development_status:\n  epic-1: backlog\n  1-1-a: done\n  1-2-b: backlog\n");
    world.run(&[]).exits(0).says("changes that are not committed");
    assert!(!world.advice().contains(&"deliver".to_owned()));
    world.commit("Plan");
    let shown = world.run(&["-C", "_bmad"]).exits(0).says("1 of 2 stories done");
    shown.says("1-2-b is next").says("gangline -C _bmad deliver --dry-run");
    world.write(BOARD, "development_status:\n  1-1-a: done\n");
    assert_eq!(world.advice()[0], "run plan-epics");
    world.write(BOARD, b"PK\x03\x04\0\0\0\0");
    world.run(&[]).exits(0).says("sprint-status.yaml:1: this is not text");

    // The project's own commands are not run.
    world.write(".gangline/config.toml", "[planning.commands]\nall = 'touch x'\ncomplete = ':'");
    assert_eq!(world.advice()[0], "sprint show");
    world.write(".gangline/config.toml", "budget = 20\n");
    world.run(&[]).exits(0).says("config.toml:1").says("`limits.budget`");

    let written = [world.project.join("x"), world.project.join(".git/gangline")];
    assert!(!written.iter().any(|path| path.exists()));
    assert_eq!(world.top.join("home").read_dir().unwrap().count(), 0);
}

#[test]
fn bare_gangline_follows_a_run() {
    let flow = "steps:\n  - {id: ask, gate: Go?, choices: [go]}\n  - {id: fail, run: exit 1}\n";
    let world = World::with_workflow(flow);
    let status = world.run(&["run", "flow", "--json"]).exits(3).json();
    let (run, gate) = (status["run"].as_str().unwrap(), status["gates"][0]["id"].as_str().unwrap());
    assert_eq!(world.advice(), [format!("answer {gate} CHOICE --resume")]);
    world.run(&["answer", gate, "go"]).exits(0);
    assert_eq!(world.advice(), [format!("resume {run}")]);
    world.run(&["resume"]).exits(1);
    world.run(&[]).exits(0).says(&format!("{run} (flow): failed")).says("tries again");
}
