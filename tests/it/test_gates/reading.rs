//! Declarations and reports, as people write them.

use std::time::{Duration, SystemTime};

use super::*;

const FORMS: &str = "
### TG-1.1: Headings
- **Script:** `checks/a b.sh`
- **Requires:** None
- **Story:** 1.10 (upgrade to Python 3.12)

## Story TG-1.2: As a story
**Prerequisites:**
- Story 1.1 and TG-1.1 must be complete
- Python 3.12 is installed
- TG-1.10 passed

**Acceptance Criteria:**
- TG-7.7 is only mentioned

### Test Gate 1.3 — Numbered
| Field | Value |
|---|---|
| Command | `bash -e checks/a.sh --fast .` |
| Trigger | after stories 1.1-1.2 |
| Type | Interactive |

### Story 1.4: delta
**Prerequisites:**
- TG-8.8 (story 1.1) has passed

## Test gates

| Gate | Name | Story | Required gates | Script | Interactive |
|---|---|---|---|---|---|
| **TG-1.10** | In a table | | — | [checks/a.sh](../../checks/a.sh) | no |
| TG-2.1 | Whole epic | Epic 1 | TG-1.1 to TG-1.3 | a.sh | yes |

- **TG-2.2**: In a list (requires: tg-2.1, story: 1-2-beta, script: checks/a.sh)
- [ ] TG-2.3 - Nested
  - Depends on:
    - TG-2.2
    - all previous stories
  - Script: checks\\a.sh

```
### TG-9.9: An example
```
";

#[test]
fn gates_are_read_from_headings_tables_and_lists() {
    let world = project(FORMS);
    for script in ["checks/a b.sh", "checks/a.sh", "user-testing/scripts/a.sh"] {
        world.write(script, "");
    }
    world.write("user-testing/scripts/TG-1.2_parser_validation.py", "answer = input('Good?')");
    world.write("user-testing/scripts/TG-1.20_other.py", "");
    let inside = "### Story 1.2: beta\n\n**Test Gate:** TG-3.1\n**Script:** checks/a.sh\n";
    world.write(EPICS, world.read(EPICS).replace("### Story 1.2: beta\n", inside));

    let list = listed(&world);

    assert_eq!(
        shown(&list, &["title", "requires", "stories", "interactive", "command"]),
        [
            "TG-1.1 Headings [] [1-10-gamma] false sh './checks/a b.sh'",
            "TG-1.2 As a story [TG-1.1,TG-1.10] [1-1-alpha] true python3 ./user-testing/scripts/TG-1.2_parser_validation.py",
            "TG-1.3 Numbered [] [1-1-alpha,1-2-beta] true bash -e ./checks/a.sh --fast .",
            "TG-1.10 In a table [] [1-10-gamma] false sh ./checks/a.sh",
            "TG-2.1 Whole epic [TG-1.1,TG-1.2,TG-1.3] [1-1-alpha,1-2-beta,1-10-gamma] true sh ./user-testing/scripts/a.sh",
            "TG-2.2 In a list [TG-2.1] [1-2-beta] false sh ./checks/a.sh",
            "TG-2.3 Nested [TG-2.2] [1-1-alpha,1-2-beta,1-10-gamma] false sh ./checks/a.sh",
            "TG-3.1  [] [1-2-beta] false sh ./checks/a.sh",
        ]
    );
    assert_eq!(list["next"], "TG-1.1");
    assert_eq!(list["test_gates"][2]["waits_for"], serde_json::json!(["1-2-beta"]));

    let saved_on_windows = format!("\u{feff}{}", world.read(EPICS).replace('\n', "\r\n"));
    let utf16: Vec<u8> = saved_on_windows.encode_utf16().flat_map(u16::to_le_bytes).collect();
    world.write(EPICS, utf16);
    assert_eq!(listed(&world), list);
    world.write(EPICS, b"### TG-1.1\0");
    world.run(&["sprint", "test-gate"]).exits(2).says("save it as UTF-8 text");
}

