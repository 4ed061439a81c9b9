//! A log in memory, which knows what has been written from what has been synced.

use std::sync::Mutex;

use async_trait::async_trait;

use crate::error::Result;
use crate::journal::{Seq, Store, out_of_turn};

#[derive(Default)]
pub struct Disk(Mutex<Content>);

#[derive(Default)]
struct Content {
    records: Vec<Vec<u8>>,
    synced: usize,
}

impl Disk {
    /// Any process can then read the records, until the power is cut.
    pub fn write(&self, first: Seq, records: Vec<Vec<u8>>) -> Result<()> {
        let mut content = self.0.lock().unwrap();
        if first.0 != content.records.len() as u64 + 1 {
            return Err(out_of_turn(first));
        }
        content.records.extend(records);
        Ok(())
    }

    pub fn sync(&self) {
        let mut content = self.0.lock().unwrap();
        content.synced = content.records.len();
    }

    pub fn last_written(&self) -> Seq {
        Seq(self.0.lock().unwrap().records.len() as u64)
    }

    pub fn last_synced(&self) -> Seq {
        Seq(self.0.lock().unwrap().synced as u64)
    }

    pub fn lose_after(&self, last: Seq) {
        let mut content = self.0.lock().unwrap();
        content.records.truncate(last.0 as usize);
        content.synced = content.synced.min(content.records.len());
    }
}

#[async_trait]
impl Store for Disk {
    async fn append(&self, first: Seq, records: Vec<Vec<u8>>) -> Result<()> {
        self.write(first, records).map(|()| self.sync())
    }

    async fn read(&self, after: Seq, limit: usize) -> Result<Vec<Vec<u8>>> {
        let content = self.0.lock().unwrap();
        Ok(content.records.iter().skip(after.0 as usize).take(limit).cloned().collect())
    }
}

#[cfg(test)]
mod tests {
    use std::cell::RefCell;
    use std::collections::HashMap;
    use std::sync::Arc;

    use super::*;
    use crate::journal::check_store_contract;

    #[tokio::test]
    async fn what_it_acknowledges_keeps_the_contract_through_power_cuts() {
        let disks = RefCell::new(HashMap::<String, Arc<Disk>>::new());
        check_store_contract(async |name| {
            let disk = Arc::clone(disks.borrow_mut().entry(name.to_owned()).or_default());
            disk.write(disk.last_written().next(), vec![b"never synced".to_vec()]).unwrap();
            disk.lose_after(disk.last_synced());
            disk as Arc<dyn Store>
        })
        .await;
    }
}
