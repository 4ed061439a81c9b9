//! OpenAI's Chat Completions API, as the many compatible servers speak it.

mod calls;
mod reply;
mod request;

pub use reply::Chat;
