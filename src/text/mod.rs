//! Text: how a user's file becomes it, and how it is cut up and shown.

mod decode;
mod prose;

pub use decode::*;
pub use prose::*;
