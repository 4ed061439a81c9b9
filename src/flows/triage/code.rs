//! The code that findings cite: which files are meant, what they say, and who shares them.

use std::collections::{BTreeMap, BTreeSet, HashMap};

use super::id_of;
use crate::config::Project;
use crate::error::Result;
use crate::formats::findings::{Finding, Location};
use crate::journal::CodeExcerpt;
use crate::paths::RelPath;
use crate::text;
use crate::workspace::Confined;

const LINES_AROUND: u32 = 6;
const MOST_EXCERPTS: usize = 3;
const LONGEST_LINE_CHARS: usize = 240;
const MOST_NAMED: usize = 8;
/// Outside a repository the project is whatever folder one is in, which may be a whole home.
const MOST_FILES_WITHOUT_GIT: usize = 20_000;

/// Makes citations into the project's paths. Reports give bare file names, and tools give paths
/// from the repository's top or on the machine that they ran on.
pub fn locate(project: &Project, findings: &mut [Finding]) -> Result<()> {
    let files = Confined::open(&project.root, &project.runs_dir()?)?;
    let meant = paths_meant(project, &files, findings);
    for cited in findings.iter_mut().flat_map(|finding| &mut finding.locations) {
        if let Some(path) = meant.get(&cited.file) {
            cited.file = path.to_string();
        }
    }
    Ok(())
}

fn paths_meant(
    project: &Project,
    files: &Confined,
    findings: &[Finding],
) -> BTreeMap<String, RelPath> {
    let exists = |cited: &str| {
        RelPath::new(cited)
            .is_ok_and(|path| path.as_str() == cited && path.under(files.root()).exists())
    };
    let unclear: BTreeSet<_> =
        findings.iter().flat_map(Finding::files).filter(|cited| !exists(cited)).collect();
    let mut by_name = HashMap::<String, Vec<RelPath>>::new();
    if !unclear.is_empty() {
        let most = if project.git.is_some() { usize::MAX } else { MOST_FILES_WITHOUT_GIT };
        for path in files.walk(&RelPath::root()).take(most) {
            by_name.entry(path.name().to_owned()).or_default().push(path);
        }
    }
    let meant = |cited: &str| {
        let slashed = cited.replace('\\', "/");
        let namesakes = by_name.get(slashed.rsplit('/').next()?)?;
        let from_top = project.git.as_ref().map(|git| git.checkout.join(&slashed));
        let exact = namesakes.iter().find(|path| Some(path.under(&project.root)) == from_top);
        let path = exact.or_else(|| best_match(&slashed, namesakes))?;
        Some((cited.to_owned(), path.clone()))
    };
    unclear.into_iter().filter_map(meant).collect()
}

fn best_match<'a>(cited: &str, namesakes: &'a [RelPath]) -> Option<&'a RelPath> {
    let ends_in =
        |long: &str, short: &str| long.strip_suffix(short).is_some_and(|rest| rest.ends_with('/'));
    let mut longer = namesakes.iter().filter(|path| ends_in(path.as_str(), cited));
    if let Some(only) = longer.next() {
        return longer.next().is_none().then_some(only);
    }
    let is_from_elsewhere = cited.starts_with(['/', '.']) || cited.contains(":/");
    let shorter = namesakes.iter().filter(|path| ends_in(cited, path.as_str()));
    // `docs/index.md` is not the `index.md` at the top, though `/ci/work/index.md` is.
    let shorter = shorter.filter(|path| is_from_elsewhere || !path.parent().is_root());
    shorter.max_by_key(|path| path.as_str().len())
}

pub fn excerpts(files: &Confined, finding: &Finding) -> Vec<CodeExcerpt> {
    let excerpt = |Location { file, line }: &Location| {
        let (path, line) = (files.resolve(file).ok()?, (*line)?);
        let source = text::decode(&files.read(&path).ok()??, &path).ok()?;
        let first_line = line.saturating_sub(LINES_AROUND).max(1);
        let last_line = line.saturating_add(LINES_AROUND);
        let lines: Vec<_> = (1..=last_line)
            .zip(source.lines())
            .skip_while(|(number, _)| *number < first_line)
            .map(|(_, text)| console::truncate_str(text, LONGEST_LINE_CHARS, "…"))
            .collect();
        let has_line = lines.len() > line.saturating_sub(first_line) as usize;
        has_line.then(|| CodeExcerpt {
            file: file.clone(),
            first_line,
            line,
            text: lines.join("\n"),
        })
    };
    finding.locations.iter().filter_map(excerpt).take(MOST_EXCERPTS).collect()
}

/// The findings that concern each file, by their place in the report.
#[derive(Default)]
pub struct Overlaps(BTreeMap<String, BTreeSet<usize>>);

impl Overlaps {
    /// What a run would find. Where the files cannot be looked at, the citations count as they are.
    pub fn foreseen(project: &Project, findings: &[Finding]) -> Self {
        let mut findings = findings.to_vec();
        let _ = locate(project, &mut findings);
        Self::among(&findings)
    }

    pub(super) fn among(findings: &[Finding]) -> Self {
        let mut overlaps = Self::default();
        findings
            .iter()
            .enumerate()
            .for_each(|(index, finding)| overlaps.add(index, finding.files()));
        overlaps
    }

    pub(super) fn add<'a>(&mut self, index: usize, files: impl IntoIterator<Item = &'a str>) {
        for file in files {
            self.0.entry(file.to_owned()).or_default().insert(index);
        }
    }

    /// Each file that several findings share, with their ids in words.
    pub fn shared(&self) -> impl Iterator<Item = (&str, String)> {
        let shared = self.0.iter().filter(|(_, sharers)| sharers.len() > 1);
        shared.map(|(file, sharers)| (file.as_str(), named(sharers.iter(), sharers.len())))
    }

    pub(super) fn remarks_for(&self, index: usize, files: &[String]) -> Vec<String> {
        let remark = |file: &String| {
            let sharers = self.0.get(file).filter(|sharers| sharers.len() > 1)?;
            let others = named(sharers.iter().filter(|other| **other != index), sharers.len() - 1);
            Some(format!("Shares {file} with {others}. Their fixes run one after another."))
        };
        files.iter().filter_map(remark).take(MOST_NAMED).collect()
    }
}

fn named<'a>(indices: impl Iterator<Item = &'a usize>, count: usize) -> String {
    let ids: Vec<_> = indices.take(MOST_NAMED).map(|index| id_of(*index).to_string()).collect();
    match count.saturating_sub(MOST_NAMED) {
        0 => ids.join(", "),
        more => format!("{} and {more} more", ids.join(", ")),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_citation_means_a_file_only_when_one_file_fits() {
        let files = ["lib.rs", "src/lib.rs", "a/x/lib.rs", "b/x/lib.rs"]
            .map(|it| RelPath::new(it).unwrap());
        let meant = |cited| best_match(cited, &files).map(RelPath::as_str);
        assert_eq!(meant("/ci/work/src/lib.rs"), Some("src/lib.rs"));
        assert_eq!(meant("x/lib.rs"), None);
        assert_eq!(best_match("lib.rs", &files[1..2]).map(RelPath::as_str), Some("src/lib.rs"));
        assert_eq!(best_match("mysrc/lib.rs", &files[1..2]), None);
    }
}
