//! The names that events refer to things by.

use std::fmt;
use std::ops::Range;
use std::sync::Arc;

use serde::{Deserialize, Serialize};
use sha2::{Digest, Sha256};

/// An event's place in its log, counted from 1. Zero is before the first.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
#[serde(transparent)]
pub struct Seq(pub u64);

impl Seq {
    /// After every event.
    pub const END: Self = Self(u64::MAX);
    pub const ALL: Range<Self> = Self(1)..Self::END;

    pub fn next(self) -> Self {
        Self(self.0 + 1)
    }
}

impl fmt::Display for Seq {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.fmt(f)
    }
}

macro_rules! names {
    ($($(#[$doc:meta])* $name:ident;)*) => {$(
        $(#[$doc])*
        #[derive(Clone, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
        #[serde(transparent)]
        pub struct $name(Arc<str>);

        impl $name {
            pub fn as_str(&self) -> &str {
                &self.0
            }
        }

        impl From<&str> for $name {
            fn from(name: &str) -> Self {
                Self(name.into())
            }
        }

        impl fmt::Display for $name {
            fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
                f.pad(&self.0)
            }
        }
    )*};
}

names! {
    RunId;
    /// A story, a finding, or one item of a `for_each`.
    ItemKey;
    /// Unique across runs, so that `answer` needs no run.
    GateId;
    /// A step's place in the structure of its flow, such as `story/1-2-login/develop/turn/3`.
    StepKey;
    /// What one reviewer looks for. Its agent is `reviewer-<lens>`.
    Lens;
}

impl RunId {
    pub fn random() -> Self {
        Self::from(&uuid::Uuid::new_v4().simple().to_string()[..10])
    }
}

/// One response to a gate, which is the same however often it has to be sent.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(transparent)]
pub struct ResponseId(uuid::Uuid);

impl ResponseId {
    pub fn random() -> Self {
        Self(uuid::Uuid::new_v4())
    }
}

impl GateId {
    pub fn of(run: &RunId, step: &StepKey) -> Self {
        Self(format!("g{}", &digest(format!("{run}/{step}"))[..8]).into())
    }

    /// What a notification of this gate is about.
    pub fn topic(&self) -> String {
        format!("gate/{self}")
    }
}

impl StepKey {
    /// `name` is escaped, so two different paths never give the same key.
    pub fn child(&self, name: impl fmt::Display) -> Self {
        let name = name.to_string().replace('%', "%25").replace('/', "%2F");
        Self(if self.0.is_empty() { name } else { format!("{self}/{name}") }.into())
    }

    /// Where the conversation at this step has its turns, by number.
    pub fn turns(&self) -> Self {
        self.child("turn")
    }

    /// All keys inside this one, in the order in which keys sort. `0` follows `/`.
    pub fn descendants(&self) -> Range<Self> {
        Self(format!("{self}/").into())..Self(format!("{self}0").into())
    }

    /// Tells the leader's words in mid-conversation from the packet that opens one.
    pub fn is_in_a_turn(&self) -> bool {
        self.0.contains("/turn/")
    }

    /// Whether this is `scope` or a step inside it.
    pub fn is_within(&self, scope: &Self) -> bool {
        let rest = self.0.strip_prefix(scope.as_str());
        scope.0.is_empty() || rest.is_some_and(|rest| rest.is_empty() || rest.starts_with('/'))
    }
}

/// SHA-256, in hexadecimal.
pub fn digest(content: impl AsRef<[u8]>) -> String {
    crate::text::hex(&Sha256::digest(content))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_slash_in_a_name_cannot_forge_another_key() {
        let root = StepKey::default();
        assert_ne!(root.child("a/b"), root.child("a").child("b"));
        assert_ne!(root.child("a%2Fb"), root.child("a/b"));
    }

    #[test]
    fn a_scope_holds_its_children_but_not_its_longer_siblings() {
        let scope = StepKey::from("story/1-1");
        assert!(scope.child("develop").is_within(&scope));
        assert!(!StepKey::from("story/1-10").is_within(&scope));
    }
}
