//! The JSON API. The dashboard's pages are rendered from the same values.

mod board;
mod changes;
mod diff;
mod extract;
mod gates;
mod items;
mod landing;
mod paging;
mod problem;
mod routes;
mod runs;
mod shelves;
mod site;
mod statuses;
mod steering;
mod timeline;
mod trace;
mod transcripts;

pub use board::{BoardEpic, BoardStory};
pub use extract::{Path, Query};
pub use gates::Stage;
pub use paging::PageQuery;
pub use problem::{Problem, Reply};
pub use routes::router;
pub use runs::Counts;
pub use site::Site;
pub use timeline::{Timeline, TimelineQuery};
