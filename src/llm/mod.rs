//! Model providers: one trait, one wire adapter per API, and prices.
//!
//! Settings become profiles, and profiles become routes. A route over HTTP pairs an endpoint with
//! the adapter for its API.

mod endpoint;
mod failure;
mod http;
mod price;
mod profile;
mod provider;
mod route;
mod routing;
mod scripted;
#[cfg(test)]
mod tests;
mod wire;

pub use failure::from_response;
pub use price::Price;
pub use profile::key_variables;
pub use provider::*;
pub use route::{Backend, Cli, CliKind, Route};
pub use routing::Providers;
pub use scripted::Scripted;
pub use wire::Transcript;
