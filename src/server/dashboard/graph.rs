//! Lays out which item waits for which: a column for each step of depth, left to right.

use std::collections::{HashMap, HashSet};

use serde::Serialize;

use crate::journal::ItemStatus;

const NODE_WIDTH: usize = 172;
const NODE_HEIGHT: usize = 46;
const COLUMN: usize = NODE_WIDTH + 44;
const ROW: usize = NODE_HEIGHT + 14;

#[derive(Serialize)]
pub struct Graph<'a> {
    width: usize,
    height: usize,
    node_width: usize,
    node_height: usize,
    nodes: Vec<Node<'a>>,
    /// SVG paths.
    edges: Vec<String>,
}

#[derive(Serialize)]
struct Node<'a> {
    item: &'a ItemStatus,
    x: usize,
    y: usize,
}

#[derive(Clone, Copy)]
struct Cell {
    column: usize,
    row: usize,
}

impl<'a> Graph<'a> {
    /// Each item comes after those that it needs. `None` if none of them needs another.
    pub fn of(items: &[&'a ItemStatus]) -> Option<Self> {
        let needs = direct_needs(items);
        let (mut cells, mut taken) = (Vec::<Cell>::new(), HashSet::new());
        let mut edges = Vec::new();
        for needs in &needs {
            let column = needs.iter().map(|need| cells[*need].column + 1).max().unwrap_or(0);
            let beside = needs.iter().map(|need| cells[*need].row).min().unwrap_or(0);
            let row = (beside..).find(|row| taken.insert((column, *row)))?;
            let cell = Cell { column, row };
            edges.extend(needs.iter().map(|need| (cells[*need], cell)));
            cells.push(cell);
        }
        let node = |(item, cell): (&&'a ItemStatus, &Cell)| Node {
            item,
            x: cell.column * COLUMN,
            y: cell.row * ROW,
        };
        let nodes: Vec<_> = items.iter().zip(&cells).map(node).collect();
        (!edges.is_empty()).then_some(Self {
            width: nodes.iter().map(|node| node.x).max()? + NODE_WIDTH,
            height: nodes.iter().map(|node| node.y).max()? + NODE_HEIGHT + (ROW - NODE_HEIGHT) / 2,
            node_width: NODE_WIDTH,
            node_height: NODE_HEIGHT,
            edges: edges.into_iter().map(|(from, to)| path(from, to)).collect(),
            nodes,
        })
    }
}

/// By place in `items`, without the needs that follow from the others.
fn direct_needs(items: &[&ItemStatus]) -> Vec<Vec<usize>> {
    let (mut places, mut behind) = (HashMap::new(), Vec::<HashSet<usize>>::new());
    let mut direct = Vec::new();
    for (place, item) in items.iter().enumerate() {
        let needs: Vec<usize> =
            item.needs.iter().filter_map(|key| places.get(key).copied()).collect();
        let mut implied: HashSet<usize> =
            needs.iter().flat_map(|need| &behind[*need]).copied().collect();
        direct.push(needs.iter().copied().filter(|need| !implied.contains(need)).collect());
        implied.extend(needs);
        behind.push(implied);
        places.insert(&item.key, place);
    }
    direct
}

/// An edge that skips columns runs in the gap below its row, so that it passes behind no node.
fn path(from: Cell, to: Cell) -> String {
    let gap = COLUMN - NODE_WIDTH;
    let bend = |x: usize, from_y: usize, to_y: usize| {
        format!("C{middle} {from_y} {middle} {to_y} {} {to_y}", x + gap, middle = x + gap / 2)
    };
    let (x, y) = (from.column * COLUMN + NODE_WIDTH, from.row * ROW + NODE_HEIGHT / 2);
    let (last_x, last_y) = (to.column * COLUMN - gap, to.row * ROW + NODE_HEIGHT / 2);
    if last_x == x {
        return format!("M{x} {y}{}", bend(x, y, last_y));
    }
    let below = y + ROW / 2;
    format!("M{x} {y}{}H{last_x}{}", bend(x, y, below), bend(last_x, below, last_y))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_need_that_follows_from_others_is_not_drawn_and_no_two_nodes_share_a_place() {
        let item = |(key, needs): (&str, &[&str])| ItemStatus {
            key: key.into(),
            needs: needs.iter().map(|need| (*need).into()).collect(),
            ..ItemStatus::default()
        };
        let diamond: [(&str, &[&str]); 4] =
            [("a", &["elsewhere"]), ("b", &["a"]), ("c", &["a"]), ("d", &["a", "b", "c"])];
        let items = diamond.map(item);

        let graph = Graph::of(&items.each_ref()).unwrap();

        let cells: Vec<_> =
            graph.nodes.iter().map(|node| (node.x / COLUMN, node.y / ROW)).collect();
        assert_eq!((cells, graph.edges.len()), (vec![(0, 0), (1, 0), (1, 1), (2, 0)], 4));
        assert!(Graph::of(&[&items[1], &items[2]]).is_none());
    }
}
