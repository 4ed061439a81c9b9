//! Finds endpoints, components, tables and services in source code, and their mentions in stories.
//!
//! The scanners match tokens, so comments, strings and line breaks make no difference. They look at
//! one file at a time, and in time that is linear in its size.

mod annotated;
mod feature;
mod go;
mod javascript;
mod mentions;
mod python;
mod route;
mod rust;
mod scan;
mod schema;
mod sources;
mod tokens;
mod web_files;
mod words;

pub use feature::{Feature, Kind, Severity};
pub use mentions::Mentions;
pub use scan::{Scanned, gather, scan};
pub use sources::{is_generated, is_left_out, is_source};
