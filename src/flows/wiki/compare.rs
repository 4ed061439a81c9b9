//! How each copy stands to its source.

use std::collections::BTreeSet;
use std::time::Duration;

use serde::{Deserialize, Serialize};
use similar::{ChangeTag, TextDiff};

use super::folders::{Folders, Record};
use super::stamp::{fingerprint, substance};
use crate::config::Project;
use crate::error::{Error, Result};
use crate::paths::RelPath;
use crate::workspace::{Repository, clip};

const DIFF_BYTES: usize = 4000;

#[derive(Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Kind {
    Same,
    Added,
    Changed,
    Deleted,
    /// The copy is not what was last written there, whatever became of its source.
    Edited,
}

#[derive(Clone, Serialize, Deserialize)]
pub struct Difference {
    pub file: RelPath,
    pub kind: Kind,
    /// Fingerprints of the copy as it is, and as it should be. `None` is no file.
    pub found: Option<String>,
    pub wanted: Option<String>,
    /// Such as `+3 -1`.
    lines: String,
    diff: String,
}

#[derive(Serialize, Deserialize)]
pub struct Comparison {
    commit: String,
    files: Vec<Difference>,
    /// How many sources are not in that commit as they are now.
    uncommitted: usize,
    /// Why each file that is left out cannot be mirrored.
    problems: Vec<String>,
}

impl Folders {
    pub async fn compare(&self, project: &Project) -> Result<Comparison> {
        let repo = Repository::of(project)?;
        let commit = repo.resolve("HEAD").await?.ok_or_else(|| {
            Error::input("there is no commit to stamp the copies with").hint("make a first commit")
        })?;
        let (sources, record) = (self.sources()?, self.record()?);
        if sources.is_empty() {
            return Err(Error::input(format!("`{}` has no Markdown or YAML file", self.from))
                .hint("name the folder to mirror with `--input from=FOLDER`"));
        }
        let in_project = sources.iter().map(|file| self.from.join(file.as_str()));
        let uncommitted = repo.uncommitted(&in_project.collect::<Result<_>>()?).await?.len();
        let own = record.iter().filter(|(_, it)| it.from == self.from && it.fingerprint.is_some());
        let all: BTreeSet<_> = own.map(|(file, _)| file).chain(&sources).collect();
        let (mut files, mut problems) = (Vec::new(), Vec::new());
        for file in all {
            match self.difference(file, &record, commit.as_str()) {
                Ok(difference) => files.push(difference),
                Err(error) => problems.push(error.unless_disk_full()?.to_string()),
            }
        }
        Ok(Comparison { commit: commit.to_string(), files, uncommitted, problems })
    }

    fn difference(&self, file: &RelPath, record: &Record, commit: &str) -> Result<Difference> {
        let sides = [self.copy(file)?, self.wanted(file, commit)?];
        let [found, wanted] = sides.each_ref().map(|it| Some(fingerprint(file, it.as_ref()?)));
        let own = record.get(file).filter(|copied| copied.from == self.from);
        let kind = match (&found, &wanted) {
            _ if found == wanted => Kind::Same,
            (None, _) => Kind::Added,
            _ if own.is_none_or(|copied| copied.fingerprint != found) => Kind::Edited,
            (_, None) => Kind::Deleted,
            _ => Kind::Changed,
        };
        let (lines, diff) = match kind {
            Kind::Same | Kind::Added => Default::default(),
            _ => described(
                sides.map(|it| it.and_then(|it| substance(file, &it)).unwrap_or_default()),
            ),
        };
        Ok(Difference { file: file.clone(), kind, found, wanted, lines, diff })
    }
}

fn described([old, new]: [String; 2]) -> (String, String) {
    let diff = TextDiff::configure().timeout(Duration::from_secs(1)).diff_lines(&old, &new);
    let count = |tag| diff.iter_all_changes().filter(|change| change.tag() == tag).count();
    let text = diff.unified_diff().context_radius(2).to_string();
    let lines = format!("+{} -{}", count(ChangeTag::Insert), count(ChangeTag::Delete));
    (lines, clip(&text, DIFF_BYTES, "Compare the two files to see them."))
}
