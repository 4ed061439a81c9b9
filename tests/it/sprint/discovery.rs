//! Finding the board, and choosing among projects.

use serde_json::json;

use super::fixtures::*;

const ROWS: &str = "development_status:\n  1-1-a: backlog\n";

#[test]
fn each_version_of_bmads_config_decides_between_boards() {
    let configs: [Project; 7] = [
        &[
            (
                "_bmad/config.toml",
                "[modules.bmm]\nimplementation_artifacts = '{project-root}/{output_folder}/b'\n[core]\noutput_folder = 'x'",
            ),
            ("_bmad/custom/config.user.toml", "[core]\noutput_folder = '{project-root}/a'"),
            ("_bmad/bmm/config.yaml", "implementation_artifacts: docs"),
        ],
        &[("_bmad/bmm/config.yaml", "implementation_artifacts: \"{project-root}/a/b\"")],
        &[(".bmad/bmm/config.yaml", "sprint_artifacts: '{project-root}\\a\\b'")],
        &[("bmad/bmm/config.yaml", "dev_ephemeral_location: a/b")],
        &[("bmad/config.yaml", "bmm:\n  sprint_status_file: a/b/sprint-status.yaml")],
        &[(".bmad-core/core-config.yaml", "devStoryLocation: a/b")],
        &[(".gangline/config.toml", "[planning]\nboard = 'a/b'")],
    ];
    for config in configs {
        let world = folder(config);
        ["a/b/sprint-status.yaml", "docs/sprint-status.yaml", BOARD]
            .iter()
            .for_each(|path| world.write(path, ROWS));
        assert_eq!(shown(&world)["board"], "a/b/sprint-status.yaml", "{config:?}");
    }
}

#[test]
fn the_usual_places_are_searched_when_the_config_leads_nowhere() {
    let board = "docs/sprint-artifacts/sprint-status.yaml";
    let config = "implementation_artifacts: 'c:/Users/me/shop/out'";
    let world = folder(&[
        ("_bmad/bmm/config.yaml", config),
        (board, ROWS),
        ("test/fixtures/sprint-status.yaml", ROWS),
    ]);
    assert_eq!(shown(&world)["board"], board);
}

#[test]
fn several_boards_are_listed_and_the_flag_decides() {
    let world = folder(&[(BOARD, ROWS), ("docs/sprint-status.yaml", ROWS)]);
    sprint(&world, "show").exits(2).says(&format!("there are 2 boards, and no config says which is meant:\n  {BOARD}\n  docs/sprint-status.yaml\n"));
    assert_eq!(
        sprint(&world, "show --json --board docs/sprint-status.yaml").json()["board"],
        "docs/sprint-status.yaml"
    );
    sprint(&world, "show --board docs/sprint-status.yml")
        .exits(2)
        .says("did you mean `sprint-status.yaml`?");
}

#[test]
fn a_board_elsewhere_is_read_with_the_project_around_it() {
    let (here, there) = (folder(&[]), folder(STANDARD));
    let path = there.project.join(BOARD);
    here.run(&["sprint", "show", "--board", path.to_str().unwrap()]).exits(0).says("Basket");
}

#[test]
fn no_board_says_where_it_was_looked_for() {
    sprint(&folder(&[]), "show")
        .exits(2)
        .says("has no board")
        .says("looked in: _bmad-output/implementation-artifacts")
        .says("--board FILE")
        .says("write a PRD");
    let world = folder(&[("docs/prd.md", "# Shop\n")]);
    for command in ["show", "plan"] {
        sprint(&world, command)
            .exits(2)
            .says("turn docs/prd.md into stories: gangline run plan-epics");
    }
}

#[test]
fn projects_are_made_listed_and_switched() {
    let world = folder(&[]);
    sprint(&world, "project new web --dry-run").exits(0);
    sprint(&world, "project list").exits(0).says("no projects");
    for name in ["web", "app"] {
        sprint(&world, &format!("project new {name}")).exits(0);
        world.write(
            format!("_bmad-output/{name}/planning-artifacts/epics.md"),
            format!("### Story 1.1: {name}\n"),
        );
        sprint(&world, "plan").exits(0);
    }
    assert_eq!(sprint(&world, "project list").stdout, "* app\n  web\n");
    assert_eq!(world.read("_bmad/.gitignore"), ".current_project\n");
    assert_eq!(
        shown(&world)["board"],
        "_bmad-output/app/implementation-artifacts/sprint-status.yaml"
    );
    assert_eq!(sprint(&world, "show --json --project web").json()["pending"], json!(["1-1-web"]));
    sprint(&world, "project switch _bmad-output/web").exits(0);
    assert_eq!(statuses(&world), ["1-1-web backlog"]);
    sprint(&world, "project new web").exits(2).says("already exists");
    sprint(&world, "project switch wbe").exits(2).says("did you mean `web`?");
    sprint(&world, "project switch --none").exits(0);
    sprint(&world, "show").exits(2).says("there are 2 boards");
}

#[test]
fn a_projects_name_is_one_plain_folder_name() {
    let world = folder(&[]);
    for name in [
        "/_bmad-output/a",
        "..",
        "a..b",
        ".",
        "a/b",
        "_bmad-output/_bmad-output/a",
        "_bmad-output/",
        "docs",
        "a+b",
        "é",
    ] {
        sprint(&world, &format!("project new {name}")).exits(2).says("cannot name a project");
    }
    assert_eq!(std::fs::read_dir(&world.project).unwrap().count(), 0);
    world.write("_bmad/.current_project", "../elsewhere\n");
    sprint(&world, "show")
        .exits(2)
        .says("_bmad/.current_project:1: `../elsewhere` cannot name a project");
}
