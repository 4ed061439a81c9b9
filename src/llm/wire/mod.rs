//! One adapter for each API: how a request is written and how its reply is read.

mod adapter;
mod anthropic;
mod chat;
mod gemini;
mod history;
mod reading;
mod responses;
#[cfg(test)]
pub mod rig;
mod transcript;

pub use adapter::{Adapter, Call, Dialect, Draft, OnText, RESERVED_FIELDS};
pub use anthropic::Anthropic;
pub use chat::Chat;
pub use gemini::Gemini;
pub use reading::{read_stream, read_whole};
pub use responses::Responses;
pub use transcript::Transcript;
