//! Pure parsers and span editors. Nothing here reads a file, a clock or the network.

pub mod front_matter;
pub mod yaml;
