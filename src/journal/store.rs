//! Where a log's bytes are kept.

use std::sync::Arc;

use async_trait::async_trait;

use super::{Record, Seq};
use crate::error::{Error, Result};

/// Enough to keep reads cheap, few enough to keep a long log out of memory.
const PAGE_RECORDS: usize = 512;

/// `contract.rs` has the tests that each must pass.
#[async_trait]
pub trait Store: Send + Sync {
    /// Stores `records`, numbered from `first`. Once this returns they survive a power cut, and a
    /// crash before that keeps only whole ones from the start. Unless `first` follows the
    /// last record it fails with [`out_of_turn`], so a leader that was replaced cannot write. No
    /// record is empty.
    async fn append(&self, first: Seq, records: Vec<Vec<u8>>) -> Result<()>;

    /// Up to `limit` records that follow `after`, in order.
    async fn read(&self, after: Seq, limit: usize) -> Result<Vec<Vec<u8>>>;
}

pub fn out_of_turn(first: Seq) -> Error {
    Error::failed(format!("event {first} is not the next in the run's log"))
        .hint("another leader has taken over; `gangline status` shows how the run stands")
}

pub fn damaged(seq: Seq, why: &str) -> Error {
    Error::failed(format!("event {seq} of the run's log is damaged: {why}")).hint(
        "`gangline log`, `export` and `fork` work on the events before it; other runs are not affected",
    )
}

/// Fills an empty store with records that have their numbers and times already.
pub async fn write_all(store: &dyn Store, records: &[Record]) -> Result<()> {
    for page in records.chunks(PAGE_RECORDS) {
        let sealed = page.iter().map(|record| Ok(Record::seal(&record.to_json()?)));
        store.append(page[0].seq, sealed.collect::<Result<_>>()?).await?;
    }
    Ok(())
}

/// The next records after `after`; none at the log's end. Sound records that precede a damaged one
/// are returned first, and the damage is reported by the call that follows.
pub async fn read_page(store: &dyn Store, after: Seq) -> Result<Vec<Record>> {
    let mut page = Vec::new();
    let mut seq = after;
    for bytes in store.read(after, PAGE_RECORDS).await? {
        seq = seq.next();
        match Record::unseal(seq, &bytes) {
            Ok(record) => page.push(record),
            Err(damage) if page.is_empty() => return Err(damage),
            Err(_) => break,
        }
    }
    Ok(page)
}

/// Hands over every record, in order. Each page is decoded while the store fetches the next.
pub async fn replay(store: &Arc<dyn Store>, mut take: impl FnMut(Record)) -> Result<()> {
    let (mut seq, mut page) = (Seq::default(), store.read(Seq::default(), PAGE_RECORDS).await?);
    while !page.is_empty() {
        let next = store.read(Seq(seq.0 + page.len() as u64), PAGE_RECORDS);
        let decode = async {
            page.iter().try_for_each(|bytes| {
                seq = seq.next();
                Record::unseal(seq, bytes).map(&mut take)
            })
        };
        let (next, decoded) = futures::join!(next, decode);
        page = decoded.and(next)?;
    }
    Ok(())
}
