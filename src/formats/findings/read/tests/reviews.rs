//! Review reports in Markdown, one irregularity at a time.

use super::support::{check, findings};
use crate::formats::findings::{Report, read};

#[test]
fn a_section_gives_its_severity_to_what_is_listed_in_it() {
    let headings = [
        "## 🔴 HIGH ISSUES",
        "### High severity (2 issues)",
        "## High-Priority Findings",
        "**High:**",
        "Major issues:",
        "## Must fix",
        "## ðŸ”´Ã¢â‚¬Å¡Ã‚Â¬Ã HIGH ISSUES",
        "## P1 findings",
        "## Issues (high)",
        "## 高优先级问题",
        "## Problemas de severidade alta",
        "HIGH\n====",
    ];
    for heading in headings {
        for (first, second) in [("-", "-"), ("1.", "2."), ("* [ ]", "* [ ]"), ("####", "####")] {
            if first == "####" && !heading.starts_with('#') {
                continue;
            }
            let text =
                format!("{heading}\n\n{first} Tickets never expire\n{second} No seat lock\n");
            check(&text, &["high: Tickets never expire", "high: No seat lock"]);
        }
    }
}

#[test]
fn a_finding_may_carry_its_own_severity_in_many_ways() {
    let ways = [
        "- [Minor] Fares round down",
        "1. **[low]** Fares round down",
        "- **Low:** Fares round down",
        "- Fares round down (low)",
        "- [P3] Fares round down",
        "- **Fares round down**\n  - Severity: Low",
        "### LOW-1: Fares round down",
        "### L1. Fares round down",
        "### 4️⃣ LOW-004: Fares round down",
        "### F7 — LOW — Fares round down",
        "### Finding 2: Fares round down (LOW — can wait)",
        "### Finding BIZ-002: Fares round down\n- **Severity**: `LOW` (S4)",
        "### Issue #3: Fares round down\n**Severity:** 🟢 Low | **Owner:** Kim",
        "### Fares round down\n| Field | Value |\n|--|--|\n| **Severity** | Low |",
        "**LOW-1: Fares round down**\n- by a cent\n- on each leg",
        "[LOW] Fares round down",
        "| # | Issue | Severity |\n|--|--|--|\n| 1 | Fares round down | **LOW** |",
    ];
    for way in ways {
        check(&format!("# Review of checkout\n\n{way}\n"), &["low: Fares round down"]);
    }
}

#[test]
fn the_nearest_word_decides_the_severity() {
    let text = "**Issues found:** 1 High\n\n## 🔴 Critical\n- Open till\n- [Low] Odd name\n\
                ## Others\n### F3 — LOW/MEDIUM — Slow start\n## 🟡 Issues\n- Stale map\n";
    check(
        text,
        &["critical: Open till", "low: Odd name", "medium: Slow start", "medium: Stale map"],
    );
}

#[test]
fn words_of_a_title_are_not_taken_for_marks() {
    let titles = [
        "High/low tide marks are swapped",
        "Fixed width breaks the timetable",
        "No timeout on the gate",
        "Missing input validation",
        "SHA-1 signs the tickets",
        "404 is returned for a full ferry",
    ];
    for title in titles {
        for text in [format!("- **{title}**"), format!("### {title}\nAs seen on deck.")] {
            let found = findings(&format!("## Medium\n{text}\n"));
            let read: Vec<_> = found.iter().map(|f| (f.title.as_str(), &f.assessment)).collect();
            assert_eq!(read, [(title, &None)]);
        }
    }
}

