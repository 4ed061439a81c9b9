//! What a story is about, going by its title, its tasks and the paths that it names.

use std::collections::{BTreeSet, HashMap};

use super::words;
use crate::formats::story::StoryFile;
use crate::text;

/// File name endings, and the technologies that they stand for.
const TECHNOLOGIES: &str = "rs:rust py:python js:javascript mjs:javascript cjs:javascript \
    jsx:javascript,react ts:typescript tsx:typescript,react go:go rb:ruby java:java kt:kotlin \
    swift:swift cs:csharp c:c h:c cpp:cpp cc:cpp php:php ex:elixir exs:elixir dart:dart,flutter \
    scala:scala sh:shell sql:sql,database prisma:prisma,database css:css scss:css html:html vue:vue \
    svelte:svelte tf:terraform proto:protobuf graphql:graphql yaml:yaml yml:yaml json:json toml:toml";

#[derive(Default)]
pub struct Topic {
    /// By stem.
    terms: HashMap<String, Term>,
    /// How the terms begin, which rules out most words without stemming them.
    openings: words::Openings,
    paths: BTreeSet<String>,
}

pub(super) struct Term {
    pub word: String,
    pub place: Place,
    /// Such as `write`, which counts only as a playbook's own keyword.
    pub is_filler: bool,
}

/// The value is the weight of a word that is found there.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Place {
    Paths = 2,
    Tasks = 3,
    Title = 5,
}

impl Topic {
    /// Where `text` has no tasks, as with a plan or a finding, all of it counts as them.
    pub fn of(title: &str, text: &str) -> Self {
        let mut topic = Self::default();
        topic.take(title, Place::Title);
        let tasks = StoryFile::parse(text, "").map(|story| story.tasks).unwrap_or_default();
        if tasks.is_empty() {
            topic.take(text, Place::Tasks);
        }
        tasks.iter().for_each(|task| topic.take(&task.text, Place::Tasks));
        for path in paths_in(title).chain(paths_in(text)) {
            topic.take(&path, Place::Paths);
            topic.take(technologies_of(&path).unwrap_or_default(), Place::Paths);
            topic.paths.insert(path);
        }
        topic
    }

    /// The weightiest first.
    pub fn keywords(&self) -> Vec<&str> {
        let mut terms: Vec<_> = self.terms.values().filter(|term| !term.is_filler).collect();
        terms.sort_by_key(|term| (std::cmp::Reverse(term.place), &term.word));
        terms.into_iter().map(|term| term.word.as_str()).collect()
    }

    /// `stem` is room to work in.
    pub(super) fn term(&self, word: &str, stem: &mut String) -> Option<&Term> {
        self.openings.allow(word).then(|| words::stem_into(word, stem))?;
        self.terms.get(stem)
    }

    /// Where the story has every word of `keyword`.
    pub(super) fn place_of(&self, keyword: &str) -> Option<Place> {
        let place = |word: &str| {
            // Chinese and Japanese put no spaces between words.
            let is_unspaced = word.starts_with(|c| c >= '\u{3040}');
            let around =
                || self.terms.values().filter(|term| is_unspaced && term.word.contains(word));
            // A keyword has no dot, so `nextjs` stands for `Next.js`.
            let is_dotted = |name: &&str| {
                self.paths.iter().any(|path| path.eq_ignore_ascii_case(&format!("{name}.js")))
            };
            self.terms
                .get(&words::stem(word.strip_suffix("js").filter(is_dotted).unwrap_or(word)))
                .into_iter()
                .chain(around())
                .map(|term| term.place)
                .max()
        };
        text::words(&words::spelled(keyword)).map(place).min().flatten()
    }

    pub(super) fn names(&self, file: &str) -> bool {
        self.paths.contains(file)
    }

    fn take(&mut self, text: &str, place: Place) {
        for whole in text::words(&words::spelled(text)) {
            for word in humps(whole).into_iter().chain([whole]) {
                let is_filler = words::is_filler(word) || word.chars().all(char::is_numeric);
                let term = || Term { word: word.to_lowercase(), place, is_filler };
                let stem = words::stem(word);
                self.openings.add(&stem);
                let known = self.terms.entry(stem).or_insert_with(term);
                known.place = known.place.max(place);
            }
        }
    }
}

impl Place {
    pub(super) fn name(self) -> &'static str {
        match self {
            Self::Paths => "paths",
            Self::Tasks => "tasks",
            Self::Title => "title",
        }
    }
}

/// The parts of `camelCase`.
fn humps(word: &str) -> Vec<&str> {
    let is_hump =
        |(_, pair): &(usize, &[u8])| pair[0].is_ascii_lowercase() && pair[1].is_ascii_uppercase();
    let ends = word.as_bytes().windows(2).enumerate().filter(is_hump).map(|(at, _)| at + 1);
    let mut start = 0;
    ends.chain([word.len()]).map(|end| &word[std::mem::replace(&mut start, end)..end]).collect()
}

/// Markdown files are left out: every story cites the same plans.
fn paths_in(text: &str) -> impl Iterator<Item = String> {
    let tokens = text.split(|c: char| c.is_whitespace() || "`'\"()[]<>,;*|".contains(c));
    tokens.filter(|token| !token.contains("://")).filter_map(|token| {
        let path = token.split([':', '#']).next()?.trim_end_matches('.').replace('\\', "/");
        let is_path = path.contains('/') && (path.contains('.') || path.ends_with('/'));
        ((is_path || technologies_of(&path).is_some()) && !path.ends_with(".md"))
            .then(|| path.trim_start_matches("./").to_owned())
    })
}

fn technologies_of(path: &str) -> Option<&'static str> {
    let (_, ending) = path.rsplit_once('.')?;
    TECHNOLOGIES.split(' ').find_map(|pair| pair.strip_prefix(ending)?.strip_prefix(':'))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn keywords_come_from_the_title_tasks_and_paths_alone() {
        let story = "## Tasks\n- [ ] Limit the rate of logins in C++\n- [ ] 支持微信支付\n## Notes\n\
                     Like billing, see `web/UserCard.tsx:12` and docs/payments.md.\n";
        let topic = Topic::of("GraphQL errors", story);
        let found = ["graphql", "rate-limiting", "c++", "微信", "react", "user-card"];
        assert!(found.iter().all(|keyword| topic.place_of(keyword).is_some()));
        assert!(
            ["billing", "payments", "rate-plans", ""].iter().all(|it| topic.place_of(it).is_none())
        );
        let has = |word| Topic::of("The databases", "").term(word, &mut String::new()).is_some();
        assert!(has("DB") && has("Database") && !has("data"));
        assert!(topic.names("web/UserCard.tsx"));
    }
}
