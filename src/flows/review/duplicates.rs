//! Tells when two findings are one fault, from their places and their words.

use std::collections::BTreeSet;

use super::lenses::distinct;
use crate::journal::Remark;

const NEARBY_LINES: u32 = 3;
/// Words are cut to this, so that `escaped` and `escaping` are the same.
const STEM_CHARS: usize = 5;
const FILLER: &str = "a an and are as at be but by can does for from has if in into is it its no \
                      not of on or so that the this to when which with";

/// Adds `remark`, or merges it into its duplicate.
pub fn add(remarks: &mut Vec<Remark>, remark: Remark) {
    match remarks.iter_mut().find(|known| are_duplicates(known, &remark)) {
        Some(known) => *known = merged(known.clone(), remark),
        None => remarks.push(remark),
    }
}

/// Whether `new` reports `old` again. Lines have moved in between, so they do not count.
pub fn is_repeat(old: &Remark, new: &Remark) -> bool {
    let files = old.location().zip(new.location());
    // What a person has let pass does not cover something worse that only sounds like it.
    let is_worse = old.decided && !old.blocking && new.finding.severity > old.finding.severity;
    files.is_none_or(|(old, new)| old.file == new.file)
        && (same_title(old, new) || !is_worse && titles_agree(old, new, 0.75))
}

/// The index of the one among `earlier` that `new` reports again. Its very title comes first.
pub fn repeated(earlier: &[Remark], is_taken: &[bool], new: &Remark) -> Option<usize> {
    let alike = (0..earlier.len()).filter(|at| !is_taken[*at] && is_repeat(&earlier[*at], new));
    alike.min_by_key(|at| !same_title(&earlier[*at], new))
}

pub fn same_title(a: &Remark, b: &Remark) -> bool {
    a.finding.title.to_lowercase() == b.finding.title.to_lowercase()
}

fn are_duplicates(a: &Remark, b: &Remark) -> bool {
    let places = a.location().zip(b.location());
    if places.is_some_and(|(a, b)| a.file != b.file) {
        return false;
    }
    // A reviewer that lists two findings means two.
    if b.sources.iter().any(|lens| a.sources.contains(lens)) {
        return a.finding.title == b.finding.title && a.location() == b.location();
    }
    match places.and_then(|(a, b)| Some(a.line?.abs_diff(b.line?))) {
        Some(0) => titles_agree(a, b, 0.5) || details_agree(a, b, 0.4),
        Some(..=NEARBY_LINES) => titles_agree(a, b, 0.6) || details_agree(a, b, 0.6),
        Some(_) => false,
        None => titles_agree(a, b, 0.75),
    }
}

fn titles_agree(a: &Remark, b: &Remark, share: f64) -> bool {
    same_title(a, b) || overlap(&a.finding.title, &b.finding.title, 2, share)
}

fn details_agree(a: &Remark, b: &Remark, share: f64) -> bool {
    overlap(&words_of(a), &words_of(b), 4, share)
}

/// Whether at least `count` words, and `share` of the shorter text's, are in both.
fn overlap(a: &str, b: &str, count: usize, share: f64) -> bool {
    let stems = |text: &str| -> BTreeSet<String> {
        let text = text.to_lowercase();
        let words = text.split(|c: char| !c.is_alphanumeric());
        let words = words.filter(|word| !word.is_empty() && !FILLER.split(' ').any(|f| f == *word));
        words.map(|word| word.chars().take(STEM_CHARS).collect()).collect()
    };
    let (a, b) = (stems(a), stems(b));
    let shared = a.intersection(&b).count();
    shared >= count && shared as f64 >= share * a.len().min(b.len()) as f64
}

fn words_of(remark: &Remark) -> String {
    format!("{}: {}", remark.finding.title, remark.finding.detail)
}

/// The more specific one's words and place, the higher severity, and the route that asks for most.
fn merged(a: Remark, b: Remark) -> Remark {
    let sources = distinct(a.sources.iter().chain(&b.sources).cloned());
    let specificity = |remark: &Remark| {
        let has_line = remark.location().is_some_and(|at| at.line.is_some());
        (remark.checked, has_line, remark.likely, words_of(remark).len())
    };
    let (mut kept, other) = if specificity(&b) > specificity(&a) { (b, a) } else { (a, b) };
    // The match is a guess, so the other's words are not thrown away.
    if words_of(&kept) != words_of(&other) && !kept.also.contains(&words_of(&other)) {
        kept.also.push(words_of(&other));
    }
    kept.finding.severity = kept.finding.severity.max(other.finding.severity);
    kept.finding.route = Some(kept.route().min(other.route()));
    kept.likely |= kept.checked && sources.len() > 1;
    kept.also.extend(other.also);
    Remark { sources, fix: kept.fix.take().or(other.fix), ..kept }
}
