//! YAML read into a type.

use std::fmt::Display;

use serde::de::DeserializeOwned;
use serde_saphyr::budget::BudgetBreach;
use serde_saphyr::{Budget, MessageFormatter, Options, UserMessageFormatter};

use crate::error::{Error, Result};
use crate::limits::{INPUT_BYTES, NESTING_DEPTH, YAML_NODES};
use crate::text;

/// Only `true` and `false` are booleans, so `yes` and `no` can be choices. `file` names the text
/// in errors.
pub fn parse<T: DeserializeOwned>(text: &str, file: impl Display) -> Result<T> {
    text::check_size(text.len() as u64, &file)?;
    serde_saphyr::from_str_with_options(text, options()).map_err(|cause| {
        let line = cause.location().and_then(|at| usize::try_from(at.line()).ok());
        describe(cause.original_error()).at(file, line.filter(|line| *line > 0))
    })
}

fn options() -> Options {
    let mut budget = Budget::default();
    budget.max_depth = NESTING_DEPTH;
    budget.max_nodes = YAML_NODES;
    budget.max_events = 2 * YAML_NODES;
    budget.max_total_scalar_bytes = INPUT_BYTES as usize;
    budget.enforce_alias_anchor_ratio = false;
    let mut options = Options::default();
    options.budget = Some(budget);
    options.alias_limits.max_total_replayed_events = YAML_NODES;
    options.strict_booleans = true;
    options.emit_comments = false;
    options.with_snippet = false;
    options
}

fn describe(cause: &serde_saphyr::Error) -> Error {
    use serde_saphyr::Error as Cause;
    match cause {
        Cause::Budget { breach: BudgetBreach::Depth { .. }, .. } => too_deep(),
        Cause::Budget { .. } | Cause::AliasReplayLimitExceeded { .. } => too_large(),
        Cause::SerdeUnknownField { field, expected, .. } => {
            Error::input(format!("unknown key `{field}`")).suggest(field, expected.iter().copied())
        }
        Cause::SerdeUnknownVariant { variant, expected, .. } => {
            Error::input(format!("unknown value `{variant}`"))
                .suggest(variant, expected.iter().copied())
        }
        Cause::SerdeMissingField { field, .. } => {
            Error::input(format!("the key `{field}` is missing")).hint("add that key")
        }
        Cause::DuplicateMappingKey { key: Some(key), .. } => {
            Error::input(format!("the key `{key}` appears twice")).hint("remove one of the two")
        }
        Cause::ExternalMessage { msg, .. } => {
            Error::input(format!("this is not valid YAML: {msg}"))
                .hint("indent with spaces, and put quotes around text that holds `: ` or `#`")
        }
        _ => {
            let message = UserMessageFormatter.format_message(cause);
            Error::from_serde(message.lines().next().unwrap_or_default())
        }
    }
}

pub(super) fn too_deep() -> Error {
    Error::input(format!("the YAML is nested deeper than the limit of {NESTING_DEPTH} levels"))
        .hint("flatten it, or check that this is the file you meant")
}

pub(super) fn too_large() -> Error {
    Error::input(format!(
        "the YAML, with its aliases expanded, is past the limit of {YAML_NODES} values or {} MiB",
        INPUT_BYTES >> 20
    ))
    .hint("split it, or use fewer aliases")
}

#[cfg(test)]
mod tests {
    use serde::Deserialize;
    use serde_json::{Value, json};
    use serde_saphyr::Spanned;

    use super::*;

    #[derive(Debug, Deserialize)]
    #[serde(deny_unknown_fields)]
    struct Gate {
        question: Spanned<String>,
    }

    #[test]
    fn yes_and_no_stay_text() {
        assert_eq!(parse::<Value>("[yes, no, true]", "f").unwrap(), json!(["yes", "no", true]));
    }

    #[test]
    fn a_value_knows_its_line() {
        let gate: Gate = parse("# note\n\nquestion: Go?\n", "f").unwrap();
        assert_eq!((gate.question.value.as_str(), gate.question.referenced.line()), ("Go?", 3));
    }

    #[test]
    fn errors_have_a_line_and_a_suggestion() {
        let error = parse::<Gate>("\nquestoin: Go?\n", "f.yaml").unwrap_err();
        assert_eq!(error.to_string(), "f.yaml:2: unknown key `questoin`");
        assert_eq!(error.hint.as_deref(), Some("did you mean `question`?"));
        let error = parse::<Value>("a: 1\nb: c: d\n", "f.yaml").unwrap_err().to_string();
        assert!(error.starts_with("f.yaml:2: this is not valid YAML"), "{error}");
    }

    #[test]
    fn depth_and_alias_expansion_are_limited() {
        let nested = |depth| format!("{}{}", "[".repeat(depth), "]".repeat(depth));
        assert!(parse::<Value>(&nested(NESTING_DEPTH), "f").is_ok());
        let error = parse::<Value>(&nested(NESTING_DEPTH + 1), "f").unwrap_err();
        assert_eq!(error.message, too_deep().message);
        let bomb = format!("a: &a {}\nb: [{}]", "x".repeat(100_000), "*a, ".repeat(1000));
        assert_eq!(parse::<Value>(&bomb, "f").unwrap_err().message, too_large().message);
    }
}
