mod model_server;
mod world;

pub use model_server::{Answer, Api, Fault, ModelServer, Seen};
pub use world::{Outcome, World};
