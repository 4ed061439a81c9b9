//! A run's sled log, which names its first damaged event and gives all that precede it.
//!
//! sled meets damage in three ways: it does not open, it fails a read, or it takes the bytes for a
//! write that a crash tore and silently ends the log before them. For the last, the log's length is
//! kept beside it. That file is written after each commit and never synced: it can fall behind, and
//! cannot be ahead.

use std::fs::File;
use std::os::unix::fs::FileExt;
use std::sync::OnceLock;

use async_trait::async_trait;

use super::RunDir;
use crate::error::{Error, Result};
use crate::journal::{Seq, SledStore, Store, damaged};

const LENGTH_FILE: &str = "length";

pub struct LocalLog {
    dir: RunDir,
    store: Result<SledStore>,
    /// How many events there were when the log was opened, at least.
    least: u64,
    length_file: OnceLock<Option<File>>,
    /// Once damage has shown, the log is read from here and never written.
    wreck: OnceLock<Wreck>,
}

struct Wreck {
    records: Vec<Vec<u8>>,
    damage: Error,
}

impl LocalLog {
    /// `None` means that another process has it open.
    pub async fn try_open(dir: &RunDir) -> Result<Option<Self>> {
        let image = SledStore::image(&dir.log_dir());
        let store = match SledStore::try_open(&dir.log_dir()).await.transpose() {
            None => return Ok(None),
            Some(Err(error)) if !is_damage(&error) || !dir.is_published() => return Err(error),
            Some(store) => store,
        };
        let noted = std::fs::read_to_string(dir.path.join(LENGTH_FILE)).unwrap_or_default();
        let least: u64 = noted.trim().parse().unwrap_or(u64::from(dir.is_published()));
        if let Some(image) = image
            && !reaches(&store, least).await
        {
            SledStore::keep_image(&dir.log_dir(), &image);
        }
        let (length_file, wreck) = Default::default();
        Ok(Some(Self { dir: dir.clone(), store, least, length_file, wreck }))
    }

    async fn salvage(&self, cause: Error) -> Result<&Wreck> {
        let records = SledStore::salvage(&self.dir.log_dir()).await.map_err(|_| cause.clone())?;
        let (sound, least) = (Seq(records.len() as u64), self.least);
        let mut damage = damaged(
            sound.next(),
            &format!("the disk has no sound copy of it; there were {least} or more"),
        );
        if sound.0 >= least {
            damage.message = format!(
                "the run's log is damaged, though all its {sound} events can be read: {cause}"
            );
        }
        // From now on lists of runs tell of it too.
        let _ = self.dir.drop_summary();
        Ok(self.wreck.get_or_init(|| Wreck { records, damage }))
    }
}

async fn reaches(store: &Result<SledStore>, length: u64) -> bool {
    let Ok(store) = store else { return false };
    length == 0 || store.read(Seq(length - 1), 1).await.is_ok_and(|last| !last.is_empty())
}

/// What the user can put right, such as a full disk or a file's permissions, comes with a hint.
fn is_damage(error: &Error) -> bool {
    error.hint.is_none()
}

#[async_trait]
impl Store for LocalLog {
    async fn append(&self, first: Seq, records: Vec<Vec<u8>>) -> Result<()> {
        self.wreck.get().map_or(Ok(()), |wreck| Err(wreck.damage.clone()))?;
        let length = first.0 - 1 + records.len() as u64;
        self.store.as_ref().map_err(Error::clone)?.append(first, records).await?;
        let open = || {
            let path = self.dir.path.join(LENGTH_FILE);
            File::options().write(true).create(true).truncate(false).open(path).ok()
        };
        if let Some(file) = self.length_file.get_or_init(open) {
            let _ = file.write_all_at(format!("{length:20}\n").as_bytes(), 0);
        }
        Ok(())
    }

    async fn read(&self, after: Seq, limit: usize) -> Result<Vec<Vec<u8>>> {
        let wreck = match (self.wreck.get(), &self.store) {
            (Some(wreck), _) => wreck,
            (None, Err(cause)) => self.salvage(cause.clone()).await?,
            (None, Ok(store)) => match store.read(after, limit).await {
                Ok(records) if records.is_empty() && after.0 < self.least => {
                    self.salvage(damaged(after.next(), "it is missing")).await?
                }
                Err(cause) if is_damage(&cause) => self.salvage(cause).await?,
                read => return read,
            },
        };
        match wreck.records.get(after.0 as usize..).unwrap_or_default() {
            [] => Err(wreck.damage.clone()),
            records => Ok(records.iter().take(limit).cloned().collect()),
        }
    }
}
