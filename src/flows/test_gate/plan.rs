//! The gates that a plan declares, with their stories looked up and their order checked.

use std::collections::{HashMap, HashSet};

use serde::{Deserialize, Serialize};

use crate::error::{Error, Result};
use crate::formats::test_gates::{Declared, GateName, Need, declared};
use crate::formats::{Status, names};
use crate::limits::TEST_GATES;
use crate::paths::RelPath;
use crate::text;
use crate::tracker::{Backlog, Code, Layout, Place, Problem, Story, StoryKey, Target};
use crate::workspace::Files;

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct TestGate {
    pub name: GateName,
    pub title: String,
    pub origin: Place,
    /// As written. Without one, a script is looked for by the gate's name.
    pub script: Option<String>,
    /// Without a word on this, the script tells.
    pub interactive: Option<bool>,
    pub requires: Vec<GateName>,
    pub stories: Vec<StoryKey>,
    /// What is wrong with its declaration, which keeps it from running.
    pub problems: Vec<Problem>,
}

/// In the order of their numbers.
#[derive(Default)]
pub struct Gates(pub Vec<TestGate>);

impl Gates {
    /// A file that cannot be read is passed over, since the tracker reports that.
    pub fn of(files: &dyn Files, layout: &Layout, backlog: &Backlog) -> Result<Self> {
        let mut by_name = HashMap::<GateName, Vec<(&RelPath, Declared)>>::new();
        for file in &layout.epics_files {
            let bytes = files.read(file).ok().flatten().unwrap_or_default();
            let text = text::decode(&bytes, file).unwrap_or_default();
            if !text.to_ascii_lowercase().contains("test gate")
                && GateName::first_in(&text).is_none()
            {
                continue;
            }
            for found in declared(&text) {
                by_name.entry(found.name.clone()).or_default().push((file, found));
            }
            if by_name.len() > TEST_GATES {
                let message = format!("there are more test gates than the limit of {TEST_GATES}");
                return Err(Error::input(message).at(file, None).hint("archive finished epics"));
            }
        }
        if by_name.is_empty() {
            return Ok(Self::default());
        }
        let stories = Stories::of(backlog);
        let mut gates: Vec<_> = by_name.values().filter_map(|all| merged(all, &stories)).collect();
        gates.sort_by_cached_key(|gate| names::natural_order(gate.name.number()));
        for gate in &mut gates {
            for unknown in gate.requires.iter().filter(|name| !by_name.contains_key(name)) {
                let message = format!("{} requires {unknown}, which is not declared", gate.name);
                gate.problems.push(gate.origin.problem(Code::UnresolvedDependency, message));
            }
        }
        report_cycles(&mut gates);
        Ok(Self(gates))
    }

    pub fn problems(&self) -> impl Iterator<Item = &Problem> {
        self.0.iter().flat_map(|gate| &gate.problems)
    }
}

/// One gate from all the places that declare it.
fn merged(all: &[(&RelPath, Declared)], stories: &Stories) -> Option<TestGate> {
    let (file, main) = all.iter().find(|(_, it)| it.script.is_some()).or(all.first())?;
    let (name, origin) = (&main.name, Place::new(file, main.line));
    let (declarations, mut problems) = (|| all.iter().map(|(_, declared)| declared), Vec::new());
    let differs = |other: &Declared| {
        let both = other.script.as_ref().zip(main.script.as_ref());
        both.is_some_and(|(one, other)| !one.contains(other) && !other.contains(one))
    };
    if let Some((file, other)) = all.iter().find(|(_, other)| differs(other)) {
        let message = format!("{name} is declared twice, with different scripts");
        problems.push(Place::new(file, other.line).problem(Code::DuplicateKey, message));
    }

    let mut keys = Vec::new();
    for need in declarations().flat_map(|declared| &declared.stories) {
        match stories.meant_by(need) {
            Ok(found) => keys.extend(found),
            Err(error) => {
                let message =
                    format!("{name} waits for a story that is not clear: {}", error.message);
                problems.push(origin.problem(Code::UnresolvedDependency, message));
            }
        }
    }
    if declarations().all(|declared| declared.stories.is_empty()) {
        keys.extend(declarations().filter_map(|it| stories.numbered(it.within.as_ref()?)));
        keys.extend(stories.numbered(name.number()).filter(|_| keys.is_empty()));
    }
    let titles = std::iter::once(main).chain(declarations()).map(|it| it.title.clone());
    Some(TestGate {
        name: name.clone(),
        title: titles.into_iter().find(|title| !title.is_empty()).unwrap_or_default(),
        origin,
        script: main.script.clone(),
        interactive: declarations().filter_map(|it| it.interactive).max(),
        requires: distinct(declarations().flat_map(|it| it.requires.clone())),
        stories: distinct(keys),
        problems,
    })
}

