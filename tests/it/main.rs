//! Drives the real executable, with real git, sled and processes. Only the model is faked.

#![allow(clippy::unwrap_used, clippy::expect_used, clippy::panic)]
#![allow(clippy::disallowed_methods, reason = "the executable under test reads the real clock")]

mod agents;
mod bad_input;
mod budgets;
mod bugs;
mod chains;
mod checklists;
mod cluster;
mod corpus;
mod dashboard;
mod deliver;
mod disks;
mod drift;
mod floors;
mod github;
mod health;
mod history;
mod interface;
mod manual;
mod mcp;
mod more_workflows;
mod notify;
mod oracles;
mod otlp;
mod outages;
mod planning;
mod playbooks;
mod processes;
mod providers;
mod quick;
mod report;
mod revalidate;
mod review;
mod sandbox;
mod schedules;
mod schemas;
mod skills;
mod sprint;
mod steering;
mod support;
mod test_gates;
mod trackers;
mod triage;
mod workers;
mod workflows;
