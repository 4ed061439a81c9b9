//! Starts leaders as processes of their own, which outlive whoever started them.

mod berth;
mod follow;
mod launcher;
mod orders;

pub(super) use berth::Berth;
pub use follow::follow;
pub use launcher::Launcher;
pub use orders::{LAUNCHED, Orders, Purpose, Receipt, Sighting};
