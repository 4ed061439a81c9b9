//! The two files, as people and other tools write them.

use super::rig::*;
use crate::support::World;

#[test]
fn reports_are_told_from_their_parts_and_only_manual_input_is_read() {
    let world = World::new();
    world.write(
        "docs/BUGS.md",
        "# Bugs\n- Not a report\n\n# Manual Input (add yours)\nWrite below this line.\n\
         <!--\n- An example\n-->\n\
         ## Bug:\u{a0}Login\u{a0}fails\nSteps:\n\n1. Open\n2. Press\n\n### Log\n```\n# Tracked Bugs\n- x\n```\n\
         Date: 2025-01-15\n\n\
         - **Crash on start (Android)**: at once\n  - even offline\n\n\
         1. No validation - on the email field\n2) [Feature] Dark mode\n- [x] Dealt with\n- [ ] Boxed\n-\n\
         # Bug: Too high a heading\nIt hangs.\n\n1. Open\n2. Wait\n\n- **Expected:** no hang\n\n\
         ## Feature requests\n* **Export**\n* **Bug: misfiled**\n\n---\n\
         # Tracked Bugs\n### bug-041: Only here\n- Neither is this\n",
    );

    let planned = world.headless(&["bugs", "triage", "--dry-run"]).exits(0).json();

    let expected = [
        "bug-042 Login fails",
        "bug-043 Crash on start (Android)",
        "bug-044 No validation",
        "bug-045 Boxed",
        "bug-046 Too high a heading",
        "bug-047 misfiled",
        "feature-001 Dark mode",
        "feature-002 Export",
    ];
    assert_eq!(each(&serde_json::json!({"bugs": planned["items"]}), "title"), expected);
    let listed = world.run(&["bugs", "list", "--json"]).json();
    assert_eq!(listed["untriaged"][1]["body"], "at once\n- even offline");
    assert_eq!(listed["warnings"][0], "docs/BUGS.md has bug-041, which docs/bugs.yaml lacks");
}

#[test]
fn a_report_is_neither_swallowed_nor_cut_up() {
    let world = World::new();
    let titles = |reports: &str| {
        world.write(PAGE, page_with(reports));
        let listed = world.run(&["bugs", "list", "--json"]).json();
        let untriaged = listed["untriaged"].as_array().unwrap();
        untriaged.iter().map(|it| it["title"].as_str().unwrap().to_owned()).collect::<Vec<_>>()
    };

    assert_eq!(titles("## Bug: Reports\nBlank.\n### Request\nGET\n### Response\n500"), ["Reports"]);
    assert_eq!(
        titles("Bug: Login\nSteps:\n1. Open\n2. Press\n- Other\n1. Last"),
        ["Login", "Other", "Last"]
    );
    assert_eq!(titles("- **Save** fails\n- `a - b` is NaN"), ["**Save** fails", "`a - b` is NaN"]);
    assert_eq!(titles("Today:\n  - One\n    - More\n  - Two"), ["One", "Two"]);
}

const THEIR_LEDGER: &str = "\
# Severity: critical, high, medium, low
bugs:
- id: bug-003  # the first
  title: 'Header'
  severity: low
  status: \"fixed\"
  owner: {name: Zoë, teams: [a, b]}
  verified_date: null
  notes: |
    Moved it.
    # Not a comment

feature_requests:
  - {id: feature-002, title: CSV, priority: medium, status: implemented, notes: [Old]}
closed_bugs:
  - id: bug-009
    title: Old
statistics:
  total_active: 9  # by hand
  by_status: {triaged: 9, parked: 1}
  mood: good
# The end
";

const THEIR_PAGE: &str = "\
# Bug Tracking

# manual input
- Café menu is empty

---

# Fixed Bugs
[IMPLEMENTED] bug-003: Header [Sev: low, Verified: pending]
  - Fix: flexbox

---

# Implemented Features
[IMPLEMENTED] feature-002: CSV [Verified: pending]
";

