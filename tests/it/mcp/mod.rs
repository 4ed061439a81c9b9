//! Agents that use the tools of MCP servers.

mod calls;
mod reference;
mod rig;
pub mod served;
mod setup;
