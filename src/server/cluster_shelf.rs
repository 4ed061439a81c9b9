//! A shelf in the cluster's bucket, which every machine of the project shares.

use std::sync::Arc;

use async_trait::async_trait;

use super::shelf::{Revision, Shelf};
use crate::cluster::{Bucket, Connection, Entry, Key};
use crate::config::ClusterSettings;
use crate::error::Result;

pub struct ClusterShelf {
    pub cluster: Arc<ClusterSettings>,
    pub parent: Key,
}

impl ClusterShelf {
    async fn bucket(&self) -> Result<Bucket> {
        Connection::shared(&self.cluster).await?.bucket().await
    }
}

fn revision_of(entry: &Entry) -> Option<Revision> {
    entry.value.is_some().then(|| Revision(entry.revision.to_string()))
}

#[async_trait]
impl Shelf for ClusterShelf {
    async fn names(&self) -> Result<Vec<String>> {
        let entries = self.bucket().await?.list(&self.parent).await?;
        let mut names: Vec<_> = entries.iter().filter_map(|entry| entry.key.last_part()).collect();
        names.sort();
        Ok(names)
    }

    async fn get(&self, name: &str) -> Result<Option<(Vec<u8>, Revision)>> {
        let entry = self.bucket().await?.get(&self.parent.child(name)).await?;
        Ok(entry.value.as_ref().map(|value| value.to_vec()).zip(revision_of(&entry)))
    }

    async fn swap(&self, name: &str, old: Option<Revision>, new: Option<Vec<u8>>) -> Result<bool> {
        let (bucket, key) = (self.bucket().await?, self.parent.child(name));
        // A document that was removed has a revision too, which `old` does not hold.
        let entry = bucket.get(&key).await?;
        if revision_of(&entry) != old {
            return Ok(false);
        }
        Ok(bucket.swap(&key, entry.revision, new.map(Into::into)).await?.is_some())
    }

    fn place(&self, name: &str) -> String {
        format!("the cluster's key {}", self.parent.child(name))
    }
}
