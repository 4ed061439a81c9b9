//! Actions on dialogs. These are in the user's checkout, wherever the workflow works.

use super::{Action, Call};
use crate::clock;
use crate::engine::{Ctx, Flow};
use crate::flows::dialogs::Dialogs;
use crate::formats::dialog::Update;
use crate::formats::template::{Value, data};

pub const ACTIONS: &[Action] = &[
    Action::new("dialogs", &[], |call| Box::pin(list(call))),
    Action::new("update-dialog", &["name"], |call| Box::pin(update(call))).optional(&[
        "held",
        "log",
        "plan",
        "spec_changes",
        "state",
        "step",
    ]),
];

async fn list(call: Call<'_>) -> Flow<Value> {
    let list = || Dialogs::of(&call.runner.project, &call.runner.settings)?.list();
    call.ctx.step("dialogs", async |_| Ok(list()?)).await.map(data)
}

async fn update(call: Call<'_>) -> Flow<Value> {
    let (name, update) = (call.text("name")?, call.inputs::<Update>()?);
    // Recorded first, so that after a crash the line in the log is known again.
    let now = async |_: &Ctx| Ok(clock::local().format("%F %R").to_string());
    let time =
        if update.log.is_empty() { String::new() } else { call.ctx.step("time", now).await? };
    let apply =
        || Dialogs::of(&call.runner.project, &call.runner.settings)?.update(&name, &update, &time);
    call.ctx.step("update", async |_| Ok(apply()?)).await.map(data)
}
