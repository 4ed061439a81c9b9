//! Findings in SARIF 2.1.0.

use std::collections::HashMap;

use percent_encoding::percent_decode_str;
use serde::Deserialize;
use serde_json::Value;

use super::detect::check_count;
use super::json::malformed;
use super::places::distinct;
use super::sarif_log::{
    ArtifactLocation, Component, Level, Log, Message, Outcome, Place, Rule, Run,
};
use super::title::title;
use super::words::{route_value, severity_score, severity_value};
use crate::error::{Error, Result};
use crate::formats::findings::{Finding, Location, Severity};

/// Base ids that refer to one another in a circle are given up after this many.
const BASE_STEPS: usize = 8;
/// What a rule, a base or an argument may add to each finding, since many findings can share one.
const SHARED_BYTES: usize = 2048;

pub fn is_sarif(document: &Value) -> bool {
    let says_so = document["$schema"].as_str().is_some_and(|schema| schema.contains("sarif"));
    let runs = &document["runs"];
    says_so
        || runs[0].get("tool").is_some()
        || document["version"].is_string() && document.get("runs").is_some()
}

pub fn read(text: &str, version: Option<&str>, file: &str) -> Result<Vec<Finding>> {
    if let Some(version) = version.filter(|version| !version.starts_with("2.1")) {
        return Err(Error::input(format!(
            "this is SARIF {}, and only 2.1.0 is read",
            title(version)
        ))
        .at(file, None)
        .hint("have the tool write SARIF 2.1.0"));
    }
    let mut runs = Vec::new();
    for log in serde_json::Deserializer::from_str(text).into_iter::<Log>() {
        let log = log.map_err(|cause| malformed("SARIF", &cause, file))?;
        runs.extend(log.runs);
    }
    let count = runs.iter().flat_map(open_results).count();
    check_count(count, file)?;
    let failed =
        |run: &Run| run.invocations.iter().any(|call| call.execution_successful == Some(false));
    if count == 0 && runs.iter().any(|run| failed(run) && run.results.is_none()) {
        return Err(Error::input("the tool that wrote this failed, and gave no results")
            .at(file, None)
            .hint("see the tool's own output, and run it again"));
    }
    let findings = runs.iter().flat_map(|run| {
        let rules = run.tool.extensions.iter().chain([&run.tool.driver]).flat_map(|c| &c.rules);
        let by_id: HashMap<&str, &Rule> = rules.map(|rule| (rule.id.as_str(), rule)).collect();
        open_results(run).map(move |result| finding(result, rule_of(result, run, &by_id), run))
    });
    Ok(findings.collect())
}

/// Leaves out checks that passed, results that are gone, and those that someone has suppressed.
fn open_results(run: &Run) -> impl Iterator<Item = &Outcome> {
    run.results.iter().flatten().filter(|result| {
        let mut suppressions = result.suppressions.iter().flatten();
        !matches!(result.kind.as_deref(), Some("pass" | "notApplicable"))
            && result.baseline_state.as_deref() != Some("absent")
            && !suppressions.any(|s| matches!(s.status.as_deref(), None | Some("accepted")))
    })
}

fn rule_id(result: &Outcome) -> Option<&str> {
    result.rule_id.as_deref().or(result.rule.id.as_deref())
}

fn rule_of<'a>(
    result: &Outcome,
    run: &'a Run,
    by_id: &HashMap<&str, &'a Rule>,
) -> Option<&'a Rule> {
    let component: Option<&Component> = match result.rule.tool_component.index {
        Some(_) => at(&run.tool.extensions, result.rule.tool_component.index),
        None => Some(&run.tool.driver),
    };
    let indexed = component.and_then(|c| at(&c.rules, result.rule_index.or(result.rule.index)));
    let Some(id) = rule_id(result) else { return indexed };
    // An id may have one more part than its rule's, as in `CA5350/md5`.
    let named = || by_id.get(id).or_else(|| by_id.get(id.rsplit_once('/')?.0)).copied();
    indexed.filter(|rule| rule.id == id).or_else(named).or(indexed)
}

/// An index of -1 stands for none.
fn at<T>(list: &[T], index: Option<i64>) -> Option<&T> {
    list.get(usize::try_from(index?).ok()?)
}

fn shared(text: &str) -> &str {
    &text[..text.floor_char_boundary(SHARED_BYTES)]
}

fn finding(result: &Outcome, rule: Option<&Rule>, run: &Run) -> Finding {
    let id = rule_id(result).or(rule.map(|rule| shared(&rule.id)));
    let about =
        rule.and_then(|rule| rule.full_description.text().or(rule.short_description.text()));
    let about = about.map(shared);
    let message = wording(&result.message, rule, run);
    let headline = message.as_deref().or(about).or(id).unwrap_or("A result with no message");
    let title = title(headline);

    let mut detail: Vec<String> = message.iter().filter(|text| **text != title).cloned().collect();
    let tool = Some(shared(&run.tool.driver.name)).filter(|name| !name.is_empty());
    detail.extend(match (id, tool) {
        (Some(id), Some(tool)) => Some(format!("Rule {id} of {tool}")),
        (Some(id), None) => Some(format!("Rule {id}")),
        (None, tool) => tool.map(|tool| format!("Reported by {tool}")),
    });
    detail.extend(about.filter(|about| *about != headline).map(|about| about.trim().to_owned()));
    let help = rule.and_then(|rule| rule.help_uri.as_deref()).map(shared);
    detail.extend(help.filter(|uri| !about.is_some_and(|a| a.contains(uri))).map(str::to_owned));
    let places = || result.locations.iter().chain(&result.related_locations);
    for place in places() {
        detail.extend(place.message.text().map(|note| match location(place, run) {
            Some(location) => format!("{location}: {note}"),
            None => note.to_owned(),
        }));
    }
    let fixes = result.fixes.iter().filter_map(|fix| fix.description.text());
    detail.extend(fixes.map(|fix| format!("Suggested fix: {fix}")));

    let disputed = result.suppressions.iter().flatten().filter_map(|suppression| {
        let reason = suppression.justification.as_deref().unwrap_or("no reason given");
        Some(format!("Suppression ({}): {reason}", suppression.status.as_deref()?))
    });
    Finding {
        title,
        severity: severity(result, rule),
        detail: detail.join("\n"),
        locations: distinct(places().filter_map(|place| location(place, run)).collect()),
        route: result.properties["route"].as_str().and_then(route_value),
        assessment: disputed.reduce(|all, next| all + "\n" + &next),
    }
}

