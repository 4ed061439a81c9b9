//! Brings chosen copies in line with their sources.

use serde::{Deserialize, Serialize};

use super::compare::{Difference, Kind};
use super::folders::{Copied, Folders, RECORD, Record};
use super::stamp::fingerprint;
use crate::error::{Error, IoContext, Result};
use crate::journal::digest;
use crate::paths::RelPath;
use crate::workspace::{Disk, Removal};

#[derive(Default, Serialize, Deserialize)]
pub struct Applied {
    applied: Vec<Difference>,
    /// Those whose copy or source has changed since the comparison. They are left as they are.
    overtaken: Vec<RelPath>,
    /// Where each hand-edited copy was saved.
    saved: Vec<RelPath>,
    /// The record, and every path that is as the mirror last left it, removed ones included.
    mirrored: Vec<RelPath>,
}

impl Folders {
    /// Safe to repeat.
    pub fn apply(&self, differences: Vec<Difference>, commit: &str) -> Result<Applied> {
        let (before, mut done) = (self.record()?, Applied::default());
        let mut record = before.clone();
        for difference in differences {
            let Difference { file, found, wanted, kind, .. } = &difference;
            let (copy, new) = (self.copy(file)?, self.wanted(file, commit)?);
            let [is, would_be] = [&copy, &new].map(|it| Some(fingerprint(file, it.as_ref()?)));
            if is != *wanted && (is != *found || would_be != *wanted) {
                done.overtaken.push(file.clone());
                continue;
            }
            let aside = found.as_ref().filter(|_| *kind == Kind::Edited);
            let aside = aside.map(|it| RelPath::new(&format!("{file}.edited-{:.8}", digest(it))));
            let aside = aside.transpose()?;
            if is != *wanted {
                self.replace(file, copy, new, aside.as_ref())?;
            }
            done.saved.extend(aside);
            record.insert(
                file.clone(),
                Copied { from: self.from.clone(), fingerprint: wanted.clone() },
            );
            done.applied.push(difference);
        }
        let record_file = RelPath::new(RECORD)?;
        if record != before {
            let json = serde_json::to_string_pretty(&record);
            let json = json.map_err(|cause| Error::failed(cause.to_string()))? + "\n";
            self.write(&record_file, json.as_bytes())?;
        }
        done.mirrored = self.untouched(record).chain([record_file]).collect();
        Ok(done)
    }

    fn replace(
        &self,
        file: &RelPath,
        old: Option<Vec<u8>>,
        new: Option<Vec<u8>>,
        aside: Option<&RelPath>,
    ) -> Result<()> {
        if let Some((aside, old)) = aside.zip(old.as_ref()) {
            self.write(aside, old)?;
        }
        if let Some(new) = new {
            return self.write(file, &new);
        }
        let removal = Vec::from_iter(old.map(|before| Removal { path: file.clone(), before }));
        Disk { root: self.wiki.root().to_owned() }.apply_and_remove(&[], &removal)
    }

    fn write(&self, file: &RelPath, bytes: &[u8]) -> Result<()> {
        self.wiki.write(file, bytes).cannot("write", file.under(self.wiki.root()))
    }

    fn untouched(&self, record: Record) -> impl Iterator<Item = RelPath> {
        let is_untouched = |(file, copied): &(RelPath, Copied)| {
            let found = self.copy(file).map(|copy| copy.map(|copy| fingerprint(file, &copy)));
            copied.from == self.from && found.is_ok_and(|found| found == copied.fingerprint)
        };
        record.into_iter().filter(is_untouched).map(|(file, _)| file)
    }
}
