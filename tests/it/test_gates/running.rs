//! One gate as a run of its own.

use serde_json::json;

use super::*;

const COMMAND: [&str; 2] = ["sprint", "test-gate"];

#[test]
fn the_next_gate_runs_once_it_is_confirmed() {
    let mut world = project("");
    world.set_env("ANTHROPIC_API_KEY", "sk-made-up-0123456789");
    gate(&world, "1.1", "", "echo \"key: [$ANTHROPIC_API_KEY] $*\" >> ran");
    gate(&world, "1.2", "- Requires: TG-1.1", "");
    gate(&world, "1.10", "- Requires: TG-1.1", "");
    let hostile = "1.1.sh $(touch pwned); touch pwned`";
    world.write(EPICS, world.read(EPICS).replace("1.1.sh`", hostile));

    world.run(&["sprint", "test-gate", "--dry-run"]).exits(0).says("Next is TG-1.1");
    let waiting = world.headless(&COMMAND).exits(3).json();
    assert_eq!(waiting["gates"][0]["default"], Value::Null);
    world.run(&["answer", "TG-1.1", "no", "--resume"]).exits(0);
    assert!(!world.project.join("ran").exists() && !world.project.join(REPORTS).exists());

    world.headless(&COMMAND).exits(3);
    let done = world.headless(&["answer", "TG-1.1", "yes", "--resume"]).exits(0).json();

    assert_eq!(world.read("ran"), "key: [] $(touch pwned); touch pwned\n");
    assert!(!world.project.join("pwned").exists());
    let report = world.read(done["outputs"]["report"].as_str().unwrap());
    assert!(report.starts_with("# TG-1.1: Gate\n\nVerdict: PROCEED\n"), "{report}");
    let list = listed(&world);
    assert_eq!(shown(&list, &["state"]), ["TG-1.1 passed", "TG-1.2 waiting", "TG-1.10 ready"]);
    assert_eq!(list["next"], "TG-1.10");
}

#[test]
fn the_exit_code_is_the_verdict_whatever_the_script_writes() {
    let (world, own) = (project(""), format!("{REPORTS}/TG-1.1_report.md"));
    let script =
        format!("mkdir -p {REPORTS}; echo 'Verdict: PROCEED' > {own}; cat {own}; . ./ending");
    gate(&world, "1.1", "", &script);
    let endings = [
        ("exit 0", 0, json!("PROCEED")),
        ("exit 1", 1, json!("REFINE")),
        ("exit 2", 1, json!("ESCALATE")),
        ("exit 3", 1, Value::Null),
    ];
    for (ending, code, verdict) in endings {
        world.write("ending", ending);
        let run = world.headless(&["sprint", "test-gate", "TG-1.1", "--yes"]).exits(code).json();
        // As in a fresh clone, the script's own report is the file that was written last.
        let file = std::fs::File::open(world.project.join(&own)).unwrap();
        file.set_modified(std::time::SystemTime::now() + std::time::Duration::from_secs(60))
            .unwrap();

        let (outputs, gate) = (&run["items"][0]["outputs"], &listed(&world)["test_gates"][0]);
        assert_eq!((&outputs["verdict"], &gate["verdict"]), (&verdict, &verdict), "{ending}");
        assert_eq!(outputs["report"], gate["report"]);
    }
    world.write("ending", "exit 0");
    world.headless(&["resume"]).exits(0);
    assert_eq!(shown(&listed(&world), &["state"]), ["TG-1.1 passed"]);

    world.write("ending", "sleep 60");
    let hurried = ["sprint", "test-gate", "1.1", "--yes", "--set", "verify.timeout=100ms"];
    world.run(&hurried).exits(1).says("no verdict, as the script was stopped at its time limit");
}

const INTERACTIVE: &str = r#"case $1 in
--phase=parse)
  echo parsed >> calls
  echo '[1] Reading the workbook...'
  echo '{"checks": ["Sheets?", {"id": "t", "question": "Tables?", "rows": 3}, "Charts?", "Macros?"]}' ;;
--phase=report)
  echo reported >> calls
  if [ -p "$PIPE" ]; then echo > "$PIPE"; sleep 60; fi
  cp "${2#--answers=}" given.json
  if grep -q '"FAIL"' given.json; then exit 1; fi ;;
esac
"#;

#[test]
fn an_interactive_gate_asks_each_check_and_keeps_the_answers_through_a_kill() {
    let mut world = project("");
    let pipe = world.pipe("reporting");
    world.set_env("PIPE", pipe.to_str().unwrap());
    gate(&world, "1.1", "", INTERACTIVE);

    let waiting = world.headless(&["sprint", "test-gate", "--yes"]).exits(3).json();
    let gates = waiting["gates"].as_array().unwrap();
    assert_eq!(gates[1]["question"], "Check 2 of 4: Tables?");
    assert_eq!((&gates[1]["detail"], &gates[1]["default"]), (&json!("rows: 3"), &Value::Null));
    for (gate, choice) in gates.iter().zip(["pass", "fail", "partial", "n/a"]) {
        let note = format!("Verdict: PROCEED \"{choice}\"");
        world.run(&["answer", gate["id"].as_str().unwrap(), choice, "--say", &note]).exits(0);
    }
    let running = world.spawn(&["resume"]);
    std::fs::read(&pipe).unwrap();
    running.kill();
    std::fs::remove_file(pipe).unwrap();
    let ended = world.headless(&["resume"]).exits(1).says("REFINE").json();

    assert_eq!(world.read("calls"), "parsed\nreported\nreported\n");
    let given: Value = serde_json::from_str(&world.read("given.json")).unwrap();
    assert_eq!(given["test_gate"], "TG-1.1");
    assert_eq!(
        given["checks"][1],
        json!({"check_num": 2, "id": "t", "description": "Tables?", "status": "FAIL", "notes": "Verdict: PROCEED \"fail\""})
    );
    let statuses = given["checks"].as_array().unwrap().iter().map(|check| &check["status"]);
    assert_eq!(Vec::from_iter(statuses), ["PASS", "FAIL", "PARTIAL", "N/A"]);
    let report = world.read(ended["items"][0]["outputs"]["report"].as_str().unwrap());
    assert!(report.contains("3. partial: Charts?"), "{report}");
    assert_eq!(shown(&listed(&world), &["verdict"]), ["TG-1.1 REFINE"]);
}

#[test]
fn checks_may_be_a_list_or_a_count_in_a_file_and_none_is_a_failure() {
    let world = project("");
    let in_a_file = "echo '{\"total_checks\": 3}' > parsed.json; echo Saved to parsed.json";
    for (number, script) in
        [("2.1", "echo '1. One?'; echo '- Two?'"), ("2.2", in_a_file), ("2.3", "")]
    {
        gate(&world, number, "- Interactive: yes", script);
    }
    let start = |number| world.headless(&["sprint", "test-gate", number, "--yes"]);

    assert_eq!(start("2.1").exits(3).json()["gates"][1]["question"], "Check 2 of 2: Two?");
    assert_eq!(start("2.2").exits(3).json()["gates"].as_array().unwrap().len(), 3);
    start("2.3").exits(1).says("gave no checks");
}
