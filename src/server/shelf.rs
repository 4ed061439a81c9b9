//! Small named documents that several processes change at once. Each change names the revision that
//! it replaces, as a key-value bucket on a server would have it.

use std::path::PathBuf;

use async_trait::async_trait;
use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};

use crate::error::{Error, IoContext, Result};
use crate::journal::digest;
use crate::workspace::{Lock, write_atomically};

const EXTENSION: &str = ".json";

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Revision(pub(super) String);

#[async_trait]
pub trait Shelf: Send + Sync {
    /// In order.
    async fn names(&self) -> Result<Vec<String>>;

    async fn get(&self, name: &str) -> Result<Option<(Vec<u8>, Revision)>>;

    /// Stores `new`, or removes the document, unless it is no longer at `old`: that gives false.
    /// Once this returns, the change survives a power cut.
    async fn swap(&self, name: &str, old: Option<Revision>, new: Option<Vec<u8>>) -> Result<bool>;

    /// Where a document is, for messages.
    fn place(&self, name: &str) -> String;
}

/// Stored documents must stay readable: add fields with a default, and never rename or remove one.
/// Raise the version when an older release would misread a document or drop part of it.
pub trait Document: Clone + PartialEq + Serialize + DeserializeOwned + Send {
    const VERSION: u32;
}

#[derive(Serialize, Deserialize)]
struct Versioned<T> {
    version: u32,
    #[serde(flatten)]
    body: T,
}

impl dyn Shelf + '_ {
    pub async fn read<D: Document>(&self, name: &str) -> Result<Option<D>> {
        self.get(name).await?.map(|(bytes, _)| self.decode(name, &bytes)).transpose()
    }

    /// Applies `change` to the latest revision, again if another process got in first.
    pub async fn update<D: Document, T: Send>(
        &self,
        name: &str,
        mut change: impl FnMut(&mut Option<D>) -> Result<T> + Send,
    ) -> Result<T> {
        loop {
            let (bytes, revision) = self.get(name).await?.unzip();
            let before = bytes.map(|bytes| self.decode::<D>(name, &bytes)).transpose()?;
            let mut after = before.clone();
            let result = change(&mut after)?;
            if after == before {
                return Ok(result);
            }
            let encode = |body| serde_json::to_vec_pretty(&Versioned { version: D::VERSION, body });
            let bytes = after.map(encode).transpose().map_err(|cause| {
                Error::failed(format!("cannot write {}: {cause}", self.place(name)))
            })?;
            if self.swap(name, revision, bytes).await? {
                return Ok(result);
            }
        }
    }

    /// Even a document that cannot be read. False if there was none.
    pub async fn remove(&self, name: &str) -> Result<bool> {
        while let Some((_, revision)) = self.get(name).await? {
            if self.swap(name, Some(revision), None).await? {
                return Ok(true);
            }
        }
        Ok(false)
    }

    fn decode<D: Document>(&self, name: &str, bytes: &[u8]) -> Result<D> {
        #[derive(Deserialize)]
        struct Header {
            version: u32,
        }
        let damaged = |cause: serde_json::Error| {
            Error::input(format!("this file is damaged: {cause}"))
                .at(self.place(name), None)
                .hint("correct it or delete it")
        };
        let Header { version } = serde_json::from_slice(bytes).map_err(damaged)?;
        if version > D::VERSION {
            let message = format!("format {version} is newer than this gangline's {}", D::VERSION);
            return Err(Error::input(message).at(self.place(name), None).hint("upgrade gangline"));
        }
        serde_json::from_slice(bytes).map_err(damaged)
    }
}

/// A file for each document.
pub struct Folder(pub PathBuf);

impl Folder {
    fn file(&self, name: &str) -> PathBuf {
        self.0.join(format!("{name}{EXTENSION}"))
    }
}

#[async_trait]
impl Shelf for Folder {
    async fn names(&self) -> Result<Vec<String>> {
        let entries = match std::fs::read_dir(&self.0) {
            Err(cause) if cause.kind() == std::io::ErrorKind::NotFound => return Ok(Vec::new()),
            entries => entries.cannot("list", &self.0)?,
        };
        let files = entries.flatten().filter_map(|entry| entry.file_name().into_string().ok());
        let mut names: Vec<_> = files
            .filter(|file| !file.starts_with('.'))
            .filter_map(|file| file.strip_suffix(EXTENSION).map(str::to_owned))
            .collect();
        names.sort();
        Ok(names)
    }

    async fn get(&self, name: &str) -> Result<Option<(Vec<u8>, Revision)>> {
        let file = self.file(name);
        let bytes = match std::fs::read(&file) {
            Err(cause) if cause.kind() == std::io::ErrorKind::NotFound => return Ok(None),
            bytes => bytes.cannot("read", &file)?,
        };
        let revision = Revision(digest(&bytes));
        Ok(Some((bytes, revision)))
    }

    async fn swap(&self, name: &str, old: Option<Revision>, new: Option<Vec<u8>>) -> Result<bool> {
        let _alone = Lock::at(self.0.join(".lock")).take().await?;
        if self.get(name).await?.map(|(_, revision)| revision) != old {
            return Ok(false);
        }
        let file = self.file(name);
        match &new {
            Some(bytes) => write_atomically(&file, bytes)?,
            None => std::fs::remove_file(&file).cannot("remove", &file)?,
        }
        if old.is_none() || new.is_none() {
            // The folder, and those above it that it may have been the first to need.
            for folder in self.0.ancestors().take(3) {
                std::fs::File::open(folder)
                    .and_then(|dir| dir.sync_all())
                    .cannot("sync", folder)?;
            }
        }
        Ok(true)
    }

    fn place(&self, name: &str) -> String {
        self.file(name).display().to_string()
    }
}
