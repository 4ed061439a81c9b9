//! Actions on the plan: its requirements, its epics and stories, and its board.

use serde::{Deserialize, Serialize};

use super::files::failed;
use super::{Action, Call};
use crate::agent::Changed;

use crate::engine::{Ctx, Flow, Halt};
use crate::error::{Error, Result};
use crate::flows::test_gate::Gates;
use crate::formats::template::{Value, data};
use crate::text;
use crate::tracker::compose::{
    Composer, Composition, Need, PlannedEpic, PlannedStory, StoryChange, Unnumbered, inventory,
};
use crate::tracker::{self, Choice, Layout, Problem};
use crate::workspace::Edit;

pub const ACTIONS: &[Action] = &[
    Action::new("plan", &[], |call| Box::pin(plan(call))),
    Action::new("requirements", &["files"], |call| Box::pin(requirements(call)))
        .optional(&["more"]),
    Action::new("add-stories", &["epic", "stories", "requirements"], |call| {
        Box::pin(add_stories(call))
    }),
    Action::new("change-stories", &["changes"], |call| Box::pin(change_stories(call)))
        .optional(&["dry_run"]),
    Action::new("sprint-plan", &[], |call| Box::pin(sprint_plan(call))).optional(&["epics"]),
    Action::new("sprint-validate", &[], |call| Box::pin(sprint_validate(call)))
        .optional(&["requirements"]),
];

#[derive(Default, Serialize, Deserialize)]
struct Outcome {
    /// With any, nothing was written.
    problems: Vec<String>,
    diff: String,
}

#[derive(Serialize, Deserialize)]
struct Verdict {
    passed: bool,
    errors: Vec<String>,
    warnings: Vec<String>,
    /// Those of the given requirements that no story covers.
    uncovered: Vec<Need>,
}

impl Call<'_> {
    async fn apply(&self, here: &Ctx, edits: &[Edit]) -> Flow<()> {
        let files = self.files()?;
        for edit in edits {
            files.resolve(edit.path.as_str()).map_err(failed)?;
        }
        self.disk().apply(edits).map_err(unless_full)?;
        self.place.checkpoint(here, Changed::Anything).await
    }

    async fn conclude(&self, here: &Ctx, composed: Composition, writes: bool) -> Flow<Outcome> {
        let edits = match composed {
            Ok(edits) => edits,
            Err(problems) => return Ok(Outcome { problems, ..Outcome::default() }),
        };
        if writes {
            self.apply(here, &edits).await?;
        }
        let diff = edits.iter().map(diff).collect::<Result<_>>()?;
        Ok(Outcome { diff, ..Outcome::default() })
    }
}

fn unless_full(error: Error) -> Halt {
    error.unless_disk_full().map_or_else(Halt::from, failed)
}

fn diff(Edit { path, before, after }: &Edit) -> Result<String> {
    let before = text::decode(before.as_deref().unwrap_or_default(), path)?;
    let after = text::decode(after, path)?;
    let lines = similar::TextDiff::from_lines(&before, &after);
    Ok(lines.unified_diff().header(path.as_str(), path.as_str()).to_string())
}

async fn plan(call: Call<'_>) -> Flow<Value> {
    let (disk, settings) = (call.disk(), &call.runner.settings.planning);
    let read = async || Composer::open(&disk, settings).await?.overview();
    call.ctx.step("plan", async |_| read().await.map_err(failed)).await.map(data)
}

async fn requirements(call: Call<'_>) -> Flow<Value> {
    let named = call.list("files")?;
    let more = call.typed::<Option<Vec<Unnumbered>>>("more")?.unwrap_or_default();
    let read = || {
        let files = call.files()?;
        let paths = named.iter().map(|file| files.resolve(file)).collect::<Result<Vec<_>>>()?;
        inventory(&call.disk(), &paths, &more)
    };
    call.ctx.step("requirements", async |_| read().map_err(failed)).await.map(data)
}

async fn add_stories(call: Call<'_>) -> Flow<Value> {
    let (epic, stories): (PlannedEpic, Vec<PlannedStory>) =
        (call.typed("epic")?, call.typed("stories")?);
    let needs: Vec<Need> = call.typed("requirements")?;
    let (disk, settings) = (call.disk(), &call.runner.settings.planning);
    let added = call.ctx.step("add", async |here| {
        let composer = Composer::open(&disk, settings).await.map_err(failed)?;
        call.conclude(here, composer.add(&epic, &stories, &needs).map_err(failed)?, true).await
    });
    let added = added.await?;
    if added.problems.is_empty() {
        let listed = call.ctx.step("list", async |here| {
            let composer = Composer::open(&disk, settings).await.map_err(failed)?;
            call.apply(here, &composer.list(&needs).map_err(failed)?).await
        });
        listed.await?;
    }
    Ok(data(added))
}

async fn change_stories(call: Call<'_>) -> Flow<Value> {
    let changes: Vec<StoryChange> = call.typed("changes")?;
    let writes = !call.value("dry_run")?.is_true();
    let (disk, settings) = (call.disk(), &call.runner.settings.planning);
    let changed = call.ctx.step("change", async |here| {
        let composer = Composer::open(&disk, settings).await.map_err(failed)?;
        call.conclude(here, composer.change(&changes).await.map_err(failed)?, writes).await
    });
    changed.await.map(data)
}

/// A board that cannot take the rows is a problem to report: the stories are written by then.
async fn sprint_plan(call: Call<'_>) -> Flow<Value> {
    let (disk, settings) = (call.disk(), &call.runner.settings.planning);
    let planned = call.ctx.step("board", async |here| {
        let name = call.setting().map_err(failed)?.name;
        let (choice, only) = (Choice::default(), call.list("epics")?);
        let changes = tracker::plan(&disk, settings, &choice, &name, &only).await;
        let edits = changes.map(|changes| changes.edits).map_err(|error| vec![error.to_string()]);
        call.conclude(here, edits, true).await
    });
    planned.await.map(data)
}

async fn sprint_validate(call: Call<'_>) -> Flow<Value> {
    let needs = call.typed::<Option<Vec<Need>>>("requirements")?.unwrap_or_default();
    let disk = call.disk();
    let check = async || {
        let layout = Layout::discover(&disk, &call.runner.settings.planning, &Choice::default())?;
        let backlog = layout.tracker(&call.runner.project.root).backlog(&disk).await?;
        let mut problems = tracker::validate(&disk, &layout, &backlog, &[])?;
        problems.extend(Gates::of(&disk, &layout, &backlog)?.problems().cloned());
        let (errors, warnings): (Vec<_>, Vec<_>) =
            problems.iter().partition(|it| it.code.is_error());
        let lines = |problems: &[&Problem]| problems.iter().map(ToString::to_string).collect();
        let covered = tracker::covered(&disk, &layout, &backlog)?;
        Ok(Verdict {
            passed: errors.is_empty(),
            errors: lines(&errors),
            warnings: lines(&warnings),
            uncovered: needs.iter().filter(|need| !need.is_among(&covered)).cloned().collect(),
        })
    };
    call.ctx.step("validate", async |_| check().await.map_err(failed)).await.map(data)
}
