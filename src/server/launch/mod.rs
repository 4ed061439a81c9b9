//! Starts leaders as processes of their own, which outlive whoever started them.

mod berth;
mod launcher;
mod orders;

pub use launcher::Launcher;
pub use orders::{LAUNCHED, Orders, Purpose, Receipt, Sighting};
