//! Everything that touches the machine: files, git, worktrees and processes.

mod capture;
mod checks;
mod confined;
mod files;
mod git;
mod hooks;
mod integration;
mod lock;
mod process_table;
mod repository;
mod sandbox;
mod shell;
mod strays;
mod streamed;
mod submodules;
mod supervisor;
mod tree_files;
mod trees;
mod worktree;

pub use capture::{Capture, clip};
pub use checks::{detect_checks, detect_setup};
pub use confined::Confined;
pub use files::{Disk, Edit, Entry, Files, Removal, write_atomically};
pub use git::Oid;
pub use hooks::{HOOK_SCRIPT, Hook};
pub use integration::{Delivered, Integration};
pub use lock::{Held, Lock};
pub use process_table::{RUN_VARIABLE, end_processes_of};
pub use repository::Repository;
pub use sandbox::{Logs, Sandbox, Scratch};
pub use shell::{Ending, Ran, Script, Shell, own_executable};
pub use streamed::{Heard, Program, Streamed};
pub use supervisor::{SUPERVISE, supervise};
pub use tree_files::TreeFiles;
pub use trees::{Change, ChangeKind, Merged};
pub use worktree::{Snapshot, Worktree};
