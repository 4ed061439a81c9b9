//! What counts as an item, and who judges it.

use serde_json::{Value, json};

use super::rig::*;
use crate::support::World;
use crate::support::team::*;

fn planned(world: &World) -> Value {
    world.revalidate(&["1", "--dry-run"]).exits(0).json()
}

#[test]
fn items_are_found_in_each_way_that_people_write_them() {
    let forms: [(&str, &[&str]); 12] = [
        (
            "## Acceptance Criteria\n### AC 1: One\n**Given** a\n- detail\n### AC 2: Two\n- b\n\
             ## Review\n### Acceptance Criteria Coverage\n- fine\n",
            &["AC1 AC 1: One\n**Given** a\n- detail", "AC2 AC 2: Two\n- b"],
        ),
        (
            "## Acceptance Criteria\n**Given** a\n**Then** b\n\n**Given** c\n**And** d\n",
            &["AC1 **Given** a\n**Then** b", "AC2 **Given** c\n**And** d"],
        ),
        (
            "## Acceptance Criteria\n**Reading:**\n1. One\n   - detail\n**Writing:**\n2. **And** two\n",
            &["AC1 One\n   - detail", "AC2 **And** two"],
        ),
        (
            "## Acceptance Criteria\n1.  Status\n    * [x] Runs\n    * [ ] Stops\n2. [~] Help\n",
            &["AC1 Status", "AC1.1 Runs", "AC1.2 Stops", "AC2 Help"],
        ),
        (
            "## Tasks & Acceptance\n**Execution:**\n- [ ] Do\n\n**Acceptance Criteria:**\n- Given a, then b\n",
            &["T1 Do", "AC1 Given a, then b"],
        ),
        (
            "## Acceptance Criteria\n```gherkin\nGiven a\n```\n## Definition of Done\n- Shipped\n",
            &["AC1 ```gherkin\nGiven a\n```", "DoD1 Shipped"],
        ),
        (
            "## Critérios de Aceitação\n| N | O quê |\n|---|---|\n| 1 | Um |\n## Tarefas\n### API\n\
             - [x] A\n\t- [ ] B\n\t\tdetail\n- [ ] [AI-Review] C\n  - [ ] D\n## Notas\n- [ ] ideia\n",
            &["AC1 | 1 | Um |", "T1 A", "T1.1 B\n\t\tdetail"],
        ),
        (
            "## Acceptance Criteria\n### AC #1: One\n**Needs:**\n- a\n- b\n### AC #2: Two\n",
            &["AC1 AC #1: One\n**Needs:**\n- a\n- b", "AC2 AC #2: Two"],
        ),
        (
            "## Acceptance Criteria\n```gherkin\nScenario: a\n  Then b\n\nScenario: c\n```\n",
            &["AC1 Scenario: a\n  Then b", "AC2 Scenario: c"],
        ),
        (
            "## Tasks\n- **1.1** [x] One\n## Completion Checklist\nSee:\n- [x] Two\n",
            &["T1 One", "DoD1 Two"],
        ),
        ("Steps:\n\n- [x] One\n- [ ] Two\n", &["T1 One", "T2 Two"]),
        ("", &["AC1 From the plan"]),
    ];
    let keys: Vec<_> = (1..=forms.len()).map(|n| format!("1-{n}-form")).collect();
    let stories = keys.iter().zip(&forms).map(|(key, form)| (key.as_str(), "done", form.0));
    let world = drifted(&stories.collect::<Vec<_>>());
    let plan =
        "## Epic 1: E\n\n### Story 1.12: Form\n\n**Acceptance Criteria:**\n\n- From the plan\n";
    world.write(EPICS, plan);
    let plan = planned(&world);
    for (index, (form, expected)) in forms.iter().enumerate() {
        let items = &plan["stories"][index]["items"];
        let found = each(items, "id").into_iter().zip(each(items, "text"));
        assert_eq!(
            found.map(|(id, text)| format!("{id} {text}")).collect::<Vec<_>>(),
            *expected,
            "{form}"
        );
    }
}

#[test]
fn a_command_settles_only_an_item_that_asks_for_nothing_more() {
    let cases = [
        ("All existing tests pass", "commands", json!(["tests"])),
        ("4.2: Run `go test ./internal/...` (AC: 3)", "commands", json!(["tests"])),
        ("No linting errors", "commands", json!(["lint"])),
        ("`npm run typecheck` passes with 0 errors", "commands", json!(["types"])),
        (
            "Compiles successfully, and `cargo fmt --check` is clean",
            "commands",
            json!(["build", "format"]),
        ),
        ("所有测试通过", "commands", json!(["tests"])),
        ("Unit tests written and passing", "auditor", json!(["tests"])),
        ("Tests pass with >80% coverage", "auditor", json!(["tests"])),
        ("Add a lint script", "auditor", json!([])),
        ("Pass the type to the build", "auditor", json!([])),
        ("`./deploy.sh prod` passes", "auditor", json!([])),
        ("[Manual] Tests pass", "nobody", Value::Null),
        ("1.2 ~~Cache it~~", "nobody", Value::Null),
    ];
    let world = drifted(&[("1-1-a", "done", &tasks(cases.iter().map(|case| case.0)))]);
    world.write("package.json", r#"{"scripts": {"lint": "eslint .", "type-check": "tsc"}}"#);
    world.write("pyproject.toml", "[tool.ruff]\n");
    world.write("Makefile", "build:\n");
    let plan = planned(&world);
    for (index, (text, judge, aspects)) in cases.iter().enumerate() {
        let item = &plan["stories"][0]["items"][index];
        assert_eq!(
            (item["judge"].as_str().unwrap(), &item["aspects"]),
            (*judge, aspects),
            "{text}"
        );
    }
    let commands = json!({
        "build": ["make build"], "types": ["npm run type-check"], "tests": ["sh test.sh"],
        "lint": ["npm run lint", "ruff check ."], "format": ["ruff format --check ."],
    });
    assert_eq!(plan["commands"], commands);
}
