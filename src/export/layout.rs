//! A layered layout in which nothing can cover a label.
//!
//! Nodes stand in the even layers, by their distance from the first. Each edge's label has a cell of its own
//! in an odd layer, and the edge has an empty cell in every other layer that it crosses. A long edge is then
//! pulled taut between the cells beside it.

use crate::limits::{self, Decided};
use std::collections::VecDeque;

const MARGIN: f64 = 16.0;
/// Between neighbours in a layer.
const SPACING: f64 = 16.0;
/// The least and the greatest distance between layers.
const GAP: (f64, f64) = (26.0, 90.0);
const SWEEPS: usize = 24;
/// Rounds of pulling long edges taut.
const PULLS: usize = 200;

pub type Point = (f64, f64);

/// A box, by its centre.
#[derive(Clone, Default)]
pub struct Cell {
    pub x: f64,
    pub y: f64,
    pub width: f64,
    pub height: f64,
    layer: usize,
    neighbours: Vec<usize>,
}

pub struct Layout {
    /// The nodes first, in their order.
    pub cells: Vec<Cell>,
    pub routes: Vec<Route>,
    pub width: f64,
    pub height: f64,
}

pub struct Route {
    pub label: usize,

    pub points: Vec<Point>,
}

/// Takes the size of each node, and the ends and label size of each edge.
pub fn layout(nodes: &[Point], edges: &[(usize, usize, Point)]) -> Decided<Layout> {
    let cell = |layer, (width, height): Point| Cell { layer, width, height, ..Cell::default() };
    let mut cells: Vec<Cell> =
        ranks(nodes.len(), edges).into_iter().zip(nodes).map(|(rank, size)| cell(2 * rank, *size)).collect();
    let mut chains = Vec::new();
    for &(from, to, size) in edges {
        let (start, end) = (cells[from].layer, cells[to].layer);
        let crossed: Vec<usize> =
            if end < start { (end + 1..start).rev().collect() } else { vec![start + 1] };
        let mut chain = vec![from];
        for (index, layer) in crossed.into_iter().enumerate() {
            chain.push(cells.len());
            cells.push(cell(layer, if index == 0 { size } else { (0.0, 0.0) }));
        }
        chain.push(to);
        for pair in chain.windows(2) {
            cells[pair[0]].neighbours.push(pair[1]);
            cells[pair[1]].neighbours.push(pair[0]);
        }
        chains.push(chain);
    }
    let mut layers = vec![Vec::new(); cells.iter().map(|cell| cell.layer + 1).max().unwrap_or(0)];
    cells.iter().enumerate().for_each(|(index, cell)| layers[cell.layer].push(index));
    arrange(&mut cells, &mut layers)?;

    let left = cells.iter().map(|cell| cell.x - cell.width / 2.0).fold(f64::INFINITY, f64::min);
    cells.iter_mut().for_each(|cell| cell.x += MARGIN - left);
    let bands = stack(&mut cells, &layers);
    Ok(Layout {
        routes: routes(&cells, &chains, &bands, &taut(&cells, &layers, &bands)?),
        width: cells.iter().map(|cell| cell.x + cell.width / 2.0).fold(0.0, f64::max) + MARGIN,
        height: bands.last().map_or(0.0, |band| band.1) + MARGIN,
        cells,
    })
}

/// Distances from the first node, so that no edge leads more than one rank down.
fn ranks(count: usize, edges: &[(usize, usize, Point)]) -> Vec<usize> {
    let mut ranks = vec![None; count];
    let mut pending = VecDeque::from([(0, 0)]);
    while let Some((node, rank)) = pending.pop_front() {
        if let Some(slot @ None) = ranks.get_mut(node) {
            *slot = Some(rank);
            pending.extend(edges.iter().filter(|edge| edge.0 == node).map(|edge| (edge.1, rank + 1)));
        }
    }
    ranks.into_iter().map(Option::unwrap_or_default).collect()
}

/// Moves each cell towards its neighbours. The first sweeps may reorder a layer, and the rest straighten.
fn arrange(cells: &mut [Cell], layers: &mut [Vec<usize>]) -> Decided<()> {
    for sweep in 0..2 * SWEEPS {
        limits::checkpoint()?;
        let (ordering, downwards) = (sweep < SWEEPS, sweep % 2 == 0);
        for step in 0..layers.len() {
            let layer = if downwards { step } else { layers.len() - 1 - step };
            let wish = |index: &usize| {
                let neighbours = cells[*index].neighbours.iter().map(|other| &cells[*other]);
                let (sum, count) = neighbours
                    .filter(|other| !ordering || (other.layer < layer) == downwards)
                    .fold((0.0, 0.0), |(sum, count), other| (sum + other.x, count + 1.0));
                (*index, if count == 0.0 { cells[*index].x } else { sum / count })
            };
            let mut wishes: Vec<(usize, f64)> = layers[layer].iter().map(wish).collect();
            if ordering {
                wishes.sort_by(|one, other| one.1.total_cmp(&other.1));
            }
            layers[layer] = wishes.iter().map(|(index, _)| *index).collect();
            place(cells, &wishes);
        }
    }
    Ok(())
}

