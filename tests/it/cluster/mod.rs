//! Runs on real NATS servers. Each `World` is a machine, and shares no folder with another.

mod access;
mod leaders;
mod outages;
mod remote;
mod rig;
mod serving;
mod workers;
