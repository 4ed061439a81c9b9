//! Workflow files: reading them, checking them whole, and running them.

mod actions;
mod check;
mod checklists;
mod command;
mod confinement;
mod interpreter;
mod loops;
mod model;
mod nested_worktree;
mod parse;
mod referents;
mod schema;
mod scope;
mod skill_step;
mod standalone;
mod start;
mod written;

pub use check::{Needs, check};
pub use interpreter::{Interpreter, Outputs};
pub use model::{Input, Outline, Workflow};
pub use nested_worktree::late_base_in;
pub use standalone::{COMMIT_SUBJECT, Role, WorkflowJob};
pub use start::{Start, base_branch};
pub use written::WrittenWorkflow;
