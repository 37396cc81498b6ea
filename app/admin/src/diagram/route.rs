//! Finds each line a way between the boxes, in right angles, and a place for its name.

use typeloom_kit::parts::canvas::{Point, Rect};

/// How far a line goes straight out of a box. Its arrow and its cardinality stand there.
const STUB: i32 = 30;
/// A line from a box to itself goes further out, since it must also have room for its name.
const LOOP: i32 = 66;
/// The distance between two lines on one side of a box.
const PITCH: i32 = 36;
/// How far a line keeps from a box that it passes.
const CLEARANCE: i32 = 12;
const SIDES: [Point; 4] = [(1, 0), (-1, 0), (0, 1), (0, -1)];

/// What a bend costs, as so many pixels of length.
const BEND: i32 = 50;
const CROSSING: i32 = 120;
const ALONGSIDE: i32 = 600;
const THROUGH_BOX: i32 = 5000;

pub struct Router<'a> {
    boxes: &'a [Rect],
    /// The segments and ends of the lines so far, and where their names and counts stand.
    segments: Vec<Rect>,
    ports: Vec<Point>,
    names: Vec<Rect>,
}

impl<'a> Router<'a> {
    pub fn new(boxes: &'a [Rect]) -> Self {
        Self { boxes, segments: Vec::new(), ports: Vec::new(), names: Vec::new() }
    }

    /// The corners of the cheapest way, given the lines before it.
    pub fn route(&mut self, from: Rect, to: Rect) -> Vec<Point> {
        let mut ways = Vec::new();
        for (out, into) in SIDES.into_iter().flat_map(|out| SIDES.map(|into| (out, into))) {
            for (start, end) in self.port_pairs([from, to], [out, into]) {
                let off_centre = distance(start, from.centre()) + distance(end, to.centre());
                let priced = |way: Vec<Point>| (length(&way) + BEND * way.len() as i32 + off_centre / 4, way);
                ways.extend(ways_between([from, to], [(start, out), (end, into)]).map(priced));
            }
        }
        ways.sort_by_key(|(price, _)| *price);
        // In a large diagram, most boxes and lines are far from every one of these ways.
        let reach = Rect::around(ways.iter().flat_map(|(_, way)| segments(way))).grown(2 * CLEARANCE);
        let near = |all: &[Rect]| Vec::from_iter(all.iter().copied().filter(|it| it.meets(reach)));
        let (boxes, lines) = (near(self.boxes), near(&self.segments));
        let mut best = (i32::MAX, vec![from.centre(), to.centre()]);
        for (price, way) in ways {
            if price >= best.0 {
                break;
            }
            let penalty = penalty(&way, &boxes, &lines, best.0 - price);
            best = best.min((price + penalty, way));
        }
        self.ports.extend([best.1[0], best.1[best.1.len() - 1]]);
        self.segments.extend(segments(&best.1));
        best.1
    }

    /// Places a cardinality beside the line where it leaves a box at `end`, on the side that has more room.
    pub fn count(&mut self, (end, next): (Point, Point), w: i32) -> Rect {
        let (out, h) = (heading(end, next), 12);
        let beside = |side: i32| {
            let (x, y) = match out {
                (right, 0) => (end.0 + right * (w / 2 + 5), end.1 - side * 12),
                (_, down) => (end.0 + side * (w / 2 + 9), end.1 + down * 12),
            };
            Rect { x: x - w / 2, y: y - h / 2, w, h }
        };
        let clutter = |place: &Rect| {
            self.segments.iter().chain(&self.names).filter(|it| it.grown(2).meets(*place)).count()
        };
        let place = [1, -1].into_iter().map(beside).min_by_key(clutter).unwrap_or_default();
        self.names.push(place);
        place
    }

    /// Places a name on its line, clear of the line's ends, boxes, other lines and other names if possible.
    pub fn name(&mut self, way: &[Point], (w, h): Point) -> Rect {
        let along = |(a, b): (Point, Point)| {
            [8, 7, 9, 6, 10, 5, 11, 4, 12].map(|n| (a.0 + (b.0 - a.0) * n / 16, a.1 + (b.1 - a.1) * n / 16))
        };
        let mut stretches = Vec::from_iter(way.windows(2).map(|pair| (pair[0], pair[1])));
        stretches.sort_by_key(|&(a, b)| -distance(a, b));
        let places =
            stretches.into_iter().flat_map(along).map(|(x, y)| Rect { x: x - w / 2, y: y - h / 2, w, h });
        let own = Vec::from_iter(segments(way));
        let clutter = |place: &Rect| {
            let met = |all: &[Rect], by: i32| all.iter().filter(|it| it.grown(by).meets(*place)).count();
            9 * met(self.boxes, 0)
                + 5 * met(&self.names, 2)
                + met(self.boxes, 20)
                + 2 * met(&self.segments, 1)
                - met(&own, 1)
        };
        let place = places.min_by_key(clutter).unwrap_or_default();
        self.names.push(place);
        place
    }

