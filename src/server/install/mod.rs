//! The files with which a service manager keeps `serve` running.

mod launchd;
mod service;
mod systemd;

pub use service::{Installation, Manager, Service};
