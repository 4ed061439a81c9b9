mod access;
mod api;
mod chromium;
mod pages;
pub mod rig;
mod steering;
