//! Lines of the form `name: value`.

use crate::formats::findings::read::record::{Role, role};
use crate::formats::findings::read::words::{WordList, words};

/// Splits `**Name:** value`, `**Name**: value` and `name: value`.
pub fn field(text: &str) -> Option<(&str, &str)> {
    let (name, value) = text.split_once([':', '：']).filter(|(name, _)| name.len() < 48)?;
    let is_name = name.chars().all(|c| c.is_alphabetic() || !c.is_ascii() || " *_-/()".contains(c));
    let is_open = name.matches("**").count() == 1;
    let value = value.strip_prefix("**").filter(|_| is_open).unwrap_or(value);
    is_name.then(|| (name.trim_matches(['*', '_', ' ']), value.trim()))
}

static FIELDS: WordList = WordList::new(
    "fix impact evidence recommendation recommended suggested suggestion required remediation \
     solution claim reality expected actual current why root source origin code example effort \
     owner story date reviewer refs consequence trigger context note scenario proposed",
);

/// Whether a line gives one of the fields that findings have.
pub fn is_field(text: &str) -> bool {
    field(text).is_some_and(|(name, _)| {
        let first = words(name).next().unwrap_or_default();
        let is_plural = matches!(first.as_str(), "issues" | "findings" | "summary");
        !is_plural && (role(name).0 != Role::Other || FIELDS.has(&first) && words(name).count() < 4)
    })
}

/// The line with which a build starts an entry of deferred work.
pub fn is_source(text: &str) -> bool {
    field(text).is_some_and(|(name, _)| matches!(name, "source_spec" | "source_plan"))
}
