//! `sprint recover` and `sprint ghosts`, on repositories whose plans have drifted.

mod backfill;
mod commits;
mod frameworks;
mod ghosts;
mod recover;
