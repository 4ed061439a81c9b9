//! Playbooks: learning from finished work, and giving what was learned to later work.

mod admission;
mod approvals;
mod catalogue;
mod checkout;
mod duplicates;
mod enforcement;
mod evidence;
mod filing;
mod history;
mod ledger;
mod librarian;
mod past;
mod proof;
mod prune;
mod ranking;
mod shelf;
mod staleness;
mod steps;
mod topic;
mod words;

pub use catalogue::{Catalogue, EntrySummary, PlaybookSummary};
pub(super) use enforcement::{Guard, note_recurrences};
pub(super) use filing::Filing;
pub(super) use librarian::LIBRARIAN;
pub use past::LearnJob;
pub use prune::Pruned;
pub use topic::Topic;
