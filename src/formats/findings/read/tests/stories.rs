//! Findings inside stories, and deferred work.

use super::support::{check, findings, refusal};
use crate::formats::findings::{Report, read};

fn story(rest: &str) -> String {
    format!(
        "# Story 2.1: Sell tickets\n\n## Acceptance Criteria\n1. **Critical:** takes cash\n\n\
         ## Dev Notes\n### Known issues\n- [High] From the last story\n\n\
         ## Tasks / Subtasks\n- [ ] Build the till (high)\n{rest}"
    )
}

#[test]
fn tasks_and_notes_are_never_findings() {
    check(&story(""), &[]);
    check(&story("## Senior Developer Review (AI)\n### Action Items\nNone.\n"), &[]);
}

#[test]
fn sorted_boxes_give_their_route_place_and_reason() {
    let text = story(
        "### Review Findings\n- [ ] [Review][Decision] Two fares — which one holds?\n\
         - [x] [Review][Patch] Open till [`app/[id]/till.ts:4`]\n\
         - [x] [Review][Defer] Old map [map.rs:9] — deferred: not ours\n\
         - [x] [Review][Dismiss] No leak\n\n#### Rejected\n- A second till\n",
    );
    let expected = [
        "unknown/decision: Two fares",
        "unknown/patch: Open till @ app/[id]/till.ts:4",
        "unknown/defer: Old map @ map.rs:9",
    ];
    check(&text, &expected);
    let found = findings(&text);
    let said: Vec<_> = found.iter().map(|finding| finding.assessment.as_deref()).collect();
    assert_eq!(said, [None, Some("The report marks it as resolved."), Some("deferred: not ours")]);
    assert_eq!(found[0].detail, "which one holds?");
}

#[test]
fn older_boxes_are_found_among_the_tasks() {
    let text =
        story("- [ ] Review Follow-ups (AI)\n  - [ ] [AI-Review][Med] Open till [till.rs:4]\n");
    check(&text, &["medium: Open till @ till.rs:4"]);
    check(&story("- [ ] Review Follow-ups\n  - [ ] Lost bags\n"), &["unknown: Lost bags"]);
}

#[test]
fn a_senior_review_that_says_everything_three_times_gives_it_once() {
    let review = "## Senior Developer Review (AI)\n### Key Findings\n**HIGH Severity:**\n\
                  - Refund handler pays twice\n\n**LOW Severity:**\n- Odd name\n\
                  ### Test Coverage and Gaps\n- Nine tests\n### Action Items\n\
                  **Code Changes Required:**\n- [ ] [High] Guard the refund handler [file: pay.rs:3]\n\n\
                  **Advisory Notes:**\n- Note: think of a map\n";
    check(&story(review), &["high: Refund handler pays twice @ pay.rs:3", "low: Odd name"]);
    let follow_up =
        "### Review Follow-ups (AI)\n- [ ] [AI-Review][High] Refund handler pays twice\n";
    let both = story(&format!("{follow_up}{review}"));
    check(&both, &["high: Refund handler pays twice @ pay.rs:3", "low: Odd name"]);
}

#[test]
fn action_items_stand_in_where_a_review_lists_nothing_else() {
    let table =
        "## Code Review\n### Action Items\n| Severity | Item |\n|--|--|\n| INFO | Old map |\n";
    check(&story(table), &["low: Old map"]);
    let boxes = "## QA Results\n### Improvements Checklist\n- [x] Renamed it\n- [ ] Test refunds\n";
    check(&story(boxes), &["unknown: Test refunds"]);
}

#[test]
fn a_review_that_asks_for_changes_in_prose_is_left_to_a_model() {
    let text =
        story("## Senior Developer Review\n**Outcome:** Changes Requested\n\nIt pays twice.\n");
    assert_eq!(read(&text, "story.md").unwrap(), Report::Unstructured);
}

#[test]
fn deferred_bullets_count_unless_they_are_done() {
    let text = "# Deferred Work\n## Deferred from: code review of 2-1 (2026-03-01)\n\
                - No index on `db/trips.sql` — slow above a million rows\n- ~~Old map~~ **Resolved**\n\
                - [x] [Review][Defer] Odd name\n## Process notes\n- We meet on Mondays\n";
    check(
        text,
        &["unknown/defer: No index on `db/trips.sql` @ db/trips.sql", "unknown/defer: Odd name"],
    );
    check("# Deferred Work\n\nNothing so far.\n", &[]);
}

#[test]
fn an_entry_of_a_build_is_named_by_its_summary_and_not_placed_in_its_spec() {
    let text = "- source_spec: `spec-till.md`\n  summary: Open till\n  evidence: see till.rs:4\n\
                - source_plan: plan.md\n  summary: Old map\n  evidence: from 1998\n";
    check(text, &["unknown/defer: Open till @ till.rs:4", "unknown/defer: Old map"]);
    assert!(findings(text)[1].detail.ends_with("evidence: from 1998"));
}

#[test]
fn a_spec_gives_its_deferred_list_and_not_its_log() {
    let spec = |list: &str| {
        format!(
            "---\nstatus: done\ndeferred: {list}\n---\n## Intent\nSell.\n## Code Map\n- till.rs\n\
             ## Review Triage Log\n- [high] [patch] Mended already\n"
        )
    };
    let list = "\n  - summary: >-\n      Open till\n    evidence: No lock\n    location: till.rs:4\n    severity: high";
    check(&spec(list), &["high/defer: Open till @ till.rs:4"]);
    check(&spec("[]"), &[]);
    let cause = "spec.md:4: this entry of `deferred` does not say what is wrong";
    assert_eq!(refusal(&spec("\n  - severity: low"), "spec.md"), cause);
}

#[test]
fn a_ledger_gives_its_open_entries() {
    let text = "### DW-1: Open till\norigin: review\nlocation: till.rs:4\nseverity: high\n\
                reason: Closed tills reopen\nstatus: open\n\n\
                ### DW-2: Old map\nseverity: low\nstatus: done 2026-03-02\n";
    check(text, &["high/defer: Open till @ till.rs:4"]);
}
