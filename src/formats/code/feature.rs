//! A piece of a program that a story should account for.

use std::fmt;

use serde::{Deserialize, Serialize};

use super::words;
use crate::paths::RelPath;

const SENSITIVE: &str = "auth authn authz authenticate authentication authenticator authorize \
    authorization authorisation oauth oauth2 oidc saml sso mfa 2fa totp jwt rbac login logout signin \
    signup password passwords credential credentials payment payments payout payouts billing \
    checkout invoice invoices refund refunds stripe paypal";

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum Kind {
    Endpoint,
    Component,
    Table,
    Service,
    Utility,
    Config,
}

/// Sorts the worst first.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum Severity {
    Critical,
    High,
    Medium,
    Low,
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Feature {
    pub kind: Kind,
    /// An endpoint's is its method and path, or its path alone if it takes any method.
    pub name: String,
    pub file: RelPath,
    pub line: usize,
    /// Other names, such as a table's model or a page's address.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub aliases: Vec<String>,
    /// Other files that define the same thing, such as a table's migration.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub also_in: Vec<RelPath>,
}

impl Feature {
    pub fn severity(&self) -> Severity {
        // A migration or a schema holds all sorts of tables, whatever it is called.
        let place = if self.kind == Kind::Table { "" } else { self.file.as_str() };
        match self.kind {
            Kind::Endpoint => Severity::Critical,
            Kind::Config => Severity::Low,
            _ if is_sensitive(&self.name) || is_sensitive(place) => Severity::Critical,
            Kind::Component | Kind::Table | Kind::Service => Severity::High,
            Kind::Utility => Severity::Medium,
        }
    }
}

/// Whether a name is about signing in or about money. `author` is not.
pub(super) fn is_sensitive(name: &str) -> bool {
    let words = words::split(name);
    let pairs = words.windows(2).map(<[String]>::concat);
    words.iter().cloned().chain(pairs).any(|word| words::is_in(SENSITIVE, &word))
}

impl fmt::Display for Kind {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.serialize(f)
    }
}

impl fmt::Display for Severity {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.serialize(f)
    }
}