#[test]
fn what_only_looks_like_a_finding_is_left_out() {
    let others = [
        "## High\n- None.\n## Medium\n*None found.*",
        "What shall I do about these?\n\n1. **Mend them** - now\n2. **List them** - for later",
        "## Action plan\n1. Shorten the queue\n### High priority\n1. Add staff\n2. Add a till",
        "## Strengths\n- Clear names\n\n**Checklist:**\n- [x] Tests ran",
        "## Summary\n- **High:** 0\n- **Low:** 1\n- **F1 (LOW)**: waiting takes long",
        "## Totals\n| Severity | Count | Details |\n|--|--|--|\n| Low | 1 | the queue |",
        "## Dismissed\n- [High] Not a leak after all",
        "## Rejected / not findings\n- A second till",
        "## Severity scale\n- **High:** stops the release",
        "## Criteria\n| AC | Description | Status |\n|--|--|--|\n| 1 | Sells tickets | PASS |",
        "```md\n## High\n- In an example\n```\n<!--\n- [High] In a comment\n-->",
    ];
    for other in others {
        check(&format!("# Review\n## Low\n- Long queue\n\n{other}\n"), &["low: Long queue"]);
    }
}

#[test]
fn checks_that_passed_are_no_findings_even_under_that_heading() {
    let text = "## Findings\n### 1. Routing\n- **Status**: ✅ Sound\n### 2. Refunds pay twice\nSee the log.\n\
                ### Pricing\n- ✅ Rounds well\n- (pass) Has tests\n### 4. Maps (Verified)\nFine.\n";
    check(text, &["unknown: Refunds pay twice"]);
}

#[test]
fn a_label_ends_the_list_of_the_one_before() {
    let text =
        "**High:**\n- Open till\n\n**Things I tried:**\n- Paying twice\n\n**Low:**\n- Odd name\n";
    check(text, &["high: Open till", "low: Odd name"]);
}

#[test]
fn findings_may_be_nested_items_paragraphs_or_siblings_of_their_severity() {
    for text in [
        "- **High**\n  - Open till\n  - Lost bags\n",
        "## High\n**Open till**\nSince May.\n\n**Lost bags**\nAt the pier.\n",
        "### High\n### 1. Open till\nText.\n### 2. Lost bags\nText.\n### Thanks\nText.\n",
        "## High\n- **Issue:** Open till\n- **Severity:** High\n## High\nLost bags\n",
    ] {
        check(text, &["high: Open till", "high: Lost bags"]);
    }
    check(
        "## High\n- Open till\n## Suggestions\n- Add a map\n",
        &["high: Open till", "low: Add a map"],
    );
    check("- Open till\n- Lost bags\n", &["unknown: Open till", "unknown: Lost bags"]);
}

#[test]
fn p1_is_a_patch_in_a_sorted_review_and_a_priority_elsewhere() {
    let sorted = "## PATCH — do now\n### P1. Open till\nText.\n## Decision needed\n### D1. Two fares\nText.\n\
                  ## Defer\n### DF1. Old map\nText.\n## DISMISS\n| Claim | Why not |\n|--|--|\n| Leak | None |\n";
    check(
        sorted,
        &["unknown/patch: Open till", "unknown/decision: Two fares", "unknown/defer: Old map"],
    );
    let ranked = "## Findings\n### P1: Open till\nText.\n### P1: Lost bags\nText.\n### P3: Odd name\nText.\n";
    check(ranked, &["high: Open till", "high: Lost bags", "low: Odd name"]);
}

#[test]
fn a_finding_in_both_a_table_and_a_section_counts_once() {
    let text = "## Findings\n| ID | Severity | Finding |\n|--|--|--|\n| F1 | High | Till |\n\
                | F2 | Low | Odd name |\n### F1: Open till\nSee `till.rs:4`.\n";
    check(text, &["low: Odd name", "high: Open till @ till.rs:4"]);
}

#[test]
fn findings_that_are_merely_alike_stay_apart() {
    let text = "## Patch\n- Booking update skips validation\n- Booking update skips validation\n\
                ## Defer\n- [x] [Review][Defer] Booking update needs more validation\n";
    assert_eq!(findings(text).len(), 3);
}

#[test]
fn a_row_without_a_description_is_named_by_its_fix() {
    let text = "## Medium\n| Issue | File | Quick fix |\n|--|--|--|\n| MED-1 | fare.ts:7 | Use `a || b` \\| c |\n";
    check(text, &["medium: Use `a || b` | c @ fare.ts:7"]);
}

