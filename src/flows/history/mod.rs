//! What is done with a run as a whole: forking it, verifying it, and taking it up from elsewhere.

mod arrival;
mod fork;
mod pins;
mod points;
mod traces;
mod verify;

pub use arrival::settle_in;
pub use fork::ForkPlan;
pub use pins::{Pins, pin_checkpoints};
pub use traces::{Trace, TraceKind, traces_of};
pub use verify::Verification;
