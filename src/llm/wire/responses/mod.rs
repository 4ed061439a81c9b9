//! OpenAI's Responses API, used without storage on the server.

mod reply;
mod request;
#[cfg(test)]
mod tests;

pub use reply::Responses;
