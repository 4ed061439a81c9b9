//! An issue, as it is read and written.

use serde::de::IgnoredAny;
use serde::ser::SerializeMap;
use serde::{Deserialize, Serialize, Serializer};

use super::people::Account;
use super::{Number, State};

#[derive(Clone, Debug, Deserialize)]
pub struct Issue {
    pub number: Number,
    pub html_url: String,
    pub state: State,
    pub state_reason: Option<Reason>,
    pub title: String,
    body: Option<String>,
    #[serde(default)]
    labels: Vec<Label>,
    /// Absent once the account is deleted.
    user: Option<Account>,
    author_association: Option<Association>,
    /// In UTC and of one length, so that it sorts as text.
    pub updated_at: Option<String>,
    issue_dependencies_summary: Option<Dependencies>,
    /// Present on the pull requests that lists of issues also hold.
    pull_request: Option<IgnoredAny>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Reason {
    Completed,
    NotPlanned,
    Duplicate,
    Reopened,
    #[serde(other)]
    Other,
}

/// The state, with the part of its reason that matters.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Standing {
    Open,
    Completed,
    NotPlanned,
}

#[derive(Clone, Debug, Deserialize)]
#[serde(untagged)]
enum Label {
    Name(String),
    Whole { name: String },
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Deserialize)]
#[serde(rename_all = "UPPERCASE")]
enum Association {
    Owner,
    Member,
    Collaborator,
    #[serde(other)]
    Stranger,
}

#[derive(Clone, Debug, Deserialize)]
struct Dependencies {
    total_blocked_by: usize,
}

#[derive(Serialize)]
pub struct NewIssue<'a> {
    pub title: &'a str,
    pub body: &'a str,
    #[serde(skip_serializing_if = "<[_]>::is_empty")]
    pub labels: &'a [String],
}

/// What is absent stays as it is.
#[derive(Debug, Default, Serialize)]
pub struct IssueEdit {
    #[serde(skip_serializing_if = "Option::is_none")]
    pub title: Option<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub body: Option<String>,
    /// All that it is to have.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub labels: Option<Vec<String>>,
    #[serde(flatten)]
    pub standing: Option<Standing>,
}

impl Issue {
    pub fn text(&self) -> &str {
        self.body.as_deref().unwrap_or_default()
    }

    pub fn labels(&self) -> impl Iterator<Item = &str> {
        self.labels.iter().map(|(Label::Name(name) | Label::Whole { name })| name.as_str())
    }

    /// GitHub ignores the case of a label, and keeps the spelling that it saw first.
    pub fn has_label(&self, name: &str) -> bool {
        let name = name.to_lowercase();
        self.labels().any(|label| label.to_lowercase() == name)
    }

    pub fn is_pull(&self) -> bool {
        self.pull_request.is_some()
    }

    pub fn standing(&self) -> Standing {
        match (self.state, self.state_reason) {
            (State::Open, _) => Standing::Open,
            (State::Closed, Some(Reason::NotPlanned | Reason::Duplicate)) => Standing::NotPlanned,
            (State::Closed, _) => Standing::Completed,
        }
    }

    pub fn author(&self) -> Option<&str> {
        self.user.as_ref().map(|user| user.login.as_str())
    }

    /// A private member of the organisation passes for a stranger with some tokens.
    pub fn is_by_an_insider(&self) -> bool {
        self.author_association.is_some_and(|it| it != Association::Stranger)
    }

    pub(super) fn has_blockers(&self) -> bool {
        self.issue_dependencies_summary.as_ref().is_some_and(|it| it.total_blocked_by > 0)
    }
}

impl Serialize for Standing {
    fn serialize<S: Serializer>(&self, to: S) -> Result<S::Ok, S::Error> {
        let (state, reason) = match self {
            Self::Open => (State::Open, Reason::Reopened),
            Self::Completed => (State::Closed, Reason::Completed),
            Self::NotPlanned => (State::Closed, Reason::NotPlanned),
        };
        let mut fields = to.serialize_map(Some(2))?;
        fields.serialize_entry("state", &state)?;
        fields.serialize_entry("state_reason", &reason)?;
        fields.end()
    }
}
