//! Tells by its content what kind of file a text is.

use std::fmt::Display;

use super::{json, markdown, printed, sheet, yaml};
use crate::error::{Error, Result};
use crate::formats::findings::Finding;
use crate::limits::FINDINGS;

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Report {
    /// In file order. There are none in a clean report or an empty file.
    Findings(Vec<Finding>),
    /// Prose that only a model could take findings from.
    Unstructured,
}

/// Reads decoded text. `file` names it in errors.
pub fn read(text: &str, file: impl Display) -> Result<Report> {
    let file = file.to_string();
    // Reports are often saved from a terminal or copied from a web page.
    let plain = console::strip_ansi_codes(text).replace('\u{a0}', " ");
    let text = unfenced(&plain);
    let found = if text.trim().is_empty() {
        Some(Vec::new())
    } else if json::is_json(text, &file) {
        Some(json::read(text, &file)?)
    } else if let Some(found) = printed::read(text, &file)? {
        Some(found)
    } else if let Some(found) = sheet::read(text, &file)? {
        Some(found)
    } else if let Some(found) = yaml::read(text, &file)? {
        Some(found)
    } else {
        markdown::read(text, &file)?
    };
    Ok(found.map_or(Report::Unstructured, Report::Findings))
}

/// Without a code fence around all of it, as a chat puts there. Lines keep their numbers.
fn unfenced(text: &str) -> &str {
    let opened = text.strip_prefix("```").and_then(|rest| Some(&rest[rest.find('\n')?..]));
    let inside = opened.and_then(|rest| rest.trim_end().strip_suffix("```"));
    inside.filter(|inside| !inside.contains("\n```")).unwrap_or(text)
}

pub fn check_count(findings: usize, file: &str) -> Result<()> {
    if findings <= FINDINGS { Ok(()) } else { Err(too_many(file)) }
}

pub fn too_many(file: &str) -> Error {
    Error::input(format!("there are more findings than the limit of {FINDINGS}"))
        .at(file, None)
        .hint("split the report, or have its tool leave out the less severe findings")
}

pub fn has_extension(file: &str, extensions: &[&str]) -> bool {
    let written = file.rsplit_once('.').map_or("", |(_, extension)| extension);
    extensions.iter().any(|extension| extension.eq_ignore_ascii_case(written))
}
