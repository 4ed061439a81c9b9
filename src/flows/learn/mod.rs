//! Playbooks: learning from finished work, and giving what was learned to later work.

mod approvals;
mod catalogue;
mod checkout;
mod ledger;
mod shelf;
mod staleness;

pub use catalogue::{Catalogue, EntrySummary, PlaybookSummary};
