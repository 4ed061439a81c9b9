//! A pitfall keeps its check only if that tells the tree with the mistake from the fixed one.

use super::admission::refusal;
use super::evidence::Finished;
use super::history::History;
use crate::engine::Ctx;
use crate::error::Result;
use crate::flows::work::Work;
use crate::formats::playbook::{Kind, Lesson, is_hidden};
use crate::journal::RefusedLesson;
use crate::workspace::{Ending, Oid};

const TREES_TRIED: usize = 3;
/// What `sh` exits with when there is no such program.
const NOT_FOUND: i32 = 127;

/// Takes the check from each lesson that cannot prove it, and says why.
pub async fn prove(
    ctx: &Ctx,
    work: &Work<'_>,
    finished: &Finished,
    history: &History,
    lessons: &mut [Lesson],
) -> Result<Vec<RefusedLesson>> {
    let mut refused = Vec::new();
    for lesson in lessons {
        let Some(check) = &lesson.check else { continue };
        let mut suspects: Vec<_> = history.setbacks().map(|(_, version)| version).collect();
        suspects
            .sort_by_key(|it| !lesson.error.as_ref().is_some_and(|error| history.shows(it, error)));
        let trees: Vec<_> =
            suspects.iter().take(TREES_TRIED).map(|it| Oid::recorded(&it.tree)).collect();
        let flaw = if lesson.kind != Kind::Pitfall {
            Some("only a pitfall can have a check".to_owned())
        } else if check.contains(is_hidden) {
            Some("its check holds characters that a person would not see".to_owned())
        } else if trees.is_empty() {
            Some("no version of the work had a mistake for its check to fail on".to_owned())
        } else {
            let trial =
                async |scratch: &Work<'_>| flaw(scratch, check, &finished.tree, &trees).await;
            match work.in_scratch(ctx, trial).await {
                Ok(flaw) => flaw,
                Err(error) => {
                    Some(format!("its check could not be tried: {}", error.unless_disk_full()?))
                }
            }
        };
        if let Some(reason) = flaw {
            refused.push(RefusedLesson { only_check: true, ..refusal(&lesson.title, reason) });
            lesson.check = None;
        }
    }
    Ok(refused)
}

async fn flaw(
    scratch: &Work<'_>,
    check: &str,
    fixed: &Oid,
    faulty: &[Oid],
) -> Result<Option<String>> {
    let ending = scratch.run_on(fixed, check).await?;
    if !ending.is_success() {
        return Ok(Some(format!("its check {ending} on the fixed code")));
    }
    for tree in faulty {
        if matches!(scratch.run_on(tree, check).await?, Ending::Exited(code) if code != 0 && code != NOT_FOUND)
        {
            // Or it may have failed on what its first run left behind.
            let is_steady = scratch.run_on(fixed, check).await?.is_success();
            return Ok((!is_steady).then(|| "its check passes on the fixed code only once".into()));
        }
    }
    Ok(Some("its check does not catch the mistake".into()))
}
