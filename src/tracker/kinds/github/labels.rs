//! The labels of a story's issue, and the status that they and its state stand for.

use crate::error::Error;
use crate::formats::Status;
use crate::github::{Issue, Reason, Standing};
use crate::journal::digest;
use crate::limits::LABEL_CHARS;

pub const TYPE: &str = "type:story";
const HASH_CHARS: usize = 8;

/// What a label says about a story, as in `epic:2`.
#[derive(Clone, Copy)]
pub enum Facet {
    Story,
    Status,
    Epic,
    Project,
}

impl Facet {
    fn name(self) -> &'static str {
        match self {
            Self::Story => "story",
            Self::Status => "status",
            Self::Epic => "epic",
            Self::Project => "project",
        }
    }

    /// A value that no label can hold is cut and cleaned, and gets a hash to keep it apart.
    pub fn label(self, value: &str) -> String {
        // A comma would split the label in every filter.
        let is_unfit = |c: char| c == ',' || c.is_control() || c.is_whitespace() && c != ' ';
        let whole = format!("{}:{value}", self.name());
        let is_tidy = value.trim() == value && !value.contains("  ") && !value.contains(is_unfit);
        if is_tidy && whole.chars().count() <= LABEL_CHARS {
            return whole;
        }
        let cleaned = whole.chars().map(|c| if is_unfit(c) || c == ' ' { '-' } else { c });
        let start: String = cleaned.take(LABEL_CHARS - HASH_CHARS - 1).collect();
        format!("{start}~{}", &digest(value)[..HASH_CHARS])
    }

    /// People also write `Epic: 2`.
    pub fn value(self, label: &str) -> Option<&str> {
        let (name, value) = label.split_once(':')?;
        Some(value.trim())
            .filter(|it| !it.is_empty() && name.trim().eq_ignore_ascii_case(self.name()))
    }

    pub fn values(self, issue: &Issue) -> impl Iterator<Item = &str> {
        issue.labels().filter_map(move |label| self.value(label))
    }
}

/// `None` for a label that is no status, such as `status:needs-design`.
pub fn status_in(label: &str) -> Option<Status> {
    let value = Facet::Status.value(label)?;
    let status = Status::read(value);
    (status != Status::Unknown || value.eq_ignore_ascii_case(status.name())).then_some(status)
}

pub fn standing_for(status: Status) -> Standing {
    match status {
        Status::Done => Standing::Completed,
        Status::Dropped => Standing::NotPlanned,
        _ => Standing::Open,
    }
}

/// Closing and reopening are what people do, and they leave the label behind, so the state wins.
pub fn status_of(issue: &Issue) -> Status {
    let labelled = issue.labels().filter_map(status_in).max_by_key(|status| status.rank());
    match (issue.standing(), labelled.unwrap_or_default()) {
        (Standing::Completed, _) => Status::Done,
        (Standing::NotPlanned, _) => Status::Dropped,
        (_, status) if status.is_closed() && issue.state_reason == Some(Reason::Reopened) => {
            Status::ReadyForDev
        }
        (_, status) => status,
    }
}

/// The issue's labels without those that are `stale`, and with `wanted`. `None` if it has just those.
pub fn replaced(
    issue: &Issue,
    stale: impl Fn(&str) -> bool,
    wanted: &[String],
) -> Option<Vec<String>> {
    let is_wanted = |label: &str| wanted.iter().any(|it| it.to_lowercase() == label.to_lowercase());
    let kept = issue.labels().filter(|label| is_wanted(label) || !stale(label));
    let mut labels: Vec<String> = kept.map(str::to_owned).collect();
    let has_lost = labels.len() < issue.labels().count();
    let missing: Vec<_> = wanted.iter().filter(|label| !issue.has_label(label)).cloned().collect();
    let has_changed = has_lost || !missing.is_empty();
    labels.extend(missing);
    has_changed.then_some(labels)
}

/// For a write that GitHub accepted, and whose labels it left out without a word.
pub fn dropped(issue: &Issue) -> Error {
    Error::failed(format!("GitHub did not keep the labels of {}", issue.html_url))
        .hint("it drops them for a token without push access; use one that has it, and try again")
}
