//! The tools that look through many files.

use globset::{Glob, GlobMatcher};
use regex::RegexBuilder;
use schemars::JsonSchema;
use serde::Deserialize;

use crate::error::{Error, Result};
use crate::paths::RelPath;
use crate::text;
use crate::workspace::Confined;

const MOST_FILES: usize = 1000;
const MOST_MATCHES: usize = 200;
const LONGEST_LINE_CHARS: usize = 300;

/// List files, recursively, leaving out what git ignores.
#[derive(Deserialize, JsonSchema)]
pub struct ListFiles {
    /// A folder. Default: the working folder.
    path: Option<String>,
    /// Only paths that match, such as *.rs
    glob: Option<String>,
}

/// Search files for a regular expression. Gives path:line:text.
#[derive(Deserialize, JsonSchema)]
pub struct Grep {
    /// Rust syntax. Start with (?i) to ignore case.
    pattern: String,
    /// A file or folder. Default: the working folder.
    path: Option<String>,
    /// Only paths that match, such as *.rs
    glob: Option<String>,
}

impl ListFiles {
    pub fn path(&self) -> &str {
        self.path.as_deref().unwrap_or_default()
    }

    pub fn run(&self, files: &Confined) -> Result<String> {
        let paths = select(files, self.path.as_deref(), self.glob.as_deref())?;
        Ok(listing(paths.map(String::from), MOST_FILES, "files"))
    }
}

impl Grep {
    pub fn path(&self) -> &str {
        self.path.as_deref().unwrap_or_default()
    }

    pub fn run(&self, files: &Confined) -> Result<String> {
        let pattern = RegexBuilder::new(&self.pattern).build();
        let pattern = pattern.map_err(|cause| Error::input(cause.to_string()))?;
        let matches_in = |path: RelPath| {
            let bytes = files.read(&path).ok().flatten().unwrap_or_default();
            let text = text::decode(&bytes, &path).unwrap_or_default();
            let lines = (1..).zip(text.lines()).filter(|(_, line)| pattern.is_match(line));
            let shown = lines.take(MOST_MATCHES + 1).map(|(number, line): (usize, _)| {
                let line: String = line.chars().take(LONGEST_LINE_CHARS).collect();
                format!("{path}:{number}:{line}")
            });
            shown.collect::<Vec<_>>()
        };
        let paths = select(files, self.path.as_deref(), self.glob.as_deref())?;
        Ok(listing(paths.flat_map(matches_in), MOST_MATCHES, "matches"))
    }
}

fn select(
    files: &Confined,
    path: Option<&str>,
    glob: Option<&str>,
) -> Result<impl Iterator<Item = RelPath> + use<>> {
    let start = files.resolve(path.unwrap_or_default())?;
    if !start.under(files.root()).exists() {
        return Err(Error::input(format!("there is no file or folder {start}")));
    }
    let anywhere = |glob| Glob::new(&format!("**/{glob}")).map(|glob| glob.compile_matcher());
    let glob = glob.filter(|glob| !glob.is_empty()).map(anywhere).transpose();
    let glob: Option<GlobMatcher> = glob.map_err(|cause| Error::input(cause.to_string()))?;
    let wanted =
        move |path: &RelPath| glob.as_ref().is_none_or(|glob| glob.is_match(path.as_str()));
    Ok(files.walk(&start).filter(wanted))
}

fn listing(mut lines: impl Iterator<Item = String>, most: usize, noun: &str) -> String {
    let mut shown: Vec<_> = lines.by_ref().take(most).collect();
    if shown.is_empty() {
        return format!("No {noun}.");
    }
    if lines.next().is_some() {
        shown.push(format!("[These are the first {most} {noun}. Narrow the path or glob.]"));
    }
    shown.join("\n")
}
