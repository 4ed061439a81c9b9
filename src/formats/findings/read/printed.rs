//! What `gangline review` prints for a terminal, which people also send to a file or a pipe.

use super::detect::check_count;
use super::words::{route_value, severity_word};
use crate::error::Result;
use crate::formats::findings::{Finding, Location};

/// Starts the line that is printed in place of a review.
pub const NOTHING_TO_REVIEW: &str = "Nothing to review:";
pub const NO_LOCATION: &str = "no location";
/// Before each line of a finding but the first, which has its severity in that space.
pub const MARGIN: &str = "          ";

/// `None` for any other text.
pub fn read(text: &str, file: &str) -> Result<Option<Vec<Finding>>> {
    if text.starts_with(NOTHING_TO_REVIEW) && text.trim().lines().count() == 1 {
        return Ok(Some(Vec::new()));
    }
    // The run's progress may have been saved with it.
    let lines: Vec<_> = text.lines().skip_while(|line| !line.starts_with("Review of ")).collect();
    let is_end = |pair: &[&str]| pair[0].starts_with("Lenses: ") && pair[1].starts_with("Result: ");
    let Some(end) = lines.windows(2).rposition(is_end) else { return Ok(None) };
    let blocks =
        lines[..end].chunk_by(|_, next| next.starts_with(MARGIN) || next.trim().is_empty());
    let findings: Vec<_> = blocks.filter_map(finding).collect();
    check_count(findings.len(), file)?;
    Ok(Some(findings))
}

fn finding(block: &[&str]) -> Option<Finding> {
    let [head, facts, detail @ ..] = block else { return None };
    let (label, title) = head.split_at_checked(MARGIN.len())?;
    let severity = severity_word(label.trim());
    if severity.is_none() && label.trim() != "unknown" || title.trim().is_empty() {
        return None;
    }
    let mut facts = facts.trim().split(" · ");
    let (place, sorted) = (facts.next()?, facts.next().unwrap_or_default());
    let (route, reason) = sorted.split_once(": ").unwrap_or((sorted, ""));
    let detail: Vec<_> = detail.iter().map(|it| it.strip_prefix(MARGIN).unwrap_or("")).collect();
    Some(Finding {
        title: title.trim().to_owned(),
        severity: severity.unwrap_or_default(),
        detail: detail.join("\n").trim().to_owned(),
        locations: Vec::from_iter((place != NO_LOCATION).then(|| location(place))),
        route: route_value(route),
        assessment: (!reason.is_empty()).then(|| reason.to_owned()),
    })
}

fn location(place: &str) -> Location {
    let numbered = place.rsplit_once(':').and_then(|(file, line)| Some((file, line.parse().ok()?)));
    let (file, line) = numbered.map_or((place, None), |(file, line)| (file, Some(line)));
    Location { file: file.to_owned(), line }
}
