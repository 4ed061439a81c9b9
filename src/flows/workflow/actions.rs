//! What a `uses` step can have the leader itself do.

use super::Interpreter;
use super::model::ActionStep;
use super::scope::Scope;
use crate::engine::{Ctx, Flow, Halt};
use crate::error::Error;
use crate::flows::checklist::{DRAFT, Inquiry};
use crate::flows::memory;
use crate::flows::review;
use crate::flows::work::verify_in_place;
use crate::formats::story::with_section;
use crate::formats::template::{Value, data};
use crate::paths::RelPath;
use crate::text;
use crate::workspace::Confined;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Action {
    Verify,
    Diff,
    Review,
    CheckStory,
    Checklist,
    WriteSection,
    Notes,
    Playbooks,
    Learn,
    Read,
    Value,
}

impl Action {
    pub const ALL: [Self; 11] = [
        Self::Verify,
        Self::Diff,
        Self::Review,
        Self::CheckStory,
        Self::Checklist,
        Self::WriteSection,
        Self::Notes,
        Self::Playbooks,
        Self::Learn,
        Self::Read,
        Self::Value,
    ];

    pub fn name(self) -> &'static str {
        match self {
            Self::Verify => "verify",
            Self::Diff => "diff",
            Self::Review => "review",
            Self::CheckStory => "check-story",
            Self::Checklist => "checklist",
            Self::WriteSection => "write-section",
            Self::Notes => "notes",
            Self::Playbooks => "playbooks",
            Self::Learn => "learn",
            Self::Read => "read",
            Self::Value => "value",
        }
    }

    pub fn named(name: &str) -> Option<Self> {
        Self::ALL.into_iter().find(|action| action.name() == name)
    }

    /// The keys of its `with`, sorted.
    pub fn inputs(self) -> &'static [&'static str] {
        match self {
            Self::Verify | Self::Diff | Self::CheckStory => &[],
            Self::WriteSection => &["file", "heading", "text"],
            Self::Notes | Self::Review | Self::Playbooks => &["about"],
            Self::Learn => &["story"],
            Self::Checklist => &["name"],
            Self::Read => &["file"],
            Self::Value => &["of"],
        }
    }

    pub fn optional_inputs(self) -> &'static [&'static str] {
        match self {
            Self::Review => &["fixes_only", "lenses", "lessons", "notes"],
            Self::Learn => &["fault"],
            Self::Checklist => &["story"],
            _ => &[],
        }
    }

    pub fn needs_worktree(self) -> bool {
        matches!(
            self,
            Self::Diff
                | Self::Review
                | Self::CheckStory
                | Self::WriteSection
                | Self::Playbooks
                | Self::Learn
        )
    }
}

impl Interpreter<'_> {
    async fn checklist(&self, ctx: &Ctx, name: &str, story: &str) -> Flow<Value> {
        let (runner, list) = (self.runner, self.runner.checklists.get(name)?);
        let inquiry = Inquiry { runner, place: self.place, work: self.work, list, story };
        Box::pin(inquiry.run(ctx)).await.map(data)
    }

    pub(super) async fn act(&self, ctx: &Ctx, step: &ActionStep, scope: &Scope) -> Flow<Value> {
        let input = |name: &str| scope.part(step.with.get(name));
        match (step.action, self.work) {
            (Action::Verify, Some(work)) => work.verify(ctx).await.map(data),
            (Action::Verify, None) => verify_in_place(ctx, self.runner).await.map(data),
            (Action::Diff, Some(work)) => work.diff(ctx).await.map(Value::from),
            (Action::Review, Some(work)) => {
                let given = |name: &str| step.with.get(name);
                let fixes_only = given("fixes_only").map(|it| scope.value(it)).transpose()?;
                let request = review::Request {
                    about: input("about")?,
                    notes: input("notes")?,
                    lessons: input("lessons")?,
                    lenses: scope.list(given("lenses").map_or(&[], std::slice::from_ref))?,
                    fixes_only: fixes_only.is_some_and(|value| value.is_true()),
                };
                Box::pin(work.review(ctx, &request)).await.map(data)
            }
            (Action::CheckStory, Some(work)) if work.story.is_none() => Ok(Value::from(())),
            (Action::CheckStory, Some(_)) => self.checklist(ctx, DRAFT, "").await,
            (Action::Checklist, _) => self.checklist(ctx, &input("name")?, &input("story")?).await,
            (Action::WriteSection, Some(work)) => {
                let file = RelPath::new(&input("file")?)
                    .map_err(|error| Halt::failed(error.to_string()))?;
                let (heading, text) = (input("heading")?, input("text")?);
                work.edit_planning(ctx, &file, |old| with_section(old, &file, &heading, &text))
                    .await?;
                Ok(file.as_str().into())
            }
            (Action::Notes, _) => {
                let (about, runner) = (input("about")?, self.runner);
                let read = async |_: &Ctx| {
                    let folders =
                        memory::folders(&runner.settings.deliver.memory, &runner.project.root)?;
                    Ok(memory::relevant(&folders, &about))
                };
                ctx.step("notes", read).await.map(Value::from)
            }
            (Action::Playbooks, Some(work)) => {
                work.load_lessons(ctx, &input("about")?).await.map(Value::from)
            }
            (Action::Learn, Some(work)) => {
                Box::pin(work.learn(ctx, &input("story")?, &input("fault")?)).await.map(data)
            }
            (Action::Read, _) => {
                let (file, logs) = (input("file")?, self.runner.project.runs_dir()?);
                let read = |files: Confined| {
                    let path = files.resolve(&file)?;
                    files.read(&path)?.map(|bytes| text::decode(&bytes, &path)).transpose()
                };
                let failed = |error: Error| Halt::failed(error.to_string());
                let text = ctx.step("read", async |_| {
                    read(Confined::open(&self.place.root, &logs)?).map_err(failed)
                });
                text.await.map(data)
            }
            (Action::Value, _) => {
                step.with.get("of").map_or(Ok(Value::from(())), |of| scope.value(of))
            }
            (action, None) => {
                Err(Halt::failed(format!("`uses: {}` needs a worktree", action.name())))
            }
        }
    }
}
