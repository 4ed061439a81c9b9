//! Finds stories and epics that wait for themselves.

use std::collections::HashMap;

use crate::tracker::{Backlog, Code, Place, Problem};

struct Vertex<'a> {
    name: &'a str,
    place: &'a Place,
    needs: Vec<usize>,
}

#[derive(Clone, Copy)]
enum Visit {
    Never,
    /// At this depth of the path that is being followed.
    Open(usize),
    Closed,
}

/// One problem for each cycle, leaving out those that run into one already reported.
pub fn cycles(backlog: &Backlog) -> Vec<Problem> {
    let graph = graph(backlog);
    let mut visits = vec![Visit::Never; graph.len()];

    let mut problems = Vec::new();
    for start in 0..graph.len() {
        // A chain may be as long as the backlog, which is too deep for recursion.
        let mut path: Vec<(usize, usize)> = Vec::new();
        let mut entering = Some(start);
        // How much of the path leads to, or is part of, a cycle that is reported already.
        let mut reported = 0;
        loop {
            match entering.take().map(|vertex| (vertex, visits[vertex])) {
                Some((vertex, Visit::Never)) => {
                    visits[vertex] = Visit::Open(path.len());
                    path.push((vertex, 0));
                }
                Some((vertex, Visit::Open(depth))) if depth >= reported => {
                    reported = path.len();
                    problems.push(describe(&graph, &path[depth..], vertex));
                }
                _ => {}
            }
            let Some((vertex, followed)) = path.last_mut() else { break };
            entering = graph[*vertex].needs.get(*followed).copied();
            *followed += 1;
            if entering.is_none() {
                visits[*vertex] = Visit::Closed;
                path.pop();
                reported = reported.min(path.len());
            }
        }
    }
    problems
}

/// The epics, then the stories. An epic needs its own stories.
fn graph(backlog: &Backlog) -> Vec<Vertex<'_>> {
    let stories = backlog.in_order();
    let epic_at: HashMap<_, usize> = backlog.epics.iter().map(|epic| &epic.key).zip(0..).collect();
    let story_at: HashMap<_, usize> =
        stories.iter().map(|story| &story.key).zip(backlog.epics.len()..).collect();
    let mut graph = Vec::new();
    for epic in &backlog.epics {
        let needs = epic.after_epics.iter().filter_map(|key| epic_at.get(key)).copied().collect();
        graph.push(Vertex { name: epic.key.as_str(), place: &epic.origin, needs });
    }
    for story in stories {
        let direct = story.depends_on.iter().filter_map(|key| story_at.get(key));
        let needs = direct
            .chain(story.after_epics.iter().filter_map(|key| epic_at.get(key)))
            .copied()
            .collect();
        let index = graph.len();
        graph.push(Vertex { name: story.key.as_str(), place: &story.origin, needs });
        if let Some(epic) = story.epic.as_ref().and_then(|key| epic_at.get(key)) {
            graph[*epic].needs.push(index);
        }
    }
    graph
}

fn describe(graph: &[Vertex], cycle: &[(usize, usize)], start: usize) -> Problem {
    const MOST_SHOWN: usize = 12;
    let shown = cycle.iter().take(MOST_SHOWN).map(|(vertex, _)| graph[*vertex].name);
    let names: Vec<&str> =
        shown.chain((cycle.len() > MOST_SHOWN).then_some("…")).chain([graph[start].name]).collect();
    graph[start]
        .place
        .problem(Code::DependencyCycle, format!("each waits for the next: {}", names.join(" → ")))
}
