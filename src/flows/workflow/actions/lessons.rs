//! Actions that bring in what earlier work has taught, and add to it.

use super::{Action, Call};
use crate::engine::{Ctx, Flow};
use crate::flows::memory;
use crate::formats::template::{Value, data};

pub const LEARN: Action = Action::new("learn", &["story"], |call| Box::pin(learn(call)))
    .optional(&["fault"])
    .in_worktree();

pub const ACTIONS: &[Action] = &[
    Action::new("notes", &["about"], |call| Box::pin(notes(call))),
    Action::new("playbooks", &["about"], |call| Box::pin(playbooks(call))).in_worktree(),
    LEARN,
];

async fn notes(call: Call<'_>) -> Flow<Value> {
    let (about, runner) = (call.text("about")?, call.runner);
    let read = async |_: &Ctx| {
        let folders = memory::folders(&runner.settings.deliver.memory, &runner.project.root)?;
        Ok(memory::relevant(&folders, &about))
    };
    call.ctx.step("notes", read).await.map(Value::from)
}

async fn playbooks(call: Call<'_>) -> Flow<Value> {
    call.worktree()?.load_lessons(call.ctx, &call.text("about")?).await.map(Value::from)
}

async fn learn(call: Call<'_>) -> Flow<Value> {
    call.worktree()?.learn(call.ctx, &call.text("story")?, &call.text("fault")?).await.map(data)
}
