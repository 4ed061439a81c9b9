//! A checklist once its file has been read.

use std::collections::BTreeMap;

use super::checks::Matter;
use super::{Check, Faults};
use crate::config::Span;
use crate::error::{Error, Result};
use crate::formats::template::Origin;
use crate::journal::{Priority, Source};

/// What a story's file must be before work on it starts.
pub const DRAFT: &str = "story-draft";
/// What a story's work must be before it is reviewed and merged.
pub const DONE: &str = "definition-of-done";

pub struct Checklist {
    pub name: String,
    pub description: String,
    /// Of the file's text, whatever its encoding and line ends.
    pub hash: String,
    /// Whether agents and people are spared once a required item has failed.
    pub fail_fast: bool,
    pub items: Vec<Item>,
}

pub struct Item {
    pub id: String,
    pub description: String,
    pub priority: Priority,
    pub required: bool,
    pub origin: Origin,
    pub(super) method: Method,
}

pub(super) enum Method {
    Automatic(Probe),
    Manual,
    /// A person is asked if the probe fails.
    Mixed(Probe),
}

pub(super) enum Probe {
    Check(Check),
    Command { text: String, timeout: Option<Span> },
    Agent(String),
}

/// One run's own copies.
pub struct Checklists(BTreeMap<String, Checklist>);

impl Item {
    pub(super) fn probe(&self) -> Option<&Probe> {
        match &self.method {
            Method::Automatic(probe) | Method::Mixed(probe) => Some(probe),
            Method::Manual => None,
        }
    }

    pub fn agent(&self) -> Option<&str> {
        match self.probe()? {
            Probe::Agent(agent) => Some(agent),
            _ => None,
        }
    }

    /// A few words on how it is verified.
    pub fn how(&self) -> String {
        let probe = |probe: &Probe| match probe {
            Probe::Check(check) => format!("check {check}"),
            Probe::Command { text, .. } => format!("run {}", text.lines().next().unwrap_or(text)),
            Probe::Agent(agent) => format!("agent {agent}"),
        };
        match &self.method {
            Method::Automatic(only) => probe(only),
            Method::Manual => "a person".to_owned(),
            Method::Mixed(first) => format!("{}, else a person", probe(first)),
        }
    }
}

impl Checklist {
    pub(super) fn checks(&self) -> impl Iterator<Item = Check> {
        self.items.iter().filter_map(|item| match item.probe()? {
            Probe::Check(check) => Some(*check),
            _ => None,
        })
    }

    pub fn needs_story(&self) -> bool {
        self.checks().any(|check| check.matter() == Matter::Story)
    }

    fn has_commands(&self) -> bool {
        self.items.iter().any(|item| matches!(item.probe(), Some(Probe::Command { .. })))
    }

    /// Whether it fails whenever `check` does.
    fn demands(&self, check: Check) -> bool {
        let is_it = |item: &Item| matches!(item.method, Method::Automatic(Probe::Check(own)) if own == check);
        self.items.iter().any(|item| item.required && is_it(item))
    }
}

impl Checklists {
    pub fn parse(sources: &BTreeMap<String, Source>) -> Result<Self> {
        let mut lists = BTreeMap::new();
        for (name, source) in sources {
            lists.insert(name.clone(), Checklist::parse(name, source)?);
        }
        Ok(Self(lists))
    }

    pub fn get(&self, name: &str) -> Result<&Checklist> {
        self.0.get(name).ok_or_else(|| {
            Error::failed(format!("the run has no copy of the checklist `{name}`"))
                .hint("write its name in the workflow, and start a new run")
        })
    }

    pub(super) fn is_single(&self) -> bool {
        self.0.len() == 1
    }

    pub fn have_commands(&self) -> bool {
        self.0.values().any(Checklist::has_commands)
    }

    /// Whether built-in checks alone decide if the checklist `name` passes.
    pub fn is_up_to_checks(&self, name: &str) -> bool {
        let items = self.0.get(name).into_iter().flat_map(|list| &list.items);
        let mut required = items.filter(|item| item.required);
        required.all(|item| matches!(item.method, Method::Automatic(Probe::Check(_))))
    }

    /// The faults that the checklist `name` forbids, and the others. A run whose workflows do not
    /// use it forbids what the built-in one does.
    pub fn sort(&self, name: &str, faults: &Faults) -> (Vec<String>, Vec<String>) {
        let (mut forbidden, mut others) = (Vec::new(), Vec::new());
        for (check, found) in &faults.0 {
            let by_default = *check != Check::TestsIntact;
            let is_demanded = self.0.get(name).map_or(by_default, |list| list.demands(*check));
            if is_demanded || check.guards_commits() { &mut forbidden } else { &mut others }
                .extend_from_slice(found);
        }
        (forbidden, others)
    }
}
