//! Agents: their definitions, packets, tools and turn loop.

mod checkpoints;
mod conversation;
mod crew;
mod definition;
mod foreign;
mod handover;
mod knowledge;
mod mishap;
mod models;
mod outages;
mod packet;
mod requests;
mod returns;
mod size;
mod thread;
mod throttle;
mod tools;
mod watch;
mod whereabouts;
mod workers;

pub use checkpoints::{Changed, Checkpoints};
pub use crew::{Crew, Workplace};
pub use definition::{Definition, FrontMatter};
pub use foreign::FOREIGN_FOLDERS;
pub use knowledge::{Reference, names_rules, project_knowledge};
pub use mishap::Mishap;
pub use packet::Packet;
pub use requests::HELPER;
pub use returns::Returns;
pub use thread::Thread;
pub use tools::describe_call;
