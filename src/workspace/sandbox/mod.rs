//! Limits what a command can write and read: Landlock on Linux, Seatbelt on macOS.
//!
//! The leader works out a policy. The supervisor, which stays outside so that it can end the
//! command, starts one more copy of the executable. That copy confines itself, tries the rules,
//! writes a receipt for the leader, and only then becomes the command.

mod caches;
mod confine;
mod credentials;
mod explain;
#[cfg(target_os = "linux")]
mod linux;
mod logs;
mod places;
mod plan;
mod policy;
mod receipt;
mod scratch;
mod seatbelt;

pub(super) use confine::{CONFINE, SANDBOXED, confine, confined_command};
pub use explain::SANDBOX_NOTE;
pub use logs::Logs;
pub use plan::Sandbox;
pub(super) use receipt::Receipt;
pub use scratch::Scratch;
