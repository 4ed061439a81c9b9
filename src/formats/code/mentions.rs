//! Which features a story mentions: by file, by name, or by route.
//!
//! A story is read once, and what it says is looked up, so the work is not stories times features.

use std::collections::{HashMap, HashSet};

use super::route::{self, ANY};
use super::scan::NAMELESS;
use super::sources::stem;
use super::words::{self, is_in};
use super::{Feature, Kind};
use crate::paths::RelPath;

const LONGEST_PHRASE: usize = 5;
const LONGEST_LIST: usize = 12;
const LONGEST_PATH: usize = 400;
/// Parts of a file's name that say how it works, and not what it is about.
const PLUMBING: &str = "route routes router routers controller controllers handler handlers view \
    views urls api endpoints resource app server src";

/// Headings of BMAD's story template, which would mention any `FileList` or table of `agents`.
const TEMPLATE: &str = "acceptance criteria|agent model used|change log|completion notes|\
    completion notes list|context reference|debug log|debug log references|dev agent record|\
    dev notes|file list|project structure notes|qa results|senior developer review (ai)|\
    technical notes|user story";

/// The words that make the one beside them a name, as in "the orders table".
const NOUNS: [(Kind, &str); 6] = [
    (Kind::Endpoint, "endpoint endpoints api apis route routes command commands procedure"),
    (Kind::Component, "component components page pages screen screens view views"),
    (Kind::Table, "table tables model models entity entities collection collections exists"),
    (Kind::Service, "service services module middleware"),
    (Kind::Utility, "util utils utility utilities helper helpers hook hooks module"),
    (Kind::Config, "config configuration settings module"),
];

pub struct Mentions<'a> {
    features: &'a [Feature],
    /// By each ending of a path. `None` for an ending that several files have.
    files: HashMap<&'a str, Option<&'a RelPath>>,
    in_file: HashMap<&'a RelPath, Vec<usize>>,
    /// Names of several words, by their [`words::key`].
    phrases: HashMap<String, Vec<usize>>,
    /// Names of one word, which is as likely to be just a word.
    words: HashMap<String, Vec<usize>>,
    /// Endpoints by the last fixed segment of their path.
    resources: HashMap<String, Vec<usize>>,
    routes: HashMap<Vec<String>, Vec<(usize, &'a str)>>,
}

#[derive(Default)]
pub struct Mentioned<'a> {
    /// Positions among the features.
    pub features: HashSet<usize>,
    pub files: HashSet<&'a RelPath>,
}

/// A word of a story, or an identifier.
struct Term<'t> {
    written: &'t str,
    key: String,
    before: &'t str,
    after: &'t str,
}

impl<'a> Mentions<'a> {
    /// `sources` are all the files that were scanned.
    pub fn new(features: &'a [Feature], sources: &'a [RelPath]) -> Self {
        let (mut files, mut in_file) = (HashMap::new(), HashMap::<_, Vec<_>>::new());
        for file in sources {
            let path = file.as_str();
            let bare = path.rsplit_once('.').map_or(path, |(bare, _)| bare);
            let starts = path.match_indices('/').map(|(at, _)| at + 1).chain([0]);
            let endings = starts
                .flat_map(|at| [path.get(at..), bare.get(at..).filter(|it| it.contains('/'))]);
            for ending in endings.flatten() {
                files.entry(ending).and_modify(|shared| *shared = None).or_insert(Some(file));
            }
        }
        files.extend(sources.iter().map(|file| (file.as_str(), Some(file))));
        for (index, feature) in features.iter().enumerate() {
            for file in feature.also_in.iter().chain([&feature.file]) {
                in_file.entry(file).or_default().push(index);
            }
        }
        let [phrases, words, resources] = [(); 3].map(|()| HashMap::new());
        let mut all =
            Self { features, files, in_file, phrases, words, resources, routes: HashMap::new() };
        for (index, feature) in features.iter().enumerate() {
            [&feature.name]
                .into_iter()
                .chain(&feature.aliases)
                .for_each(|name| all.index(index, name));
        }
        all
    }

    fn index(&mut self, index: usize, name: &'a str) {
        let Some(start) = name.find('/') else {
            let stems = words::stems(name);
            let names = if stems.len() > 1 { &mut self.phrases } else { &mut self.words };
            return names.entry(stems.concat()).or_default().push(index);
        };
        let (feature, mut segments) = (&self.features[index], route::segments(&name[start..]));
        // A router is mounted somewhere else, under a path that its file is usually named after.
        if segments.iter().all(|segment| segment == ANY) && feature.kind == Kind::Endpoint {
            segments.splice(..0, subject_of(&feature.file));
        }
        if let Some(last) = segments.iter().rfind(|segment| *segment != ANY) {
            self.resources.entry(last.clone()).or_default().push(index);
        }
        self.routes.entry(segments).or_default().push((index, name[..start].trim()));
    }

