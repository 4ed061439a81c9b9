//! Recording how the run's items stand.

use super::{Ctx, Flow};
use crate::journal::{ItemChanged, ItemLabel, ItemOutcome, ItemState, ItemsQueued, RunView};

impl Ctx {
    pub async fn queue(&self, items: Vec<ItemLabel>) -> Flow<()> {
        self.once(async || Ok(ItemsQueued { items })).await.map(drop)
    }

    pub fn item_state(&self) -> ItemState {
        self.view(|view| Some(view.item(self.item()?)?.state)).unwrap_or_default()
    }

    /// Records the state of this place's item, unless the log says so already.
    pub async fn mark(&self, state: ItemState, outcome: ItemOutcome) -> Flow<()> {
        let Some(key) = &self.item else { return Ok(()) };
        let known = |view: &RunView| {
            view.item(key).is_some_and(|item| item.state == state && item.outcome == outcome)
        };
        if !self.view(known) {
            self.record(ItemChanged { state, outcome }).await?;
        }
        Ok(())
    }

    /// For work here that was dropped in mid-air, and so could not say what became of its items.
    pub async fn fail_items_within(&self, reason: &str) -> Flow<()> {
        for (item, step) in self.view(|view| view.items().running_within(&self.key)) {
            self.at(&step)
                .for_item(item)
                .mark(ItemState::Failed, ItemOutcome::because(reason))
                .await?;
        }
        Ok(())
    }
}
