//! What a `uses` step can have the leader itself do. Each file here holds a table of actions.

mod change;
mod dialogs;
mod documents;
mod epics;
mod files;
mod lessons;
mod plain;
mod project;
mod publishing;
mod skills;

use std::collections::BTreeMap;

use futures::future::LocalBoxFuture;

use super::scope::Scope;
use crate::agent::Workplace;
use crate::engine::{Ctx, Flow, Halt};
use crate::flows::Runner;
use crate::flows::work::Work;
use crate::formats::template::{Template, Value};

pub use change::{CHECK_STORY, CHECKLIST, REVIEW, VERIFY};
pub use documents::template_named;
pub use lessons::LEARN;
pub use plain::VALUE;

/// The actions that may ask a model.
pub const WITH_AGENTS: [Action; 4] = [CHECK_STORY, CHECKLIST, LEARN, REVIEW];

const TABLES: &[&[Action]] = &[
    change::ACTIONS,
    dialogs::ACTIONS,
    documents::ACTIONS,
    epics::ACTIONS,
    files::ACTIONS,
    lessons::ACTIONS,
    plain::ACTIONS,
    project::ACTIONS,
    publishing::ACTIONS,
    skills::ACTIONS,
];

type Perform = for<'a> fn(Call<'a>) -> LocalBoxFuture<'a, Flow<Value>>;

#[derive(Clone, Copy)]
pub struct Action {
    pub name: &'static str,
    /// The keys that its `with` must have.
    pub inputs: &'static [&'static str],
    pub optional_inputs: &'static [&'static str],
    pub needs_worktree: bool,
    pub(super) perform: Perform,
}

/// One use of an action. Whatever it reads or does outside the run goes through a step of `ctx`.
pub(super) struct Call<'a> {
    pub ctx: &'a Ctx,
    pub runner: &'a Runner,
    pub place: &'a Workplace,
    /// Absent in the user's checkout.
    pub work: Option<&'a Work<'a>>,
    pub with: &'a BTreeMap<String, Template>,
    pub scope: &'a Scope,
}

impl Action {
    const fn new(name: &'static str, inputs: &'static [&'static str], perform: Perform) -> Self {
        Self { name, inputs, optional_inputs: &[], needs_worktree: false, perform }
    }

    const fn optional(self, optional_inputs: &'static [&'static str]) -> Self {
        Self { optional_inputs, ..self }
    }

    const fn in_worktree(self) -> Self {
        Self { needs_worktree: true, ..self }
    }

    pub fn all() -> impl Iterator<Item = Self> {
        TABLES.iter().copied().flatten().copied()
    }

    pub fn named(name: &str) -> Option<Self> {
        Self::all().find(|action| action.name == name)
    }

    pub fn takes<V>(&self, with: &BTreeMap<String, V>) -> bool {
        let is_known =
            |key: &str| self.inputs.contains(&key) || self.optional_inputs.contains(&key);
        self.inputs.iter().all(|key| with.contains_key(*key))
            && with.keys().all(|key| is_known(key))
    }
}

impl PartialEq for Action {
    fn eq(&self, other: &Self) -> bool {
        self.name == other.name
    }
}

impl<'a> Call<'a> {
    /// Trimmed; empty if it was not given.
    fn text(&self, input: &str) -> Flow<String> {
        self.scope.part(self.with.get(input))
    }

    /// `none` if it was not given.
    fn value(&self, input: &str) -> Flow<Value> {
        self.with.get(input).map_or(Ok(Value::from(())), |given| self.scope.value(given))
    }

    /// All of `with`, as one value.
    fn inputs<T: serde::de::DeserializeOwned>(&self) -> Flow<T> {
        let values = self.with.keys().map(|name| Ok((name, self.value(name)?)));
        let values = serde_json::to_value(values.collect::<Flow<BTreeMap<_, _>>>()?);
        values.and_then(serde_json::from_value).map_err(|cause| {
            Halt::failed(format!("the `with` of step `{}` does not fit: {cause}", self.ctx.key()))
        })
    }

    fn list(&self, input: &str) -> Flow<Vec<String>> {
        self.scope.list(self.with.get(input).map_or(&[], std::slice::from_ref))
    }

    /// An input that was not given reads as `null`.
    fn typed<T: serde::de::DeserializeOwned>(&self, input: &str) -> Flow<T> {
        let value = serde_json::to_value(self.value(input)?).and_then(serde_json::from_value);
        value.map_err(|cause| Halt::failed(format!("`{input}` does not suit this action: {cause}")))
    }

    fn worktree(&self) -> Flow<&'a Work<'a>> {
        self.work.ok_or_else(|| Halt::failed(format!("step `{}` needs a worktree", self.ctx.key())))
    }
}
