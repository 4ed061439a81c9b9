mod model_server;
mod running;
pub mod team;
mod world;

pub use model_server::{Answer, Api, Fault, ModelServer, Seen};
pub use running::{Hold, Running, is_alive};
pub use world::{Outcome, World};
