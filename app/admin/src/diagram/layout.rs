//! Places boxes automatically: on a grid, where linked ones are neighbours and lines seldom cross.

use typeloom_kit::parts::canvas::{Point, Rect};

/// The gaps between columns and between rows leave room for a line's name, and for lines to pass.
const GAP: Point = (160, 80);
const TRIES_FOR_EACH: usize = 1500;
const MOST_TRIES: usize = 40_000;
/// Counting crossings takes a look at every tie, so a diagram with more of them is judged by their lengths alone.
const MOST_TIES_CROSSED: usize = 100;

/// Two boxes by their index. With `points_up`, the second belongs above the first.
#[derive(Clone, Copy)]
pub struct Tie {
    pub ends: [usize; 2],
    pub points_up: bool,
}

struct Grid<'a> {
    sizes: &'a [Rect],
    ties: Vec<Tie>,
    /// The ties that end at each box.
    ties_at: Vec<Vec<Tie>>,
    columns: usize,
    /// The box in each cell, and the cell of each box.
    cells: Vec<Option<usize>>,
    homes: Vec<usize>,
}

/// Moves the boxes that are not `fixed`, and those that a box above has grown into.
/// The same input gives the same places.
pub fn place(boxes: &mut [Rect], fixed: &[bool], ties: &[Tie]) {
    if !fixed.contains(&true) {
        let places = Grid::new(boxes, ties).annealed().places();
        return boxes.iter_mut().zip(places).for_each(|(it, place)| (it.x, it.y) = place);
    }
    let mut placed = Vec::from_iter((0..boxes.len()).filter(|&at| fixed[at]));
    placed.sort_by_key(|&at| boxes[at].y);
    for (rank, &at) in placed.iter().enumerate() {
        while let Some(&above) = placed[..rank].iter().find(|&&other| boxes[other].grown(10).meets(boxes[at]))
        {
            boxes[at].y = boxes[above].bottom() + GAP.1;
        }
    }
    for at in (0..boxes.len()).filter(|&at| !fixed[at]) {
        let others = Vec::from_iter(placed.iter().map(|&other| boxes[other]));
        let tied = ties.iter().filter(|tie| tie.ends.contains(&at)).flat_map(|tie| tie.ends);
        let near = Vec::from_iter(tied.filter(|other| placed.contains(other)).map(|other| boxes[other]));
        boxes[at] =
            free_place(boxes[at], &others, Rect::around(if near.is_empty() { others.clone() } else { near }));
        placed.push(at);
    }
}

/// Finds the free place beside another box that is nearest to `wanted`. Screens are wide, so horizontal
/// distance counts less.
fn free_place(size: Rect, others: &[Rect], wanted: Rect) -> Rect {
    let beside = |it: &Rect| {
        [
            (it.right() + GAP.0, it.y),
            (it.x, it.bottom() + GAP.1),
            (it.x - GAP.0 - size.w, it.y),
            (it.x, it.y - GAP.1 - size.h),
        ]
    };
    let places = others.iter().flat_map(beside).map(|(x, y)| Rect { x, y, ..size });
    let distance =
        |it: &Rect| (it.centre().0 - wanted.centre().0).abs() + 3 * (it.centre().1 - wanted.centre().1).abs();
    places
        .filter(|it| others.iter().all(|other| !other.grown(GAP.1 / 2).meets(*it)))
        .min_by_key(distance)
        .unwrap_or(size)
}

impl<'a> Grid<'a> {
    fn new(sizes: &'a [Rect], ties: &[Tie]) -> Self {
        let count = sizes.len();
        let columns = (count * 3 / 2).isqrt() + 1;
        let cells =
            (0..(count + count / 6 + 1).div_ceil(columns) * columns).map(|at| (at < count).then_some(at));
        let ties = Vec::from_iter(ties.iter().filter(|tie| tie.ends[0] != tie.ends[1]).copied());
        let mut ties_at = vec![Vec::new(); count];
        ties.iter().for_each(|tie| tie.ends.iter().for_each(|&at| ties_at[at].push(*tie)));
        Grid { sizes, ties, ties_at, columns, cells: cells.collect(), homes: (0..count).collect() }
    }

