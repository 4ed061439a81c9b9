//! OpenAI's Chat Completions API, as the many compatible servers speak it.

mod calls;
mod reply;
mod request;
#[cfg(test)]
mod tests;

pub use reply::Chat;
