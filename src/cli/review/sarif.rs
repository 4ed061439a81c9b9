//! A review as SARIF 2.1.0. Each lens is a rule.

use percent_encoding::{AsciiSet, NON_ALPHANUMERIC, utf8_percent_encode};
use serde::Serialize;

use crate::flows::review::Conclusion;
use crate::formats::findings::{self, Finding, Route, Severity};
use crate::journal::{Lens, Remark};
use crate::paths::RelPath;

const SCHEMA: &str =
    "https://docs.oasis-open.org/sarif/sarif/v2.1.0/errata01/os/schemas/sarif-schema-2.1.0.json";
const NOT_IN_A_URI: &AsciiSet =
    &NON_ALPHANUMERIC.remove(b'/').remove(b'.').remove(b'-').remove(b'_').remove(b'~');

macro_rules! objects {
    ($($vis:vis $name:ident { $($(#[$meta:meta])* $field:ident: $type:ty),* $(,)? })*) => {$(
        #[derive(Serialize)]
        #[serde(rename_all = "camelCase")]
        $vis struct $name { $($(#[$meta])* $field: $type),* }
    )*};
}

objects! {
    pub Log { #[serde(rename = "$schema")] schema: &'static str, version: &'static str, runs: [Run; 1] }
    Run { tool: Tool, invocations: [Invocation; 1], results: Vec<Outcome>, properties: Counts }
    Counts { dismissed: usize }
    Tool { driver: Driver }
    Driver { name: &'static str, version: &'static str, rules: Vec<Rule> }
    Rule { id: String, short_description: Message }
    Invocation { execution_successful: bool, tool_execution_notifications: Vec<Notification> }
    Notification { level: Level, message: Message }
    Message { text: String }
    Outcome {
        rule_id: String,
        level: Level,
        message: Message,
        #[serde(skip_serializing_if = "Vec::is_empty")] locations: Vec<Location>,
        properties: Facts,
    }
    Facts { severity: Severity, route: Route, sources: Vec<Lens>, likely: bool }
    Location { physical_location: PhysicalLocation }
    PhysicalLocation {
        artifact_location: Artifact,
        #[serde(skip_serializing_if = "Option::is_none")] region: Option<Region>,
    }
    Artifact { uri: String }
    Region { start_line: u32 }
}

#[derive(Serialize)]
#[serde(rename_all = "lowercase")]
enum Level {
    Error,
    Warning,
    Note,
}

impl Log {
    pub fn of(conclusion: &Conclusion) -> Self {
        let Conclusion { review, prefix, .. } = conclusion;
        let rule = |lens: &str| Rule {
            id: lens.to_owned(),
            short_description: Message {
                text: format!("Reported by a model reviewing for {lens}"),
            },
        };
        let failure = |reason: &String| Notification {
            level: Level::Error,
            message: Message { text: format!("The review is incomplete: {reason}") },
        };
        let rules = conclusion.lenses().into_iter().map(rule).collect();
        let driver = Driver { name: "gangline", version: env!("CARGO_PKG_VERSION"), rules };
        let run = Run {
            tool: Tool { driver },
            invocations: [Invocation {
                execution_successful: review.is_complete(),
                tool_execution_notifications: review.failed.values().map(failure).collect(),
            }],
            results: review.findings.iter().map(|remark| outcome(remark, prefix)).collect(),
            properties: Counts { dismissed: review.dismissed.len() },
        };
        Self { schema: SCHEMA, version: "2.1.0", runs: [run] }
    }
}

fn outcome(remark: &Remark, prefix: &RelPath) -> Outcome {
    let Finding { title, severity, detail, locations, .. } = &remark.finding;
    let fix = remark.fix.iter().map(|fix| format!("Suggested fix: {fix}"));
    let parts = [title.clone(), detail.clone()].into_iter().chain(fix);
    // Viewers make a link of `[text](target)`.
    let text = parts.filter(|part| !part.is_empty()).collect::<Vec<_>>().join("\n\n");
    Outcome {
        rule_id: remark.sources.first().map(Lens::to_string).unwrap_or_default(),
        level: match severity {
            Severity::Critical | Severity::High => Level::Error,
            Severity::Medium => Level::Warning,
            Severity::Low | Severity::Unknown => Level::Note,
        },
        message: Message { text: text.replace("](", "] (") },
        locations: locations.iter().map(|at| location(at, prefix)).collect(),
        properties: Facts {
            severity: *severity,
            route: remark.route(),
            sources: remark.sources.clone(),
            likely: remark.likely,
        },
    }
}

/// Code hosts look for the file from the top of the repository.
fn location(at: &findings::Location, prefix: &RelPath) -> Location {
    let path = prefix.join(&at.file).map_or_else(|_| at.file.clone(), String::from);
    let artifact_location = Artifact { uri: utf8_percent_encode(&path, NOT_IN_A_URI).to_string() };
    let region = at.line.map(|start_line| Region { start_line });
    Location { physical_location: PhysicalLocation { artifact_location, region } }
}