/// As near the wishes as is possible in this order without overlap, by pooling adjacent violators.
fn place(cells: &mut [Cell], wishes: &[(usize, f64)]) {
    let (mut end, mut pools) = (0.0, Vec::<(f64, usize)>::new());
    for (index, wish) in wishes {
        let cell = &mut cells[*index];
        cell.x = end + cell.width / 2.0;
        end += cell.width + SPACING;
        let (mut sum, mut count) = (wish - cell.x, 1);
        while let Some(pool) = pools.pop_if(|pool| pool.0 / pool.1 as f64 > sum / count as f64) {
            (sum, count) = (sum + pool.0, count + pool.1);
        }
        pools.push((sum, count));
    }
    let shifts = pools.into_iter().flat_map(|(sum, count)| std::iter::repeat_n(sum / count as f64, count));
    wishes.iter().zip(shifts).for_each(|((index, _), shift)| cells[*index].x += shift);
}

/// Sets the heights, and returns each layer's top and bottom. Edges that go far sideways get a wider gap.
fn stack(cells: &mut [Cell], layers: &[Vec<usize>]) -> Vec<Point> {
    let mut top = MARGIN;
    let band = |layer: &Vec<usize>| {
        let height = layer.iter().map(|index| cells[*index].height).fold(0.0, f64::max);
        let mut reach: f64 = 0.0;
        for &index in layer {
            cells[index].y = top + height / 2.0;
            let cell = &cells[index];
            let below =
                cell.neighbours.iter().map(|other| &cells[*other]).filter(|other| other.layer > cell.layer);
            reach = below.map(|other| (other.x - cell.x).abs()).fold(reach, f64::max);
        }
        let band = (top, top + height);
        top = band.1 + (reach / 5.0).clamp(GAP.0, GAP.1);
        band
    };
    layers.iter().map(band).collect()
}

/// For each cell, where an edge through it crosses the top and the bottom of its layer.
fn taut(cells: &[Cell], layers: &[Vec<usize>], bands: &[Point]) -> Decided<Vec<[f64; 2]>> {
    let mut crossings: Vec<[f64; 2]> = cells.iter().map(|cell| [cell.x; 2]).collect();
    for _ in 0..PULLS {
        limits::checkpoint()?;
        for (layer, row) in layers.iter().enumerate() {
            for (place, &index) in row.iter().enumerate().filter(|(_, index)| cells[**index].width == 0.0) {
                let ends = &cells[index].neighbours;
                let (above, below) =
                    if cells[ends[0]].layer < layer { (ends[0], ends[1]) } else { (ends[1], ends[0]) };
                let (from, to) =
                    ((crossings[above][1], bands[layer - 1].1), (crossings[below][0], bands[layer + 1].0));
                for (border, y) in [bands[layer].0, bands[layer].1].into_iter().enumerate() {
                    let wall = |other: &usize, side: f64| {
                        crossings[*other][border] + side * (cells[*other].width + SPACING) / 2.0
                    };
                    let least = row[..place].last().map_or(MARGIN / 2.0, |other| wall(other, 1.0));
                    let most = row.get(place + 1).map_or(f64::INFINITY, |other| wall(other, -1.0));
                    let straight = from.0 + (to.0 - from.0) * (y - from.1) / (to.1 - from.1);
                    crossings[index][border] = straight.min(most).max(least);
                }
            }
        }
    }
    Ok(crossings)
}

fn routes(cells: &[Cell], chains: &[Vec<usize>], bands: &[Point], crossings: &[[f64; 2]]) -> Vec<Route> {
    // Where an edge meets a cell from `other`: at the cell's border, and then at that of its layer.
    let meeting = |cell: &Cell, other: &Cell, x: f64| match other.layer > cell.layer {
        true => [(x, cell.y + cell.height / 2.0), (x, bands[cell.layer].1)],
        false => [(x, cell.y - cell.height / 2.0), (x, bands[cell.layer].0)],
    };
    // The edges on one side of a node spread out, in the order of where they lead. A loop is there twice.
    let port = |node: usize, next: usize, second: bool| {
        let cell = &cells[node];
        let side = || {
            cell.neighbours
                .iter()
                .map(|other| &cells[*other])
                .filter(|other| other.layer == cells[next].layer)
        };
        let before = side().filter(|other| other.x < cells[next].x).count() + usize::from(second);
        let share = (before as f64 + 0.5) / side().count() as f64;
        meeting(cell, &cells[next], cell.x + (share - 0.5) * (cell.width - 12.0))
    };
    let route = |chain: &Vec<usize>| {
        let (from, label, last, to) = (chain[0], chain[1], chain[chain.len() - 2], chain[chain.len() - 1]);
        let mut points = port(from, label, false).to_vec();
        // An edge within one rank goes into its label and out again on the same side.
        let turn = match cells[from].layer == cells[to].layer {
            true => (cells[label].width / 4.0).copysign(cells[to].x - cells[from].x),
            false => 0.0,
        };
        for triple in chain.windows(3) {
            let cell = &cells[triple[1]];
            if cell.width == 0.0 {
                // Only an edge that leads upwards is long.
                let ([top, bottom], band) = (crossings[triple[1]], bands[cell.layer]);
                points.extend([(bottom, band.1), (top, band.0)]);
                continue;
            }
            points.extend(meeting(cell, &cells[triple[0]], cell.x - turn).into_iter().rev());
            points.extend(meeting(cell, &cells[triple[2]], cell.x + turn));
        }
        points.extend(port(to, last, from == to).into_iter().rev());
        points.dedup();
        Route { label, points }
    };
    chains.iter().map(route).collect()
}
