//! The `statistics` of `bugs.yaml`.

use chrono::NaiveDate;
use serde_json::{Map, Value};

use super::{Id, Kind, Record, Route, Severity, Status};
use crate::formats::yaml::Node;

pub const KEY: &str = "statistics";
pub const UPDATED: &str = "last_updated";

/// Severities and routes count what is not closed. `old` shows which further counts are wanted.
pub fn of(records: &[Record], old: Option<&Node>, today: NaiveDate) -> Map<String, Value> {
    let written = |key: &str| old.and_then(|old| old.get(key));
    let active: Vec<_> = records.iter().filter(|it| it.status != Some(Status::Closed)).collect();
    let of_kind = |kind| records.iter().filter(|it| it.id.kind == kind).count();

    let severities = active.iter().filter_map(|it| it.assessment.severity).map(Severity::name);
    let statuses = records.iter().filter_map(|it| it.status).map(Status::name);
    let routes = active.iter().filter_map(|it| it.route()).map(Route::name);
    let groups: [(_, Vec<_>, Vec<_>); 3] = [
        ("by_severity", Severity::ALL.iter().map(|it| it.name()).collect(), severities.collect()),
        ("by_status", Status::ALL.iter().map(|it| it.name()).collect(), statuses.collect()),
        ("by_workflow", Route::ALL.iter().map(|it| it.name()).collect(), routes.collect()),
    ];

    let mut counts = Map::from_iter([("total_active".to_owned(), active.len().into())]);
    let totals = [
        ("total", records.len()),
        ("total_bugs", of_kind(Kind::Bug)),
        ("total_features", of_kind(Kind::Feature)),
        ("total_closed", records.len() - active.len()),
    ];
    for (key, total) in totals.into_iter().filter(|(key, _)| written(key).is_some()) {
        counts.insert(key.into(), total.into());
    }
    for (key, names, found) in groups {
        let count = |name: &str| {
            let other = name.replace('-', "_");
            let is_spelt_so = written(key).is_some_and(|group| group.get(&other).is_some());
            let count = found.iter().filter(|it| **it == name).count();
            (if is_spelt_so { other } else { name.to_owned() }, count.into())
        };
        counts.insert(key.into(), Value::Object(names.into_iter().map(count).collect()));
    }
    for kind in Kind::ALL {
        let numbers = records.iter().filter(|it| it.id.kind == *kind).map(|it| it.id.number);
        let last = numbers.fold(last_given(old, *kind).number, u64::max);
        counts.insert(last_key(*kind), last.into());
    }
    counts.insert(UPDATED.into(), today.to_string().into());
    counts
}

/// It outlives its record, so that deleting that frees no id.
pub fn last_given(statistics: Option<&Node>, kind: Kind) -> Id {
    let number = statistics.and_then(|it| it.text_of(&[&last_key(kind)])?.parse::<u32>().ok());
    Id { kind, number: number.unwrap_or(0).into() }
}

fn last_key(kind: Kind) -> String {
    format!("last_{kind}_number")
}
