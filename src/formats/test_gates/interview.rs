//! What an interactive gate's script prints in its parse phase, and the answers that it is given.

use serde::{Deserialize, Serialize};
use serde_json::Value;

use super::GateName;
use crate::formats::markdown::after_bullet;
use crate::limits::TEST_GATE_CHECKS;

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Check {
    pub check_num: u64,
    /// The script's own, handed back with the answer.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub id: Option<Value>,
    pub description: String,
    /// What to look at before answering.
    #[serde(default, skip_serializing_if = "String::is_empty")]
    pub detail: String,
}

#[derive(Serialize)]
pub struct Answers<'a> {
    pub test_gate: &'a GateName,
    pub test_date: &'a str,
    pub checks: &'a [Answer],
}

#[derive(Serialize)]
pub struct Answer {
    #[serde(flatten)]
    pub check: Check,
    pub status: Assessment,
    pub notes: String,
}

#[derive(Clone, Copy, Serialize)]
#[serde(rename_all = "UPPERCASE")]
pub enum Assessment {
    Pass,
    Fail,
    Partial,
    #[serde(rename = "N/A")]
    NotApplicable,
}

impl Assessment {
    pub const ALL: [Self; 4] = [Self::Pass, Self::Fail, Self::Partial, Self::NotApplicable];

    pub fn choice(self) -> &'static str {
        match self {
            Self::Pass => "pass",
            Self::Fail => "fail",
            Self::Partial => "partial",
            Self::NotApplicable => "n/a",
        }
    }
}

/// From JSON, which other lines may surround, or else from a list. There is at most one more than
/// the limit, which tells the caller that it was passed.
pub fn checks_in(output: &str) -> Vec<Check> {
    const STARTS_TRIED: usize = 100;
    let starts = std::iter::once(0).chain(output.match_indices('\n').map(|(at, _)| at + 1));
    let tails = starts.map(|start| &output[start..]).filter(|tail| tail.starts_with(['{', '[']));
    let in_json = tails.take(STARTS_TRIED).filter_map(json_at).find_map(|value| entries_of(&value));
    let listed = || {
        let items = output.lines().filter_map(|line| after_bullet(line.trim()));
        items.map(Value::from).collect()
    };
    let entries = in_json.unwrap_or_else(listed);
    (1..).zip(entries).take(TEST_GATE_CHECKS + 1).map(|(number, it)| check(number, it)).collect()
}

/// The JSON that `text` opens with. A line of progress, such as `[1] Reading`, is none.
fn json_at(text: &str) -> Option<Value> {
    let mut values = serde_json::Deserializer::from_str(text).into_iter::<Value>();
    let value = values.next()?.ok()?;
    let after = text.get(values.byte_offset()..)?.lines().next().unwrap_or_default();
    (value.is_object() || after.trim().is_empty()).then_some(value)
}

fn entries_of(value: &Value) -> Option<Vec<Value>> {
    let lists = ["checks", "questions", "items"].into_iter().map(|key| &value[key]).chain([value]);
    if let Some(entries) = lists.filter_map(Value::as_array).next() {
        return Some(entries.clone());
    }
    // Some scripts give only the data to be judged, and how many checks their report expects.
    let (count, data) = (value["total_checks"].as_u64()?, format!("{value:#}"));
    let entry = |number| match number {
        1 => serde_json::json!({ "data": data }),
        _ => Value::Null,
    };
    Some((1..=count).take(TEST_GATE_CHECKS + 1).map(entry).collect())
}

fn check(number: u64, entry: Value) -> Check {
    let text = |value: Value| value.as_str().map_or_else(|| format!("{value:#}"), str::to_owned);
    let mut fields = match entry {
        Value::Object(fields) => fields,
        Value::Null => serde_json::Map::new(),
        other => [("description".to_owned(), other)].into_iter().collect(),
    };
    let asked = ["description", "question", "prompt", "text", "check", "title", "name"];
    let description = asked.into_iter().find_map(|key| fields.shift_remove(key)).map(text);
    Check {
        check_num: fields.shift_remove("check_num").and_then(|own| own.as_u64()).unwrap_or(number),
        id: fields.shift_remove("id"),
        description: description.unwrap_or_else(|| "How do you assess it?".to_owned()),
        detail: Vec::from_iter(fields.into_iter().map(|(key, it)| format!("{key}: {}", text(it))))
            .join("\n"),
    }
}