#[test]
fn the_detail_is_kept_as_written_and_what_was_said_of_it_apart() {
    let text = "## High\n1. **Refunds are paid twice** — on a retry.\n   - **Status:** Confirmed\n\n   \
                ```rs\n   # pay();\n   ```\n\n---\n## Low (all fixed)\n- Odd name\n";
    let found = findings(text);
    assert_eq!(found[0].detail, "on a retry.\n- **Status:** Confirmed\n\n```rs\n# pay();\n```");
    assert_eq!(found[0].assessment.as_deref(), Some("Status: Confirmed"));
    assert_eq!(found[1].assessment.as_deref(), Some("The report marks it as resolved."));
}

#[test]
fn a_long_first_line_is_cut_for_the_title_and_whole_in_the_detail() {
    let line = format!("The gate opens for any ticket at all. {}", "It is so. ".repeat(30).trim());
    let found = findings(&format!("## High\n- {line}\n"));
    assert_eq!(
        (&*found[0].title, &found[0].detail),
        ("The gate opens for any ticket at all", &line)
    );
}

#[test]
fn files_are_told_from_other_dotted_words() {
    for (cited, places) in [
        ("in `src/a.rs:12-20` and a.rs", "src/a.rs:12"),
        ("(app/(shop)/[id]/page.tsx:3).", "app/(shop)/[id]/page.tsx:3"),
        ("[here](src/a.py#L7), src\\b.cs line 9", "src/a.py:7 src/b.cs:9"),
        ("in Dockerfile:4 and tests/t.py::test_x", "Dockerfile:4 tests/t.py"),
        ("Node.js 2.1, e.g. user.name, res.json(), console.log or https://x.org/a.js", ""),
    ] {
        let found = findings(&format!("## Low\n- Wrong {cited}\n"));
        let read: Vec<String> = found[0].locations.iter().map(ToString::to_string).collect();
        assert_eq!(read.join(" "), places);
    }
}

#[test]
fn a_clean_report_has_no_findings() {
    for text in [
        " \n",
        "No findings.",
        "# Review\n**Issues found:** 0 High, 0 Low\n## Verified\n- Sells tickets\n",
        "# Review\n## Findings\n- No findings.\n",
        "# Ferry Review Findings\n## Till ✅\n- Locks\n\nNo issues found.\n## Gate\n- Shuts\n\nNo issues found.\n",
    ] {
        check(text, &[]);
    }
}

#[test]
fn what_is_not_understood_is_never_called_clean() {
    for text in [
        "I tried the till, and it paid my refund twice.\n\nAlso, the map is old.",
        "No issues found in the gate, but the till pays twice.",
        "# Review\n## Gate\nNo issues found.\n## Till\n- Pays twice\n",
        "# Review\n## Findings\nThe till pays twice.\n",
        "# Review\n**Issues found:** 2\n## Low\nNone.\n",
        "# Review\n## Critical\nNone.\n## Till\nIt pays twice.\n",
    ] {
        assert_eq!(read(text, "input").unwrap(), Report::Unstructured, "{text}");
    }
}

#[test]
fn a_review_as_it_was_printed_is_read_with_its_progress_around_it() {
    let text = "22:49:17  review: 2 to patch\n\nReview of the changes since main\n\n\
        critical  Eval runs input\n          my app/calc.py:6 · patch · security\n          One.\n\n          high      Two.\n\n\
        low       No test\n          no location · defer: it is old · quality\n\n\
        Dismissed: Too long (taste)\n\nLenses: quality, security\nResult: 1 to patch\n\nRun 1\n";
    check(text, &["critical/patch: Eval runs input @ my app/calc.py:6", "low/defer: No test"]);
    check("Review of x\n\nLenses: quality\nResult: clean\n", &[]);
    check("Nothing to review: all is committed.\n", &[]);
}
