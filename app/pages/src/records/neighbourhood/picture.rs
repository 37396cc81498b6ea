//! Draws the web outwards from its centre, to the left and to the right. Each record has a row of its own,
//! so nothing overlaps however far it is opened.

use leptos::prelude::*;
use typeloom_kit::html::{Html, IntoHtml};
use typeloom_kit::parts::canvas::{Point, Rect, arrow, canvas, fitted, picture, width_of};
use typeloom_kit::serving::Crumb;
use typeloom_messages::t;
use typeloom_model::RecordId;

use super::web::{Bundle, Node, Web};

const WIDTH: i32 = 176;
const HEIGHT: i32 = 40;
const ROW: i32 = 50;
/// The space between columns, which holds the links' names.
const GAP: i32 = 170;
const COLORS: [&str; 8] = ["blue", "green", "orange", "purple", "teal", "pink", "yellow", "red"];

#[derive(Default)]
struct Drawing {
    lines: Vec<Html>,
    shapes: Vec<Html>,
    places: Vec<(RecordId, Rect)>,
    /// The types in the order in which they came, which gives each its colour.
    kinds: Vec<String>,
}

pub fn draw(web: &Web) -> Html {
    // Those that point here go left and the rest right, unless that leaves one side empty.
    let (mut right, mut left): (Vec<&Bundle>, Vec<&Bundle>) =
        web.root.bundles.iter().partition(|it| it.is_outgoing);
    if left.is_empty() {
        left = right.split_off(right.len().div_ceil(2));
    } else if right.is_empty() {
        right = left.split_off(left.len() / 2);
    }
    let mut drawing = Drawing::default();
    drawing.node(&web.root, (0, 0), 0);
    drawing.bundles(&left, (0, 0), -1);
    drawing.bundles(&right, (0, 0), 1);
    let Drawing { lines, shapes, places, .. } = drawing;
    // The focus lies between a record and the columns beside it, so that a narrow screen shows both.
    let focus = places.iter().find(|(id, _)| *id == web.latest).map(|(_, latest)| {
        let beside = places.iter().map(|it| it.1).filter(|it| (it.x - latest.x).abs() <= WIDTH + GAP);
        (Rect::around(beside).centre().0, latest.centre().1)
    });
    let (name, bounds) = (
        t!("The records around {record}", record = web.root.title),
        Rect::around(places.iter().map(|it| it.1)),
    );
    canvas(picture(name, bounds, (lines, shapes).into_html()), places.len().to_string(), focus)
}

fn rows(node: &Node) -> i32 {
    node.bundles.iter().map(rows_of).sum::<i32>().max(1)
}

fn rows_of(bundle: &Bundle) -> i32 {
    bundle.nodes.iter().map(rows).sum::<i32>() + i32::from(bundle.more.is_some())
}

impl Drawing {
    /// Draws the bundles beside the record whose centre is `from`. `side` is -1 for left, and 1 for right.
    fn bundles(&mut self, bundles: &[&Bundle], from: Point, side: i32) {
        let (start, column) = ((from.0 + side * WIDTH / 2, from.1), from.0 + side * (WIDTH + GAP));
        let mut top = from.1 - bundles.iter().map(|it| rows_of(it)).sum::<i32>() * ROW / 2;
        for bundle in bundles {
            let joint = (start.0 + side * GAP / 2, top + rows_of(bundle) * ROW / 2);
            let (label, end) = (fitted(&bundle.link, 11, GAP - 76), column - side * WIDTH / 2);
            let half = width_of(&label, 11) / 2 + 7;
            let (near, far) = ((joint.0 - side * half, joint.1), (joint.0 + side * half, joint.1));
            self.line((start.0 + side * 8, start.1), near, start);
            if !bundle.is_outgoing {
                self.head((near.0 - side * 7, near.1), -side);
            }
            for node in &bundle.nodes {
                let centre = (column, top + rows(node) * ROW / 2);
                self.line(far, (end - side * 8, centre.1), (end, centre.1));
                if bundle.is_outgoing {
                    self.head((end, centre.1), side);
                }
                self.node(node, centre, side);
                self.bundles(&Vec::from_iter(&node.bundles), centre, side);
                top += rows(node) * ROW;
            }
            if let Some(more) = &bundle.more {
                self.line(far, (end - side * 8, top + ROW / 2), (end, top + ROW / 2));
                self.more(more, (column, top + ROW / 2));
                top += ROW;
            }
            let name = view! {
                <g class="name">
                    <rect x=joint.0 - half y=joint.1 - 10 width=2 * half height="20" rx="10" />
                    <text x=joint.0 y=joint.1 + 4>{label}</text>
                </g>
            };
            self.shapes.push(name.into_html());
        }
    }

