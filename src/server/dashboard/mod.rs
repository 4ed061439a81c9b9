//! The dashboard: who may reach it, and its pages. Their templates, style sheets and scripts are in
//! `config/dashboard`.

mod access;
mod assets;
mod axes;
mod filters;
mod graph;
mod listen;
mod markdown;
mod pages;
mod render;

pub use listen::{Dashboard, Listen};
