mod world;

pub use world::{Outcome, World};
