//! The tools that agents call.

mod catalogue;
mod files;
mod mcp;
mod search;
mod toolbox;
mod writers;

pub use catalogue::{
    Call, NO_SUCH_TOOL, Told, Tool, arguments, describe_call, finish_spec, parse, result_of, specs,
};
pub use mcp::{Connections, Servers};
pub use toolbox::{INTERRUPTED, Toolbox};
pub use writers::Writers;
