//! A handler for each page. It gathers the API's values, and adds only what layout needs.

mod board;
mod inbox;
mod routes;
mod runs;
mod shelves;

pub use routes::router;
