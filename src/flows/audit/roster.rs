//! The names that commits and reports call stories by.

use std::collections::HashSet;

use crate::formats::Status;
use crate::formats::commit_message::Roster;
use crate::tracker::{Kind, Layout, Story};

/// Positions in the roster are those in `stories`.
pub fn roster(layout: &Layout, stories: &[&Story]) -> Roster {
    let live = stories.iter().filter(|story| story.status != Status::Dropped);
    let live: HashSet<&str> = live.map(|story| story.number.as_str()).collect();
    Roster::new(stories.iter().map(|story| {
        // A checklist's numbers shift with every new line, and a dropped story gives up its own.
        let is_replaced = story.status == Status::Dropped && live.contains(story.number.as_str());
        let has_number = layout.kind != Kind::Checklist && !is_replaced;
        (story.key.as_str(), has_number.then_some(story.number.as_str()))
    }))
}
