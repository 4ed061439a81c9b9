//! Actions on the files of the folder that the workflow works in.

use globset::GlobBuilder;
use serde::{Deserialize, Serialize};

use super::{Action, Call};
use crate::agent::Changed;
use crate::engine::{Flow, Halt};
use crate::error::{Error, IoContext, Result};
use crate::formats::story::with_section;
use crate::formats::template::{Value, data};
use crate::journal::Secrets;
use crate::limits::FOR_EACH_ITEMS;
use crate::paths::RelPath;
use crate::text::{self, Document, Splice};
use crate::workspace::Confined;

pub const ACTIONS: &[Action] = &[
    Action::new("read", &["file"], |call| Box::pin(read(call))).optional(&["checkout"]),
    Action::new("list", &["folder"], |call| Box::pin(list(call))).optional(&["checkout", "glob"]),
    Action::new("write", &["file", "text"], |call| Box::pin(write(call)))
        .optional(&["checkout", "keep"]),
    Action::new("changes", &[], |call| Box::pin(changes(call))).in_worktree(),
    Action::new("move", &["from", "to"], |call| Box::pin(move_file(call))),
    Action::new("remove", &["file"], |call| Box::pin(remove(call))),
    Action::new("write-section", &["file", "heading", "text"], |call| {
        Box::pin(write_section(call))
    })
    .in_worktree(),
];

impl Call<'_> {
    pub(super) fn files(&self) -> Result<Confined> {
        Confined::open(&self.place.root, &self.runner.project.runs_dir()?)
    }

    /// With `checkout: true`, the user's own files, even from a worktree.
    fn chosen_files(&self) -> Flow<Confined> {
        let project = &self.runner.project;
        Ok(match self.value("checkout")?.is_true() {
            true => Confined::open(&project.root, &project.runs_dir()?)?,
            false => self.files()?,
        })
    }
}

/// A path or a file that will not do is a fault of the work, which a person can mend.
pub(super) fn failed(error: Error) -> Halt {
    Halt::failed(error.with_its_hint())
}

async fn read(call: Call<'_>) -> Flow<Value> {
    let file = call.text("file")?;
    let read = |files: Confined| {
        let path = files.resolve(&file)?;
        files.read(&path)?.map(|bytes| text::decode(&bytes, &path)).transpose()
    };
    call.ctx.step("read", async |_| read(call.chosen_files()?).map_err(failed)).await.map(data)
}

async fn list(call: Call<'_>) -> Flow<Value> {
    let (folder, glob) = (call.text("folder")?, call.text("glob")?);
    let list = |files: Confined| {
        let anywhere = format!("**/{}", if glob.is_empty() { "*" } else { &glob });
        let wanted = GlobBuilder::new(&anywhere).literal_separator(true).build();
        let wanted = wanted.map_err(|cause| Error::input(cause.to_string()))?.compile_matcher();
        let paths = files.walk(&files.resolve(&folder)?);
        let paths = paths.filter(|path| wanted.is_match(path.as_str()));
        let paths: Vec<_> = paths.take(FOR_EACH_ITEMS + 1).collect();
        if paths.len() > FOR_EACH_ITEMS {
            let message = format!("`{folder}` has more files than the limit of {FOR_EACH_ITEMS}");
            return Err(Error::input(message));
        }
        Ok(paths)
    };
    call.ctx.step("list", async |_| list(call.chosen_files()?).map_err(failed)).await.map(data)
}

async fn write(call: Call<'_>) -> Flow<Value> {
    let file = call.text("file")?;
    let text = call.with.get("text").map(|text| call.scope.text(text)).transpose()?;
    let mut text = text.unwrap_or_default();
    if !text.is_empty() && !text.ends_with('\n') {
        text.push('\n');
    }
    let written = call.ctx.step("write", async |here| {
        let files = call.chosen_files()?;
        let mut path = files.resolve(&file).map_err(failed)?;
        if call.value("keep")?.is_true() {
            path = free_name(&files, &path, text.as_bytes()).map_err(failed)?;
        }
        let old = files.read(&path).map_err(failed)?.unwrap_or_default();
        let secrets = &call.runner.shell.secrets;
        let bytes = replacing(&old, &text, &path, secrets).map_err(failed)?;
        files.write(&path, &bytes).cannot("write", path.as_str())?;
        call.place.checkpoint(here, Changed::File(path.as_str())).await?;
        Ok(path)
    });
    written.await.map(data)
}

/// `path`, or the first of `NAME-2.EXT` and so on, that holds nothing but perhaps `text`.
fn free_name(files: &Confined, path: &RelPath, text: &[u8]) -> Result<RelPath> {
    let (stem, extension) =
        path.name().split_at(path.name().rfind('.').unwrap_or(path.name().len()));
    let (mut free, mut number) = (path.clone(), 1);
    while files.read(&free)?.is_some_and(|old| old != text) {
        number += 1;
        free = path.parent().join(&format!("{stem}-{number}{extension}"))?;
    }
    Ok(free)
}

/// `text`, in the encoding and with the line ends of the file that it replaces.
fn replacing(old: &[u8], text: &str, path: &RelPath, secrets: &Secrets) -> Result<Vec<u8>> {
    let Some(old) = Document::decode(old, path).ok() else { return Ok(text.into()) };
    if text.contains(Secrets::MASK) && secrets.redact(old.text()) != old.text() {
        let mask = Secrets::MASK;
        return Err(Error::input(format!("writing {path} would put {mask} in place of a secret")));
    }
    Ok(match old.can_hold(text) {
        true => old.edited(vec![Splice::replace(0..old.text().len(), text.replace("\r\n", "\n"))]),
        false => text.into(),
    })
}

async fn remove(call: Call<'_>) -> Flow<Value> {
    let file = call.text("file")?;
    let removed = call.ctx.step("remove", async |here| {
        let files = call.files()?;
        // The folder is resolved and not the file, so that a link goes and not what it leads to.
        let written = RelPath::new(&file).map_err(failed)?;
        let folder = files.resolve(written.parent().as_str()).map_err(failed)?;
        let path = folder.join(written.name()).map_err(failed)?;
        files.remove(&path).cannot("remove", path.as_str()).map_err(failed)?;
        call.place.checkpoint(here, Changed::Anything).await?;
        Ok(path)
    });
    removed.await.map(data)
}

#[derive(Serialize, Deserialize)]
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

async fn changes(call: Call<'_>) -> Flow<Value> {
    call.worktree()?.touched(call.ctx).await.map(data)
}

async fn write_section(call: Call<'_>) -> Flow<Value> {
    let file = RelPath::new(&call.text("file")?).map_err(failed)?;
    let (heading, text) = (call.text("heading")?, call.text("text")?);
    let change = |old: &[u8]| with_section(old, &file, &heading, &text);
    call.worktree()?.edit_planning(call.ctx, &file, change).await?;
    Ok(file.as_str().into())
}
