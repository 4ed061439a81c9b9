//! Google's generateContent API.

mod reply;
mod request;

pub use reply::Gemini;
