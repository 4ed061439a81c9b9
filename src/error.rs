//! The one error type that reaches people: a cause, where it is, and what to do next.

use std::fmt;
use std::path::Path;
use std::time::SystemTime;

use serde::{Deserialize, Serialize};

pub type Result<T, E = Error> = std::result::Result<T, E>;

pub const DISK_FULL_HINT: &str = "free some disk space and try again";

/// Who has to act, which decides the exit code.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum ErrorKind {
    /// Bad usage, configuration or input.
    Input,
    /// The request was sound, but carrying it out failed.
    Failed,
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Error {
    pub kind: ErrorKind,
    pub message: String,
    pub location: Option<Location>,
    pub hint: Option<String>,
    /// When its cause will have passed, as a rate limit's does.
    #[serde(default)]
    pub passes_at: Option<SystemTime>,
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Location {
    pub file: String,
    /// Counted from 1.
    pub line: Option<usize>,
}

impl Error {
    pub fn input(message: impl Into<String>) -> Self {
        let (message, location, hint, passes_at) = (message.into(), None, None, None);
        Self { kind: ErrorKind::Input, message, location, hint, passes_at }
    }

    pub fn failed(message: impl Into<String>) -> Self {
        Self { kind: ErrorKind::Failed, ..Self::input(message) }
    }

    /// `action` completes "cannot …", such as "read" or "create".
    pub fn io(action: &str, path: &Path, cause: &std::io::Error) -> Self {
        use std::io::ErrorKind::{PermissionDenied, QuotaExceeded, StorageFull};
        let error = Self::failed(format!("cannot {action} {}: {cause}", path.display()));
        match cause.kind() {
            StorageFull | QuotaExceeded => Self::disk_full(action, path),
            PermissionDenied => error.hint("check the owner and permissions of that path"),
            _ => error,
        }
    }

    pub fn disk_full(action: &str, path: &Path) -> Self {
        Self::failed(format!("cannot {action} {}: the disk is full", path.display()))
            .hint(DISK_FULL_HINT)
    }

    /// For code that goes on after an error: it must not go on after this one.
    pub fn unless_disk_full(self) -> Result<Self> {
        if self.is_disk_full() { Err(self) } else { Ok(self) }
    }

    pub fn is_disk_full(&self) -> bool {
        self.hint.as_deref() == Some(DISK_FULL_HINT)
    }

    /// A caller's guess at the remedy does not replace that for a full disk.
    pub fn hint(mut self, hint: impl Into<String>) -> Self {
        if !self.is_disk_full() {
            self.hint = Some(hint.into());
        }
        self
    }

    pub fn at(mut self, file: impl fmt::Display, line: impl Into<Option<usize>>) -> Self {
        self.location = Some(Location { file: file.to_string(), line: line.into() });
        self
    }

    /// Hints at the name that was probably meant, or else lists the valid ones.
    pub fn suggest<'a>(self, typed: &str, valid: impl IntoIterator<Item = &'a str>) -> Self {
        const MOST_LISTED: usize = 24;
        let valid: Vec<&str> = valid.into_iter().collect();
        match closest(typed, &valid) {
            Some(name) => self.hint(format!("did you mean `{name}`?")),
            None if valid.is_empty() => self,
            None => {
                let listed = valid[..valid.len().min(MOST_LISTED)].join(", ");
                let more = if valid.len() > MOST_LISTED { ", …" } else { "" };
                self.hint(format!("choose from: {listed}{more}"))
            }
        }
    }

    /// On one line, for a place that has no line for hints.
    pub fn with_its_hint(&self) -> String {
        match &self.hint {
            Some(hint) => format!("{self}; {hint}"),
            None => self.to_string(),
        }
    }

    pub fn has_close_name(&self) -> bool {
        self.hint.as_ref().is_some_and(|hint| hint.starts_with("did you mean"))
    }

    /// After [`Error::suggest`], where the names are too many for a list to help.
    pub fn unless_close(self, hint: impl Into<String>) -> Self {
        if self.has_close_name() { self } else { self.hint(hint) }
    }

    /// Words a serde message for people, with a suggestion for an unknown key or value.
    pub fn from_serde(message: &str) -> Self {
        let noun = [("unknown field `", "key"), ("unknown variant `", "value")]
            .into_iter()
            .find_map(|(start, noun)| Some((message.split_once(start)?.1, noun)));
        let Some(((typed, rest), noun)) =
            noun.and_then(|(rest, noun)| Some((rest.split_once('`')?, noun)))
        else {
            return Self::input(without_rust_types(message.trim_end()));
        };
        let expected = rest.lines().next().and_then(|line| line.split_once("expected "));
        let valid = expected
            .map_or("", |(_, names)| names.trim_start_matches("one of "))
            .split([',', ' ', '`'])
            .filter(|name| !name.is_empty() && *name != "or");
        Self::input(format!("unknown {noun} `{typed}`")).suggest(typed, valid)
    }
}

