use serde_json::{Value, json};

use super::support::{check, findings, refusal};

fn log(runs: Value) -> String {
    json!({"version": "2.1.0", "runs": runs}).to_string()
}

fn result(text: &str, mut rest: Value) -> Value {
    rest["message"] = json!({"text": text});
    rest
}

#[test]
fn severity_comes_from_the_score_the_level_or_the_rule() {
    let rules = json!([
        {"id": "quiet", "defaultConfiguration": {"level": "note"}},
        {"id": "risky", "properties": {"security-severity": "9.1"}},
    ]);
    let pack = json!({"name": "pack", "rules": [{"id": "loud", "defaultConfiguration": {"level": "error"}}]});
    let results = json!([
        result("a", json!({"level": "error", "ruleId": "quiet"})),
        result("b", json!({})),
        result("c", json!({"ruleIndex": 0})),
        result("d", json!({"ruleId": "quiet/sub", "ruleIndex": -1})),
        result("e", json!({"ruleId": "risky", "level": "warning"})),
        result("f", json!({"rule": {"index": 0, "toolComponent": {"index": 0}}})),
        result("g", json!({"kind": "review"})),
    ]);
    let tool = json!({"driver": {"name": "lint", "rules": rules}, "extensions": [pack]});
    let expected =
        ["high: a", "medium: b", "low: c", "low: d", "critical: e", "high: f", "unknown: g"];
    check(&log(json!([{"tool": tool, "results": results}])), &expected);
}

#[test]
fn results_that_need_no_decision_are_left_out_of_every_run() {
    let first = json!([
        result("hushed", json!({"suppressions": [{"kind": "inSource"}]})),
        result("passed", json!({"kind": "pass"})),
        result("gone", json!({"baselineState": "absent"})),
        result("open", json!({"suppressions": []})),
    ]);
    let refused = json!({"suppressions": [{"status": "rejected", "justification": "Too rare"}]});
    let text = log(
        json!([{"results": first}, {"results": null}, {"results": [result("disputed", refused)]}]),
    );
    check(&text, &["medium: open", "medium: disputed"]);
    assert_eq!(findings(&text)[1].assessment.as_deref(), Some("Suppression (rejected): Too rare"));
}

#[test]
fn uris_become_paths_below_the_checkout() {
    for (artifact, path) in [
        (json!({"uri": "./my%20app/a.c"}), "my app/a.c"),
        (json!({"uri": "a.c", "uriBaseId": "SRC"}), "src/a.c"),
        (json!({"uri": "a.c", "uriBaseId": "%UNKNOWN%"}), "a.c"),
        (json!({"uri": "file:///ci/repo/lib/a.c"}), "lib/a.c"),
        (json!({"uri": "file:///C:/other/a.c"}), "C:/other/a.c"),
        (json!({"index": 0}), "listed.c"),
    ] {
        let place =
            json!({"physicalLocation": {"artifactLocation": artifact, "region": {"startLine": 3}}});
        let run = json!({
            "originalUriBaseIds": {"ROOT": {"uri": "file:///ci/repo/"}, "SRC": {"uri": "src/", "uriBaseId": "ROOT"}},
            "artifacts": [{"location": {"uri": "listed.c"}}],
            "results": [result("x", json!({"locations": [place]}))],
        });
        check(&log(json!([run])), &[&format!("medium: x @ {path}:3")]);
    }
}

#[test]
fn a_message_is_filled_in_from_its_rule() {
    let rule = json!({"id": "R1", "helpUri": "https://example.org/r1",
        "messageStrings": {"m": {"text": "{0} shadows {{{1}}}"}}});
    let results = json!([{"ruleId": "R1", "message": {"id": "m", "arguments": ["a", "b"]}}]);
    let text =
        log(json!([{"tool": {"driver": {"name": "lint", "rules": [rule]}}, "results": results}]));
    check(&text, &["medium: a shadows {b}"]);
    assert_eq!(findings(&text)[0].detail, "Rule R1 of lint\nhttps://example.org/r1");
}

#[test]
fn a_log_that_cannot_be_trusted_is_refused() {
    let failed = log(json!([{"invocations": [{"executionSuccessful": false}]}]));
    assert_eq!(refusal(&failed, "f"), "f: the tool that wrote this failed, and gave no results");
    let old = r#"{"version": "1.0.0", "runs": [{"results": [{"message": "text"}]}]}"#;
    assert_eq!(refusal(old, "f"), "f: this is SARIF 1.0.0, and only 2.1.0 is read");
    let wrong = "{\"version\": \"2.1.0\", \"runs\": [{\n\"results\": 7}]}";
    assert!(refusal(wrong, "f").starts_with("f:2: this is not valid SARIF: invalid type"));
}
