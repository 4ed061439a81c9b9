//! Short names for what `gangline run` runs.

use std::collections::BTreeMap;
use std::fmt;

use schemars::JsonSchema;
use serde::Deserialize;

pub type Aliases = BTreeMap<AliasName, Alias>;

#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Deserialize, JsonSchema)]
#[serde(try_from = "String")]
pub struct AliasName(String);

/// What would follow `gangline run`: one link or a whole chain.
#[derive(Clone, Debug, Deserialize, JsonSchema)]
#[serde(untagged, expecting = "expected the links of a chain, as in \"a b[min:80]\", or a list")]
pub enum Alias {
    /// The links, with spaces between them.
    Line(String),
    /// One link for each entry.
    Links(Vec<String>),
}

impl fmt::Display for Alias {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Line(line) => f.write_str(line),
            Self::Links(links) => f.write_str(&links.join(" ")),
        }
    }
}

impl AliasName {
    pub fn as_str(&self) -> &str {
        &self.0
    }
}

impl std::borrow::Borrow<str> for AliasName {
    fn borrow(&self) -> &str {
        &self.0
    }
}

impl TryFrom<String> for AliasName {
    type Error = String;

    fn try_from(name: String) -> Result<Self, String> {
        let is_plain = name.chars().all(|c| c.is_alphanumeric() || c == '-' || c == '_');
        if is_plain && name.starts_with(char::is_alphanumeric) {
            return Ok(Self(name));
        }
        Err(format!("`{name}` cannot name an alias: use letters and digits, then also `-` and `_`"))
    }
}
