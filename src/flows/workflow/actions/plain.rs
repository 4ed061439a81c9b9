//! Actions that touch no file.

use serde::{Deserialize, Serialize};

use super::{Action, Call};
use crate::clock;
use crate::engine::Flow;
use crate::formats::template::{Value, data};
use crate::journal::Said;

pub const VALUE: Action =
    Action::new("value", &["of"], |call| Box::pin(async move { call.value("of") }));

pub const ACTIONS: &[Action] = &[
    VALUE,
    Action::new("say", &["text"], |call| Box::pin(say(call))),
    Action::new("now", &[], |call| Box::pin(now(call))),
];

#[derive(Serialize, Deserialize)]
struct LocalTime {
    date: String,
    time: String,
}

async fn say(call: Call<'_>) -> Flow<Value> {
    let text = call.text("text")?;
    let said = call.ctx.child("say").once(async || Ok(Said { text })).await?;
    Ok(said.text.into())
}

async fn now(call: Call<'_>) -> Flow<Value> {
    let read = call.ctx.step("now", async |_| {
        let now = clock::local();
        Ok(LocalTime { date: now.format("%F").to_string(), time: now.format("%R").to_string() })
    });
    read.await.map(data)
}
