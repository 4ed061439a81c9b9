//! Real servers for unit tests.

#[path = "../../tests/it/support/nats.rs"]
#[allow(dead_code, reason = "the tests of the executable use the rest")]
mod nats;

pub use nats::Nats;

use super::Connection;
use crate::config::Layers;

/// `more` goes on with the `[cluster]` table.
pub async fn connect(nats: &Nats, more: &str) -> Connection {
    let layers: Layers = toml::from_str(&(nats.settings() + more)).unwrap();
    Connection::open(&layers.settings().unwrap().cluster.into()).await.unwrap()
}