#[test]
fn only_a_verdict_of_proceed_passes() {
    let reports = [
        ("Verdict: PROCEED", "PROCEED"),
        ("**Recommendation:** ✅ PROCEED to the next story", "PROCEED"),
        ("Use PROCEED, REFINE or ESCALATE.\n\n## Final decision\n\n**Proceed**", "PROCEED"),
        ("{\"gate\": 1, \"verdict\": \"PROCEED\"}", "PROCEED"),
        ("All 30 checks hold. PROCEED", "PROCEED"),
        ("## Verdict\n- [ ] PROCEED\n- [x] ESCALATE", "ESCALATE"),
        ("Verdict: REFINE, and then PROCEED", "REFINE"),
        ("Recommendation: DO NOT PROCEED", "REFINE"),
        ("Verdict: REFINE\n\nVerdict: PROCEED means that all is well.", "REFINE"),
        ("Verdict: FAILED, unable to proceed", "REFINE"),
        ("Recommendation: Fix the parser and proceed", "REFINE"),
        ("Decision: Proceed only after the crash is fixed", "REFINE"),
        ("Verdict: PROCEED. Only one typo is left.", "PROCEED"),
        ("| Verdict | REFINE |\n\nPrevious verdict: PROCEED\n\nStatus: PROCEED", "REFINE"),
        ("Verdict: PROCEED / REFINE / ESCALATE", "null"),
        ("Verdict: pending\n\nAt 90%, PROCEED.", "null"),
        ("We cannot PROCEED.\n```\nVerdict: PROCEED\n```", "null"),
    ];
    let (world, mut expected) = (project(""), Vec::new());
    for (number, (text, verdict)) in (1..).zip(reports) {
        gate(&world, &format!("2.{number}"), "", "");
        world.write(format!("{REPORTS}/TG-2.{number}_report.md"), text);
        let state = if verdict == "PROCEED" { "passed" } else { "ready" };
        expected.push(format!("TG-2.{number} {verdict} {state}"));
    }
    let in_gbk = b"\xb2\xe2\xca\xd4\xb1\xa8\xb8\xe6\xcd\xa8\xb9\xfd\nVerdict: PROCEED";
    world.write(format!("{REPORTS}/TG-2.1_report.md"), in_gbk);
    assert_eq!(shown(&listed(&world), &["verdict", "state"]), expected);
}

#[test]
fn the_newest_report_decides() {
    let world = project("");
    ["1.1", "1.10", "2.1", "2.2", "2.3"].iter().for_each(|number| gate(&world, number, "", ""));
    let reports = [
        ("TG-1.10_report.md", "Verdict: PROCEED"),
        ("TG-2.1/z_20250102_090000_report.md", "Verdict: PROCEED"),
        ("TG-2.1/a_20250102_100000_report.md", "Verdict: REFINE"),
        ("TG-2.1/notes.txt", "Nothing to add."),
        ("tg-2-2-b.md", "Date: 2025-01-02\nVerdict: ESCALATE"),
        ("second.md", "# TG-2.2\nDate: 2025-01-03\nVerdict: PROCEED"),
        ("TG-2.3_a.md", "Verdict: PROCEED"),
        ("TG-2.3_b.md", "Verdict: REFINE"),
    ];
    for (age, (path, text)) in (1..).zip(reports) {
        let path = world.project.join(REPORTS).join(path);
        world.write(&path, text);
        let file = std::fs::File::open(path).unwrap();
        file.set_modified(SystemTime::now() - Duration::from_secs(age * 60)).unwrap();
    }
    assert_eq!(
        shown(&listed(&world), &["verdict"]),
        ["TG-1.1 null", "TG-1.10 PROCEED", "TG-2.1 REFINE", "TG-2.2 PROCEED", "TG-2.3 PROCEED"]
    );
}

#[test]
fn faults_in_declarations_are_reported_and_run_nothing() {
    let world =
        project("### TG-3.1\nScript: ../outside.sh\n### TG-3.2\nScript: x.sh; touch pwned\n");
    gate(&world, "2.1", "- Requires: TG-2.2", "");
    gate(&world, "2.2", "- Requires: TG-2.1", "");
    gate(&world, "2.3", "- Requires: TG-2.1", "");
    gate(&world, "2.4", "- Requires: TG-9.9", "");
    gate(&world, "2.5", "- Story: 4.4", "");

    let list = world.run(&["sprint", "test-gate", "--yes", "--json"]).exits(0).json();

    assert_eq!(
        shown(&list, &["state"]).join(", "),
        "TG-2.1 broken, TG-2.2 broken, TG-2.3 waiting, TG-2.4 broken, TG-2.5 broken, TG-3.1 broken, TG-3.2 broken"
    );
    let refused = |gate| world.run(&["sprint", "test-gate", gate, "--yes"]).exits(2);
    refused("2.1").says("each waits for the next: TG-2.1 → TG-2.2 → TG-2.1");
    refused("TG-2.3").says("TG-2.3 waits for TG-2.1");
    refused("TG-3.1").says("epics.md:9: TG-3.1 cannot run: `../outside.sh` is outside the project");
    refused("TG-3.2").says("does not exist");
    refused("TG-5").says("choose from: TG-2.1");
    world.run(&["sprint", "validate"]).exits(1).says("TG-2.4 requires TG-9.9").says("TG-2.5 waits");
    assert_eq!(world.run(&["runs", "--json"]).json(), serde_json::json!([]));
}
