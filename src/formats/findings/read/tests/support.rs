use crate::formats::findings::{Finding, Report, read};

#[track_caller]
pub fn findings(text: &str) -> Vec<Finding> {
    match read(text, "input").unwrap() {
        Report::Findings(findings) => findings,
        Report::Unstructured => panic!("no structure was found in:\n{text}"),
    }
}

/// Holds each finding against `severity[/route]: title[ @ file:line…]`.
#[track_caller]
pub fn check(text: &str, expected: &[&str]) {
    let brief = |finding: &Finding| {
        let route = finding.route.map(|route| format!("/{route:?}").to_lowercase());
        let places: String = finding.locations.iter().map(|at| format!(" @ {at}")).collect();
        format!("{}{}: {}{places}", finding.severity, route.unwrap_or_default(), finding.title)
    };
    assert_eq!(findings(text).iter().map(brief).collect::<Vec<_>>(), expected, "in:\n{text}");
}

#[track_caller]
pub fn refusal(text: &str, file: &str) -> String {
    let error = read(text, file).unwrap_err();
    assert!(error.hint.is_some(), "{error} has no hint");
    error.to_string()
}
