//! A review for the terminal, which `triage` reads back.

use console::style;

use crate::cli::output::plain;
use crate::flows::review::Conclusion;
use crate::formats::findings::{Finding, MARGIN, NO_LOCATION, Route, Severity};
use crate::journal::Remark;

const FILES_LISTED: usize = 30;

pub fn text(conclusion: &Conclusion) -> String {
    let Conclusion { subject, review, skipped, .. } = conclusion;
    let mut parts = vec![style(plain(format_args!("Review of {subject}"))).bold().to_string()];
    parts.extend(review.findings.iter().map(finding));

    let dismissed = review.dismissed.iter().map(|Remark { finding, .. }| {
        format!("Dismissed: {} ({})", finding.title, finding.assessment.as_deref().unwrap_or(""))
    });
    let skipped = skipped.iter().map(|file| format!("Not read, being binary: {file}"));
    let asides: Vec<_> =
        dismissed.chain(skipped).chain(abridgement(conclusion)).map(plain).collect();
    parts.extend((!asides.is_empty()).then(|| style(asides.join("\n")).dim().to_string()));

    let failed = review.failed.values().map(|reason| format!("Not reviewed: {reason}\n"));
    let (lenses, verdict) = (conclusion.lenses().join(", "), review.verdict());
    parts.push(plain(format_args!(
        "{}Lenses: {lenses}\nResult: {verdict}",
        String::from_iter(failed)
    )));
    parts.join("\n\n")
}

pub(super) fn abridgement(Conclusion { abridged, .. }: &Conclusion) -> Option<String> {
    let more = abridged.len().saturating_sub(FILES_LISTED);
    let names = abridged.iter().take(FILES_LISTED).cloned();
    let names: Vec<_> = names.chain((more > 0).then(|| format!("and {more} more"))).collect();
    (!names.is_empty())
        .then(|| format!("Not shown whole, being long or generated: {}", names.join(", ")))
}

fn finding(remark: &Remark) -> String {
    let Finding { title, severity, detail, assessment, .. } = &remark.finding;
    let label = style(format!("{severity:<8}"));
    let label = match severity {
        Severity::Critical | Severity::High => label.red().bold(),
        Severity::Medium => label.yellow(),
        Severity::Low | Severity::Unknown => label.dim(),
    };
    let mut facts = vec![remark.location().map_or(NO_LOCATION.to_owned(), ToString::to_string)];
    facts.push(match assessment {
        Some(reason) => format!("{}: {reason}", route_in_words(remark.route())),
        None => route_in_words(remark.route()).to_owned(),
    });
    facts.extend(remark.likely.then(|| "likely".to_owned()));
    facts.push(remark.found_by());

    let mut lines = vec![
        format!("{label}  {}", style(plain(title)).bold()),
        format!("{MARGIN}{}", style(plain(facts.join(" · "))).dim()),
    ];
    let also = remark.also.iter().map(|words| format!("Also reported as: {words}"));
    let fix = remark.fix.iter().map(|fix| format!("Fix: {fix}"));
    for paragraph in [detail.clone()].into_iter().chain(also).chain(fix) {
        lines.extend(plain(paragraph).lines().map(|line| format!("{MARGIN}{line}")));
    }
    lines.join("\n")
}

pub(super) fn route_in_words(route: Route) -> &'static str {
    match route {
        Route::Decision => "decision needed",
        Route::Patch => "patch",
        Route::Defer => "defer",
        Route::Dismiss => "dismiss",
    }
}
