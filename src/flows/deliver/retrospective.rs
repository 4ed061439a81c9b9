//! An epic's retrospective, from the facts in the logs. No model writes it.

use std::collections::HashMap;

use serde::Serialize;

use super::epic_end::Ending;
use crate::clock;
use crate::engine::{Ctx, Runs};
use crate::error::Result;
use crate::flows::Runner;
use crate::formats::template;
use crate::journal::{ItemKey, ItemState, ItemStatus, Usd};

const TEMPLATE: &str = include_str!("../../../config/templates/retrospective.md");

/// A story's verdict in the epic's full test pass.
#[derive(Serialize)]
pub struct Tested {
    pub key: String,
    pub verdict: String,
}

#[derive(Serialize)]
struct Scope<'a> {
    epic: &'a str,
    title: Option<&'a str>,
    date: String,
    stories: Vec<Row<'a>>,
    /// Keys of the stories that no log knows of.
    others: Vec<&'a str>,
    tested: &'a [Tested],
    tokens: u64,
    cost: String,
}

#[derive(Serialize)]
struct Row<'a> {
    item: &'a ItemStatus,
    rounds: u32,
    minutes: i64,
    cost: String,
}

pub async fn write(
    ctx: &Ctx,
    runner: &Runner,
    ending: &Ending,
    tested: &[Tested],
) -> Result<String> {
    let keys: Vec<ItemKey> = ending.stories.iter().map(|story| story.key.as_str().into()).collect();
    let delivered = delivered(ctx, runner, &keys).await?;
    let items: Vec<_> = keys.iter().filter_map(|key| delivered.get(key)).collect();
    let cost = |cost: Option<Usd>| cost.map_or("unknown".to_owned(), |cost| cost.to_string());
    let rows = items.iter().copied().map(|item| {
        let ItemStatus { started_at, ended_at, usage, briefings, .. } = item;
        let minutes =
            started_at.zip(*ended_at).map_or(0, |(start, end)| (end - start).num_minutes());
        Row {
            item,
            rounds: briefings.get("developer").copied().unwrap_or(0),
            minutes,
            cost: cost(usage.cost),
        }
    });
    let scope = Scope {
        epic: &ending.epic.number,
        title: ending.epic.title.as_deref(),
        date: clock::local().format("%Y-%m-%d").to_string(),
        others: keys
            .iter()
            .filter(|key| !delivered.contains_key(key))
            .map(ItemKey::as_str)
            .collect(),
        tested,
        tokens: items.iter().map(|item| item.usage.tokens.total()).sum(),
        cost: cost(items.iter().map(|item| item.usage.cost).sum()),
        stories: rows.collect(),
    };
    Ok(template::render_built_in(TEMPLATE, "templates/retrospective.md", scope)? + "\n")
}

/// An epic can take several nights, so earlier runs are asked about what this one did not deliver.
async fn delivered(
    ctx: &Ctx,
    runner: &Runner,
    keys: &[ItemKey],
) -> Result<HashMap<ItemKey, ItemStatus>> {
    let mut found = HashMap::new();
    let mut items = ctx.view(|view| view.status(true)).items;
    let mut earlier =
        Runs::of(&runner.project)?.all().await?.into_iter().filter(|run| run.id != *ctx.run());
    loop {
        for item in items.into_iter().filter(|item| {
            item.state == ItemState::Done && !item.inherited && keys.contains(&item.key)
        }) {
            found.entry(item.key.clone()).or_insert(item);
        }
        let Some(run) = earlier.next().filter(|_| found.len() < keys.len()) else {
            return Ok(found);
        };
        let status = run.status().await.ok().filter(|status| status.fork.is_none());
        items = status.map(|status| status.items).unwrap_or_default();
    }
}
