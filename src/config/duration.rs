//! Lengths of time as people write them.

use std::borrow::Cow;
use std::fmt;
use std::str::FromStr;
use std::time::Duration;

use schemars::{JsonSchema, Schema, SchemaGenerator, json_schema};
use serde::{Deserialize, Deserializer, Serialize, Serializer, de};

/// A length of time: `90s`, `10m`, `1h 30m`, or a number of seconds.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Span(pub Duration);

/// Keeps every sum of a span and a date in range.
const LONGEST: Duration = Duration::from_secs(10 * 366 * 24 * 3600);

impl Span {
    /// For a flag at which a bare 30 might mean days or minutes, and would be taken for seconds.
    pub fn with_unit(text: &str) -> Result<Self, String> {
        match text.trim().parse::<f64>() {
            Ok(number) if number > 0.0 => {
                Err(format!("give a unit, such as {number}d or {number}m"))
            }
            _ => text.parse(),
        }
    }
}

impl FromStr for Span {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        let text = text.trim();
        let seconds = text.parse().ok().and_then(|secs| Duration::try_from_secs_f64(secs).ok());
        match seconds.or_else(|| humantime::parse_duration(text).ok()) {
            Some(duration) if duration <= LONGEST => Ok(Self(duration)),
            Some(_) => Err(format!("`{text}` is longer than ten years")),
            None => Err(format!("`{text}` is not a length of time such as 30s, 10m or 2h")),
        }
    }
}

impl fmt::Display for Span {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        // humantime would go on to months, of 30.44 days.
        const DAY: u64 = 24 * 3600;
        let days = self.0.as_secs() / DAY;
        let rest = self.0 - Duration::from_secs(days * DAY);
        match (days, humantime::format_duration(rest)) {
            (0, rest) => rest.fmt(f),
            _ if rest.is_zero() => write!(f, "{days}d"),
            (_, rest) => write!(f, "{days}d {rest}"),
        }
    }
}

impl Serialize for Span {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.collect_str(self)
    }
}

impl<'de> Deserialize<'de> for Span {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        #[derive(Deserialize)]
        #[serde(untagged, expecting = "expected a length of time such as 30s, 10m or 2h")]
        enum Written {
            Seconds(f64),
            Text(String),
        }
        match Written::deserialize(deserializer)? {
            Written::Seconds(seconds) => seconds.to_string().parse(),
            Written::Text(text) => text.parse(),
        }
        .map_err(de::Error::custom)
    }
}

impl JsonSchema for Span {
    fn schema_name() -> Cow<'static, str> {
        "Span".into()
    }

    fn json_schema(_: &mut SchemaGenerator) -> Schema {
        json_schema!({
            "type": ["string", "number"],
            "minimum": 0,
            "pattern": "^ *[0-9.][0-9. a-zA-Zµ]*$",
            "examples": ["90s", "10m", "1h 30m"],
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn spans_are_read_with_or_without_a_unit() {
        assert_eq!("1h 30m".parse(), Ok(Span(Duration::from_secs(5400))));
        assert_eq!("0.5".parse(), Ok(Span(Duration::from_millis(500))));
        for text in ["0s", "30d", "45d 1h 30m"] {
            assert_eq!(text.parse::<Span>().unwrap().to_string(), text);
        }
        for bad in ["-1", "soon", "NaN", "1e30", "999years"] {
            assert!(bad.parse::<Span>().is_err(), "{bad}");
        }
    }
}
