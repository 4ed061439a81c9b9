//! The default store: one sled database per run.
//!
//! sled's own `flush` does not reach the disk on Linux, and it puts large pages in side files that
//! it never syncs. So values are cut into small chunks, and each commit syncs the data file itself.

use std::fs::File;
use std::io::{Read, Write};
use std::path::{Path, PathBuf};
use std::sync::{Arc, Once, PoisonError, RwLock};

use async_trait::async_trait;

use super::chunks::{self, key};
use super::{Seq, Store, out_of_turn};
use crate::error::{Error, IoContext, Result};
use crate::limits::LOG_IMAGE_BYTES;

const IMAGE_FILE: &str = "db.damaged";
const CACHE_BYTES: u64 = 8 << 20;

pub struct SledStore(Arc<Database>);

struct Database {
    db: sled::Db,
    data_file: File,
    dir: PathBuf,
    /// The last record, once a write has needed it. The lock keeps readers out of a group.
    last: RwLock<Option<Seq>>,
}

impl SledStore {
    /// Opens or creates the log in `dir`. `None` means that another process has it open.
    pub async fn try_open(dir: &Path) -> Result<Option<Self>> {
        let (path, dir) = (dir.to_owned(), dir);
        let database = off_thread(dir, move || Database::open(path)).await?;
        Ok(database.map(|database| Self(Arc::new(database))))
    }

    /// The data file before sled opens it, and erases all that follows any damage. `None` if it is
    /// in use or too large.
    pub fn image(dir: &Path) -> Option<Vec<u8>> {
        let mut file = File::open(dir.join("db")).ok()?;
        if file.metadata().ok()?.len() > LOG_IMAGE_BYTES {
            return None;
        }
        file.try_lock().ok()?;
        let mut image = Vec::new();
        let read = file.read_to_end(&mut image);
        file.unlock().and(read).ok().map(|_| image)
    }

    /// For [`SledStore::salvage`]. The first one is the fullest, and stays.
    pub fn keep_image(dir: &Path, image: &[u8]) {
        let _ = File::create_new(dir.join(IMAGE_FILE)).and_then(|mut file| file.write_all(image));
    }

    /// The records that precede any damage, read without sled.
    pub async fn salvage(dir: &Path) -> Result<Vec<Vec<u8>>> {
        let (file, image) = (dir.join("db"), dir.join(IMAGE_FILE));
        off_thread(dir, move || {
            let mut bytes = std::fs::read(&file).cannot("read", &file)?;
            bytes.extend(std::fs::read(image).unwrap_or_default());
            Ok(chunks::salvage(&bytes))
        })
        .await
    }
}

#[async_trait]
impl Store for SledStore {
    async fn append(&self, first: Seq, records: Vec<Vec<u8>>) -> Result<()> {
        let database = Arc::clone(&self.0);
        off_thread(&self.0.dir, move || database.append(first, &records)).await
    }

    async fn read(&self, after: Seq, limit: usize) -> Result<Vec<Vec<u8>>> {
        let database = Arc::clone(&self.0);
        off_thread(&self.0.dir, move || database.read(after, limit)).await
    }
}

impl Database {
    fn open(dir: PathBuf) -> Result<Option<Self>> {
        let is_new = !dir.join("db").exists();
        if !remove_snapshot_drafts(&dir).cannot("open", &dir)? {
            return Ok(None);
        }
        let config =
            sled::Config::new().path(&dir).cache_capacity(CACHE_BYTES).flush_every_ms(None);
        let db = match config.open() {
            Ok(db) => db,
            Err(sled::Error::Io(cause)) if cause.to_string().contains("could not acquire lock") => {
                return Ok(None);
            }
            Err(cause) => return Err(failure("open", &dir, cause)),
        };
        if is_new {
            for path in [&dir.join("conf"), &dir] {
                File::open(path).and_then(|file| file.sync_all()).cannot("sync", path)?;
            }
        }
        let data_file = File::open(dir.join("db")).cannot("open", &dir)?;
        Ok(Some(Self { db, data_file, dir, last: RwLock::default() }))
    }

    fn append(&self, first: Seq, records: &[Vec<u8>]) -> Result<()> {
        let mut last = self.last.write().unwrap_or_else(PoisonError::into_inner);
        if last.map_or_else(|| self.last_stored(), Ok)?.next() != first {
            return Err(out_of_turn(first));
        }
        *last = None;
        let written = self.write(first, records).and_then(|()| self.db.flush());
        written.map_err(|cause| failure("write", &self.dir, cause))?;
        self.data_file.sync_data().cannot("sync", &self.dir)?;
        *last = Some(Seq(first.0 - 1 + records.len() as u64));
        Ok(())
    }

    fn write(&self, first: Seq, records: &[Vec<u8>]) -> sled::Result<()> {
        // A batch costs sled a second write, and only a record of several values needs one.
        if records.iter().all(|record| record.len() <= chunks::CHUNK_BYTES) {
            let mut values = (first.0..).zip(records).flat_map(|(seq, it)| chunks::cut(seq, it));
            return values.try_for_each(|(key, value)| self.db.insert(key, value).map(drop));
        }
        let mut batch = sled::Batch::default();
        for (seq, record) in (first.0..).zip(records) {
            chunks::cut(seq, record).for_each(|(key, value)| batch.insert(&key, value));
        }
        self.db.apply_batch(batch)
    }

