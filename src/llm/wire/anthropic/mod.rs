//! Anthropic's Messages API.

mod reply;
mod request;

pub use reply::Anthropic;
