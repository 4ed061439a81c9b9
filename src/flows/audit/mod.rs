//! Jobs that bring the plan back in line with the code.

pub mod revalidate;
