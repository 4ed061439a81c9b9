//! Bare `gangline`: where the sprint stands, and what to type next.

mod advice;
mod gather;
mod text;

pub use gather::run;