fn distinct<T: Clone + Eq + std::hash::Hash>(all: impl IntoIterator<Item = T>) -> Vec<T> {
    let mut seen = HashSet::new();
    all.into_iter().filter(|one| seen.insert(one.clone())).collect()
}

struct Stories<'a> {
    backlog: &'a Backlog,
    /// Without dropped ones, and gates that the tracker takes for stories.
    live: Vec<&'a Story>,
}

impl<'a> Stories<'a> {
    fn of(backlog: &'a Backlog) -> Self {
        let mut live = backlog.in_order();
        live.retain(|story| story.status != Status::Dropped && !story.number.starts_with("tg-"));
        Self { backlog, live }
    }

    fn numbered(&self, number: &str) -> Option<StoryKey> {
        let number = names::normal(number);
        self.live.iter().find(|story| story.number == number).map(|story| story.key.clone())
    }

    fn meant_by(&self, need: &Need) -> Result<Vec<StoryKey>> {
        let all = |test: &dyn Fn(&Story) -> bool| {
            Ok(self.live.iter().filter(|story| test(story)).map(|it| it.key.clone()).collect())
        };
        let word = match need {
            Need::All => return all(&|_| true),
            Need::Between(from, to) => {
                let range = names::natural_order(from)..=names::natural_order(to);
                return all(&|story| range.contains(&names::natural_order(&story.number)));
            }
            Need::Epic(number) => format!("epic-{number}"),
            Need::Story(word) => match self.numbered(word) {
                Some(key) => return Ok(vec![key]),
                None => word.clone(),
            },
        };
        match self.backlog.find(&word)? {
            Target::Story(story) => Ok(vec![story.key.clone()]),
            Target::Epic(epic) => all(&|story| story.epic.as_ref() == Some(epic)),
        }
    }
}

/// Each gate in a cycle gets a problem. Those behind one merely wait.
fn report_cycles(gates: &mut [TestGate]) {
    let places: HashMap<GateName, usize> =
        gates.iter().map(|it| it.name.clone()).zip(0..).collect();
    let needs =
        |gate: &TestGate| gate.requires.iter().filter_map(|it| places.get(it).copied()).collect();
    let needs: Vec<Vec<usize>> = gates.iter().map(needs).collect();
    for start in 0..gates.len() {
        // Each gate that can be reached, with the one that led to it.
        let (mut from, mut pending) = (vec![None; gates.len()], vec![start]);
        while let Some(place) = pending.pop().filter(|_| from[start].is_none()) {
            for needed in &needs[place] {
                if from[*needed].is_none() {
                    from[*needed] = Some(place);
                    pending.push(*needed);
                }
            }
        }
        let back = |place: &usize| from[*place].filter(|_| *place != start);
        let mut cycle: Vec<_> = std::iter::successors(from[start], back).collect();
        if !cycle.is_empty() {
            cycle.reverse();
            let names = cycle.into_iter().chain([start]).map(|place| gates[place].name.as_str());
            let message = format!("each waits for the next: {}", Vec::from_iter(names).join(" → "));
            let problem = gates[start].origin.problem(Code::DependencyCycle, message);
            gates[start].problems.push(problem);
        }
    }
}
