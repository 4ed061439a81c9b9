mod fidelity;
pub mod github;
mod model_server;
pub mod nats;
pub mod pages;
mod pty;
mod receiver;
mod running;
pub mod sweep;
pub mod team;
mod world;

pub use model_server::socket::{Request, Socket};
pub use model_server::{Answer, Api, Fault, ModelServer, Seen};
pub use pty::Pty;
pub use receiver::{Posted, Receiver};
pub use running::{Hold, Running, is_alive};
pub use world::{Outcome, World};
