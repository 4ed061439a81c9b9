//! Real file systems that lose power or fill up.

#![cfg(target_os = "linux")]

mod full;
mod mounts;
mod power;
mod work;
