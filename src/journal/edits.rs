//! The fold that knows which edits have begun and have no result.

use std::collections::HashMap;

use serde::{Deserialize, Serialize};

use super::StepKey;

/// What a tool is about to do, so that a later leader can tell what became of it.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum ToolIntent {
    /// Takes a file from one content hash to another.
    Write { file: String, before: String, after: String },
    /// Has effects that cannot be looked for.
    Opaque,
}

#[derive(Default)]
pub struct EditsView(HashMap<StepKey, OpenEdit>);

struct OpenEdit {
    file: String,
    after: String,
    /// Another edit has found the file as this one meant to leave it.
    was_built_on: bool,
}

impl EditsView {
    pub(super) fn started(&mut self, step: &StepKey, intent: &ToolIntent) {
        let ToolIntent::Write { file, before, after } = intent else { return };
        for open in self.0.values_mut() {
            open.was_built_on |= (&open.file, &open.after) == (file, before);
        }
        let edit = OpenEdit { file: file.clone(), after: after.clone(), was_built_on: false };
        self.0.insert(step.clone(), edit);
    }

    pub(super) fn finished(&mut self, step: &StepKey) {
        self.0.remove(step);
    }

    pub fn is_open(&self, step: &StepKey) -> bool {
        self.0.contains_key(step)
    }

    /// `now` is the hash of what the file holds.
    pub fn was_made(&self, step: &StepKey, now: &str) -> bool {
        self.0.get(step).is_some_and(|edit| edit.was_built_on || edit.after == now)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn edit(file: &str, before: &str, after: &str) -> ToolIntent {
        ToolIntent::Write { file: file.into(), before: before.into(), after: after.into() }
    }

    #[test]
    fn an_edit_was_made_if_the_file_shows_it_or_a_later_edit_found_it() {
        let (mut edits, own, other) = (EditsView::default(), "own".into(), "other".into());
        edits.started(&own, &edit("a", "1", "2"));
        assert!(edits.was_made(&own, "2") && !edits.was_made(&own, "1"));

        // Another agent got there first, and the same text in another file proves nothing.
        edits.started(&other, &edit("a", "1", "3"));
        edits.started(&other, &edit("b", "2", "4"));
        assert!(!edits.was_made(&own, "3"));

        edits.started(&own, &edit("a", "3", "5"));
        assert!(edits.was_made(&own, "5"), "the last try counts");
        edits.started(&other, &edit("a", "5", "6"));
        assert!(edits.was_made(&own, "6"));

        edits.finished(&own);
        assert!(!edits.is_open(&own));
    }
}
