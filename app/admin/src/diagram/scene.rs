//! Works out which boxes and lines a diagram shows, and where each of them stands.

use serde::{Deserialize, Serialize};
use typeloom_engine::Access;
use typeloom_kit::Failure;
use typeloom_kit::parts::canvas::{Point, Rect, fitted, width_of};
use typeloom_kit::serving::compute;
use typeloom_messages::t;
use typeloom_model::{Diagram, Field, KindName, Model, Module, OVERVIEW, TypeDef, TypeId, USER_TYPE};

use super::layout::{self, Tie};
use super::route::{Router, ends_of, segments};

pub const WIDTH: i32 = 190;
pub const HEADER: i32 = 32;
pub const ROW: i32 = 18;
const MAX_ROWS: usize = 20;

#[derive(Clone, Serialize, Deserialize)]
pub struct Scene {
    pub name: String,
    pub cards: Vec<Card>,
    pub lines: Vec<Line>,
}

#[derive(Clone, Serialize, Deserialize)]
pub struct Card {
    /// The type's full name.
    pub key: String,
    pub label: String,
    /// "abstract", or the module that it is from.
    pub remark: Option<String>,
    pub is_own: bool,
    /// Whether the diagram says where it is.
    pub is_fixed: bool,
    pub place: Rect,
    /// Each field's label and kind, and whether it is required.
    pub rows: Vec<(String, String, bool)>,
}

#[derive(Clone, Serialize, Deserialize)]
pub struct Line {
    pub kind: LineKind,
    /// The indexes of the two cards: the one that declares the line, and the other.
    pub ends: [usize; 2],
    pub label: String,
    pub name_place: Rect,
    pub way: Vec<Point>,
}

#[derive(Clone, Serialize, Deserialize)]
pub enum LineKind {
    /// It holds the field's name, and the cardinality of each end with the place of that text.
    Link(String, [(String, Rect); 2]),
    Extends,
    Includes,
}

impl Scene {
    /// Laying out hundreds of boxes takes seconds.
    pub async fn of(
        access: &Access,
        model: &Model,
        module: &Module,
        diagram: &Diagram,
    ) -> Result<Self, Failure> {
        let ids = shown(model, module, diagram);
        let place = |id| diagram.boxes.iter().find(|it| it.0 == id).and_then(|it| it.1);
        let cards = Vec::from_iter(ids.iter().map(|&id| card(model, module, &model[id], place(id))));
        let mut lines = Vec::new();
        for (from, &id) in ids.iter().enumerate() {
            for (target, kind, label) in ties(model, module, id) {
                let Some(to) = ids.iter().position(|id| *id == target) else { continue };
                let label = fitted(&label, 11, 96);
                lines.push(Line {
                    kind,
                    ends: [from, to],
                    label,
                    name_place: Rect::default(),
                    way: Vec::new(),
                });
            }
        }
        let name = t!("{module}: {diagram}", module = module.label, diagram = diagram.label);
        compute(access, move || Scene::laid_out(name, cards, lines)).await
    }

    fn laid_out(name: String, mut cards: Vec<Card>, mut lines: Vec<Line>) -> Self {
        let (mut places, fixed): (Vec<Rect>, Vec<bool>) =
            cards.iter().map(|it| (it.place, it.is_fixed)).unzip();
        let tie = |line: &Line| Tie { ends: line.ends, points_up: matches!(line.kind, LineKind::Extends) };
        layout::place(&mut places, &fixed, &Vec::from_iter(lines.iter().map(tie)));
        cards.iter_mut().zip(&places).for_each(|(card, place)| card.place = *place);
        // Short lines first, so that they get the straight ways. A loop can go wherever is left.
        lines.sort_by_key(|line| {
            let span = Rect::between(places[line.ends[0]].centre(), places[line.ends[1]].centre());
            (line.ends[0] == line.ends[1], span.w + span.h)
        });
        let mut router = Router::new(&places);
        lines.iter_mut().for_each(|line| line.way = router.route(places[line.ends[0]], places[line.ends[1]]));
        for line in &mut lines {
            let LineKind::Link(_, counts) = &mut line.kind else { continue };
            for ((text, place), end) in counts.iter_mut().zip(ends_of(&line.way)) {
                *place = router.count(end, width_of(text, 11));
            }
        }
        lines
            .iter_mut()
            .for_each(|line| line.name_place = router.name(&line.way, (width_of(&line.label, 11) + 10, 18)));
        Scene { name, cards, lines }
    }

    pub fn bounds(&self) -> Rect {
        let lines = self.lines.iter().flat_map(|line| segments(&line.way).chain([line.name_place]));
        Rect::around(self.cards.iter().map(|card| card.place).chain(lines))
    }
}

