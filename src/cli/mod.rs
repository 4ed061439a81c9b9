//! The command line: one file per command, and all terminal output.

mod answer;
mod app;
mod bugs;
mod cancel;
mod dashboard;
mod deliver;
mod demo;
mod doctor;
mod doctor_cluster;
#[cfg(test)]
mod documented_commands;
mod export;
mod fork;
mod gates;
mod gc;
mod guesses;
mod import;
mod init;
mod land;
mod lead;
mod log;
mod manual;
mod mcp;
mod output;
mod overview;
mod playbook;
mod quick;
mod report;
mod resume;
mod review;
mod run;
mod runs;
mod schedule;
mod schemas;
mod serve;
mod show;
mod signals;
mod sprint;
mod status;
mod triage;
mod usage;
mod worker;
mod workflows;

pub use app::main;
