//! A project that is on no disk.

use futures::FutureExt;

use crate::error::Result;
use crate::paths::RelPath;
use crate::tracker::Draft;
use crate::tracker::source::new_file;
use crate::workspace::{Entry, Files};

struct Nothing;

impl Files for Nothing {
    fn read(&self, _: &RelPath) -> Result<Option<Vec<u8>>> {
        Ok(None)
    }

    fn list(&self, _: &RelPath) -> Result<Vec<Entry>> {
        Ok(Vec::new())
    }
}

pub fn project(files: &[(&str, &[u8])]) -> Draft<'static> {
    let mut draft = Draft::new(&Nothing);
    draft.add(
        files.iter().map(|(path, bytes)| new_file(RelPath::new(path).unwrap(), *bytes)).collect(),
    );
    draft
}

/// Nothing here waits for anything.
pub fn now<T>(future: impl Future<Output = T>) -> T {
    future.now_or_never().unwrap()
}
