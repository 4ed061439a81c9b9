//! The tools that agents call.

mod catalogue;
mod files;
mod search;
mod toolbox;

pub use catalogue::{Tool, arguments, describe_call, parse, result_of, specs};
pub use toolbox::Toolbox;
