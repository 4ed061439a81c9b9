//! Forks, past states, moving runs, damage, clean-up, and logs of each format.

mod checkpoints;
mod damage;
mod fork;
mod formats;
mod gc;
pub mod rig;
mod stored;
mod transfer;
