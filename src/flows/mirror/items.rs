//! What a push and a rollback have in common: one at a time, an item for each issue.

use std::path::PathBuf;

use serde::{Deserialize, Serialize};
use serde_json::Value;

use super::Action;
use crate::config::Project;
use crate::engine::{Ctx, Flow, Halt};
use crate::error::{Error, Result};
use crate::github::{Called, Issue, Number, Trouble};
use crate::journal::{ItemKey, ItemLabel, ItemOutcome, ItemState, RunConcluded, digest};
use crate::tracker::github::Address;
use crate::workspace::{Held, Lock};

/// An item's outputs.
#[derive(Serialize, Deserialize)]
pub struct Handled {
    pub issue: Number,
    pub url: String,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub action: Option<Action>,
}

pub type Ending = (ItemState, ItemOutcome);

pub fn ending(state: ItemState, words: &str, issue: &Issue, action: Option<Action>) -> Ending {
    let handled = Handled { issue: issue.number, url: issue.html_url.clone(), action };
    let outputs = match serde_json::to_value(handled) {
        Ok(Value::Object(fields)) => fields,
        _ => serde_json::Map::new(),
    };
    (state, ItemOutcome { outputs, ..ItemOutcome::because(format!("{words} {}", issue.html_url)) })
}

/// A file that all of this user's clones of the repository share.
pub fn shared_file(Address { host, repo, .. }: &Address, extension: &str) -> Result<PathBuf> {
    let name = digest(format!("{host}/{repo}").to_lowercase());
    Ok(Project::state_home()?.join("github").join(format!("{}.{extension}", &name[..16])))
}

pub async fn take_turn(ctx: &Ctx, address: &Address) -> Flow<Held> {
    let lock = Lock::at(shared_file(address, "lock")?);
    if let Some(held) = lock.try_take()? {
        return Ok(held);
    }
    ctx.notice("turn", "Another run is changing these issues. Waiting for it.").await?;
    Ok(ctx.unless_stopping(lock.take()).await??)
}

pub fn label(key: &str, title: &str) -> ItemLabel {
    ItemLabel { key: key.into(), title: Some(title.to_owned()), needs: Vec::new() }
}

/// Does `work` unless the item is settled. It looks at GitHub before it acts, so the item's state
/// is all that needs recording.
pub async fn handle(
    ctx: &Ctx,
    key: &ItemKey,
    work: impl Future<Output = Called<Ending>>,
) -> Flow<()> {
    let here = ctx.child("issue").child(key).for_item(key.clone());
    if matches!(here.item_state(), ItemState::Done | ItemState::Skipped) {
        return Ok(());
    }
    let (state, outcome) = match here.unless_stopping(work).await? {
        Ok(ending) => ending,
        Err(it) if it.is_about_content() => {
            (ItemState::Failed, ItemOutcome::because(it.error.message))
        }
        Err(trouble) => return Err(stop(ctx, trouble)),
    };
    here.mark(state, outcome).await
}

/// `sum_up` is given the outcomes of the items that are done, and of those that were left alone.
pub async fn conclude(
    ctx: &Ctx,
    items: &[ItemLabel],
    sum_up: impl FnOnce(&[ItemOutcome], &[ItemOutcome]) -> String,
) -> Flow<()> {
    let [done, skipped, failed] =
        [ItemState::Done, ItemState::Skipped, ItemState::Failed].map(|state| {
            ctx.view(|view| {
                let all = items.iter().filter_map(|item| view.item(&item.key));
                all.filter(|it| it.state == state).map(|it| it.outcome.clone()).collect::<Vec<_>>()
            })
        });
    if !failed.is_empty() {
        return Err(Halt::failed(format!("{} of {} issues failed", failed.len(), items.len())));
    }
    let outputs = [("result".to_owned(), sum_up(&done, &skipped).into())].into_iter().collect();
    ctx.child("end").once(async || Ok(RunConcluded { outputs })).await.map(drop)
}

/// A rate limit that is too long to wait for pauses the run until it ends.
pub fn stop(ctx: &Ctx, trouble: Trouble) -> Halt {
    let error = Error::from(trouble);
    let next = format!("`gangline resume {}` goes on from here.", ctx.run());
    let hint = error.hint.as_ref().map_or(next.clone(), |hint| format!("{hint}\n{next}"));
    error.hint(hint).into()
}
