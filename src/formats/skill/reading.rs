//! Reads a `SKILL.md` as leniently as the tools that it was written for do.

use std::fmt::Display;

use serde_json::{Map, Value};

use crate::error::{Error, Result};
use crate::formats::{front_matter, yaml};
use crate::limits::INSTRUCTIONS_BYTES;

pub const SKILL_FILE: &str = "SKILL.md";
const INPUTS_KEY: &str = "gangline-inputs";
const OUTPUTS_KEY: &str = "gangline-outputs";
const TYPES: [&str; 4] = ["string", "number", "integer", "boolean"];

#[derive(Debug)]
pub struct Skill<'a> {
    pub description: String,
    pub instructions: &'a str,
    /// Each with its default, unless it is required.
    pub inputs: Vec<(String, Option<Value>)>,
    /// Each with its type in JSON Schema.
    pub outputs: Vec<(String, &'static str)>,
}

impl<'a> Skill<'a> {
    pub fn parse(text: &'a str, file: &str) -> Result<Self> {
        check_size(text, file)?;
        let front = front_matter::split(text).ok_or_else(|| {
            Error::input("a skill starts with front matter between two `---` lines")
                .at(file, 1)
                .hint("put `name:` and `description:` there, and the instructions below")
        })?;
        let fields = front.loosely();
        let description = fields.get("description").and_then(Value::as_str).map(str::trim);
        let description = description.filter(|text| !text.is_empty()).ok_or_else(|| {
            Error::input("the skill has no `description`")
                .at(file, front.lines_before)
                .hint("say in its front matter what it does, and when to use it")
        })?;
        let at = |key: &str, error: Error| {
            error.at(file, text.lines().position(|line| line.contains(key)).map(|index| index + 1))
        };
        Ok(Self {
            description: description.to_owned(),
            instructions: front.body.trim(),
            inputs: declared(&fields, INPUTS_KEY, input).map_err(|it| at(INPUTS_KEY, it))?,
            outputs: declared(&fields, OUTPUTS_KEY, output).map_err(|it| at(OUTPUTS_KEY, it))?,
        })
    }
}

/// For a file whose whole text goes to a model.
pub fn check_size(text: &str, file: impl Display) -> Result<()> {
    if text.len() <= INSTRUCTIONS_BYTES {
        return Ok(());
    }
    let limit = INSTRUCTIONS_BYTES >> 10;
    Err(Error::input(format!("the file is larger than the limit of {limit} KiB"))
        .at(file, None)
        .hint("move the detail to other files, and say when to read them"))
}

/// The format allows only text under `metadata`, so a list is written with commas.
fn declared<T>(
    fields: &Map<String, Value>,
    key: &str,
    read: impl Fn(&str) -> Result<T>,
) -> Result<Vec<T>> {
    let Some(written) = fields.get("metadata").and_then(|all| all.get(key)) else {
        return Ok(Vec::new());
    };
    let written = written.as_str().ok_or_else(|| {
        Error::input(format!("`{key}` is not text")).hint("write the names with commas between")
    })?;
    written.split(',').map(str::trim).filter(|entry| !entry.is_empty()).map(read).collect()
}

fn input(written: &str) -> Result<(String, Option<Value>)> {
    let Some((name, default)) = written.split_once('=') else { return Ok((named(written)?, None)) };
    // As a number, the version `1.10` would lose a digit.
    let is_exact =
        |it: &Value| it.is_boolean() || it.is_number() && it.to_string().as_str() == default.trim();
    let typed = yaml::parse::<Value>(default, "").ok().filter(is_exact);
    Ok((named(name)?, Some(typed.unwrap_or_else(|| default.trim().into()))))
}

fn output(written: &str) -> Result<(String, &'static str)> {
    let usual = if written == "score" { "number" } else { "string" };
    let (name, kind) = written.split_once(':').unwrap_or((written, usual));
    let kind = kind.trim();
    let known = TYPES.into_iter().find(|known| *known == kind);
    let unknown = || Error::input(format!("an output cannot be a `{kind}`")).suggest(kind, TYPES);
    Ok((named(name)?, known.ok_or_else(unknown)?))
}

/// The name goes into templates.
fn named(name: &str) -> Result<String> {
    let name = name.trim();
    if name.starts_with(|c: char| c.is_ascii_alphabetic())
        && name.chars().all(|c| c.is_ascii_alphanumeric() || c == '_')
    {
        return Ok(name.to_owned());
    }
    Err(Error::input(format!("`{name}` cannot name an input or an output"))
        .hint("use letters, digits and `_`, with commas between the names"))
}
