//! Reads a reviewer's result. A project's own reviewer has its own schema, so this is lenient.

use serde_json::Value;

use crate::formats::findings::{Finding, Location, Route, Severity};
use crate::journal::Remark;
use crate::text::one_line;

const TITLE_CHARS: usize = 200;

pub struct Reply {
    pub summary: String,
    pub claims: Vec<Claim>,
}

/// A finding as its reviewer gave it.
pub struct Claim {
    pub remark: Remark,
    pub quote: Option<String>,
}

impl Reply {
    /// The error completes "the reviewer …".
    pub fn read(result: &Value) -> Result<Self, String> {
        let summary = text(result, "summary").unwrap_or_default();
        if result["status"] == "blocked" {
            return Err(format!("is blocked: {summary}"));
        }
        let findings = result["findings"].as_array().ok_or("gave no list of findings")?;
        Ok(Self { summary, claims: findings.iter().map(claim).collect() })
    }
}

fn claim(given: &Value) -> Claim {
    let detail = text(given, "detail");
    let title = text(given, "title").or_else(|| detail.clone());
    let title = title.unwrap_or_else(|| given.as_str().map_or(given.to_string(), str::to_owned));
    let finding = Finding {
        title: console::truncate_str(&one_line(&title), TITLE_CHARS, "…").into_owned(),
        severity: severity(&text(given, "severity").unwrap_or_default()),
        detail: detail.unwrap_or_default(),
        locations: location(given).into_iter().collect(),
        route: Some(match given["route"].as_str() {
            Some("decision") => Route::Decision,
            Some("defer") => Route::Defer,
            _ => Route::Patch,
        }),
        assessment: None,
    };
    let remark = Remark { finding, fix: text(given, "fix"), ..Remark::default() };
    Claim { remark, quote: text(given, "quote") }
}

fn severity(word: &str) -> Severity {
    match word.to_lowercase().as_str() {
        "critical" | "blocker" => Severity::Critical,
        "high" | "major" => Severity::High,
        "medium" => Severity::Medium,
        "low" | "minor" => Severity::Low,
        _ => Severity::Unknown,
    }
}

/// The line may also come as `"12-15"`, or after the file's name.
pub fn location(given: &Value) -> Option<Location> {
    let first_number = |text: &str| -> Option<u64> {
        text.split(|c: char| !c.is_ascii_digit()).next()?.parse().ok()
    };
    let file = text(given, "file")?;
    let file = file.trim_matches('`');
    let suffixed = file.split_once(':').and_then(|(file, rest)| Some((file, first_number(rest)?)));
    let line = given["line"].as_u64().or_else(|| first_number(given["line"].as_str()?));
    let line = line.into_iter().chain(suffixed.map(|(_, line)| line)).find(|line| *line > 0);
    Some(Location {
        file: suffixed.map_or(file, |(file, _)| file).to_owned(),
        line: line.map(|line| line.try_into().unwrap_or(u32::MAX)),
    })
}

pub fn text(object: &Value, key: &str) -> Option<String> {
    object[key].as_str().map(str::trim).filter(|text| !text.is_empty()).map(str::to_owned)
}
