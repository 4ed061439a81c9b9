//! From a checklist's YAML to its model.

use std::collections::HashSet;

use serde::Deserialize;
use serde_saphyr::Spanned;

use super::model::{Method, Probe};
use super::{Check, Checklist, Item};
use crate::config::Span;
use crate::error::{Error, Result};
use crate::formats::template::Origin;
use crate::formats::yaml;
use crate::journal::{Priority, Source, digest};
use crate::limits::CHECKLIST_ITEMS;
use crate::workspace::Script;

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct WrittenList {
    name: Option<Spanned<String>>,
    description: Option<String>,
    #[serde(default)]
    fail_fast: bool,
    items: Spanned<Vec<Spanned<WrittenItem>>>,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct WrittenItem {
    id: String,
    description: String,
    #[serde(default)]
    priority: Priority,
    required: Option<bool>,
    verification_method: Option<WrittenMethod>,
    check: Option<Check>,
    #[serde(alias = "run")]
    command: Option<String>,
    timeout: Option<Span>,
    agent: Option<String>,
}

#[derive(Deserialize)]
#[serde(rename_all = "snake_case")]
enum WrittenMethod {
    Automatic,
    Manual,
    Mixed,
}

impl Checklist {
    /// Finds the problems of every item, not only of the first.
    pub fn parse(name: &str, Source { file, text }: &Source) -> Result<Self, Vec<Error>> {
        let written: WrittenList = yaml::parse(text, file).map_err(|mut error| {
            let shape = "a checklist has `items`, each with an `id` and a `description`";
            error.hint.get_or_insert_with(|| shape.to_owned());
            vec![error]
        })?;
        let at = |line: u64| Origin { file: file.as_str().into(), line: line as usize };
        let (mut problems, mut items, mut ids) = (Vec::new(), Vec::new(), HashSet::new());
        if let Some(own) = written.name.filter(|own| own.value != name) {
            let message = format!("the checklist is named `{}`, and its file `{name}`", own.value);
            problems.push(at(own.referenced.line()).error(message).hint("make the two the same"));
        }
        let list = at(written.items.referenced.line());
        if written.items.value.is_empty() {
            problems.push(list.error("there are no items here").hint("add one"));
        }
        if written.items.value.len() > CHECKLIST_ITEMS {
            let message = format!("there are more items than the limit of {CHECKLIST_ITEMS}");
            return Err(vec![list.error(message).hint("split the checklist")]);
        }
        for item in written.items.value {
            let origin = at(item.referenced.line());
            if !ids.insert(item.value.id.to_lowercase()) {
                let error = origin.error(format!("two items have the id `{}`", item.value.id));
                problems.push(error.hint("rename one"));
            }
            match item.value.read(origin) {
                Ok(item) => items.push(item),
                Err(problem) => problems.push(problem),
            }
        }
        if !problems.is_empty() {
            return Err(problems);
        }
        Ok(Self {
            name: name.to_owned(),
            description: written.description.unwrap_or_default().trim().to_owned(),
            hash: digest(text.lines().collect::<Vec<_>>().join("\n")),
            fail_fast: written.fail_fast,
            items,
        })
    }
}

impl WrittenItem {
    fn read(self, origin: Origin) -> Result<Item> {
        let id = self.id;
        let refuse =
            |what: &str, hint: &str| Err(origin.error(format!("`{id}` {what}")).hint(hint));
        if id.is_empty() || !id.chars().all(|c| c.is_alphanumeric() || "_-.".contains(c)) {
            return refuse("cannot be an item's id", "use letters, digits, `_`, `-` and `.`");
        }
        if self.description.trim().is_empty() {
            return refuse("has an empty description", "say what must be true");
        }
        let probe = match (self.check, self.command, self.agent, self.timeout) {
            (None, Some(text), None, _) if text.trim().is_empty() => {
                return refuse("has an empty command", "write the command");
            }
            (None, Some(text), None, timeout) => match Script::problem_with(&text) {
                Some(problem) => {
                    return refuse(&format!("has a command that {problem}"), "put it in a script");
                }
                None => Some(Probe::Command { text, timeout }),
            },
            (_, None, _, Some(_)) => return refuse("has a timeout and no command", "remove it"),
            (Some(check), None, None, None) => Some(Probe::Check(check)),
            (None, None, Some(agent), None) => Some(Probe::Agent(agent)),
            (None, None, None, None) => None,
            _ => {
                let hint = "keep one: the check or the command, if code can tell";
                return refuse("has more than one of `check`, `command` and `agent`", hint);
            }
        };
        let method = match (self.verification_method, probe) {
            (Some(WrittenMethod::Automatic) | None, Some(probe)) => Method::Automatic(probe),
            (Some(WrittenMethod::Mixed), Some(probe)) => Method::Mixed(probe),
            (Some(WrittenMethod::Manual) | None, None) => Method::Manual,
            (Some(WrittenMethod::Manual), Some(_)) => {
                let hint = "use `verification_method: mixed` to ask a person only if that fails";
                return refuse("is manual, and has a check, command or agent", hint);
            }
            (Some(_), None) => {
                let hint = "add `check: NAME`, `command: TEXT` or `agent: checker`";
                return refuse("does not say how it is verified automatically", hint);
            }
        };
        Ok(Item {
            id,
            description: self.description.trim().to_owned(),
            priority: self.priority,
            required: self.required.unwrap_or(true),
            origin,
            method,
        })
    }
}