    pub fn in_story(&self, title: &str, text: &str) -> Mentioned<'a> {
        let own: Vec<&str> = text.lines().map(|it| if is_template(it) { "" } else { it }).collect();
        let text = &own.join("\n").replace(['\u{a0}', '\t'], " ");
        let mut found = Mentioned::default();
        let spells_routes = self.paths_and_routes(text, &mut found);
        let terms = terms(text);
        let (mut phrases, mut named) = (HashSet::new(), HashSet::new());
        for (at, term) in terms.iter().enumerate() {
            let mut phrase = String::new();
            for (index, next) in terms[at..].iter().take(LONGEST_PHRASE).enumerate() {
                if index > 0 && !matches!(next.before, " " | "." | "\n") {
                    break;
                }
                phrase += &next.key;
                phrases.extend(self.phrases.get_key_value(&phrase));
            }
            let is_code = term.before.ends_with(['`', '<']) && !term.after.starts_with('/');
            let is_proper = term.before == " " && term.written.starts_with(char::is_uppercase);
            if is_code || is_proper {
                named.insert((term.key.as_str(), (!is_code).then_some(Kind::Component)));
            }
            let lower = term.written.to_lowercase();
            for (kind, _) in NOUNS.iter().filter(|(_, nouns)| is_in(nouns, &lower)) {
                named.extend(beside(&terms, at).map(|term| (term.key.as_str(), Some(*kind))));
            }
        }
        let in_title = words::stems(title);
        for kind in [Kind::Component, Kind::Service] {
            named.extend(in_title.iter().map(|word| (word.as_str(), Some(kind))));
        }
        for length in 2..=LONGEST_PHRASE {
            phrases.extend(
                in_title.windows(length).filter_map(|it| self.phrases.get_key_value(&it.concat())),
            );
        }
        found.features.extend(phrases.into_iter().flat_map(|(_, features)| features));
        for (key, kind) in named {
            // A story that spells routes out means those, and not all that share their last word.
            let routed = self.resources.get(key).filter(|_| kind.is_some() && !spells_routes);
            let fits = |index: &&usize| kind.is_none_or(|kind| self.features[**index].kind == kind);
            found
                .features
                .extend(self.words.get(key).into_iter().chain(routed).flatten().filter(fits));
        }
        self.through_files(&terms, &mut found);
        found
    }

    /// Says whether the text spells out a route with its method.
    fn paths_and_routes(&self, text: &str, found: &mut Mentioned<'a>) -> bool {
        let (mut methods, mut routes) = (Vec::new(), HashSet::new());
        let pieces = text.split(|c: char| c.is_whitespace() || "`'\"|,;".contains(c));
        for piece in
            pieces.flat_map(|piece| piece.split("](")).filter(|it| it.len() <= LONGEST_PATH)
        {
            let piece =
                piece.trim_start_matches(['(', '[', '*']).trim_end_matches(['.', ':', ')', '*']);
            found.files.extend(self.file_named(piece));
            let named: Option<Vec<_>> = piece.split('/').map(route::method).collect();
            let path = match piece.split_once("://") {
                Some((_, address)) => address.find('/').map(|at| &address[at..]),
                None => Some(piece).filter(|it| it.starts_with('/') || it.starts_with("api/")),
            };
            match (named, path) {
                (Some(named), _) if !piece.contains(char::is_lowercase) => {
                    methods.extend(named.into_iter().take(8))
                }
                (_, Some(path)) if path.len() > 1 || !methods.is_empty() => {
                    routes.insert((route::segments(path), std::mem::take(&mut methods)));
                }
                _ if piece.contains(char::is_alphanumeric) && !is_in("and or to", piece) => {
                    methods.clear()
                }
                _ => {}
            }
        }
        for (segments, methods) in &routes {
            found.features.extend(self.served_at(segments, methods));
        }
        routes.iter().any(|(_, methods)| !methods.is_empty())
    }

    fn file_named(&self, piece: &str) -> Option<&'a RelPath> {
        let path = piece.split([':', '#']).next()?.trim_end_matches(']').replace('\\', "/");
        let path = path.trim_start_matches(['.', '/', '@']);
        // What comes before the project's own folders is some machine's.
        let whole = |at: usize| {
            (*self.files.get(&path[at + 1..])?)
                .filter(|it| it.as_str() == &path[at + 1..] && it.as_str().contains('/'))
        };
        self.files
            .get(path)
            .copied()
            .unwrap_or_else(|| path.match_indices('/').find_map(|(at, _)| whole(at)))
    }

    /// The code may lack the start of a path, if its file is named after that.
    fn served_at(&self, segments: &[String], methods: &[&str]) -> Vec<usize> {
        for start in 0..segments.len().max(1) {
            let mount = segments[..start].iter().rfind(|segment| *segment != ANY);
            let is_mounted = |(index, _): &&(usize, &str)| {
                mount.is_none_or(|mount| {
                    words::key(self.features[*index].file.as_str()).contains(mount)
                })
            };
            let served: Vec<_> = self
                .routes
                .get(&segments[start..])
                .into_iter()
                .flatten()
                .filter(is_mounted)
                .collect();
            if !served.is_empty() {
                let fits =
                    |own: &str| own.is_empty() || methods.is_empty() || methods.contains(&own);
                return served
                    .into_iter()
                    .filter(|(_, own)| fits(own))
                    .map(|(index, _)| *index)
                    .collect();
            }
        }
        Vec::new()
    }

    /// Many stories list the one file of routes or models. Each means only those that it speaks of.
    fn through_files(&self, terms: &[Term], found: &mut Mentioned<'a>) {
        let whole = terms.iter().map(|term| term.key.clone());
        let parts = terms
            .iter()
            .filter(|_| !found.files.is_empty())
            .flat_map(|it| words::stems(it.written));
        let spoken: HashSet<String> = whole.chain(parts).collect();
        let is_spoken = |name: &String| match name.find('/') {
            Some(start) => {
                let segments = route::segments(&name[start..]);
                segments.iter().rfind(|it| *it != ANY).is_none_or(|last| spoken.contains(last))
            }
            None => words::stems(name).iter().all(|word| spoken.contains(word)),
        };
        for features in found.files.iter().filter_map(|file| self.in_file.get(file)) {
            found.features.extend(features.iter().filter(|index| {
                let Feature { kind, name, aliases, .. } = &self.features[**index];
                features.len() == 1
                    || !matches!(kind, Kind::Endpoint | Kind::Table)
                    || aliases.iter().chain([name]).any(is_spoken)
            }));
        }
    }
}

