//! `sprint revalidate`.

mod auditing;
mod evidence;
mod filling;
mod items;
mod rig;
