//! A review as a Markdown report, which `triage` reads back.

use super::text::{abridgement, route_in_words};
use crate::flows::review::Conclusion;
use crate::formats::escape::inert;
use crate::formats::findings::Finding;
use crate::journal::Remark;

pub fn markdown(conclusion: &Conclusion) -> String {
    let Conclusion { subject, review, skipped, .. } = conclusion;
    let (lenses, verdict) = (conclusion.lenses().join(", "), review.verdict());
    let mut parts = vec![
        format!("# Review of {}", inert(subject)),
        inert(&format!("Written by language models, through these lenses: {lenses}.")),
        inert(&format!("Result: {verdict}.")),
    ];
    parts.extend(review.failed.values().map(|reason| format!("Not reviewed: {}", inert(reason))));
    if !skipped.is_empty() {
        parts.push(format!("Not read, being binary: {}", inert(&skipped.join(", "))));
    }
    parts.extend(abridgement(conclusion).as_deref().map(inert));
    if review.is_clean() {
        parts.push("No findings.".to_owned());
    } else if !review.findings.is_empty() {
        parts.push("## Findings".to_owned());
        parts.extend(review.findings.iter().zip(1..).map(finding));
    }
    parts.join("\n\n")
}

fn finding((remark, number): (&Remark, usize)) -> String {
    let Finding { title, severity, detail, assessment, .. } = &remark.finding;
    let mut facts = vec![("Severity", severity.to_string())];
    facts.extend(remark.location().map(|at| ("Location", format!("`{at}`"))));
    facts.push(("Route", route_in_words(remark.route()).to_owned()));
    facts.extend(assessment.clone().map(|reason| ("Reason", reason)));
    facts.extend(remark.likely.then(|| ("Confidence", "likely".to_owned())));
    facts.extend([("Found by", remark.found_by()), ("Detail", detail.clone())]);
    facts.extend(remark.also.iter().map(|words| ("Also reported as", words.clone())));
    facts.extend(remark.fix.clone().map(|fix| ("Suggested fix", fix)));
    let facts = facts.iter().filter(|(_, text)| !text.is_empty());
    let facts: String =
        facts.map(|(name, text)| format!("\n- **{name}:** {}", inert(text))).collect();
    format!("### Finding {number}: {}\n{facts}", inert(title))
}
