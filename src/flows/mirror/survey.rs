//! The stories' issues in a repository, read once and then kept up to date.

use std::collections::{BTreeMap, BTreeSet, HashMap, HashSet};

use super::draft::Draft;
use crate::formats::names;
use crate::github::{Called, Issue, Number, Reason, Standing};
use crate::journal::RunId;
use crate::tracker::StoryKey;
use crate::tracker::github::labels::Facet;
use crate::tracker::github::{Remote, Stamp};

/// An issue that is stamped or labelled as some story's.
#[derive(Clone, Debug)]
pub struct Found {
    pub issue: Issue,
    pub stamp: Option<Stamp>,
}

#[derive(PartialEq, Eq, Hash)]
enum Name {
    Key(StoryKey),
    /// In lower case.
    Label(String),
    /// For a label such as `story:1.2`, and for a story whose key has been reworded.
    Number(String),
}

pub struct Survey<'a> {
    pub remote: &'a Remote,
    /// The names of all stories on the board.
    taken: HashSet<Name>,
    found: BTreeMap<Number, Found>,
    named: HashMap<Name, BTreeSet<Number>>,
    /// The last number that is known to be in use, by anything.
    last: Option<Number>,
}

impl Found {
    pub async fn of(issue: Issue, remote: &Remote) -> Called<Self> {
        Ok(Self { stamp: remote.stamp_of(&issue).await?, issue })
    }

    /// The run that opened it, unless a person did.
    pub fn push(&self) -> Option<&RunId> {
        self.stamp.as_ref()?.push.as_ref()
    }

    /// Not if someone has since seen the work through.
    pub fn is_rolled_back(&self) -> bool {
        self.stamp.as_ref().is_some_and(|stamp| stamp.rolled_back)
            && self.issue.standing() != Standing::Completed
    }
}

impl Name {
    fn label(value: &str) -> Self {
        Self::Label(Facet::Story.label(value).to_lowercase())
    }

    fn both(key: &StoryKey) -> [Self; 2] {
        [Self::Key(key.clone()), Self::label(key.as_str())]
    }
}

impl<'a> Survey<'a> {
    /// The list is not filtered by label, since an issue can be without its labels.
    pub async fn take(remote: &'a Remote, board: &[StoryKey]) -> Called<Self> {
        let taken = board.iter().flat_map(Name::both).collect();
        let mut survey =
            Self { remote, taken, found: BTreeMap::new(), named: HashMap::new(), last: None };
        survey.admit(remote.client.issues(remote.repo(), None).await?).await?;
        survey.admit(remote.client.unlisted(remote.repo(), survey.last).await?).await?;
        Ok(survey)
    }

    /// Takes in what has been opened since. Gives the runs that were first to open a story's issue.
    pub async fn catch_up(&mut self) -> Called<Vec<RunId>> {
        self.admit(self.remote.client.issues_after(self.remote.repo(), self.last).await?).await
    }

    /// The same at the cost of one small request. It misses what follows a discussion's number.
    pub async fn glance(&mut self) -> Called<Vec<RunId>> {
        self.admit(self.remote.client.unlisted(self.remote.repo(), self.last).await?).await
    }

    /// Takes in an issue that was just opened here, and any that were opened before it meanwhile.
    pub async fn add(&mut self, own: Issue, stamp: Stamp) -> Called<Vec<RunId>> {
        let is_next = own.number == Number::after(self.last);
        let others = if is_next { Vec::new() } else { self.catch_up().await? };
        self.last = self.last.max(Some(own.number));
        self.keep(Found { issue: own, stamp: Some(stamp) });
        Ok(others)
    }

    async fn admit(&mut self, issues: Vec<Issue>) -> Called<Vec<RunId>> {
        let mut pushes = Vec::new();
        for issue in issues {
            self.last = self.last.max(Some(issue.number));
            if issue.is_pull() {
                continue;
            }
            let found = Found::of(issue, self.remote).await?;
            if self.remote.address.owns(&found.issue, found.stamp.as_ref()) {
                let first = found.stamp.as_ref().filter(|stamp| !self.has(&stamp.key));
                pushes.extend(first.and_then(|stamp| stamp.push.clone()));
                self.keep(found);
            }
        }
        Ok(pushes)
    }

    fn keep(&mut self, found: Found) {
        let names: Vec<(Name, String)> = match &found.stamp {
            Some(stamp) => vec![(Name::Key(stamp.key.clone()), stamp.number.clone())],
            None => Facet::Story
                .values(&found.issue)
                .map(|it| (Name::label(it), names::normal(it)))
                .collect(),
        };
        if names.is_empty() {
            return;
        }
        for (name, number) in names {
            let loose = (!self.taken.contains(&name)).then_some(Name::Number(number));
            for name in loose.into_iter().chain([name]) {
                self.named.entry(name).or_default().insert(found.issue.number);
            }
        }
        self.found.insert(found.issue.number, found);
    }

    pub fn has(&self, key: &StoryKey) -> bool {
        self.named.contains_key(&Name::Key(key.clone()))
    }

    /// The story's issue, and then any others that claim to be.
    pub fn issues_of(&self, draft: &Draft) -> Vec<&Found> {
        let under =
            |name: &Name| self.named.get(name).into_iter().flatten().copied().collect::<Vec<_>>();
        let mut numbers: BTreeSet<_> =
            Name::both(&draft.stamp.key).iter().flat_map(under).collect();
        if numbers.is_empty() && draft.owns_number {
            numbers.extend(under(&Name::Number(draft.stamp.number.clone())));
        }
        let (duplicates, own): (Vec<_>, Vec<_>) =
            (numbers.iter().filter_map(|it| self.found.get(it)))
                .partition(|found| found.issue.state_reason == Some(Reason::Duplicate));
        if own.is_empty() { duplicates.into_iter().take(1).collect() } else { own }
    }

    /// Oldest first.
    pub fn all(&self) -> impl Iterator<Item = &Found> {
        self.found.values()
    }
}
