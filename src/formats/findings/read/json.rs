//! Findings in JSON and JSON Lines.

use serde::de::IgnoredAny;
use serde_json::{Map, Value};

use super::detect::{check_count, has_extension};
use super::places::LONGEST_PATH;
use super::record::{Name, Record, Role, role};
use super::sarif;
use super::words::{is_among, route_value, severity_word, words};
use crate::error::{Error, Result};
use crate::formats::findings::{Finding, Route};

const LISTS: &str = "findings issues results problems violations vulnerabilities diagnostics \
    messages comments alerts defects bugs deferred items errors warnings";

pub fn is_json(text: &str, file: &str) -> bool {
    let text = text.trim();
    let inside = text.get(1..).unwrap_or_default().trim_start();
    has_extension(file, &["json", "jsonl", "ndjson", "sarif"])
        || text.starts_with('{') && !inside.starts_with(['{', '%'])
        || text.starts_with('[')
            && (inside.is_empty()
                || inside.starts_with(['{', '"'])
                || inside.starts_with("[[")
                || serde_json::from_str::<IgnoredAny>(text).is_ok())
}

pub fn read(text: &str, file: &str) -> Result<Vec<Finding>> {
    let mut documents = Vec::new();
    for document in serde_json::Deserializer::from_str(text).into_iter::<Value>() {
        let document = document.map_err(|cause| malformed("JSON", &cause, file))?;
        if sarif::is_sarif(&document) {
            return sarif::read(text, document["version"].as_str(), file);
        }
        documents.push(document);
        check_count(documents.len(), file)?;
    }
    let mut entries = Vec::new();
    let is_known = match &documents[..] {
        [only] => gather(only, Group::default(), &mut entries),
        lines => {
            lines.iter().for_each(|line| gather_item(line, Group::default(), &mut entries));
            true
        }
    };
    if !is_known {
        return Err(Error::input("this JSON holds no list of findings").at(file, None).hint(SHAPE));
    }
    check_count(entries.len(), file)?;
    let finding = |(index, (value, group)): (usize, (&Value, Group))| {
        record(value, group).finding().ok_or_else(|| {
            let cause = format!("finding {} has no title, message or description", index + 1);
            Error::input(cause).at(file, None).hint(SHAPE)
        })
    };
    entries.into_iter().enumerate().map(finding).collect()
}

const SHAPE: &str = r#"write {"findings": [{"title": "…", "severity": "high", "file": "…"}]}"#;

pub fn malformed(format: &str, cause: &serde_json::Error, file: &str) -> Error {
    let message = cause.to_string();
    let message = message.rsplit_once(" at line ").map_or(&*message, |(message, _)| message);
    let (message, hint) = if cause.is_eof() {
        ("it ends too soon".to_owned(), "it may have been cut off: write or download it again")
    } else if message.contains("recursion limit") {
        ("it is nested too deeply".to_owned(), "check that this is the file you meant")
    } else {
        (format!("{message}, at column {}", cause.column()), "correct it there and try again")
    };
    Error::input(format!("this is not valid {format}: {message}")).at(file, cause.line()).hint(hint)
}

/// What the findings of one list share.
#[derive(Clone, Copy, Default)]
struct Group<'a> {
    file: Option<&'a str>,
    /// The list's key, where that is a severity or a route.
    class: Option<&'a str>,
}

type Entries<'a> = Vec<(&'a Value, Group<'a>)>;

/// Whether `value` is a finding or holds a list of them.
fn gather<'a>(value: &'a Value, group: Group<'a>, entries: &mut Entries<'a>) -> bool {
    match value {
        Value::Array(items) => items.iter().for_each(|item| gather_item(item, group, entries)),
        Value::Object(fields) if gather_lists(fields, group, entries) => {}
        Value::Object(fields) => {
            let holds_objects = |list: &&Value| list.get(0).is_some_and(Value::is_object);
            let lists = fields.iter().filter(|(key, _)| role(key).0 != Role::File);
            let mut lists = lists.map(|(_, list)| list).filter(holds_objects);
            let has = |wanted| fields.keys().any(|key| role(key).0 == wanted);
            let is_finding = is_worded(fields) && (has(Role::Severity) || has(Role::File));
            match (lists.next(), lists.next()) {
                (Some(only), None) if !is_finding => return gather(only, group, entries),
                _ if is_worded(fields) => entries.push((value, group)),
                _ => {
                    let mut inner = fields.values().filter_map(Value::as_object);
                    return inner.any(|fields| gather_lists(fields, group, entries));
                }
            }
        }
        _ => return false,
    }
    true
}

