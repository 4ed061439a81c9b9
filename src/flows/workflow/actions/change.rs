//! Actions that judge the work so far.

use super::{Action, Call};
use crate::engine::Flow;
use crate::flows::checklist::{DRAFT, Inquiry};
use crate::flows::review::Request;
use crate::flows::work::verify_in_place;
use crate::formats::template::{Value, data};

pub const VERIFY: Action = Action::new("verify", &[], |call| Box::pin(verify(call)));
pub const REVIEW: Action = Action::new("review", &["about"], |call| Box::pin(review(call)))
    .optional(&["fixes_only", "lenses", "lessons", "notes"])
    .in_worktree();
pub const CHECKLIST: Action =
    Action::new("checklist", &["name"], |call| Box::pin(checklist(call))).optional(&["story"]);
pub const CHECK_STORY: Action =
    Action::new("check-story", &[], |call| Box::pin(check_story(call))).in_worktree();

pub const ACTIONS: &[Action] = &[
    VERIFY,
    Action::new("diff", &[], |call| Box::pin(diff(call))).in_worktree(),
    REVIEW,
    CHECKLIST,
    CHECK_STORY,
];

async fn verify(call: Call<'_>) -> Flow<Value> {
    match call.work {
        Some(work) => work.verify(call.ctx).await.map(data),
        None => verify_in_place(call.ctx, call.runner).await.map(data),
    }
}

async fn diff(call: Call<'_>) -> Flow<Value> {
    call.worktree()?.diff(call.ctx).await.map(Value::from)
}

async fn review(call: Call<'_>) -> Flow<Value> {
    let request = Request {
        about: call.text("about")?,
        notes: call.text("notes")?,
        lessons: call.text("lessons")?,
        lenses: call.list("lenses")?,
        fixes_only: call.value("fixes_only")?.is_true(),
    };
    call.worktree()?.review(call.ctx, &request).await.map(data)
}

async fn checklist(call: Call<'_>) -> Flow<Value> {
    inquire(&call, &call.text("name")?, &call.text("story")?).await
}

async fn check_story(call: Call<'_>) -> Flow<Value> {
    match call.worktree()?.story {
        Some(_) => inquire(&call, DRAFT, "").await,
        None => Ok(Value::from(())),
    }
}

async fn inquire(call: &Call<'_>, name: &str, story: &str) -> Flow<Value> {
    let (runner, list) = (call.runner, call.runner.checklists.get(name)?);
    let inquiry = Inquiry { runner, place: call.place, work: call.work, list, story };
    Box::pin(inquiry.run(call.ctx)).await.map(data)
}
