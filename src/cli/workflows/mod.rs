//! `gangline workflows`: the workflows, and the agents and checklists that they use.

mod agents;
mod checklists;
mod command;
mod list;
mod table;

pub use checklists::Listed as ListedChecklist;
pub use command::{WorkflowsArgs, run};
