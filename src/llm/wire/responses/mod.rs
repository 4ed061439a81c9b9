//! OpenAI's Responses API, used without storage on the server.

mod reply;
mod request;

pub use reply::Responses;
