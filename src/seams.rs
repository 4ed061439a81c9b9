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