    /// Improves the grid by simulated annealing: it swaps cells at random, and keeps ever fewer bad swaps.
    fn annealed(mut self) -> Self {
        let tries = match self.ties.len() {
            0 => 0,
            1..=MOST_TIES_CROSSED => (TRIES_FOR_EACH * self.sizes.len()).min(MOST_TRIES),
            _ => TRIES_FOR_EACH * self.sizes.len(),
        };
        let mut seed = 1_u64;
        let mut below = |bound: usize| {
            seed = seed.wrapping_mul(6364136223846793005).wrapping_add(1442695040888963407);
            (seed >> 33) as usize % bound
        };
        for left in (0..tries).rev() {
            let pair = [self.homes[below(self.homes.len())], below(self.cells.len())];
            let moved = pair.map(|cell| self.cells[cell]);
            let before = self.cost(moved);
            self.swap(pair);
            if self.cost(moved) - before > below(1 + 70 * left / tries) as i32 {
                self.swap(pair);
            }
        }
        self
    }

    fn swap(&mut self, [a, b]: [usize; 2]) {
        self.cells.swap(a, b);
        [a, b].into_iter().for_each(|cell| self.cells[cell].into_iter().for_each(|at| self.homes[at] = cell));
    }

    /// The part of the whole cost that moving these boxes can change.
    fn cost(&self, moved: [Option<usize>; 2]) -> i32 {
        if self.ties.len() > MOST_TIES_CROSSED {
            return moved
                .iter()
                .flatten()
                .flat_map(|&at| &self.ties_at[at])
                .map(|tie| self.strain(tie))
                .sum();
        }
        let mut cost = self.cells.chunks(self.columns).map(|row| self.height(row) / 12).sum();
        for tie in &self.ties {
            let [a, b] = tie.ends.map(|at| self.cell(at));
            let (across, down) = (b.0 - a.0, b.1 - a.1);
            let length = across.abs() + down.abs();
            if across == 0 || down == 0 {
                let between = (1..length).map(|step| {
                    (a.1 + step * down.signum()) as usize * self.columns
                        + (a.0 + step * across.signum()) as usize
                });
                cost += 20 * between.filter(|&cell| self.cells[cell].is_some()).count() as i32;
            }
            if tie.ends.iter().any(|&at| moved.contains(&Some(at))) {
                let crossed =
                    self.ties.iter().filter(|other| crosses([a, b], other.ends.map(|at| self.cell(at))));
                cost += self.strain(tie) + 25 * crossed.count() as i32;
            }
        }
        cost
    }

    /// What a tie costs by itself: its length, and pointing the wrong way.
    fn strain(&self, tie: &Tie) -> i32 {
        let [a, b] = tie.ends.map(|at| self.cell(at));
        14 * ((b.0 - a.0).abs() + (b.1 - a.1).abs()) + if tie.points_up && b.1 >= a.1 { 18 } else { 0 }
    }

    fn cell(&self, at: usize) -> Point {
        ((self.homes[at] % self.columns) as i32, (self.homes[at] / self.columns) as i32)
    }

    /// The height of a row with the gap below it. An empty row takes no room.
    fn height(&self, row: &[Option<usize>]) -> i32 {
        row.iter().flatten().map(|&at| self.sizes[at].h + GAP.1).max().unwrap_or_default()
    }

    fn places(&self) -> Vec<Point> {
        let place = |at: usize| {
            let (column, row) = self.cell(at);
            let is_used = |column: &i32| (0..self.homes.len()).any(|other| self.cell(other).0 == *column);
            let above = self
                .cells
                .chunks(self.columns)
                .take(row as usize)
                .map(|row| (self.height(row) + 9) / 10 * 10);
            ((0..column).filter(is_used).count() as i32 * (self.sizes[at].w + GAP.0), above.sum())
        };
        (0..self.homes.len()).map(place).collect()
    }
}

fn crosses([a, b]: [Point; 2], [c, d]: [Point; 2]) -> bool {
    let turn =
        |p: Point, q: Point, r: Point| ((q.0 - p.0) * (r.1 - p.1) - (q.1 - p.1) * (r.0 - p.0)).signum();
    turn(a, b, c) * turn(a, b, d) < 0 && turn(c, d, a) * turn(c, d, b) < 0
}
