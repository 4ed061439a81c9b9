//! Agents that share a folder take turns at a file. An edit is recorded between its read and its
//! write, and would otherwise undo whatever was written in that time.

use std::cell::RefCell;
use std::collections::HashMap;
use std::path::PathBuf;
use std::sync::Arc;

use tokio::sync::{Mutex, OwnedMutexGuard};

#[derive(Default)]
pub struct Writers(RefCell<HashMap<PathBuf, Arc<Mutex<()>>>>);

impl Writers {
    pub async fn exclude_others(&self, file: PathBuf) -> OwnedMutexGuard<()> {
        let turn = {
            let mut files = self.0.borrow_mut();
            files.retain(|_, turn| Arc::strong_count(turn) > 1);
            #[cfg(test)]
            files.retain(|_, _| !crate::seams::Sabotage::LetEditsOverlap.is_on());
            Arc::clone(files.entry(file).or_default())
        };
        turn.lock_owned().await
    }
}
