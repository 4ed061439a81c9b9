//! The policy on Linux: Landlock, with mounts and a system call filter for what it cannot say.

mod mounts;
mod network;
mod restrict;
mod rules;

pub use mounts::try_mounts;
pub use restrict::enforce;
