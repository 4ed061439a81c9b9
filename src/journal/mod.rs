//! Events, the store that keeps them, and the folds that turn them into state.

mod accounts;
mod checklists;
mod checkpoints;
mod checks;
mod chunks;
#[cfg(test)]
mod contract;
mod definitions;
mod edits;
mod event;
mod export;
mod fork;
#[cfg(test)]
mod fuzzed;
mod gates;
mod ids;
mod items;
mod lessons;
mod message;
mod money;
mod nats_store;
mod question;
mod record;
mod review;
mod secrets;
mod sled_store;
mod spread;
mod status;
mod stop;
mod store;
mod tenure;
mod threads;
mod view;
mod writer;

pub use checklists::{CheckOutcome, ChecklistResult, Judge, Priority};
pub use checkpoints::{Checkpoint, Delivery, FileChange};
pub use checks::{CheckRun, CheckSubject};
#[cfg(test)]
pub use contract::check_store_contract;
pub use definitions::{Definitions, Source};
pub use edits::ToolIntent;
pub use event::*;
pub use export::{ExportHeader, is_object_id, is_plain_name, read_export};
pub use fork::Fork;
pub use gates::{Gate, Move, REOPEN};
pub use ids::{GateId, ItemKey, Lens, ResponseId, RunId, Seq, StepKey, digest};
pub use items::{ItemLabel, ItemOutcome, ItemState};
pub use lessons::{LearnedLesson, LessonRef, LoadedLesson, RefusedLesson};
pub use message::*;
pub use money::{Spend, Usd};
pub use nats_store::NatsStore;
pub use question::*;
pub use record::Record;
pub use review::{Remark, Review};
pub use secrets::Secrets;
pub use sled_store::SledStore;
pub use spread::{Assignee, Placement, object_ids_in};
pub use status::{GateStatus, ItemStatus, Offer, Status, Tally};
pub use stop::{Failure, RunState, Stop};
pub use store::{Store, damaged, out_of_turn, read_page, replay, write_all};
pub use tenure::{Starter, Tenure};
pub use threads::ITEM_THREADS;
pub use view::RunView;
pub use writer::Journal;
