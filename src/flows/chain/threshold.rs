//! A threshold on one of a link's outputs.

use std::fmt;

use serde::{Deserialize, Serialize};
use serde_json::Value;

use crate::flows::workflow::Outputs;
use crate::workspace::clip;

/// The output that a threshold is on, unless it names another.
pub const SCORE: &str = "score";
const QUOTED_BYTES: usize = 200;

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Threshold {
    pub output: String,
    pub bound: Bound,
    pub value: f64,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Bound {
    Min,
    Max,
}

impl Threshold {
    /// What is wrong with `outputs`. What is no number does not pass.
    pub fn objection(&self, outputs: &Outputs) -> Option<String> {
        let (output, given) = (&self.output, outputs.get(&self.output).unwrap_or(&Value::Null));
        let found = given.as_f64().or_else(|| number(given.as_str()?));
        let Some(found) = found else {
            let shown = clip(&given.to_string(), QUOTED_BYTES, "");
            return Some(format!("its `{output}` is {shown}, and the threshold needs a number"));
        };
        match self.bound {
            Bound::Min if found < self.value => {
                Some(format!("its `{output}` is {found}, below the minimum of {}", self.value))
            }
            Bound::Max if found > self.value => {
                Some(format!("its `{output}` is {found}, above the maximum of {}", self.value))
            }
            _ => None,
        }
    }

    /// Whether no value could pass both.
    pub fn excludes(&self, other: &Self) -> bool {
        (self.bound, other.bound) == (Bound::Min, Bound::Max)
            && self.output == other.output
            && self.value > other.value
    }
}

impl fmt::Display for Threshold {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let words = if self.bound == Bound::Min { "at least" } else { "at most" };
        write!(f, "{} is {words} {}", self.output, self.value)
    }
}

/// Commands print their numbers as text, and often with a percent sign.
pub fn number(text: &str) -> Option<f64> {
    let text = text.trim();
    let number: f64 = text.strip_suffix('%').unwrap_or(text).trim_end().parse().ok()?;
    number.is_finite().then_some(number)
}