/// The overview has all of the module's types, and those of other modules that their lines lead to.
pub fn shown(model: &Model, module: &Module, diagram: &Diagram) -> Vec<TypeId> {
    if diagram.name != OVERVIEW {
        return diagram.boxes.iter().map(|it| it.0).filter(|&id| model.find_type(id).is_some()).collect();
    }
    let user = module.user_fields.as_ref().map(|_| USER_TYPE);
    let mut ids = Vec::from_iter(module.types.iter().map(|def| def.id).chain(user));
    for (target, ..) in ids.clone().into_iter().flat_map(|id| ties(model, module, id)) {
        ids.extend(Some(target).filter(|id| !ids.contains(id)));
    }
    ids
}

/// Gives the fields that this module declares for the type. What a type inherits stands in its parent's box.
pub fn own_fields(module: &Module, id: TypeId) -> &[Field] {
    match module.types.iter().find(|def| def.id == id) {
        Some(def) => &def.fields,
        None => module.user_fields.as_deref().filter(|_| id == USER_TYPE).unwrap_or_default(),
    }
}

fn ties(model: &Model, module: &Module, id: TypeId) -> Vec<(TypeId, LineKind, String)> {
    let link = |field: &Field| {
        let near = if field.unique { "0..1" } else { "0..*" };
        let far = match (field.many, field.required) {
            (true, true) => "1..*",
            (true, false) => "0..*",
            (false, true) => "1",
            (false, false) => "0..1",
        };
        Some((
            field.link()?.to,
            LineKind::Link(field.name.clone(), [near, far].map(|it| (it.to_owned(), Rect::default()))),
            field.label.clone(),
        ))
    };
    let mut ties = Vec::from_iter(own_fields(module, id).iter().filter_map(link));
    if model[id].module == module.id {
        ties.extend(
            model[id].extends.iter().map(|&above| (above, LineKind::Extends, t!("extends").to_owned())),
        );
        ties.extend(
            model[id].includes.iter().map(|it| (it.source, LineKind::Includes, t!("includes").to_owned())),
        );
    }
    ties
}

fn card(model: &Model, module: &Module, def: &TypeDef, place: Option<Point>) -> Card {
    let row = |field: &Field| {
        let kind = field
            .link()
            .map_or(short_label(field.kind.name()).to_owned(), |link| model[link.to].label.clone());
        (field.label.clone(), if field.many { format!("{kind} *") } else { kind }, field.required)
    };
    let mut rows = Vec::from_iter(own_fields(module, def.id).iter().map(row));
    if rows.len() > MAX_ROWS {
        let rest = rows.split_off(MAX_ROWS - 1).len();
        rows.push((
            t!("fields that a box has no room for": "{count} more" | "{count} more", count = rest),
            String::new(),
            false,
        ));
    }
    let (is_own, (x, y)) = (def.module == module.id, place.unwrap_or_default());
    let home = if def.id == USER_TYPE { t!("built in").to_owned() } else { model[def.module].label.clone() };
    Card {
        key: model.full_name(def),
        label: def.label.clone(),
        remark: if is_own { def.is_abstract.then(|| t!("abstract").to_owned()) } else { Some(home) },
        is_own,
        is_fixed: place.is_some(),
        place: Rect { x, y, w: WIDTH, h: HEADER + 10 + ROW * rows.len().max(1) as i32 },
        rows,
    }
}

/// A box has little room, so it names a field's kind more briefly than the type editor does.
fn short_label(kind: KindName) -> &'static str {
    match kind {
        KindName::Text => t!("kind of field in a diagram": "text"),
        KindName::LongText => t!("kind of field in a diagram": "long text"),
        KindName::Email => t!("kind of field in a diagram": "email"),
        KindName::Phone => t!("kind of field in a diagram": "phone"),
        KindName::Rating => t!("kind of field in a diagram": "rating"),
        KindName::Duration => t!("kind of field in a diagram": "duration"),
        KindName::Url => t!("kind of field in a diagram": "url"),
        KindName::Integer => t!("kind of field in a diagram": "integer"),
        KindName::Decimal => t!("kind of field in a diagram": "decimal"),
        KindName::Float => t!("kind of field in a diagram": "float"),
        KindName::Boolean => t!("kind of field in a diagram": "boolean"),
        KindName::Date => t!("kind of field in a diagram": "date"),
        KindName::Time => t!("kind of field in a diagram": "time"),
        KindName::Datetime => t!("kind of field in a diagram": "datetime"),
        KindName::Choice => t!("kind of field in a diagram": "choice"),
        KindName::Lookup => t!("kind of field in a diagram": "lookup"),
        KindName::Link => t!("kind of field in a diagram": "link"),
        KindName::File => t!("kind of field in a diagram": "file"),
        KindName::Image => t!("kind of field in a diagram": "image"),
        KindName::Serial => t!("kind of field in a diagram": "serial"),
        KindName::Location => t!("kind of field in a diagram": "location"),
        KindName::Json => t!("kind of field in a diagram": "json"),
        KindName::Secret => t!("kind of field in a diagram": "secret"),
        KindName::Computed => t!("kind of field in a diagram": "computed"),
    }
}
