//! What a `uses` step can have the leader itself do.

use super::Interpreter;
use crate::engine::{Ctx, Flow, Halt};
use crate::flows::work::verify_in_place;
use crate::formats::template::{Value, data};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Action {
    Verify,
    Diff,
    CheckStory,
}

impl Action {
    pub const ALL: [Self; 3] = [Self::Verify, Self::Diff, Self::CheckStory];

    pub fn name(self) -> &'static str {
        match self {
            Self::Verify => "verify",
            Self::Diff => "diff",
            Self::CheckStory => "check-story",
        }
    }

    pub fn named(name: &str) -> Option<Self> {
        Self::ALL.into_iter().find(|action| action.name() == name)
    }
}

impl Interpreter<'_> {
    pub(super) async fn act(&self, ctx: &Ctx, action: Action) -> Flow<Value> {
        match (action, self.work) {
            (Action::Verify, Some(work)) => work.verify(ctx).await.map(data),
            (Action::Verify, None) => verify_in_place(ctx, self.runner).await.map(data),
            (Action::Diff, Some(work)) => work.diff(ctx).await.map(Value::from),
            (Action::CheckStory, Some(work)) => work.check_story(ctx).await.map(data),
            (_, None) => Err(Halt::failed(format!("`uses: {}` needs a worktree", action.name()))),
        }
    }
}