    fn last_stored(&self) -> Result<Seq> {
        let entry = self.db.last().map_err(|cause| failure("read", &self.dir, cause))?;
        Ok(Seq(entry.and_then(|(key, _)| key.first_chunk().copied()).map_or(0, u64::from_be_bytes)))
    }

    fn read(&self, after: Seq, limit: usize) -> Result<Vec<Vec<u8>>> {
        let _between_groups = self.last.read().unwrap_or_else(PoisonError::into_inner);
        let mut records: Vec<Vec<u8>> = Vec::new();
        for entry in self.db.range(key(after.0.saturating_add(1), 0)..) {
            let (key, chunk) = entry.map_err(|cause| failure("read", &self.dir, cause))?;
            // sled evicts pages only after many lookups, so a bare scan would keep the whole log.
            drop(self.db.contains_key(&key));
            let starts_a_record = key.ends_with(&[0; 4]);
            if starts_a_record && records.len() == limit {
                break;
            }
            match records.last_mut() {
                Some(record) if !starts_a_record => {
                    record.extend_from_slice(chunks::content(&chunk))
                }
                _ => records.push(chunks::content(&chunk).to_vec()),
            }
        }
        Ok(records)
    }
}

/// sled writes a snapshot when it opens, and takes one that a crash or a full disk cut short for a
/// damaged database. Returns false if another process has the log.
fn remove_snapshot_drafts(dir: &Path) -> std::io::Result<bool> {
    let files = std::fs::read_dir(dir).into_iter().flatten().flatten().map(|entry| entry.path());
    for draft in files.filter(|file| file.extension().is_some_and(|end| end == "generating")) {
        let data_file = File::open(dir.join("db"))?;
        if data_file.try_lock().is_err() {
            return Ok(false);
        }
        let _ = std::fs::remove_file(draft);
        data_file.unlock()?;
    }
    Ok(true)
}

fn failure(action: &str, dir: &Path, cause: sled::Error) -> Error {
    match cause {
        sled::Error::Io(cause) => Error::io(action, dir, &cause),
        cause => Error::failed(format!("cannot {action} the log in {}: {cause}", dir.display())),
    }
}

/// sled blocks, and panics on some kinds of damage, which is then told as an error instead.
async fn off_thread<T: Send + 'static>(
    dir: &Path,
    work: impl FnOnce() -> Result<T> + Send + 'static,
) -> Result<T> {
    static QUIETENED: Once = Once::new();
    QUIETENED.call_once(|| {
        let tell = std::panic::take_hook();
        std::panic::set_hook(Box::new(move |panic| {
            if !panic.location().is_some_and(|at| at.file().contains("sled-0.34")) {
                tell(panic);
            }
        }));
    });
    tokio::task::spawn_blocking(work)
        .await
        .unwrap_or_else(|_| Err(Error::failed(format!("the log in {} is damaged", dir.display()))))
}

#[cfg(test)]
mod tests {
    use super::*;

    /// sled lets go of its lock a moment after it is dropped.
    async fn open(dir: &Path) -> Arc<dyn Store> {
        loop {
            if let Some(store) = SledStore::try_open(dir).await.unwrap() {
                return Arc::new(store);
            }
        }
    }

    #[tokio::test]
    async fn sled_keeps_the_contract() {
        let dir = tempfile::tempdir().unwrap();
        let named = async |name: &str| open(&dir.path().join(name)).await;
        crate::journal::check_store_contract(named).await;
    }

    #[tokio::test]
    async fn large_records_come_back_whole_and_stay_out_of_unsynced_side_files() {
        let dir = tempfile::tempdir().unwrap();
        let store = SledStore::try_open(dir.path()).await.unwrap().unwrap();
        let sizes = [1, chunks::CHUNK_BYTES, chunks::CHUNK_BYTES + 1, 50_000, 2_000_000, 50_000, 7];
        let records: Vec<_> = (0..).zip(sizes).map(|(byte, size)| vec![byte; size]).collect();
        store.append(Seq(1), records[..4].to_vec()).await.unwrap();
        store.append(Seq(5), records[4..].to_vec()).await.unwrap();

        assert!(store.read(Seq(0), 100).await.unwrap() == records);
        assert!(store.read(Seq(2), 2).await.unwrap() == records[2..4]);
        assert_eq!(std::fs::read_dir(dir.path().join("blobs")).unwrap().count(), 0);
    }

    #[tokio::test]
    async fn a_snapshot_that_was_cut_short_costs_nothing() {
        let dir = tempfile::tempdir().unwrap();
        open(dir.path()).await.append(Seq(1), vec![vec![7]]).await.unwrap();
        std::fs::write(dir.path().join("snap.00000000000000FF.generating"), "").unwrap();
        assert_eq!(open(dir.path()).await.read(Seq(0), 9).await.unwrap(), [[7]]);
    }

    #[tokio::test]
    async fn a_log_has_one_opener_at_a_time() {
        let dir = tempfile::tempdir().unwrap();
        let _first = SledStore::try_open(dir.path()).await.unwrap().unwrap();
        assert!(SledStore::try_open(dir.path()).await.unwrap().is_none());
    }
}
