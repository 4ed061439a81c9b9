//! The Agent Skills format: a folder whose `SKILL.md` has front matter and instructions.

mod lint;
mod reading;

pub use lint::lint;
pub use reading::{SKILL_FILE, Skill, check_size};
