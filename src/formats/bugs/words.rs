//! The fixed words of a record, and what people write for them.

use std::fmt;

use serde::{Deserialize, Serialize};

use crate::formats::names::folded;
use crate::text;

/// Letter case, wide letters and punctuation make no difference.
fn spelt(written: &str) -> String {
    let written = folded(written).replace('\'', "");
    let words = text::words(&written);
    words.collect::<Vec<_>>().join("-")
}

macro_rules! words {
    ($($(#[$doc:meta])* $name:ident { $($variant:ident = $word:literal $(| $other:literal)*,)+ })*) => {$(
        $(#[$doc])*
        #[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
        pub enum $name {
            $(#[serde(rename = $word)] $variant),+
        }

        impl $name {
            pub const ALL: &[Self] = &[$(Self::$variant),+];

            pub fn name(self) -> &'static str {
                match self {
                    $(Self::$variant => $word),+
                }
            }

            pub fn read(written: &str) -> Option<Self> {
                match spelt(written).as_str() {
                    $($word $(| $other)* => Some(Self::$variant),)+
                    _ => None,
                }
            }
        }

        impl fmt::Display for $name {
            fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
                f.write_str(self.name())
            }
        }

        impl std::str::FromStr for $name {
            type Err = String;

            fn from_str(typed: &str) -> Result<Self, String> {
                let words = || Self::ALL.iter().map(|it| it.name()).collect::<Vec<_>>().join(", ");
                Self::read(typed).ok_or_else(|| format!("`{typed}` is not one of {}", words()))
            }
        }
    )*};
}

words! {
    Kind {
        Bug = "bug" | "bugs" | "bug-report" | "bug-reports" | "new-bugs",
        Feature = "feature" | "features" | "feature-request" | "feature-requests" | "new-feature"
            | "new-features" | "enhancement" | "enhancements" | "request" | "idea" | "ideas",
    }
    Severity {
        Critical = "critical" | "blocker",
        High = "high" | "major",
        Medium = "medium" | "moderate",
        Low = "low" | "minor",
    }
    Complexity {
        Trivial = "trivial",
        Small = "small",
        Medium = "medium",
        Complex = "complex" | "large",
    }
    /// A record's `recommended_workflow`.
    Route {
        DirectFix = "direct-fix",
        TechSpec = "tech-spec" | "quick",
        CorrectCourse = "correct-course",
        Backlog = "backlog",
    }
    Status {
        Triaged = "triaged" | "new" | "open" | "reported",
        Routed = "routed",
        InProgress = "in-progress",
        Fixed = "fixed" | "resolved",
        Implemented = "implemented",
        Closed = "closed" | "verified" | "complete" | "completed" | "wontfix" | "wont-fix"
            | "duplicate" | "rejected",
        Backlog = "backlog" | "deferred",
        Blocked = "blocked",
    }
}

impl Kind {
    /// The status of one whose work is done, and not yet verified.
    pub fn built(self) -> Status {
        match self {
            Self::Bug => Status::Fixed,
            Self::Feature => Status::Implemented,
        }
    }

    pub fn noun(self) -> &'static str {
        match self {
            Self::Bug => "bug",
            Self::Feature => "feature request",
        }
    }
}
