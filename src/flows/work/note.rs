//! What the leader keeps about a piece of work beside its worktree's index, out of any agent's
//! reach. A note holds for every pass and attempt in that worktree, and checkpoints carry it.

use std::marker::PhantomData;

use serde::Serialize;
use serde::de::DeserializeOwned;

use crate::error::{Error, Result};
use crate::workspace::{Worktree, write_atomically};

pub struct Note<T> {
    name: &'static str,
    holds: PhantomData<T>,
}

impl<T: Serialize + DeserializeOwned> Note<T> {
    pub const fn named(name: &'static str) -> Self {
        Self { name, holds: PhantomData }
    }

    pub fn read(&self, worktree: &Worktree) -> Option<T> {
        serde_json::from_slice(&std::fs::read(worktree.private_file(self.name)).ok()?).ok()
    }

    pub fn write(&self, worktree: &Worktree, value: &T) -> Result<()> {
        let json = serde_json::to_vec(value).map_err(|cause| Error::failed(cause.to_string()))?;
        write_atomically(&worktree.private_file(self.name), &json)
    }

    pub fn remove(&self, worktree: &Worktree) {
        let _ = std::fs::remove_file(worktree.private_file(self.name));
    }
}
