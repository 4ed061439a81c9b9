//! gangline's low floors by themselves, which build optimised in a fraction of the whole's time.

#[path = "../../src/formats/mod.rs"]
pub mod formats;

#[path = "../../src/config"]
pub mod config {
    mod duration;
    mod moment;

    pub use duration::Span;
    pub use moment::Moment;
}

#[path = "../../src/text/mod.rs"]
pub mod text;

#[path = "../../src/paths.rs"]
pub mod paths;

#[path = "../../src/error.rs"]
pub mod error;

#[path = "../../src/limits.rs"]
pub mod limits;

#[path = "../../src/formats/fuzzed/properties.rs"]
pub mod properties;
