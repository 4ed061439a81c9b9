//! Notifications, to webhooks and commands. Nothing here can fail a run.

mod command;
mod formats;
mod news;
mod notice;
mod notifier;
mod target;
mod watcher;
mod webhook;

pub use notice::Notice;
pub use notifier::Notifier;
pub use watcher::Watcher;
