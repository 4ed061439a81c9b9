//! A report in words, and the three ways of laying those out.

mod html;
mod markdown;
mod needs;
mod outline;
mod parts;
mod terminal;
mod work;

pub use outline::Format;
