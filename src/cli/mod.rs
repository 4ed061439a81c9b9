//! The command line: one file per command, and all terminal output.

mod answer;
mod app;
mod bugs;
mod cancel;
mod checklists;
mod dashboard;
mod deliver;
mod demo;
mod doctor;
mod export;
mod fork;
mod gates;
mod gc;
mod import;
mod init;
mod land;
mod lead;
mod log;
mod mcp;
mod output;
mod playbook;
mod quick;
mod report;
mod resume;
mod review;
mod run;
mod runs;
mod schedule;
mod serve;
mod show;
mod signals;
mod sprint;
mod status;
mod triage;
mod workflows;

pub use app::main;
