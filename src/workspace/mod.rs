//! Everything that touches the machine: files, git, worktrees and processes.

mod files;

pub use files::{Disk, Edit, Entry, Files, Removal, write_atomically};
