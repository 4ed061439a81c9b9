//! The tools that read and change one file.

use std::fmt::Write;
use std::path::Path;

use schemars::JsonSchema;
use serde::Deserialize;

use crate::error::{Error, IoContext, Result};
use crate::formats::playbook;
use crate::journal::{Secrets, ToolIntent, digest};
use crate::paths::RelPath;
use crate::text;
use crate::workspace::Confined;

/// Read a text file. Each line comes after its number and a tab, which are not part of the file.
#[derive(Deserialize, JsonSchema)]
pub struct ReadFile {
    /// Relative to the working folder.
    path: String,
    /// First line to show, from 1.
    offset: Option<usize>,
    /// How many lines to show.
    limit: Option<usize>,
}

/// Create a file, with its folders, or replace all of it.
#[derive(Deserialize, JsonSchema)]
pub struct WriteFile {
    path: String,
    content: String,
}

/// Replace exact text in a file.
#[derive(Deserialize, JsonSchema)]
pub struct EditFile {
    path: String,
    /// Must occur once, whitespace included.
    old: String,
    new: String,
    /// Replace every occurrence instead.
    all: Option<bool>,
}

/// A write that is worked out but not made, so that its outcome can be recorded first.
pub struct Pending {
    path: RelPath,
    /// What an edit found. Empty for a write, which does not look.
    found: Vec<u8>,
    content: Vec<u8>,
}

impl ReadFile {
    pub fn path(&self) -> &str {
        &self.path
    }

    pub fn run(&self, files: &Confined) -> Result<String> {
        let (path, bytes) = existing(files, &self.path)?;
        let text = text::decode(&bytes, &path)?;
        let first = self.offset.unwrap_or(1).max(1);
        let lines = (1..).zip(text.lines()).skip(first - 1).take(self.limit.unwrap_or(usize::MAX));
        let mut shown = String::new();
        for (number, line) in lines {
            let _ = writeln!(shown, "{number}\t{line}");
        }
        if shown.is_empty() {
            return Ok(format!("Nothing to show: the file has {} lines.", text.lines().count()));
        }
        Ok(shown)
    }
}

impl WriteFile {
    pub fn path(&self) -> &str {
        &self.path
    }

    pub fn prepare(self, files: &Confined, secrets: &Secrets) -> Result<Pending> {
        let path = files.resolve(&self.path)?;
        let old = if self.content.contains(Secrets::MASK) { files.read(&path)? } else { None };
        let old = String::from_utf8_lossy(old.as_deref().unwrap_or_default());
        if secrets.redact(&old) != old {
            return Err(Error::input(format!(
                "{path} holds a secret that you see as {}",
                Secrets::MASK
            ))
            .hint("writing that would destroy it, so change the other lines with edit_file"));
        }
        Ok(Pending { path, found: Vec::new(), content: self.content.into_bytes() })
    }
}

impl EditFile {
    pub fn path(&self) -> &str {
        &self.path
    }

    /// The file keeps its encoding and line ends, which the model never sees.
    pub fn prepare(&self, files: &Confined) -> Result<Pending> {
        let (path, bytes) = existing(files, &self.path)?;
        let document = text::Document::decode(&bytes, &path)?;
        let (old, new) = (self.old.replace("\r\n", "\n"), self.new.replace("\r\n", "\n"));
        if old.is_empty() {
            return Err(Error::input("`old` is empty").hint("to create a file, use write_file"));
        }
        if !document.can_hold(&new) {
            return Err(Error::input(format!("the encoding of {path} lacks a character of `new`")));
        }
        let places: Vec<_> = document.text().match_indices(&old).map(|(at, _)| at).collect();
        match places.len() {
            0 => Err(Error::input(format!("`old` does not occur in {path}"))
                .hint("read the file again, and copy the text exactly, without line numbers")),
            count @ 2.. if self.all != Some(true) => {
                Err(Error::input(format!("`old` occurs {count} times in {path}"))
                    .hint("include more of the text around it, or set `all`"))
            }
            _ => {
                let splices =
                    places.iter().map(|at| text::Splice::replace(*at..at + old.len(), &new));
                Ok(Pending { content: document.edited(splices.collect()), found: bytes, path })
            }
        }
    }
}

impl Pending {
    pub fn outside(self, playbooks: &RelPath) -> Result<Self> {
        if playbook::is_reserved(playbooks, &self.path) {
            return Err(Error::input(format!(
                "{} is kept for the playbooks, which no agent writes",
                self.path
            ))
            .hint("put what you have learned in your notes"));
        }
        Ok(self)
    }

    pub fn intent(&self, root: &Path) -> ToolIntent {
        let file = self.path.under(root).display().to_string();
        ToolIntent::Write { file, before: digest(&self.found), after: digest(&self.content) }
    }

    pub fn commit(&self, files: &Confined) -> Result<String> {
        files.write(&self.path, &self.content).cannot("write", self.path.as_str())?;
        Ok(wrote(&self.path))
    }
}

pub fn wrote(path: &RelPath) -> String {
    format!("Wrote {path}.")
}

pub fn existing(files: &Confined, path: &str) -> Result<(RelPath, Vec<u8>)> {
    let path = files.resolve(path)?;
    let bytes =
        files.read(&path)?.ok_or_else(|| Error::input(format!("there is no file {path}")))?;
    Ok((path, bytes))
}
