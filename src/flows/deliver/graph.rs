//! Which stories must be delivered before which.

use std::collections::HashMap;

use serde::{Deserialize, Serialize};

use crate::tracker::{Selection, Story};

/// For each story of a run, the places of those that it needs.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Graph(pub Vec<Vec<usize>>);

/// One entry of a planner's result.
#[derive(Deserialize)]
pub struct Proposed {
    story: String,
    needs: Vec<String>,
}

impl Graph {
    pub fn chain(stories: usize) -> Self {
        Self((0..stories).map(|place| Vec::from_iter(place.checked_sub(1))).collect())
    }

    pub fn unconnected(stories: usize) -> Self {
        Self(vec![Vec::new(); stories])
    }

    pub fn declared(selection: &Selection) -> Self {
        let places = places(&selection.stories);
        let needs = |story| {
            selection.waits_for(story).filter_map(|key| places.get(key.as_str()).copied()).collect()
        };
        Self(selection.stories.iter().map(needs).collect())
    }

    /// This graph with a planner's dependencies added, or what is wrong with those.
    pub fn with(&self, stories: &[Story], proposal: &[Proposed]) -> Result<Self, Vec<String>> {
        let (places, mut graph, mut problems) = (places(stories), self.clone(), Vec::new());
        let mut place_of = |key: &str| {
            let place = places.get(key).copied();
            problems
                .extend(place.is_none().then(|| format!("`{key}` is not one of the listed keys.")));
            place
        };
        for Proposed { story, needs } in proposal {
            let (place, needed) =
                (place_of(story), needs.iter().filter_map(|key| place_of(key)).collect::<Vec<_>>());
            if let Some(place) = place {
                graph.0[place].extend(needed);
                graph.0[place].sort_unstable();
                graph.0[place].dedup();
            }
        }
        let left_out = stories
            .iter()
            .filter(|story| !proposal.iter().any(|entry| entry.story == story.key.as_str()));
        problems.extend(left_out.map(|story| {
            format!("`{}` has no entry. Give it one, even if it needs nothing.", story.key)
        }));

        let sorted = graph.sorted();
        if sorted.len() < stories.len() {
            let stuck = (0..stories.len()).filter(|place| !sorted.contains(place));
            let stuck: Vec<_> = stuck.map(|place| stories[place].key.as_str()).collect();
            problems.push(format!(
                "There is a cycle, so these could never start: {}.",
                stuck.join(", ")
            ));
        }
        if problems.is_empty() { Ok(graph) } else { Err(problems) }
    }

    pub fn dependents(&self) -> Vec<Vec<usize>> {
        let mut dependents = vec![Vec::new(); self.0.len()];
        for (place, needs) in self.0.iter().enumerate() {
            needs.iter().for_each(|needed| dependents[*needed].push(place));
        }
        dependents
    }

    /// For each story, the length of the longest chain that waits for it.
    pub fn chains_behind(&self) -> Vec<usize> {
        let mut lengths = vec![0; self.0.len()];
        for place in self.sorted().into_iter().rev() {
            for needed in &self.0[place] {
                lengths[*needed] = lengths[*needed].max(lengths[place] + 1);
            }
        }
        lengths
    }

    /// Each after those that it needs. Stories in or behind a cycle are missing.
    fn sorted(&self) -> Vec<usize> {
        let (dependents, mut unmet) =
            (self.dependents(), self.0.iter().map(Vec::len).collect::<Vec<_>>());
        let mut sorted: Vec<_> = (0..unmet.len()).filter(|place| unmet[*place] == 0).collect();
        let mut next = 0;
        while let Some(place) = sorted.get(next).copied() {
            next += 1;
            for dependent in &dependents[place] {
                unmet[*dependent] -= 1;
                sorted.extend((unmet[*dependent] == 0).then_some(dependent));
            }
        }
        sorted
    }
}

fn places(stories: &[Story]) -> HashMap<&str, usize> {
    stories.iter().enumerate().map(|(place, story)| (story.key.as_str(), place)).collect()
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::tracker::StoryKey;

    fn propose(entries: &[(&str, &[&str])]) -> Result<Graph, Vec<String>> {
        let stories =
            ["a", "b", "c"].map(|key| Story { key: StoryKey::new(key), ..Story::default() });
        let entry = |(story, needs): &(&str, &[&str])| Proposed {
            story: (*story).into(),
            needs: needs.iter().map(|key| (*key).into()).collect(),
        };
        Graph::unconnected(3).with(&stories, &entries.iter().map(entry).collect::<Vec<_>>())
    }

    #[test]
    fn a_sound_proposal_becomes_the_graph() {
        let graph = propose(&[("a", &["c"]), ("b", &["a", "c", "a"]), ("c", &[])]).unwrap();
        assert_eq!(graph, Graph(vec![vec![2], vec![0, 2], vec![]]));
        assert_eq!(graph.chains_behind(), [1, 0, 2]);
    }

    #[test]
    fn cycles_strangers_and_omissions_are_all_reported() {
        assert_eq!(
            propose(&[("a", &["b"]), ("b", &["a", "x"])]).unwrap_err(),
            [
                "`x` is not one of the listed keys.",
                "`c` has no entry. Give it one, even if it needs nothing.",
                "There is a cycle, so these could never start: a, b."
            ]
        );
    }
}
