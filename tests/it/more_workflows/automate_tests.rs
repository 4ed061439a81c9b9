//! `automate-tests`

use serde_json::{Value, json};

use super::assert_holds;
use crate::support::team::*;
use crate::support::{Answer, World};

const SPEC: &str =
    "# Sums\n\n## Acceptance Criteria\n\n1. It adds.\n2. It refuses words.\n3. It feels fast.\n";
const SUM: &str = "echo $(($1 + $2))\n";

fn case(covers: &str, behaviour: &str, level: &str, priority: &str) -> Value {
    json!({"covers": [covers], "behaviour": behaviour, "level": level, "priority": priority, "file": "tests/sum.sh"})
}

fn plan(is_first: bool) -> Answer {
    let mut old = case("sum.sh", "Zero changes nothing", "unit", "P1");
    (old["file"], old["existing"]) =
        ("tests/old.sh".into(), if is_first { "made up" } else { "zero" }.into());
    let mut cases = vec![
        case("AC1", "Big numbers line up", "e2e", "P3"),
        case("AC1", "The sum is printed", "unit", "P0"),
        case("AC2", "A word is refused", "api", "P1"),
        old,
    ];
    cases[1]["suspect"] = "It may print twice.".into();
    cases.extend(is_first.then(|| case("AC1", "sum is printed.", "e2e", "P1")));
    if is_first {
        cases[0]["file"] = "tests".into();
    }
    let support = Vec::from_iter(is_first.then_some("./sum.sh"));
    let untestable =
        Vec::from_iter((!is_first).then(|| json!({"target": "AC3", "why": "It is a feeling."})));
    Answer::finish(
        json!({"status": "done", "summary": "Shell tests.", "cases": cases, "untestable": untestable, "support": support}),
    )
}

#[test]
fn the_leader_holds_the_plan_and_the_tests_to_account_and_runs_them() {
    let world = World::repo(&[
        ("sum.sh", SUM),
        ("tests/old.sh", "test $(sh sum.sh 0 1) = 1 # zero\n"),
        ("test.sh", "for t in tests/*.sh; do sh $t || { echo \"$t fails\"; exit 1; }; done\n"),
        (".gangline/config.toml", VERIFY),
    ]);
    world.write("sums.md", SPEC);
    let test =
        |sum| write("tests/sum.sh", &format!("test $(sh sum.sh 2 2) = {sum} # prints_sum\n"));
    let server = world.model(move |seen| match (seen.agent.as_str(), seen.turn) {
        ("test-planner", turn) => plan(turn == 0),
        (_, 0) if seen.mentions("tests/sum.sh fails") => test(4),
        (_, 0) if seen.mentions("Undo what") => test(5).and_call("write_file", json!({"path": "sum.sh", "content": SUM})),
        (_, 0) => write("sum.sh", "echo 1\n"),
        _ => Answer::finish(json!({"status": "done", "summary": "Written.",
            "tests": [{"id": "T1", "name": "prints_sum"}, {"id": "T2", "fault": "`x 1` gives 1 | no error"}]})),
    });

    let done = world.run_with_inputs("automate-tests", &["spec=sums.md", "source=sum.sh"]).exits(0);

    let requests = server.requests();
    assert_eq!(requests[0].tools, ["read_file", "list_files", "grep", "finish"]);
    assert_holds(
        &requests[0].packet,
        &["AC2: It refuses words.", "AC1, AC2, AC3, sum.sh", "`sh test.sh`"],
    );
    assert_holds(
        &requests[1].last_user,
        &[
            "AC3 is in no case",
            "`tests` is a folder",
            "`sum.sh` is under test",
            "is covered 2 times",
            "has no test called \"made up\"",
        ],
    );
    let [first, second, _] = &briefings(&server, "test-writer")[..] else {
        panic!("not three rounds")
    };
    assert_holds(
        &first.packet,
        &[
            "T1 (P0, unit, in tests/sum.sh; covers AC1): The sum is printed",
            "run it and see: It may print twice.",
            "# Sums",
        ],
    );
    assert!(!first.mentions("Big numbers") && !first.mentions("Zero changes"));
    assert_holds(&second.packet, &["has no new test called \"prints_sum\"", "`sum.sh` is no test"]);

    assert_eq!(world.git(&["diff", "--name-only", "main", BRANCH]), "tests/sum.sh");
    assert_holds(&world.merged("tests/sum.sh"), &["= 4"]);
    assert_eq!(done.json()["outputs"]["score"], 50);
    assert_holds(
        &done.output_text("result"),
        &[
            "1 written, 1 there already, 1 below P2.\nT2 found a fault",
            "Check T1, where the planner",
        ],
    );
    assert_holds(
        &world.read(done.output_text("report")),
        &[
            "| T1 | AC1 | The sum is printed | unit | P0 | tests/sum.sh | new: prints_sum |\n",
            "| FAULT: `x 1` gives 1 \\| no error |\n",
            "| existing: zero |\n",
            "| P3 | tests/sum.sh | not written |\n",
            "No test for AC3: It is a feeling.",
        ],
    );
}

#[test]
fn nothing_is_spent_where_the_leader_could_not_run_the_tests() {
    let world = World::repo(&[("sum.sh", SUM)]);
    let server = world.model(good);
    world
        .run_with_inputs("automate-tests", &["source=sun.sh"])
        .exits(2)
        .says("there is no file or folder `sun.sh`");
    world
        .run_with_inputs("automate-tests", &[])
        .exits(1)
        .says("no command runs this project's tests");
    world.run_with_inputs("automate-tests", &["priority=high"]).exits(2).says("P0, P1, P2, P3");
    assert!(server.requests().is_empty());
}