fn gather_item<'a>(item: &'a Value, group: Group<'a>, entries: &mut Entries<'a>) {
    let is_group = item.as_object().is_some_and(|fields| {
        let is_report = fields.get("findings").is_some_and(Value::is_array);
        (is_report || !is_worded(fields)) && gather_lists(fields, group, entries)
    });
    if !is_group && !item.is_null() {
        entries.push((item, group));
    }
}

fn is_worded(fields: &Map<String, Value>) -> bool {
    let says = |key: &str| matches!(role(key).0, Role::Title | Role::Detail);
    fields.iter().any(|(key, value)| value.is_string() && says(key))
}

/// Gathers the list with the best-known name, or else those named after severities or routes.
fn gather_lists<'a>(
    fields: &'a Map<String, Value>,
    mut group: Group<'a>,
    entries: &mut Entries<'a>,
) -> bool {
    let file = fields.iter().find(|(key, value)| value.is_string() && role(key).0 == Role::File);
    group.file = file
        .and_then(|(_, file)| file.as_str())
        .filter(|file| file.len() <= LONGEST_PATH)
        .or(group.file);
    let list = |name: &str| fields.iter().find(|(key, _)| key.eq_ignore_ascii_case(name));
    let classes: Vec<_> = fields
        .iter()
        .filter(|(key, value)| {
            let is_severity = words(key).next().and_then(|word| severity_word(&word)).is_some();
            value.is_array()
                && key.len() < 32
                && (is_severity
                    || is_among(key, "errors warnings")
                    || route_value(key).is_some_and(|route| route != Route::Dismiss))
        })
        .collect();
    for (key, value) in LISTS.split_ascii_whitespace().filter_map(list) {
        let is_class = classes.iter().any(|(class, _)| *class == key);
        let is_read = match value {
            Value::Array(_) => !is_class && gather(value, group, entries),
            Value::Object(inner) => gather_lists(inner, group, entries),
            Value::Null => is_among(&key.to_lowercase(), "findings issues"),
            _ => false,
        };
        if is_read {
            return true;
        }
    }
    for (key, list) in &classes {
        gather(list, Group { class: Some(key), ..group }, entries);
    }
    !classes.is_empty()
}

fn record(value: &Value, group: Group) -> Record {
    let mut record = Record::default();
    match value {
        Value::String(text) => record.push(Name::new("title"), text),
        Value::Object(fields) => {
            // ESLint numbers its two levels.
            match fields
                .get("severity")
                .and_then(Value::as_u64)
                .filter(|_| fields.contains_key("ruleId"))
            {
                Some(1) => record.push(Name::new("severity"), "warning"),
                Some(2) => record.push(Name::new("severity"), "error"),
                _ => {}
            }
            add_fields(fields, &mut record);
        }
        _ => {}
    }
    if let Some(file) = group.file.filter(|_| record.places().is_empty()) {
        record.push(Name::new("file"), file);
    }
    if let Some(class) = group.class {
        let name = if route_value(class).is_some() { "route" } else { "risk" };
        record.push(Name::new(name), class.strip_suffix('s').unwrap_or(class));
    }
    record
}

/// Nested objects are flattened, since tools keep a message or a line one or two levels down.
fn add_fields(fields: &Map<String, Value>, record: &mut Record) {
    for (key, value) in fields {
        let name = Name::new(key);
        match value {
            Value::Object(inner) if is_among(key, "end end_location") && inner.len() < 4 => {}
            Value::Object(inner) => add_fields(inner, record),
            Value::Array(items) if name.role == Role::File => {
                for item in items {
                    let mut place = Record::default();
                    match item {
                        Value::Object(inner) => add_fields(inner, &mut place),
                        other => place.push(name.clone(), &shown(other)),
                    }
                    record.locations.extend(place.places());
                }
            }
            Value::Array(items) => {
                let between = if name.role == Role::Other { ", " } else { "\n" };
                record.push(name, &items.iter().map(shown).collect::<Vec<_>>().join(between));
            }
            other => record.push(name, &shown(other)),
        }
    }
}

fn shown(value: &Value) -> String {
    match value {
        Value::Null => String::new(),
        Value::String(text) => text.clone(),
        other => other.to_string(),
    }
}