#[test]
fn files_of_other_tools_keep_their_comments_fields_and_line_ends() {
    let world = World::new();
    let windows = |text: &str| format!("\u{feff}{}", text.replace('\n', "\r\n"));
    world.write(LEDGER, windows(THEIR_LEDGER));
    world.write(PAGE, windows(THEIR_PAGE));
    let _server = world.model(team);

    world.headless(&TRIAGE).exits(3);
    world.run(&["answer", "bug-010", "accept", "--resume"]).exits(0);
    world.headless(&["bugs", "verify"]).exits(3);
    world.run(&["answer", "feature-002", "no", "--say", "No header row."]).exits(0);
    world.run(&["answer", "bug-003", "yes", "--resume"]).exits(0);

    let [text, page] = [LEDGER, PAGE].map(|path| {
        let saved = world.read(path);
        assert_eq!(saved.matches('\n').count(), saved.matches("\r\n").count(), "{saved}");
        saved.strip_prefix('\u{feff}').unwrap().replace('\r', "")
    });
    let changes = ["status:", "verified_date", "total_active"];
    let mut rest = text.lines();
    for kept in THEIR_LEDGER.lines().filter(|line| !changes.iter().any(|it| line.contains(it))) {
        assert!(rest.any(|line| line == kept), "{kept} is not in its place in:\n{text}");
    }
    assert!(text.contains("status: \"closed\"\n") && text.contains("total_active: 2  # by hand\n"));
    let ledger = yaml(&text);
    assert_eq!(
        each(&ledger, "status"),
        ["bug-003 closed", "bug-010 triaged", "feature-002 triaged"]
    );
    assert!(ledger["bugs"][0]["notes"].as_str().unwrap().ends_with("): Verified.\n"));
    assert!(
        ledger["feature_requests"][0]["notes"][1].as_str().unwrap().ends_with("No header row.")
    );
    let counts = &ledger["statistics"]["by_status"];
    assert_eq!(["triaged", "closed", "parked"].map(|it| &counts[it]), [2, 2, 1]);

    let fixed = section(&page, "Fixed Bugs");
    assert!(
        fixed.starts_with("bug-003: Header [Sev: low, Verified: 2") && fixed.contains("flexbox")
    );
    assert!(section(&page, "Tracked Bugs").contains("### bug-010: Café menu is empty"));
    assert!(section(&page, "Tracked Feature Requests").contains("\nfeature-002: CSV"));
    assert!(!page.contains("[IMPLEMENTED]"));
    world.write(PAGE, page.replace("**Status:** closed", "**Status:** Blocked."));
    world.run(&["bugs", "list"]).exits(0).says("shows bug-003 as blocked");
}

#[test]
fn a_note_is_added_whatever_form_the_others_have() {
    let forms = [
        "",
        "|",
        "\"\"  # none",
        "[]",
        ">-\n      old\n      text",
        "old\n      text",
        "\n    - old",
    ];
    let noted =
        |(form, n)| record(&format!("bug-00{n}"), &["status: fixed", &format!("notes: {form}")]);
    let world = World::new();
    world.write(LEDGER, format!("bugs:\n{}", forms.iter().zip(1..).map(noted).collect::<String>()));

    world.headless(&["bugs", "verify"]).exits(3);
    world.answer_all("yes");
    world.headless(&["resume"]).exits(0);

    let ledger = world.ledger();
    assert_eq!(ledger["statistics"]["by_status"]["closed"], forms.len());
    for (form, bug) in forms.iter().zip(ledger["bugs"].as_array().unwrap()) {
        let notes = bug["notes"].to_string();
        assert!(
            notes.contains("Verified.") && notes.contains("old") == form.contains("old"),
            "{bug}"
        );
    }
}

#[test]
fn what_cannot_be_done_is_refused_with_the_next_step() {
    let world = World::repo(&[("docs/bugs.md", "# How to report\n"), ("bugs.yaml", "- other\n")]);
    world.run(&["bugs", "list"]).exits(0).says("Nothing to list");
    world.run(&TRIAGE).exits(2).says("_bmad-output/bugs.md: there is no such file");
    world.write(PAGE, "# Bugs\n");
    world.run(&TRIAGE).exits(2).says("there is no `# manual input`");
    world.write(PAGE, page_with("- Broken\n```\nlog"));
    world.run(&TRIAGE).exits(2).says("bugs.md:6: a code block is never closed");
    world.write(PAGE, page_with(&"- One more\n".repeat(1001)));
    world.run(&TRIAGE).exits(2).says("more than 1000 new reports");
    world.write(PAGE, page_with(""));
    world.run(&TRIAGE).exits(0).says("Nothing to triage.");

    let records = ["closed", "blocked", "odd", "triaged"].into_iter().zip(1..);
    let records = records.map(|(it, n)| record(&format!("bug-{n}"), &[&format!("status: {it}")]));
    world.write(LEDGER, format!("bugs:\n{}", records.collect::<String>()));
    for (args, cause) in [
        (["implement", "bug-1"], "bug-001 is closed"),
        (["implement", "bug-2"], "bug-002 is blocked"),
        (["implement", "bug-3"], "bug-003 has an unknown status"),
        (["implement", "bug-4"], "bug-004 has not been assessed"),
        (["implement", "bug-5"], "there is no bug-005"),
        (["implement", "5"], "is not an id such as"),
        (["verify", "bug-4"], "bug-004 is triaged, so there is nothing to verify"),
    ] {
        world.run(&[&["bugs"], &args[..]].concat()).exits(2).says(cause);
    }
    world.write(LEDGER, "<<<<<<< ours\nbugs: []\n");
    world.run(&["bugs", "list"]).exits(2).says("bugs.yaml:1: the file holds an unresolved merge");
    assert_eq!(world.run(&["runs", "--json"]).json(), serde_json::json!([]));
}
