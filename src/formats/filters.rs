//! The filters that templates have beside minijinja's own.

use std::fmt::Display;

use minijinja::{Environment, Error, ErrorKind, Value};
use sha2::{Digest, Sha256};

use super::template::data;
use super::{excerpts, front_matter, markdown, names, story, yaml};

pub fn add_to(environment: &mut Environment) {
    environment.add_filter("fromjson", from_json);
    environment.add_filter("fromyaml", from_yaml);
    environment.add_filter("toyaml", to_yaml);
    environment.add_filter("front_matter", front_matter_of);
    environment.add_filter("flatten", flatten);
    environment.add_filter("slug", names::slug);
    environment.add_filter("body", body_of);
    environment.add_filter("digest", digest);
    environment.add_filter("cell", markdown::cell);
    environment.add_filter("numbered", excerpts::numbered);
    environment.add_filter("cited", excerpts::cited);
    environment.add_filter("link", excerpts::link);
    environment.add_filter("pieces", excerpts::pieces);
    environment.add_filter("specifics_missing", |text: &str, other: &str| {
        data(excerpts::specifics_missing(text, other))
    });
    environment.add_filter("criteria", criteria_of);
    environment.add_filter("gist", gist);
}

fn invalid(cause: impl Display) -> Error {
    Error::new(ErrorKind::InvalidOperation, cause.to_string())
}

fn from_json(text: &str) -> Result<Value, Error> {
    serde_json::from_str::<serde_json::Value>(text).map(data).map_err(invalid)
}

fn from_yaml(text: &str) -> Result<Value, Error> {
    yaml::parse::<serde_json::Value>(text, "the YAML").map(data).map_err(invalid)
}

fn to_yaml(value: Value) -> Result<String, Error> {
    let value = serde_json::to_value(value).map_err(invalid)?;
    Ok(serde_saphyr::to_string(&value).map_err(invalid)?.trim_end().to_owned())
}

/// An empty map for text that has none. Models write much of it, and
/// `title: 'A user's page'` must not hide the other keys.
fn front_matter_of(text: &str) -> Value {
    data(front_matter::split(text).map(|front| front.loosely()).unwrap_or_default())
}

fn body_of(text: &str) -> String {
    front_matter::body(text).trim().to_owned()
}

/// Space at the end does not count, since editors add and remove it.
fn digest(text: &str) -> String {
    crate::text::hex(&Sha256::digest(text.trim_end())[..6])
}

fn criteria_of(text: &str) -> Value {
    let items = story::items(text).into_iter();
    data(items.filter(|item| item.kind == story::ItemKind::Criterion).collect::<Vec<_>>())
}

/// The same for two sentences that differ only in case, punctuation and articles.
fn gist(text: &str) -> String {
    let text = names::folded(text);
    let words = text.split(|c: char| c.is_whitespace() || "`'\"*,;:()".contains(c));
    let words = words.map(|word| word.trim_end_matches(['.', '!']));
    words.filter(|word| !["", "a", "an", "the"].contains(word)).collect::<Vec<_>>().join(" ")
}

/// A list of lists as one list.
fn flatten(lists: Vec<Vec<Value>>) -> Vec<Value> {
    lists.concat()
}
