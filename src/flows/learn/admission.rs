//! A lesson is admitted on evidence alone: its code is in the tree, its error in the log.

use serde::Deserialize;
use serde_json::Value;

use super::evidence::Finished;
use super::history::History;
use super::staleness::Sources;
use super::words;
use crate::error::Result;
use crate::formats::names;
use crate::formats::playbook::{Kind, Lesson};
use crate::journal::RefusedLesson;
use crate::limits::{LESSON_BYTES, LESSONS_PER_STORY};
use crate::paths::RelPath;
use crate::text::one_line;
use crate::workspace::Repository;

/// Anything shorter is in every log and every file.
const SHORTEST_QUOTE: usize = 4;
const MOST_KEYWORDS: usize = 6;

/// Sorts what the librarian returned into the admitted and the refused.
pub async fn admit(
    repo: &Repository,
    finished: &Finished,
    history: &History,
    result: &Value,
) -> Result<(Vec<Lesson>, Vec<RefusedLesson>)> {
    let (mut admitted, mut refused) = (Vec::new(), Vec::new());
    let Some(given) = result["lessons"].as_array().filter(|all| !all.is_empty()) else {
        return Ok((admitted, refused));
    };
    let files = repo.files_at(&finished.tree).await?.tracked_only();
    let mut sources = Sources::of(&files);
    for (index, value) in given.iter().enumerate() {
        let verdict = match tidy(value) {
            _ if index >= LESSONS_PER_STORY => {
                Err(format!("a story teaches at most {LESSONS_PER_STORY} lessons"))
            }
            Ok(lesson) => judge(lesson, repo, finished, history, &mut sources).await?,
            Err(reason) => Err(reason),
        };
        match verdict {
            Ok(lesson) => admitted.push(lesson),
            Err(reason) => {
                refused.push(refusal(value["title"].as_str().unwrap_or_default(), reason))
            }
        }
    }
    Ok((admitted, refused))
}

pub fn refusal(title: &str, reason: impl Into<String>) -> RefusedLesson {
    RefusedLesson { title: one_line(title), reason: reason.into(), only_check: false }
}

async fn judge(
    mut lesson: Lesson,
    repo: &Repository,
    finished: &Finished,
    history: &History,
    sources: &mut Sources<'_>,
) -> Result<Result<Lesson, String>> {
    let refuse = |reason: &str| Ok(Err(reason.to_owned()));
    if lesson.kind == Kind::Practice && !finished.may_teach_practices {
        return refuse("a best practice needs over 90% of the tasks ticked");
    }
    if lesson.error.as_ref().is_some_and(|error| !history.has_error(error)) {
        return refuse("the error that it quotes is not in the log");
    }
    if let Some(named) = &lesson.file {
        // A diff names files from the top of the repository.
        let readings = [RelPath::new(named).ok(), repo.in_project(named)];
        let mut readings = readings.into_iter().flatten().filter(|path| !path.is_root());
        let Some(path) = readings.find(|path| sources.has(path.as_str())) else {
            return refuse("the file that it names is not in the tree");
        };
        lesson.file = Some(path.into());
    }
    if let Some(code) = &lesson.code {
        let named = lesson.file.as_deref().and_then(|file| RelPath::new(file).ok());
        let likely: Vec<_> = named.into_iter().chain(finished.changed.iter().cloned()).collect();
        // Scripts and prompts that steer gangline can quote anything.
        let is_code = |path: &RelPath| {
            Some(path) != finished.story_file.as_ref() && !path.as_str().starts_with(".gangline/")
        };
        let Some(file) = sources.locate(repo, &finished.tree, code, &likely, is_code).await? else {
            return refuse("the code that it quotes is not in the commit");
        };
        lesson.file = Some(file.into());
    }
    Ok(Ok(lesson))
}

/// The lesson with its text in the form that is stored, if it is whole.
fn tidy(value: &Value) -> Result<Lesson, String> {
    if value.to_string().len() > LESSON_BYTES {
        return Err(format!("it is longer than {} KiB", LESSON_BYTES >> 10));
    }
    let mut lesson =
        Lesson::deserialize(value).map_err(|cause| format!("it is malformed: {cause}"))?;
    let Lesson { file, code, error, check, why, when, when_not, fix, prevention, expected, .. } =
        &mut lesson;
    for part in [file, code, error, check, why, when, when_not, fix, prevention, expected] {
        *part = part.as_deref().map(without_margins).filter(|text| !text.is_empty());
    }
    lesson.title = one_line(lesson.title.trim_start_matches(['#', ' ']));
    lesson.keyword = keyword(&lesson.keyword).ok_or("its keyword has no letters")?;
    let more = lesson.keywords.iter().flatten().filter_map(|word| keyword(word));
    lesson.keywords = Some(more.take(MOST_KEYWORDS).collect());
    let mut quotes = lesson.code.iter().chain(&lesson.error);
    if lesson.title.is_empty() || lesson.detail.trim().is_empty() {
        Err("it has no title or no detail".into())
    } else if lesson.kind == Kind::Pattern && lesson.code.is_none() {
        Err("a pattern has to quote real code".into())
    } else if quotes.any(|quote| one_line(quote).chars().count() < SHORTEST_QUOTE) {
        Err("what it quotes is too short to prove anything".into())
    } else {
        Ok(lesson)
    }
}

fn without_margins(text: &str) -> String {
    let text = text.replace("\r\n", "\n").replace(['\r', '\0'], "\n");
    let lines: Vec<_> = text.trim_end().lines().skip_while(|line| line.trim().is_empty()).collect();
    lines.join("\n")
}

/// Only letters, digits, `_` and `-` are left, so it can name no other folder.
fn keyword(given: &str) -> Option<String> {
    const LONGEST_CHARS: usize = 40;
    let given: String = words::spelled(given).chars().take(LONGEST_CHARS).collect();
    let slug = names::slug(given.trim_end_matches(".md"));
    given.contains(char::is_alphanumeric).then(|| slug.trim_end_matches("-playbook").to_owned())
}
