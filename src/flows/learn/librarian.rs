//! Asks the librarian, and holds what is admitted until the work is merged.

use serde::{Deserialize, Serialize};
use serde_json::Value;

use super::evidence::Finished;
use super::history::History;
use super::{admission, proof};
use crate::engine::{Ctx, Flow, Halt};
use crate::error::Result;
use crate::flows::work::{Note, Work};
use crate::formats::playbook::Lesson;
use crate::journal::{LearningSkipped, LessonsRefused};

pub const LIBRARIAN: &str = "librarian";

/// Beside the worktree's index, where no agent can write.
const HELD: Note<Admitted> = Note::named("lessons");

/// The lessons that wait for a commit.
#[derive(Default, Serialize, Deserialize)]
pub struct Admitted {
    pub story: String,
    pub lessons: Vec<Lesson>,
}

/// What a `learn` step gives.
#[derive(Default, Serialize, Deserialize)]
pub struct Taught {
    /// Titles.
    pub admitted: Vec<String>,
    /// Why the librarian was not asked, or gave no answer.
    pub skipped: Option<String>,
    pub failed: bool,
}

impl Admitted {
    pub fn held_by(work: &Work<'_>) -> Self {
        HELD.read(work.worktree()).unwrap_or_default()
    }

    fn hold(&self, work: &Work<'_>) -> Result<()> {
        HELD.write(work.worktree(), self)
    }
}

impl Taught {
    /// Whatever goes wrong in `attempt` becomes its result. Only a run that is stopping, or a full
    /// disk, stops it.
    pub async fn by(
        ctx: &Ctx,
        work: &Work<'_>,
        attempt: impl AsyncFnOnce(&Ctx) -> Flow<Result<Vec<String>, String>>,
    ) -> Flow<Self> {
        work.step(ctx, "learn", async |here| {
            let skip = here.child("skipped");
            let mut skipped = skip.recorded();
            if skipped.is_none() {
                let (reason, failed) = match attempt(here).await {
                    Ok(Ok(admitted)) => return Ok(Self { admitted, ..Self::default() }),
                    Ok(Err(reason)) => (reason, false),
                    Err(halt) if halt.is_disk_full() => return Err(halt),
                    Err(halt) => (halt.into_stop().reason.unwrap_or_default(), true),
                };
                skipped = Some(skip.once(async || Ok(LearningSkipped { reason, failed })).await?);
            }
            // An earlier pass may have left some.
            HELD.remove(work.worktree());
            let failed = skipped.as_ref().is_some_and(|skipped| skipped.failed);
            Ok(Self { admitted: Vec::new(), skipped: skipped.map(|it| it.reason), failed })
        })
        .await
    }
}

/// Gives the titles of the lessons that were admitted.
pub async fn consult(
    ctx: &Ctx,
    work: &Work<'_>,
    finished: &Finished,
    history: &History,
) -> Flow<Vec<String>> {
    let result = ask(&ctx.child(LIBRARIAN), work, finished, history).await?;
    let admit = async |here: &Ctx| {
        let (mut lessons, mut refused) =
            admission::admit(work.repo(), finished, history, &result).await?;
        refused.extend(proof::prove(here, work, finished, history, &mut lessons).await?);
        let titles: Vec<_> = lessons.iter().map(|lesson| lesson.title.clone()).collect();
        Admitted { story: finished.story.clone(), lessons }.hold(work)?;
        Ok((titles, refused))
    };
    let (titles, refused) = work.step(ctx, "admit", admit).await?;
    if !refused.is_empty() {
        ctx.child("refused").once(async || Ok(LessonsRefused { lessons: refused })).await?;
    }
    Ok(titles)
}

async fn ask(ctx: &Ctx, work: &Work<'_>, finished: &Finished, history: &History) -> Flow<Value> {
    let packet = finished.packet(work, history, &work.shelf().await?).await?;
    // The work has been reviewed, so not even a project's own librarian may change it.
    let (place, limit) = (work.place.read_only(), work.runner.settings.playbooks.timeout);
    let ask = Box::pin(work.runner.crew.ask_in_passing(ctx, LIBRARIAN, &packet, &place));
    let late = |_| Halt::failed(format!("the librarian took more than {limit}"));
    let result = tokio::time::timeout(limit.0, ask).await.map_err(late)??;
    if result["status"] == "blocked" {
        let summary = result["summary"].as_str().unwrap_or_default();
        return Err(Halt::failed(format!("the librarian is blocked: {summary}")));
    }
    Ok(result)
}
