//! Keeps a finding once where a report lists it again, in a table, a summary or a list of tasks.

use std::collections::{HashMap, HashSet};

use super::entry::Entry;
use super::walk::{SOURCES, Source};
use crate::formats::findings::read::places::distinct;
use crate::formats::findings::read::words::words;
use crate::formats::findings::{Route, Severity};

/// Past this many pairs, only equal ids and titles are compared.
const MOST_PAIRS: usize = 100_000;
const MOST_WORDS: usize = 40;
/// The share of a title's words that the other finding has too.
const ALIKE: f64 = 0.6;
const LOOSELY_ALIKE: f64 = 0.4;

/// In file order. Two findings of one source are never merged.
pub fn once_each(found: Vec<(Source, Entry)>) -> Vec<Entry> {
    let mut by_source: [Vec<(usize, Entry)>; SOURCES.len()] = Default::default();
    for (position, (source, entry)) in found.into_iter().enumerate() {
        by_source[source as usize].push((position, entry));
    }
    let mut kept: Vec<(usize, Entry)> = Vec::new();
    for (source, more) in SOURCES.into_iter().zip(by_source) {
        let is_rated = more.iter().all(|(_, entry)| entry.finding.severity != Severity::Unknown);
        // A retelling words its findings afresh, so that a match may not be found.
        let is_retelling = !kept.is_empty()
            && match source {
                Source::Tag | Source::Table => false,
                Source::Text => is_rated && severities(&kept) == severities(&more),
                Source::ActionItems => !is_rated || more.len() <= kept.len(),
                Source::Summary => true,
            };
        // Where the text's own findings are at stake, a false match would lose one.
        let alike = if is_retelling { LOOSELY_ALIKE } else { ALIKE };
        let originals = originals(&kept, &more, alike);
        for ((position, entry), original) in more.into_iter().zip(originals) {
            match original {
                Some(at) => absorb(&mut kept[at].1, entry, source <= Source::Table),
                None if is_retelling => {}
                None => kept.push((position, entry)),
            }
        }
    }
    kept.sort_by_key(|(position, _)| *position);
    kept.into_iter().map(|(_, entry)| entry).collect()
}

fn severities(entries: &[(usize, Entry)]) -> Vec<Severity> {
    let mut all: Vec<Severity> = entries.iter().map(|(_, entry)| entry.finding.severity).collect();
    all.sort();
    all
}

/// For each of `more`, the one of `kept` that it repeats.
fn originals(kept: &[(usize, Entry)], more: &[(usize, Entry)], alike: f64) -> Vec<Option<usize>> {
    let mut originals = vec![None; more.len()];
    if kept.is_empty() || more.is_empty() {
        return originals;
    }
    let keys = |entry: &Entry| {
        let id = entry.id.as_ref().map(|id| match id.starts_with(|c: char| c.is_ascii_digit()) {
            true => format!("{id} {}", entry.finding.severity),
            false => id.clone(),
        });
        id.into_iter().chain([entry.finding.title.to_lowercase()])
    };
    let mut by_key: HashMap<String, Vec<usize>> = HashMap::new();
    for (at, (_, entry)) in kept.iter().enumerate().rev() {
        keys(entry).for_each(|key| by_key.entry(key).or_default().push(at));
    }
    let mut taken = HashSet::new();
    for (original, (_, entry)) in originals.iter_mut().zip(more) {
        *original = keys(entry).find_map(|key| {
            let same = by_key.get_mut(&key)?;
            std::iter::from_fn(|| same.pop()).find(|at| taken.insert(*at))
        });
    }
    if kept.len() * more.len() > MOST_PAIRS {
        return originals;
    }
    let kept_stems: Vec<_> = kept.iter().map(|(_, entry)| Stems::of(entry)).collect();
    let mut pairs = Vec::new();
    for (index, (_, entry)) in more.iter().enumerate().filter(|(at, _)| originals[*at].is_none()) {
        let stems = Stems::of(entry);
        let likenesses = kept_stems.iter().map(|other| stems.likeness(other)).enumerate();
        pairs.extend(likenesses.filter(|(_, l)| *l >= alike).map(|(at, l)| (l, index, at)));
    }
    pairs.sort_by(|a, b| b.0.total_cmp(&a.0));
    for (_, index, at) in pairs {
        if originals[index].is_none() && taken.insert(at) {
            originals[index] = Some(at);
        }
    }
    originals
}

/// The starts of a finding's words, so that "validate" matches "validation".
struct Stems {
    title: HashSet<String>,
    all: HashSet<String>,
    severity: Severity,
    route: Option<Route>,
}

impl Stems {
    fn of(entry: &Entry) -> Self {
        let stems = |text: &str| -> HashSet<String> {
            let long = words(text).filter(|word| word.len() > 3).take(MOST_WORDS);
            long.map(|word| word.chars().take(5).collect()).collect()
        };
        let title = stems(&entry.finding.title);
        let all = &title | &stems(&entry.finding.detail);
        Self { title, all, severity: entry.finding.severity, route: entry.finding.route }
    }

    fn likeness(&self, other: &Self) -> f64 {
        if self.route.zip(other.route).is_some_and(|(own, other)| own != other) {
            return 0.0;
        }
        let share = |part: &HashSet<String>, whole| {
            part.intersection(whole).count() as f64 / part.len().max(3) as f64
        };
        let differs = self.severity != other.severity
            && self.severity.min(other.severity) != Severity::Unknown;
        let shared = share(&self.title, &other.all).max(share(&other.title, &self.all));
        if differs { shared / 2.0 } else { shared }
    }
}

/// Adds what only the repeat says.
fn absorb(original: &mut Entry, repeat: Entry, keeps_wording: bool) {
    let (finding, repeat) = (&mut original.finding, repeat.finding);
    if finding.severity == Severity::Unknown {
        finding.severity = repeat.severity;
    }
    finding.route = finding.route.or(repeat.route);
    finding.assessment = finding.assessment.take().or(repeat.assessment);
    finding.locations.extend(repeat.locations);
    finding.locations = distinct(std::mem::take(&mut finding.locations));
    if keeps_wording {
        let title = Some(repeat.title).filter(|title| *title != finding.title);
        let parts = [finding.detail.clone(), title.unwrap_or_default(), repeat.detail];
        finding.detail =
            parts.into_iter().filter(|part| !part.is_empty()).collect::<Vec<_>>().join("\n\n");
    }
}
