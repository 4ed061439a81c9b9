//! Anthropic's Messages API.

mod reply;
mod request;
#[cfg(test)]
mod tests;

pub use reply::Anthropic;