fn is_template(line: &str) -> bool {
    let heading = line.trim_matches(['#', '*', ':', ' ']);
    line.starts_with(['#', '*']) && TEMPLATE.split('|').any(|it| it.eq_ignore_ascii_case(heading))
}

/// `user`, for `routes/users.js` and for `users/urls.py`.
fn subject_of(file: &RelPath) -> Option<String> {
    let subject = |name: &str| {
        let own = words::split(name)
            .into_iter()
            .filter(|it| !is_in(PLUMBING, it) && !is_in(NAMELESS, it));
        Some(own.map(|word| words::stem(&word)).collect::<String>()).filter(|it| !it.is_empty())
    };
    subject(stem(file)).or_else(|| subject(file.parent().name()))
}

fn terms(text: &str) -> Vec<Term<'_>> {
    let pieces = text.split(|c: char| !c.is_alphanumeric() && !matches!(c, '_' | '-'));
    let (mut terms, mut end) = (Vec::new(), 0);
    for written in pieces.map(|it| it.trim_matches(['_', '-'])).filter(|it| !it.is_empty()) {
        let start = written.as_ptr().addr() - text.as_ptr().addr();
        let before = &text[end..start];
        end = start + written.len();
        terms.push(Term { written, key: words::key(written), before, after: &text[end..] });
    }
    terms
}

/// The words on either side of a noun, with any list that they are part of.
fn beside<'s, 't>(terms: &'s [Term<'t>], noun: usize) -> impl Iterator<Item = &'s Term<'t>> {
    let gap =
        |at: usize| terms.get(at).map(|term| term.before.trim_matches(['*', '"', '\'', '`', ' ']));
    let is_and = |at: usize| terms.get(at).is_some_and(|term| term.written == "and");
    // Whether the word here is tied to the one before it.
    let is_listed =
        move |at: usize| gap(at) == Some(",") || is_and(at) || is_and(at.wrapping_sub(1));
    let left = (0..noun).rev().take_while(move |at| {
        if at + 1 == noun { gap(noun) == Some("") } else { is_listed(at + 1) }
    });
    let right = (noun + 1..terms.len()).take_while(move |at| {
        if *at == noun + 1 {
            matches!(gap(*at), Some("" | ":")) && !is_and(*at)
        } else {
            is_listed(*at)
        }
    });
    left.take(LONGEST_LIST).chain(right.take(LONGEST_LIST)).map(|at| &terms[at])
}
