//! Actions that take a project's files to a wiki or to GitHub.

use serde::Deserialize;

use super::{Action, Call};
use crate::engine::Flow;
use crate::flows::mirror::stop;
use crate::flows::offer::Offer;
use crate::flows::wiki::{Difference, Folders, Sides};
use crate::formats::template::{Value, data};
use crate::github::Marker;
use crate::journal::digest;

pub const ACTIONS: &[Action] = &[
    Action::new("compare-wiki", &["from", "to"], |call| Box::pin(compare(call))),
    Action::new("update-wiki", &["commit", "files", "from", "to"], |call| Box::pin(update(call))),
    Action::new("pull-request", &["body", "branch", "files", "title"], |call| {
        Box::pin(pull_request(call))
    })
    .optional(&["folder"]),
];

#[derive(Deserialize)]
struct Chosen {
    commit: String,
    files: Vec<Difference>,
}

async fn compare(call: Call<'_>) -> Flow<Value> {
    let (project, sides) = (&call.runner.project, call.inputs::<Sides>()?);
    let compare = async || {
        project.require_git()?;
        Folders::open(project, &sides)?.compare(project).await
    };
    call.ctx.step("compare", async |_| Ok(compare().await?)).await.map(data)
}

async fn update(call: Call<'_>) -> Flow<Value> {
    let (sides, Chosen { commit, files }) = (call.inputs::<Sides>()?, call.inputs()?);
    let apply = || Folders::open(&call.runner.project, &sides)?.apply(files, &commit);
    call.ctx.step("update", async |_| Ok(apply()?)).await.map(data)
}

async fn pull_request(call: Call<'_>) -> Flow<Value> {
    let (offer, runner) = (call.inputs::<Offer>()?, call.runner);
    let folder = runner.project.root.join(call.text("folder")?);
    let marker = Marker::new(format!("{}-{:.8}", call.ctx.run(), digest(&offer.branch)));
    let made = call.ctx.step("pull-request", async |here| {
        let made = here.unless_stopping(offer.make(&folder, &marker, &runner.settings)).await?;
        made.map_err(|trouble| stop(here, trouble))
    });
    made.await.map(data)
}