/// The valid name that `typed` is a slip for, if any.
pub fn closest<'a>(typed: &str, valid: &[&'a str]) -> Option<&'a str> {
    let typed: String = typed.chars().take(200).flat_map(char::to_lowercase).collect();
    valid
        .iter()
        .map(|name| (strsim::normalized_damerau_levenshtein(&typed, &name.to_lowercase()), *name))
        .filter(|(likeness, _)| *likeness >= 0.6)
        .max_by(|a, b| a.0.total_cmp(&b.0))
        .map(|(_, name)| name)
}

fn without_rust_types(message: &str) -> String {
    let Some((start, expected)) = message.rsplit_once(", expected ") else {
        return message.to_owned();
    };
    let expected = match expected {
        "a sequence" => "a list",
        "a boolean" => "true or false",
        "f64" => "a number",
        "u32" | "u64" | "usize" => "a whole number",
        _ if expected.starts_with("a nonzero ") => "a whole number above 0",
        _ if expected.starts_with("struct ") => "keys with values",
        _ => expected,
    };
    format!("{start}, expected {expected}")
}

/// The location and the cause. The hint is shown on a line of its own by whoever prints it.
impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match &self.location {
            Some(Location { file, line: Some(line) }) => write!(f, "{file}:{line}: ")?,
            Some(Location { file, line: None }) => write!(f, "{file}: ")?,
            None => {}
        }
        f.write_str(&self.message)
    }
}

impl std::error::Error for Error {}

/// The first of several problems, with the others listed after its hint.
impl From<Vec<Error>> for Error {
    fn from(problems: Vec<Error>) -> Self {
        let mut problems = problems.into_iter();
        let first = problems.next().unwrap_or_else(|| Self::failed("unknown error"));
        let others = problems.map(|other| format!("also: {other}"));
        let lines: Vec<_> = first.hint.iter().cloned().chain(others).collect();
        Self { hint: (!lines.is_empty()).then(|| lines.join("\n")), ..first }
    }
}

/// Names the path in an I/O error.
pub trait IoContext<T> {
    fn cannot(self, action: &str, path: impl AsRef<Path>) -> Result<T>;
}

impl<T> IoContext<T> for std::io::Result<T> {
    fn cannot(self, action: &str, path: impl AsRef<Path>) -> Result<T> {
        self.map_err(|cause| Error::io(action, path.as_ref(), &cause))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn an_unknown_key_gets_the_nearest_valid_one() {
        let error = Error::from_serde("unknown field `comands`, expected `commands` or `timeout`");
        assert_eq!(error.message, "unknown key `comands`");
        assert_eq!(error.hint.as_deref(), Some("did you mean `commands`?"));
    }

    #[test]
    fn an_unknown_value_with_no_near_match_lists_the_choices() {
        let error = Error::from_serde("unknown variant `x`, expected one of `low`, `mid`, `top`");
        assert_eq!(error.hint.as_deref(), Some("choose from: low, mid, top"));
    }
}
