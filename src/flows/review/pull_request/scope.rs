//! How much of a pull request is reviewed.

use std::collections::BTreeMap;

use globset::{GlobBuilder, GlobSet, GlobSetBuilder};

use crate::engine::{Ctx, Flow};
use crate::error::{Error, Result};
use crate::flows::review::{ChangedFile, Diff};
use crate::formats::patch::FILE_START;
use crate::journal::Question;
use crate::limits::{PULL_REQUEST_FILES, PULL_REQUEST_LINES};
use crate::paths::RelPath;

const FOLDERS_LISTED: usize = 15;

/// Files, folders and globs, from the top of the repository. None at all means everything.
pub struct Focus(Option<GlobSet>);

impl Focus {
    pub fn new(patterns: &[String]) -> Result<Self> {
        let bad = |cause: globset::Error| {
            Error::input(cause.to_string()).hint("name files, folders, or globs such as '**/*.rs'")
        };
        let mut set = GlobSetBuilder::new();
        for pattern in patterns {
            let pattern = match pattern.trim_start_matches("./").trim_matches('/') {
                "" | "." => "**",
                pattern => pattern,
            };
            // A folder such as `app/[id]` is meant as it is written.
            for form in [pattern.to_owned(), globset::escape(pattern)] {
                for glob in [format!("{form}/**"), form] {
                    set.add(GlobBuilder::new(&glob).build().map_err(bad)?);
                }
            }
        }
        Ok(Self(Some(set.build().map_err(bad)?).filter(|_| !patterns.is_empty())))
    }

    /// Fails if it would leave nothing to review.
    pub fn check(&self, files: &[ChangedFile]) -> Result<()> {
        if self.0.is_none() || files.iter().any(|file| self.covers(&file.path)) {
            return Ok(());
        }
        Err(Error::input("no changed file is in the paths of --focus").hint(format!(
            "they start at the top of the repository; these have changed:\n{}",
            by_folder(files)
        )))
    }

    fn covers(&self, path: &str) -> bool {
        self.0.as_ref().is_none_or(|set| set.is_match(path))
    }

    /// The parts of `patch` that it covers, under a list of their files.
    pub fn narrow(&self, patch: &str) -> String {
        let (mut list, mut parts) = (String::new(), String::new());
        for part in patch.split(FILE_START).skip(1).map(|part| format!("{FILE_START}{part}")) {
            for file in files_in(&part).iter().filter(|file| self.covers(&file.path)) {
                list += &format!(" {} | {}\n", file.path.escape_debug(), file.lines);
                parts += &part;
            }
        }
        list + &parts
    }
}

/// With paths from the top of the repository.
pub fn files_in(patch: &str) -> Vec<ChangedFile> {
    Diff::parse(patch, &RelPath::root()).files
}

/// Gives what to focus on, which is nothing for all of it, or `None` if the person aborts.
pub async fn agree(ctx: &Ctx, name: &str, files: &[ChangedFile]) -> Flow<Option<Vec<String>>> {
    let lines: usize = files.iter().map(|file| file.lines).sum();
    if files.len() <= PULL_REQUEST_FILES && lines <= PULL_REQUEST_LINES {
        return Ok(Some(Vec::new()));
    }
    let (mut problem, mut round) = (String::new(), 0);
    loop {
        round += 1;
        let (here, count) = (ctx.child(round), files.len());
        let question = format!(
            "{problem}{name} changes {lines} lines in {count} files, which is more than one review \
             reads well. Focus on the paths that you name, proceed with all of it, or abort?"
        );
        let question = Question::new(question, &["focus", "proceed", "abort"]);
        let decision = here.gate(question.with_detail(by_folder(files)), None).await?;
        if !decision.is("focus") {
            return Ok(decision.is("proceed").then(Vec::new));
        }
        let mut said = decision.text;
        if said.trim().is_empty() {
            let which = Question::new("Which files, folders or globs?", &[]);
            said = here.child("paths").gate(which.with_detail(by_folder(files)), None).await?.text;
        }
        let words = shlex::split(&said).unwrap_or_default();
        let patterns: Vec<_> =
            words.iter().map(|word| word.trim_end_matches(',').to_owned()).collect();
        problem = match Focus::new(&patterns) {
            Ok(focus) if !patterns.is_empty() && focus.check(files).is_ok() => {
                return Ok(Some(patterns));
            }
            Ok(_) => format!("No changed file is in `{}`. ", said.trim()),
            Err(error) => format!("{error}. "),
        };
    }
}

fn by_folder(files: &[ChangedFile]) -> String {
    let mut sizes = BTreeMap::<&str, (usize, usize)>::new();
    for file in files {
        let slashes = file.path.match_indices('/').map(|(at, _)| at + 1);
        let folder = &file.path[..slashes.take(2).last().unwrap_or(file.path.len())];
        let (lines, count) = sizes.entry(folder).or_default();
        (*lines, *count) = (*lines + file.lines, *count + 1);
    }
    let mut sizes = Vec::from_iter(sizes);
    sizes.sort_by_key(|(_, size)| std::cmp::Reverse(*size));
    let row = |(folder, (lines, count)): &(&str, (usize, usize))| {
        format!("{lines:>7} {count:>6}  {}", folder.escape_debug())
    };
    let rows = sizes.iter().take(FOLDERS_LISTED).map(row);
    let more = (sizes.len() > FOLDERS_LISTED)
        .then(|| format!("and {} more", sizes.len() - FOLDERS_LISTED));
    ["  LINES  FILES".to_owned()].into_iter().chain(rows).chain(more).collect::<Vec<_>>().join("\n")
}