    /// A curve, and a straight stub to the box at one of its ends.
    fn line(&mut self, (x, y): Point, (u, v): Point, stub: Point) {
        let (middle, joined) = ((x + u) / 2, if (stub.0 - x).abs() < (stub.0 - u).abs() { x } else { u });
        let path = format!("M{x} {y}C{middle} {y} {middle} {v} {u} {v}M{} {}H{joined}", stub.0, stub.1);
        self.lines.push(view! { <path class="stroke" d=path /> }.into_html());
    }

    fn head(&mut self, tip: Point, side: i32) {
        self.lines.push(view! { <path class="head" d=arrow(tip, (side, 0), 8) /> }.into_html());
    }

    fn node(&mut self, node: &Node, centre: Point, side: i32) {
        let Rect { x, y, .. } = self.place(node.id, centre);
        if !self.kinds.contains(&node.kind) {
            self.kinds.push(node.kind.clone());
        }
        let color =
            COLORS[self.kinds.iter().position(|kind| *kind == node.kind).unwrap_or_default() % COLORS.len()];
        let class = match (side, node.is_repeat) {
            (0, _) => "node centre",
            (_, true) => "node repeat",
            _ => "node",
        };
        let (edge, sign) = (centre.0 + side * WIDTH / 2, if node.is_open { "" } else { "m-5 -5v10" });
        let toggle = node.toggle.clone().map(|href| {
            let record = &node.title;
            let purpose = if node.is_open { t!("Collapse {record}") } else { t!("Expand {record}") };
            view! {
                <a
                    class="toggle"
                    id=format!("toggle-{}", node.id)
                    href=href
                    aria-label=purpose
                    data-in-place=""
                >
                    <circle cx=edge cy=centre.1 r="11" />
                    <path d=format!("M{} {}h10{sign}", edge - 5, centre.1) />
                </a>
            }
        });
        let kind = if node.is_repeat {
            t!("{type_name} · again", type_name = node.kind)
        } else {
            node.kind.clone()
        };
        let shape = view! {
            <a class=class href=node.href.clone() data-color=color>
                <title>{node.title.clone()}</title>
                <rect x=x y=y width=WIDTH height=HEIGHT rx="8" />
                <text class="title" x=x + 16 y=y + 17>{fitted(&node.title, 12, WIDTH - 34)}</text>
                <text class="small" x=x + 16 y=y + 32>{fitted(&kind, 11, WIDTH - 34)}</text>
            </a>
            {toggle}
        };
        self.shapes.push(shape.into_html());
    }

    fn more(&mut self, Crumb { text, href }: &Crumb, centre: Point) {
        let Rect { x, y, .. } = self.place(RecordId(0), centre);
        let shape = view! {
            <a class="node more" href=href.clone()>
                <rect x=x y=y + 6 width=WIDTH height=HEIGHT - 12 rx="14" />
                <text x=centre.0 y=centre.1 + 4>{text.clone()}</text>
            </a>
        };
        self.shapes.push(shape.into_html());
    }

    fn place(&mut self, id: RecordId, centre: Point) -> Rect {
        let place = Rect { x: centre.0 - WIDTH / 2, y: centre.1 - HEIGHT / 2, w: WIDTH, h: HEIGHT };
        self.places.push((id, place));
        place
    }
}
