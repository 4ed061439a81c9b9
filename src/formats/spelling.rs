//! Which statuses a format allows, and how one file spells them.

use std::collections::BTreeMap;

use super::Status;
use super::status::{letters, phrase};
use crate::error::{Error, Result};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Vocabulary {
    /// A story's row on a board, or a classic story file.
    Story,
    /// A story file of BMAD v4.
    V4,
    /// An epic's row on a board.
    Epic,
    Retrospective,
    /// A build spec.
    Spec,
    /// An epic or a story of an epic folder tree.
    Tree,
    /// A ticket's plan.
    Ticket,
    /// An epic of a ticket tree.
    TicketEpic,
}

impl Vocabulary {
    /// The format's own word for each of [`Status::KNOWN`]; `-` where it has none.
    fn words(self) -> impl Iterator<Item = (Status, &'static str)> {
        let words = match self {
            Self::Story => "backlog ready-for-dev in-progress review done",
            Self::V4 => "Draft Approved InProgress Review Done",
            Self::Epic => "backlog - in-progress - done",
            Self::Retrospective => "optional - - - done",
            Self::Spec => "draft ready-for-dev in-progress in-review done blocked",
            Self::Tree => "draft ready in-progress review done blocked",
            Self::Ticket => "draft ready-for-dev in-progress in-review done blocked dropped",
            Self::TicketEpic => "- - in-progress - done - dropped",
        };
        Status::KNOWN.into_iter().zip(words.split(' ')).filter(|(_, word)| *word != "-")
    }

    pub fn legal(self) -> Vec<&'static str> {
        self.words().map(|(_, word)| word).collect()
    }

    pub fn word(self, status: Status) -> Result<&'static str> {
        self.words().find(|(known, _)| *known == status).map(|(_, word)| word).ok_or_else(|| {
            Error::input(format!("`{status}` is not a legal status here"))
                .hint(format!("choose from: {}", self.legal().join(", ")))
        })
    }

    /// The word for `status` in a file that now holds the statuses `written`.
    pub fn spell(self, status: Status, written: &[&str]) -> Result<String> {
        let word = self.word(status)?;
        // Scripts check the newer formats against a closed list.
        if !matches!(self, Self::Story | Self::Epic | Self::Retrospective) {
            return Ok(word.to_owned());
        }
        let mut counts = BTreeMap::<&str, usize>::new();
        written.iter().for_each(|value| *counts.entry(value).or_default() += 1);
        let own = counts
            .iter()
            .filter(|(value, _)| letters(value) == letters(word) || status.is_spelled(value))
            .filter(|(value, _)| phrase(value).len() == value.len())
            .max_by_key(|(value, count)| (letters(value) == letters(word), **count));
        Ok(own.map_or_else(|| imitate(word, &counts), |(value, _)| (*value).to_owned()))
    }
}

/// Writes `word` with the capitals and separator that most of `counts` have.
fn imitate(word: &str, counts: &BTreeMap<&str, usize>) -> String {
    let known: Vec<(&str, usize)> = counts
        .iter()
        .filter(|(value, _)| Status::read(value) != Status::Unknown)
        .map(|(value, count)| (&value[phrase(value)], *count))
        .collect();
    let count = |test: &dyn Fn(&str) -> bool| -> usize {
        known.iter().filter(|(value, _)| test(value)).map(|(_, count)| count).sum()
    };
    let capital = count(&|value| value.starts_with(char::is_uppercase)) * 2 > count(&|_| true);
    let upper = capital && count(&|value| value == value.to_uppercase()) * 2 > count(&|_| true);
    let usual = if capital && !upper { " " } else { "-" };
    let separator = [" ", "_", "-", usual]
        .into_iter()
        .max_by_key(|separator| count(&|value| value.contains(separator)))
        .unwrap_or(usual);
    let cased = |part: &str| match part.split_at_checked(1) {
        _ if upper => part.to_uppercase(),
        Some((first, rest)) if capital && part != "for" => first.to_uppercase() + rest,
        _ => part.to_owned(),
    };
    word.split('-').map(cased).collect::<Vec<_>>().join(separator)
}

#[cfg(test)]
mod tests {
    use super::Status::*;
    use super::*;

    #[test]
    fn a_file_keeps_its_own_spelling() {
        for (status, written, expected) in [
            (Done, &["completed", "not-started"][..], "completed"),
            (Done, &["completed", "completed", "done"], "done"),
            (Done, &["deployed", "backlog"], "done"),
            (ReadyForDev, &["drafted"], "ready-for-dev"),
            (InProgress, &["not_started", "done"], "in_progress"),
            (InProgress, &["Ready for Review"], "In Progress"),
            (ReadyForDev, &["DONE"], "READY-FOR-DEV"),
            (Review, &[], "review"),
        ] {
            assert_eq!(Vocabulary::Story.spell(status, written).unwrap(), expected);
        }
    }

    #[test]
    fn a_status_that_the_format_lacks_is_refused() {
        let error = Vocabulary::Story.spell(Blocked, &["blocked"]).unwrap_err();
        assert_eq!(error.message, "`blocked` is not a legal status here");
        assert_eq!(Vocabulary::Tree.spell(ReadyForDev, &["Done"]).unwrap(), "ready");
    }
}
