//! The sandbox, tried on home folders, files and listeners that each test makes.

#![cfg(target_os = "linux")]

mod checkout;
mod reading;
mod refusal;
mod rig;
mod settings;
mod writing;