    /// Lists where a line could start and end: near the middle of each side, or straight across the gap.
    fn port_pairs(&self, boxes: [Rect; 2], sides: [Point; 2]) -> Vec<(Point, Point)> {
        let [starts, ends] = [0, 1].map(|at| self.free_ports(boxes[at], sides[at], boxes[at].centre(), 3));
        let mut pairs =
            Vec::from_iter(starts.iter().flat_map(|&start| ends.iter().map(move |&end| (start, end))));
        let [a, b] = boxes;
        let middle =
            ((a.x.max(b.x) + a.right().min(b.right())) / 2, (a.y.max(b.y) + a.bottom().min(b.bottom())) / 2);
        for start in self.free_ports(a, sides[0], middle, 3) {
            let across = self.free_ports(b, sides[1], start, 1).into_iter();
            pairs.extend(across.filter(|end| end.0 == start.0 || end.1 == start.1).map(|end| (start, end)));
        }
        pairs.retain(|&(start, end)| distance(start, end) >= if a == b { LOOP } else { 1 });
        pairs
    }

    /// The free places on one side of a box that are nearest to `near`. On a full side, lines stand closer
    /// together.
    fn free_ports(&self, Rect { x, y, w, h }: Rect, side: Point, near: Point, most: usize) -> Vec<Point> {
        let port = |offset: i32| match side {
            (0, down) => Some((near.0 + offset, if down > 0 { y + h } else { y }))
                .filter(|it| (x + 12..=x + w - 12).contains(&it.0)),
            (right, _) => Some((if right > 0 { x + w } else { x }, near.1 + offset))
                .filter(|it| (y + 8..=y + h - 8).contains(&it.1)),
        };
        let spaced = |pitch: i32| {
            let ports = (0..8).flat_map(|step| [step * pitch, -(step + 1) * pitch]).filter_map(port);
            Vec::from_iter(
                ports
                    .filter(|&it| self.ports.iter().all(|&used| distance(it, used) >= pitch * 2 / 3))
                    .take(most),
            )
        };
        [PITCH, PITCH / 3, 1].into_iter().map(spaced).find(|ports| !ports.is_empty()).unwrap_or_default()
    }
}

/// What it costs that a way meets boxes and other lines. The count stops once it is above `most`.
fn penalty(way: &[Point], boxes: &[Rect], lines: &[Rect], most: i32) -> i32 {
    let (last, mut penalty) = (way.len() - 2, 0);
    for (at, segment) in segments(way).enumerate() {
        let room = if at == 0 || at == last { 0 } else { CLEARANCE };
        penalty += THROUGH_BOX * boxes.iter().filter(|it| it.grown(room).meets(segment)).count() as i32;
        if penalty > most {
            break;
        }
        for other in lines.iter().filter(|other| other.grown(10).meets(segment)) {
            penalty += if (other.w == 0) == (segment.w == 0) { ALONGSIDE } else { CROSSING };
        }
    }
    penalty
}

/// Lists the routes that go straight out of each box and are then joined by one straight stretch.
fn ways_between(boxes: [Rect; 2], ends: [(Point, Point); 2]) -> impl Iterator<Item = Vec<Point>> {
    let stub = |side: Point| if boxes[0] == boxes[1] && side.1 == 0 { LOOP } else { STUB + 6 * side.1.abs() };
    let [a, b] = ends.map(|(port, side)| (port.0 + side.0 * stub(side), port.1 + side.1 * stub(side)));
    let both = Rect::around(boxes).grown(STUB + 10);
    let channels = |a: i32, b: i32, low: i32, high: i32| {
        let middle = (a + b) / 2;
        [
            middle,
            middle - 16,
            middle + 16,
            a,
            b,
            a - 16,
            a + 16,
            b - 16,
            b + 16,
            low,
            high,
            low - 16,
            high + 16,
        ]
    };
    let upright = channels(a.0, b.0, both.x, both.right()).map(|x| [(x, a.1), (x, b.1)]);
    let level = channels(a.1, b.1, both.y, both.bottom()).map(|y| [(a.0, y), (b.0, y)]);
    upright
        .into_iter()
        .chain(level)
        .filter_map(move |[p, q]| straightened([ends[0].0, a, p, q, b, ends[1].0]))
}

/// The corners of a way, or nothing if the way turns back on itself.
fn straightened(points: [Point; 6]) -> Option<Vec<Point>> {
    let mut corners: Vec<Point> = Vec::with_capacity(6);
    for next in points {
        match corners[..] {
            [.., last] if last == next => {}
            [.., before, last] if heading(before, last) == heading(next, last) => return None,
            [.., before, ref mut last] if heading(before, *last) == heading(*last, next) => *last = next,
            _ => corners.push(next),
        }
    }
    Some(corners)
}

/// A step of one from `from` towards `to`.
pub fn heading(from: Point, to: Point) -> Point {
    ((to.0 - from.0).signum(), (to.1 - from.1).signum())
}

/// The first point of a way and the last, each with its neighbour.
pub fn ends_of(way: &[Point]) -> [(Point, Point); 2] {
    [(way[0], way[1]), (way[way.len() - 1], way[way.len() - 2])]
}

pub fn segments(way: &[Point]) -> impl Iterator<Item = Rect> {
    way.windows(2).map(|pair| Rect::between(pair[0], pair[1]))
}

fn length(way: &[Point]) -> i32 {
    segments(way).map(|it| it.w + it.h).sum()
}

fn distance(a: Point, b: Point) -> i32 {
    (a.0 - b.0).abs() + (a.1 - b.1).abs()
}
