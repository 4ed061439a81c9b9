//! An MCP server on stdio, for the user's own coding assistant.

mod looking;
mod protocol;
mod steering;

pub use protocol::{Desk, Powers};
