//! Finds completion reports by their names, such as `1-2-completion-report.md`.

use std::collections::HashMap;

use super::Evidence;
use crate::error::Result;
use crate::formats::commit_message::Roster;
use crate::formats::story::StoryFile;
use crate::formats::{Status, names};
use crate::paths::RelPath;
use crate::text;
use crate::tracker::{Layout, Story};
use crate::workspace::Files;

const COMPLETION: [&str; 4] = ["completion", "completions", "complete", "completed"];
const REPORT: [&str; 5] = ["report", "reports", "summary", "notes", "record"];
/// What is complete in `1-2-task-3-complete.md` is less than the story.
const PARTS: &str = "task subtask phase part step ac session review atdd draft context checklist \
    plan partial not";

pub fn find_reports(
    files: &dyn Files,
    layout: &Layout,
    (stories, roster): (&[&Story], &Roster),
    evidence: &mut [Evidence],
) -> Result<()> {
    let owners: HashMap<&RelPath, &Story> =
        stories.iter().filter_map(|story| Some((story.file.as_ref()?, *story))).collect();
    for path in layout.story_pages(files)? {
        let stem = path.name().rsplit_once('.').unwrap_or_default().0.to_lowercase();
        let subject = COMPLETION.iter().chain(&REPORT).fold(stem.as_str(), |rest, word| {
            rest.strip_prefix(word).and_then(|rest| rest.strip_prefix(['-', '_'])).unwrap_or(rest)
        });
        let Some(index) = roster.opening(subject) else { continue };
        // The story `1-2-tab-completion` is no report on itself, and nor is its review.
        let own_words = names::words(stories[index].key.as_str());
        let mut words = names::words(&stem);
        for own in &own_words {
            words
                .iter()
                .position(|word| word == own)
                .into_iter()
                .for_each(|at| drop(words.remove(at)));
        }
        words.retain(|word| !names::is_numbered(word) && !REPORT.contains(&word.as_str()));
        let is_completion = |word: &String| COMPLETION.contains(&word.as_str());
        let is_named = words.last().is_some_and(is_completion)
            || subject.len() < stem.len() && words.iter().any(is_completion);
        let is_filed = path.parent().name().to_lowercase().starts_with("completion");
        let is_anothers = owners.get(&path).is_some_and(|owner| owner.key != stories[index].key);
        // A file's slug need not be its key's: `1-2-task-list-complete.md` may go by the title.
        let title = names::words(&stories[index].title);
        let is_of_a_part = words.iter().any(|word| {
            PARTS.split(' ').any(|part| part == word.as_str()) && !title.contains(word)
        });
        if !(is_named || is_filed) || is_of_a_part || is_anothers {
            continue;
        }
        if reports_success(files, &path) {
            evidence[index].completion_report = Some(path);
        }
    }
    Ok(())
}

/// One that is empty, or says that the work is blocked or under way, does not. Nor does one with
/// criteria and open tasks, which is a story whose name happens to end in "completion".
fn reports_success(files: &dyn Files, path: &RelPath) -> bool {
    let text = files.read(path).ok().flatten().and_then(|bytes| text::decode(&bytes, path).ok());
    text.and_then(|text| StoryFile::parse(&text, path).ok()).is_some_and(|report| {
        let is_a_plan = report.has_criteria && report.tasks.iter().any(|task| !task.is_checked());
        report.has_body
            && !is_a_plan
            && matches!(report.status, Status::Done | Status::Review | Status::Unknown)
    })
}
