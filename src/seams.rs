//! Where the floors above let the simulation in. None of it is in the binary.

use std::cell::RefCell;
use std::path::PathBuf;
use std::sync::Arc;

use async_trait::async_trait;
use chrono::{DateTime, Utc};

#[async_trait]
pub trait Simulation: Send + Sync {
    fn now(&self) -> DateTime<Utc>;

    /// See [`turn`].
    async fn turn(&self) -> Box<dyn Send>;

    /// The program that starts commands, which a test executable cannot do.
    fn supervisor(&self) -> PathBuf;

    fn sabotage(&self) -> Option<Sabotage>;
}

/// The ways in which the engine can be broken on purpose, to show that the simulation notices.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Sabotage {
    AcknowledgeBeforeSync,
    WriteAfterFailure,
    ForgetReplies,
    /// That a command or an edit had begun.
    ForgetIntents,
    /// The first message of a conversation that an earlier leader had.
    ForgetThreads,
    LetEditsOverlap,
    CommitWithoutLooking,
    LeakPermits,
    ReturnPermitsEarly,
    IgnoreCallsInFlight,
}

impl Sabotage {
    pub fn is_on(self) -> bool {
        current().is_some_and(|simulation| simulation.sabotage() == Some(self))
    }
}

thread_local! {
    static CURRENT: RefCell<Option<Arc<dyn Simulation>>> = const { RefCell::new(None) };
}

/// For all that this thread does from now on.
pub fn install(simulation: Option<Arc<dyn Simulation>>) {
    CURRENT.set(simulation);
}

pub fn current() -> Option<Arc<dyn Simulation>> {
    CURRENT.with_borrow(Clone::clone)
}

/// To be held while waiting for a process or a thread. The seed then decides whose turn is next,
/// and simulated time does not run away meanwhile.
pub async fn turn() -> Option<Box<dyn Send>> {
    Some(current()?.turn().await)
}
