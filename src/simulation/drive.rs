//! The store that a leader is given: a disk that takes its time, and at which faults strike.

use std::ops::Range;
use std::sync::atomic::{AtomicBool, Ordering::SeqCst};
use std::sync::{Arc, Mutex};

use async_trait::async_trait;

use super::check::Check;
use super::disk::Disk;
use super::fault::{Boundary, Fault};
use super::machine::Machine;
use crate::error::{Error, Result};
use crate::journal::{Event, Record, Seq, Store, read_page};
use crate::seams::Sabotage;

const COMMIT_MILLIS: Range<u64> = 1..40;

pub struct Drive {
    machine: Arc<Machine>,
    pub disk: Disk,
    /// What the disk holds, decoded.
    records: Mutex<Vec<Record>>,
    has_failed: AtomicBool,
}

impl Drive {
    pub fn new(machine: &Arc<Machine>) -> Arc<Self> {
        let (disk, records, has_failed) = Default::default();
        Arc::new(Self { machine: Arc::clone(machine), disk, records, has_failed })
    }

    /// For a new process.
    pub fn open(self: &Arc<Self>) -> Arc<dyn Store> {
        self.has_failed.store(false, SeqCst);
        Arc::clone(self) as _
    }

    /// Whether a commit has failed since it was opened.
    pub fn has_failed(&self) -> bool {
        self.has_failed.load(SeqCst)
    }

    pub fn holds(&self, wanted: impl Fn(&Record) -> bool) -> bool {
        self.records.lock().unwrap().iter().any(wanted)
    }

    pub fn lose_after(&self, last: Seq) {
        self.disk.lose_after(last);
        self.records.lock().unwrap().truncate(last.0 as usize);
    }

    fn note(&self, written: &[Record]) -> Vec<Boundary> {
        let mut records = self.records.lock().unwrap();
        let note = |record: &Record| {
            let boundary = Boundary::of(record, &records);
            let is_result = matches!(
                record.event,
                Event::StepFinished(_)
                    | Event::ModelReplied(_)
                    | Event::ToolFinished(_)
                    | Event::Checked(_)
                    | Event::Reviewed(_)
            );
            if is_result && boundary.earlier > 0 {
                let detail = format!("`{}` has a second result", record.step);
                self.machine.report(Check::NoRepeat.breached(detail));
            }
            records.push(record.clone());
            boundary
        };
        written.iter().map(note).collect()
    }
}

#[async_trait]
impl Store for Drive {
    async fn append(&self, first: Seq, records: Vec<Vec<u8>>) -> Result<()> {
        let _alone = self.machine.wait(COMMIT_MILLIS).await;
        if self.has_failed() {
            self.machine.report(Check::SilentAfterFailure.breached(format!("event {first}")));
        }
        let before = self.disk.last_written();
        self.disk.write(first, records)?;
        let written = read_page(&self.disk, before).await?;
        let Some(fault) = self.machine.fault_at(&written, self.note(&written)) else {
            if self.machine.sabotage != Some(Sabotage::AcknowledgeBeforeSync) {
                self.disk.sync();
            }
            return Ok(());
        };
        match fault {
            Fault::KillAfterCommit => self.disk.sync(),
            Fault::KillBeforeSync => {}
            Fault::FailedSync if self.machine.one_in(2) => {}
            Fault::PowerCut => self.lose_after(self.disk.last_synced()),
            _ => self.lose_after(before),
        }
        if matches!(fault, Fault::FailedWrite | Fault::FailedSync) {
            self.has_failed.store(true, SeqCst);
            return Err(Error::failed("the disk has failed"));
        }
        self.machine.kill().await
    }

    async fn read(&self, after: Seq, limit: usize) -> Result<Vec<Vec<u8>>> {
        self.disk.read(after, limit).await
    }
}
