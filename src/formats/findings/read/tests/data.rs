//! JSON, YAML and spreadsheets.

use super::support::{check, findings, refusal};

const TILL: &str = "high: Open till @ src/till.rs:4";

#[test]
fn json_is_read_under_the_usual_names_and_wrappings() {
    let own = r#"{"title": "Open till", "severity": "high", "file": "src/till.rs", "line": 4}"#;
    for text in [
        own,
        &format!("[{own}]"),
        &format!(r#"{{"status": "done", "summary": "One", "findings": [{own}]}}"#),
        &format!(r#"{{"report": {{"issues": [{own}]}}}}"#),
        &format!(r#"{{"tool": "x", "hits": [{own}]}}"#),
        &format!("Here they are:\n```json\n[{own}]\n```\n"),
        r#"{"findings": [{"id": "F1", "title": "Open till", "severity": "high", "files": ["src/till.rs:4"]}]}"#,
        r#"[{"Message": "Open till", "Level": "ERROR", "filePath": "src\\till.rs", "lineNumber": "4"}]"#,
        r#"[{"summary": "Open till", "priority": "P1", "location": {"path": "src/till.rs", "line": 4}}]"#,
        r#"[{"title": "Open till", "cvss": 7.5, "locations": [{"file": "src/till.rs", "line": 4}]}]"#,
        r#"{"results": [{"path": "src/till.rs", "end": {"line": 9}, "start": {"line": 4},
            "extra": {"message": "Open till", "severity": "major"}}], "errors": []}"#,
        r#"[{"filePath": "src/till.rs", "messages": [{"message": "Open till", "severity": 2, "ruleId": "x", "line": 4}]},
            {"filePath": "src/map.rs", "messages": []}]"#,
        r#"{"high": ["Open till"], "low": [], "file": "src/till.rs:4"}"#,
        "gate: FAIL\ntop_issues:\n  - finding: Open till\n    severity: high\n    file: src/till.rs:4\n",
    ] {
        check(text, &[TILL]);
    }
    check(&format!("{own}\n\n{own}\n"), &[TILL, TILL]);
    check("[]", &[]);
    check(r#"{"findings": []}"#, &[]);
}

#[test]
fn no_field_of_a_json_finding_is_lost() {
    let text = r#"[{"title": "Open\ntill", "detail": "Anyone can.", "severity": "dire", "fix": "Lock it",
                    "route": "defer", "assessment": "Known since May"}]"#;
    let found = &findings(text)[0];
    assert_eq!(found.detail, "Open\ntill\n\nAnyone can.\n\nseverity: dire\nfix: Lock it");
    assert_eq!(found.assessment.as_deref(), Some("Known since May"));
    check(text, &["unknown/defer: Open"]);
}

#[test]
fn bad_json_is_refused_with_the_place() {
    for (text, cause) in [
        (
            "[\n{\"title\": \"a\"}\n{}]",
            "f:3: this is not valid JSON: expected `,` or `]`, at column 1",
        ),
        ("{\"findings\": [\n{\"title\"", "f:2: this is not valid JSON: it ends too soon"),
        (&"[".repeat(500), "f:1: this is not valid JSON: it is nested too deeply"),
        (r#"{"name": "ferry", "private": true}"#, "f: this JSON holds no list of findings"),
        (
            r#"[{"title": "a"}, {"severity": "low"}]"#,
            "f: finding 2 has no title, message or description",
        ),
    ] {
        assert_eq!(refusal(text, "f"), cause);
    }
}

#[test]
fn a_sheet_is_read_however_it_was_saved() {
    for text in [
        "title,severity,file,line\nOpen till,high,src/till.rs,4\n",
        "Severity;Description;Location\n\n;;\nMajor;Open till;src/till.rs:4",
        "sep=;\n\"Title\";\"Priority\";\"File\";\"Line\";;\n\"Open till\";\"High\";\"src/till.rs\";\"4.0\";;\n",
        "Findings,,\nExported on Monday,,\n\n Issue , Severity , File:Line\nOpen till, HIGH ,src/till.rs:4\n",
        "ID\tSummary\tLevel\tPath\tLine No.\n7\tOpen till\terror\tsrc/till.rs\t4\n",
        "title, severity, file\n\"Open till\", \"high\", \"src/till.rs:4\"\n",
    ] {
        check(text, &[TILL]);
    }
    check("title,severity\n", &[]);
    for line in ["\"1,200\"", "1.200", "1 200", "1.2E+03", "L1200-1210", "１２００"] {
        check(
            &format!("title,file,line\nOld map,map.rs,{line}\nTotal,,1\n"),
            &["unknown: Old map @ map.rs:1200"],
        );
    }
    let found = findings("title,detail\nOpen till,\"Says \"\"hi\"\",\n- twice\"\n");
    assert_eq!(found[0].detail, "Says \"hi\",\n- twice");
}

#[test]
fn what_a_terminal_or_a_chat_adds_is_ignored() {
    for text in [
        "## High\n\u{1b}[32m- Open\u{a0}till [src/till.rs:4]\u{1b}[0m\n",
        "```csv\ntitle,severity,file\nOpen till,ＨＩＧＨ,src/till.rs:4\n```\n",
        "```markdown\n## High\n- Open till [src/till.rs:4]\n```",
        r#"[{"title": "\u001b[1mOpen till", "severity": "high", "file": "src/till.rs:4"}]"#,
    ] {
        check(text, &[TILL]);
    }
}

#[test]
fn a_bad_sheet_is_refused_with_the_line() {
    for (text, cause) in [
        (
            "title,severity\na,low\n\n\"b,low\nc,low\n",
            "f.csv:4: a quote in this row is never closed",
        ),
        ("title,severity\n\"a,low\n\"b\",low\n", "f.csv:2: a quote in this row is never closed"),
        ("title,severity\na, b,low\n", "f.csv:2: this row has 3 cells, and the header 2"),
        ("title,severity\n,low\n", "f.csv:2: this row has no title or description"),
        (
            "a,low\nb,high\n",
            "f.csv:1: no row at the top names a column for the title or the description",
        ),
    ] {
        assert_eq!(refusal(text, "f.csv"), cause);
    }
}
