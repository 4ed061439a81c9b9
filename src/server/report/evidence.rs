//! The fold from a run's records to what speaks for or against each item's work.

use std::collections::HashMap;

use chrono::{DateTime, Utc};
use serde::Serialize;

use crate::formats::findings::Finding;
use crate::journal::{
    Checked, Decider, Event, GateId, ItemKey, LearnedLesson, LessonRef, LoadedLesson, Record,
    RefusedLesson, Review, Seq,
};

/// Takes records in order, one at a time, so that a live run can be followed.
#[derive(Default)]
pub struct Evidence {
    /// `None` is the run itself.
    items: HashMap<Option<ItemKey>, ItemEvidence>,
    questions: HashMap<GateId, String>,
}

/// Each list is oldest first.
#[derive(Clone, Debug, Default, Serialize)]
pub struct ItemEvidence {
    pub checks: Vec<Dated<Checked>>,
    pub rulings: Vec<Dated<Ruling>>,
    pub notices: Vec<String>,
    /// The last round's, which holds those before it.
    pub review: Option<Review>,
    pub lessons: Lessons,
    /// The one that the item is about, in a triage.
    pub finding: Option<Finding>,
}

#[derive(Clone, Debug, Default, Serialize)]
pub struct Lessons {
    /// Given to the item's agents.
    pub loaded: Vec<LoadedLesson>,
    pub learned: Vec<LearnedLesson>,
    pub refused: Vec<RefusedLesson>,
    /// Known pitfalls that the item fell into again.
    pub recurred: Vec<LessonRef>,
    /// Why the librarian gave nothing that could be used.
    pub failure: Option<String>,
}

#[derive(Clone, Debug, Serialize)]
pub struct Dated<T> {
    pub seq: Seq,
    pub at: DateTime<Utc>,
    #[serde(flatten)]
    pub what: T,
}

/// A gate that was answered.
#[derive(Clone, Debug, Serialize)]
pub struct Ruling {
    pub question: String,
    pub choice: Option<String>,
    pub by: Decider,
}

impl Evidence {
    pub fn apply(&mut self, record: &Record) {
        match &record.event {
            Event::Checked(checked) => {
                self.of_mut(record).checks.push(Dated::of(record, (**checked).clone()));
            }
            Event::Noticed(noticed) => self.of_mut(record).notices.push(noticed.text.clone()),
            Event::Reviewed(reviewed) => self.of_mut(record).review = Some(reviewed.review.clone()),
            // A later attempt at the item replaces what an earlier one said.
            Event::LessonsLoaded(it) => self.of_mut(record).lessons.loaded.clone_from(&it.lessons),
            Event::LessonsLearned(it) => {
                self.of_mut(record).lessons.learned.clone_from(&it.lessons)
            }
            Event::LessonsRefused(it) => {
                self.of_mut(record).lessons.refused.clone_from(&it.lessons)
            }
            Event::MistakesRecurred(it) => {
                self.of_mut(record).lessons.recurred.clone_from(&it.pitfalls)
            }
            Event::LearningSkipped(it) => {
                self.of_mut(record).lessons.failure = it.failed.then(|| it.reason.clone());
            }
            Event::GateOpened(opened) => {
                if let Some(shown) = &opened.question.exhibit {
                    self.of_mut(record).finding = Some(shown.finding.clone());
                }
                self.questions.insert(opened.id.clone(), opened.question.question.clone());
            }
            Event::GateAnswered(answered) => {
                let question = self.questions.get(&answered.id).cloned().unwrap_or_default();
                let (choice, by) = (answered.answer.choice.clone(), answered.answer.by);
                self.of_mut(record)
                    .rulings
                    .push(Dated::of(record, Ruling { question, choice, by }));
            }
            _ => {}
        }
    }

    /// That of an item, or with `None` what belongs to no item.
    pub fn of(&self, item: Option<&ItemKey>) -> Option<&ItemEvidence> {
        self.items.get(&item.cloned())
    }

    fn of_mut(&mut self, record: &Record) -> &mut ItemEvidence {
        self.items.entry(record.item.clone()).or_default()
    }
}

impl<T> Dated<T> {
    fn of(record: &Record, what: T) -> Self {
        Self { seq: record.seq, at: record.at, what }
    }
}
