//! Goes on with runs that stopped and need no person: after a crash, a quota or an answer.

mod policy;
mod supervisor;

pub use policy::{Cause, is_out_of_time};
pub use supervisor::Supervisor;
