//! Tools that come from the user's MCP servers.

mod client;
mod connections;
mod offer;
mod process;
mod servers;

pub use connections::{Connections, McpCall};
pub use servers::Servers;
