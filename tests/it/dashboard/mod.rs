mod access;
mod api;
mod chromium;
mod pages;
mod rig;
mod steering;
