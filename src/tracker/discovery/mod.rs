//! Finds a project's planning files: through BMAD's config first, then in the usual places.

mod bmad_config;
mod boards;
mod documents;
mod places;
mod projects;

pub(super) use boards::several_boards;
pub use documents::Documents;
pub use places::{Choice, Places};
pub use projects::ProjectName;
