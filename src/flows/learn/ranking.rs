//! Chooses the entries for a story, by relevance and track record, within the limits.

use std::cmp::Reverse;
use std::collections::HashMap;

use rayon::prelude::*;

use super::ledger::TrackRecord;
use super::shelf::Shelf;
use super::staleness::Sources;
use super::topic::{Place, Term, Topic};
use super::words;
use crate::config::PlaybookSettings;
use crate::formats::playbook::{Entry, Kind, Label, Playbook};
use crate::journal::{LessonsLoaded, LoadedLesson};
use crate::text;

const BYTES_PER_TOKEN: usize = 3;
const KEYWORD_WEIGHT: u32 = 4;
const FILE_WEIGHT: u32 = 20;
/// How much more a word counts in an entry's title than below it.
const TITLE_WEIGHT: u32 = 2;
/// So that a long entry does not win by its length.
const MOST_SHARED_WORDS: usize = 6;

struct Candidate<'a> {
    book: &'a Playbook,
    entry: &'a Entry,
    keyword: Option<(&'a str, Place)>,
    names_file: bool,
    shared: Vec<&'a Term>,
    score: u32,
}

pub fn choose(
    shelf: &Shelf,
    topic: &Topic,
    records: &HashMap<String, TrackRecord>,
    sources: &mut Sources,
    settings: &PlaybookSettings,
) -> LessonsLoaded {
    let in_book = |book| candidates(book, topic, records);
    let mut ranked: Vec<_> = shelf.books.par_iter().flat_map_iter(in_book).collect();
    // Lessons take the places that practices leave. Between equals, the later is the newer.
    ranked.sort_by_key(|it| (it.entry.kind == Kind::Lesson, Reverse((it.score, it.entry.line))));

    let (mut lessons, mut texts) = (Vec::new(), Vec::new());
    let mut room = settings.max_tokens.saturating_mul(BYTES_PER_TOKEN);
    let mut places_left = HashMap::<&str, [usize; 3]>::new();
    for candidate @ Candidate { book, entry, score, .. } in &ranked {
        let all = [settings.max_practices, settings.max_pitfalls, settings.max_patterns];
        let unused = (places_left.len() < settings.max_playbooks).then_some(all);
        let Some(mut left) = places_left.get(&*book.name).copied().or(unused) else { continue };
        let places = match entry.kind {
            Kind::Practice | Kind::Lesson => &mut left[0],
            Kind::Pitfall => &mut left[1],
            Kind::Pattern => &mut left[2],
        };
        if *places == 0 {
            continue;
        }
        let text = quote(book, entry) + "\n\n";
        if text.len() > room || sources.staleness(entry).is_some() {
            continue;
        }
        (*places, room) = (*places - 1, room - text.len());
        places_left.insert(&book.name, left);
        lessons.push(LoadedLesson { entry: (*entry).into(), why: candidate.why(), score: *score });
        texts.push(text);
    }
    LessonsLoaded { lessons, text: texts.concat().trim_end().to_owned() }
}

/// The entry as an agent gets it.
pub fn quote(book: &Playbook, entry: &Entry) -> String {
    let body = book.body(entry, &[Label::Stories, Label::Stale, Label::Check]);
    format!("### {} ({} {})\n{body}", entry.title, entry.kind, entry.id).trim_end().to_owned()
}

/// An entry is related by its playbook's keywords, by its file, or by most of its title.
fn candidates<'a>(
    book: &'a Playbook,
    topic: &'a Topic,
    records: &HashMap<String, TrackRecord>,
) -> Vec<Candidate<'a>> {
    let found = book.keywords().into_iter().rev();
    let keyword = found.filter_map(|it| Some((it, topic.place_of(it)?))).max_by_key(|it| it.1);
    let mut stem = String::new();
    let mut share = |text: &str, shared: &mut Vec<&'a Term>| {
        for word in text::words(text) {
            let is_new = |term: &&Term| !shared.iter().any(|known| std::ptr::eq(*known, *term));
            let term = topic.term(word, &mut stem).filter(|term| !term.is_filler).filter(is_new);
            shared.extend(term.filter(|_| shared.len() < MOST_SHARED_WORDS));
        }
    };
    let mut related = Vec::new();
    for entry in &book.entries {
        let mut shared = Vec::new();
        share(&entry.title, &mut shared);
        let names_file = entry.get(Label::File).is_some_and(|file| topic.names(file));
        let in_title = shared.len();
        let fits_title = || in_title >= 2 && in_title * 2 >= words::stems(&entry.title).len();
        if keyword.is_none() && !names_file && !fits_title() {
            continue;
        }
        book.prose(entry).for_each(|text| share(text, &mut shared));
        let weight = |(index, term): (usize, &&Term)| {
            term.place as u32 * if index < in_title { TITLE_WEIGHT } else { 1 }
        };
        let relevance = keyword.map_or(0, |(_, place)| place as u32 * KEYWORD_WEIGHT)
            + u32::from(names_file) * FILE_WEIGHT
            + shared.iter().enumerate().map(weight).sum::<u32>();
        let record = records.get(&entry.id).copied().unwrap_or_default();
        let score = (f64::from(relevance) * standing(entry, record)).round() as u32;
        related.push(Candidate { book, entry, keyword, names_file, shared, score });
    }
    // Patterns share one score, so that the latest comes first.
    let is_pattern = |it: &Candidate| it.entry.kind == Kind::Pattern;
    let best = related.iter().filter(|it| is_pattern(it)).map(|it| it.score).max().unwrap_or(0);
    related.iter_mut().filter(|it| is_pattern(it)).for_each(|it| it.score = best);
    related
}

/// 1 for a new entry. It grows as stories teach it again, lack it, or are given it and do well,
/// and shrinks as they are given it and make its mistake anyway.
fn standing(
    entry: &Entry,
    TrackRecord { loaded, recurred, recurred_when_loaded }: TrackRecord,
) -> f64 {
    let needed = entry.stories().count().max(1) as f64 + f64::from(recurred - recurred_when_loaded);
    let heeded = f64::from(loaded - recurred_when_loaded + 1) / f64::from(loaded + 2);
    (1.0 + needed.ln() / 2.0) * (0.5 + heeded)
}

impl Candidate<'_> {
    fn why(&self) -> String {
        let keyword =
            self.keyword.map(|(it, place)| format!("`{it}` is in the story's {}", place.name()));
        let file = self.entry.get(Label::File).filter(|_| self.names_file);
        let words: Vec<_> = self.shared.iter().map(|term| term.word.as_str()).collect();
        let words = (!words.is_empty()).then(|| format!("both mention {}", words.join(", ")));
        let reasons = [keyword, file.map(|file| format!("the story names {file}")), words];
        reasons.into_iter().flatten().collect::<Vec<_>>().join("; ")
    }
}
