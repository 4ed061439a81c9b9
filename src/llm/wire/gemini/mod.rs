//! Google's generateContent API.

mod reply;
mod request;
#[cfg(test)]
mod tests;

pub use reply::Gemini;
