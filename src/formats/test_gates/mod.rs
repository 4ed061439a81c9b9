//! Test gates: how an epics file declares them, what their reports say, and what an interactive
//! one asks and is told.

mod declarations;
mod fields;
mod interview;
mod name;
mod report;

pub use declarations::{Declared, declared};
pub use fields::Need;
pub use interview::{Answer, Answers, Assessment, Check, checks_in};
pub use name::GateName;
pub use report::{Stamp, Verdict};
