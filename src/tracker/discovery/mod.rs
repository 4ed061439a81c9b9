//! Finds a project's planning files: through BMAD's config first, then in the usual places.

mod bmad_config;
mod boards;
mod documents;
mod identify;
mod personas;
mod places;
mod projects;
mod search;

pub use bmad_config::BmadConfig;
pub use documents::Documents;
pub use personas::installed_personas;
pub use places::{Choice, Places};
pub use projects::ProjectName;
pub(super) use search::several_boards;
