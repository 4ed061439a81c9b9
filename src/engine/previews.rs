//! Text that is still arriving from a model. It is shown and never stored.

use std::collections::HashMap;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use crate::journal::ItemKey;

/// The last line of each reply that is arriving now, by item.
#[derive(Clone, Default)]
pub struct Previews(Arc<Mutex<HashMap<Option<ItemKey>, String>>>);

impl Previews {
    const KEPT_BYTES: usize = 400;

    pub fn get(&self, item: &Option<ItemKey>) -> Option<String> {
        let lines = self.lock();
        Some(lines.get(item)?.trim_end().lines().next_back()?.to_owned())
    }

    pub(super) fn clear(&self, item: &Option<ItemKey>) {
        self.lock().remove(item);
    }

    pub(super) fn extend(&self, item: &Option<ItemKey>, text: &str) {
        let mut lines = self.lock();
        let line = lines.entry(item.clone()).or_default();
        line.push_str(text);
        line.drain(..line.ceil_char_boundary(line.len().saturating_sub(Self::KEPT_BYTES)));
    }

    fn lock(&self) -> MutexGuard<'_, HashMap<Option<ItemKey>, String>> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }
}
