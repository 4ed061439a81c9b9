//! The action that puts a file in its place without losing one that is there.

use super::files::{failed, free_name};
use super::{Action, Call};
use crate::agent::Changed;
use crate::engine::Flow;
use crate::error::{Error, IoContext};
use crate::formats::template::{Value, data};
use crate::paths::RelPath;

pub const ACTIONS: &[Action] =
    &[Action::new("move", &["from", "to"], |call| Box::pin(move_file(call)))];

#[derive(serde::Serialize, serde::Deserialize)]
struct Moved {
    file: RelPath,
    /// Where the file that was there is kept.
    backup: Option<RelPath>,
}

/// Each write is whole and the source goes last, so this can be repeated from any point.
async fn move_file(call: Call<'_>) -> Flow<Value> {
    let (from, to) = (call.text("from")?, call.text("to")?);
    let moved = call.ctx.step("move", async |here| {
        let files = call.files()?;
        let (from, file) =
            (files.resolve(&from).map_err(failed)?, files.resolve(&to).map_err(failed)?);
        let (new, old) = (files.read(&from).map_err(failed)?, files.read(&file).map_err(failed)?);
        if new.is_none() && old.is_none() {
            return Err(failed(Error::input(format!("there is no file {from} to move"))));
        }
        let mut backup = None;
        if let Some(new) = new.filter(|_| from != file) {
            if let Some(old) = old.filter(|old| *old != new) {
                let kept = RelPath::new(&format!("{file}.bak"))?;
                let kept = free_name(&files, &kept, &old).map_err(failed)?;
                files.write(&kept, &old).cannot("write", kept.as_str())?;
                backup = Some(kept);
            }
            files.write(&file, &new).cannot("write", file.as_str())?;
            files.remove(&from).cannot("remove", from.as_str())?;
        }
        call.place.checkpoint(here, Changed::Anything).await?;
        Ok(Moved { file, backup })
    });
    moved.await.map(data)
}