fn severity(result: &Outcome, rule: Option<&Rule>) -> Severity {
    let score = |properties: &Value| {
        let score = &properties["security-severity"];
        severity_score(f64::deserialize(score).ok().or_else(|| score.as_str()?.parse().ok())?)
    };
    let stated = match result.properties["severity"].as_str() {
        Some("unknown") => Some(Severity::Unknown),
        other => other.and_then(severity_value),
    };
    let is_failure = matches!(result.kind.as_deref(), None | Some("fail"));
    let default = match is_failure {
        true => rule.and_then(|rule| rule.default_configuration.level).unwrap_or(Level::Warning),
        false => Level::None,
    };
    let scored = || score(&result.properties).or_else(|| score(&rule?.properties));
    stated.or_else(scored).unwrap_or(match result.level.unwrap_or(default) {
        Level::Error => Severity::High,
        Level::Warning => Severity::Medium,
        Level::Note => Severity::Low,
        Level::None => Severity::Unknown,
    })
}

/// A message's own text or the one that its id names, with `{0}` and the like filled in.
fn wording(message: &Message, rule: Option<&Rule>, run: &Run) -> Option<String> {
    let template = message.text().or_else(|| {
        let id = message.id.as_ref()?;
        let own = rule.and_then(|rule| rule.message_strings.get(id));
        own.or(run.tool.driver.global_message_strings.get(id))?.text().map(shared)
    })?;
    // Most tools do not double the braces in a message that has no arguments.
    if message.arguments.is_empty() {
        return Some(template.trim().to_owned());
    }
    let (mut filled, mut rest) = (String::new(), template);
    while let Some(brace) = rest.find(['{', '}']) {
        filled += &rest[..brace];
        let (mark, after) = rest[brace..].split_at(1);
        let digits = after.find(|c: char| !c.is_ascii_digit()).unwrap_or(after.len());
        let argument = at(&message.arguments, after[..digits].parse().ok())
            .filter(|_| mark == "{" && filled.len() < template.len() + 4 * SHARED_BYTES)
            .zip(after[digits..].strip_prefix('}'));
        let (text, next) = argument
            .map_or((mark, after.strip_prefix(mark).unwrap_or(after)), |(text, next)| (text, next));
        filled += text;
        rest = next;
    }
    Some((filled + rest).trim().to_owned())
}

fn location(place: &Place, run: &Run) -> Option<Location> {
    let physical = &place.physical_location;
    let artifact = match &physical.artifact_location {
        ArtifactLocation { uri: None, index, .. } => &at(&run.artifacts, *index)?.location,
        own => own,
    };
    let mut uri = shared(artifact.uri.as_deref()?).to_owned();
    // The outermost base is the checkout on the tool's machine, so only those below it are added.
    let base = |of: &ArtifactLocation| run.original_uri_base_ids.get(of.uri_base_id.as_ref()?);
    let bases = std::iter::successors(base(artifact), |inner| base(inner)).take(BASE_STEPS);
    for folder in bases.map_while(|base| base.uri.as_deref()).map(shared) {
        if !is_absolute(folder) && !is_absolute(&uri) && !folder.is_empty() {
            uri = format!("{}/{uri}", folder.trim_end_matches('/'));
        }
    }
    let file = path_of(&uri);
    let roots =
        run.original_uri_base_ids.values().take(BASE_STEPS).filter_map(|base| base.uri.as_deref());
    let worked_in = run.invocations.first().and_then(|call| call.working_directory.uri.as_deref());
    let below = roots.chain(worked_in).filter(|root| is_absolute(root)).find_map(|root| {
        let root = path_of(shared(root));
        let root = Some(root.trim_end_matches('/')).filter(|root| !root.is_empty())?;
        file.strip_prefix(root)?.strip_prefix('/')
    });
    let line = physical.region.start_line.and_then(|line| u32::try_from(line).ok());
    let file = below.unwrap_or(&file).to_owned();
    (!file.is_empty()).then(|| Location { file, line: line.filter(|line| *line > 0) })
}

fn is_absolute(uri: &str) -> bool {
    uri.starts_with('/') || uri.split('/').next().is_some_and(|first| first.contains(':'))
}

fn path_of(uri: &str) -> String {
    let starts = ["file://localhost", "file://", "file:"];
    let path = starts.iter().find_map(|start| uri.strip_prefix(start)).unwrap_or(uri);
    let path = percent_decode_str(path).decode_utf8_lossy().replace('\\', "/");
    let has_drive = matches!(path.as_bytes(), [b'/', _, b':', ..]);
    path[usize::from(has_drive)..].trim_start_matches("./").to_owned()
}
