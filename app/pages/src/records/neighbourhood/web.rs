//! The records around one, as a tree. A record that is met a second time is shown again, and goes no further.

use std::collections::{HashSet, VecDeque};

use serde::{Deserialize, Serialize};
use typeloom_engine::{Access, Query, Record, Shape};
use typeloom_kit::parts::cell::{Length, cut};
use typeloom_kit::parts::table::child_list_label;
use typeloom_kit::serving::{Crumb, Pairs};
use typeloom_kit::{Failure, urls};
use typeloom_messages::t;
use typeloom_model::expr::{Expr, Meta};
use typeloom_model::{Field, RecordId, Relation, Right, TypeId, Value};

/// The parameter with the ids of the opened records, between commas.
pub const OPEN: &str = "open";
/// How many records are shown for one link of one record. A count stands for the rest.
const SHOWN: usize = 6;
/// With so many in the picture, no further record is opened.
const MAX_NODES: usize = 150;

#[derive(Clone, Serialize, Deserialize)]
pub struct Web {
    pub root: Node,
    pub is_full: bool,
    /// The one that was opened last.
    pub latest: RecordId,
}

#[derive(Clone, Serialize, Deserialize)]
pub struct Node {
    pub id: RecordId,
    pub table: TypeId,
    pub title: String,
    /// The label of its type.
    pub kind: String,
    pub href: String,
    pub is_open: bool,
    pub is_repeat: bool,
    /// The same picture with this record opened, or closed.
    pub toggle: Option<String>,
    pub bundles: Vec<Bundle>,
}

/// The records at the far end of one link.
#[derive(Clone, Serialize, Deserialize)]
pub struct Bundle {
    /// What this end calls the records.
    pub label: String,
    /// The link field's label, which reads along the arrow.
    pub link: String,
    pub is_outgoing: bool,
    pub nodes: Vec<Node>,
    pub more: Option<Crumb>,
}

/// The link by which a record was reached, and from which record. It is not drawn again from this end.
type Arrival = Option<(Relation, RecordId)>;

impl Web {
    /// Opens nearer records first, so that each is opened where it is nearest to the centre.
    pub async fn around(access: &Access, centre: &Record, opened: &[RecordId]) -> Result<Self, Failure> {
        let mut root = Node::of(access, centre);
        let (here, mut seen, mut count) =
            (format!("{}/neighbourhood", root.href), HashSet::from([root.id]), 1);
        let address = |ids: Vec<String>| Pairs::default().plus(OPEN, ids.join(",")).url(&here);
        let mut waiting: VecDeque<(&mut Node, Arrival)> = VecDeque::from([(&mut root, None)]);
        let mut closed = Vec::new();
        while let Some((node, arrival)) = waiting.pop_front() {
            let others = Vec::from_iter(opened.iter().filter(|id| **id != node.id).map(RecordId::to_string));
            if arrival.is_some() && (!opened.contains(&node.id) || count >= MAX_NODES) {
                closed.push((node, others));
                continue;
            }
            (node.is_open, node.toggle) = (true, arrival.map(|_| address(others)));
            let (id, found) = (node.id, bundles(access, node, arrival).await?);
            let relations;
            (relations, node.bundles) = found.into_iter().unzip::<_, _, Vec<Relation>, _>();
            for (bundle, relation) in node.bundles.iter_mut().zip(relations) {
                for far in &mut bundle.nodes {
                    (far.is_repeat, count) = (!seen.insert(far.id), count + 1);
                    waiting.extend((!far.is_repeat).then_some((far, Some((relation, id)))));
                }
            }
        }
        let is_full = count >= MAX_NODES;
        for (node, others) in closed.into_iter().filter(|_| !is_full) {
            node.toggle = Some(address([others, vec![node.id.to_string()]].concat()));
        }
        Ok(Web { latest: opened.last().copied().unwrap_or(root.id), root, is_full })
    }
}

impl Node {
    fn of(access: &Access, record: &Record) -> Self {
        Node {
            id: record.id,
            table: record.type_id,
            title: cut(&record.title, Length::Brief),
            kind: access.model()[record.type_id].label.clone(),
            href: urls::record(access.model(), record.type_id, record.id),
            is_open: false,
            is_repeat: false,
            toggle: None,
            bundles: Vec::new(),
        }
    }
}

async fn bundles(access: &Access, node: &Node, arrival: Arrival) -> Result<Vec<(Relation, Bundle)>, Failure> {
    let model = access.model();
    let came_from = |back: Relation| arrival.filter(|it| it.0 == back).map(|it| it.1);
    let more = |count: u64, href: String| {
        let number = access.locale().grouped(&count.to_string());
        (count > 0).then(|| Crumb::new(t!("{number} more" | "{number} more"), href))
    };
    let is_link = |field: &&Field| field.link().is_some() && access.may_follow(field);
    let links = Vec::from_iter(model[node.table].fields.iter().filter(is_link));
    let (record, mut found) =
        (access.get(node.table, node.id, &Shape::with_link_titles(&links, SHOWN + 1)).await?, Vec::new());
    for field in links {
        let (relation, back) = (Relation::Forward(field.id), came_from(Relation::Inverse(field.id)));
        let targets = record.linked(relation).iter().filter(|far| Some(far.id) != back).take(SHOWN);
        let nodes = Vec::from_iter(targets.map(|far| Node::of(access, far)));
        let rest = record.value(field.id).links().filter(|id| Some(*id) != back).count() - nodes.len();
        let more = more(rest as u64, node.href.clone());
        let (label, link) = (field.label.clone(), field.label.clone());
        found.push((relation, Bundle { label, link, is_outgoing: true, nodes, more }));
    }
    for (field, link) in
        model.incoming(node.table).filter(|it| access.may(Right::Read, model.owner(it.0.id).id))
    {
        let owner = model.owner(field.id).id;
        let filter = Some(access.links_to(owner, field, &[node.id])?);
        let back = came_from(Relation::Forward(field.id))
            .map(|id| Expr::meta(Meta::Id).one_of([Value::Int(id.0)]).negated());
        let query = back
            .into_iter()
            .fold(Query { filter, shape: Shape::title(), limit: SHOWN, ..Query::new(owner) }, Query::and);
        let page = access.list(&query).await?;
        let rest =
            if page.next.is_some() { access.count(&query).await?.saturating_sub(SHOWN as u64) } else { 0 };
        let nodes = page.records.iter().map(|far| Node::of(access, far)).collect();
        let more = more(rest, urls::linking_to(model, field, node.id));
        let (label, link) = (child_list_label(model, field, link), field.label.clone());
        found.push((Relation::Inverse(field.id), Bundle { label, link, is_outgoing: false, nodes, more }));
    }
    found.retain(|(_, bundle)| !bundle.nodes.is_empty());
    Ok(found)
}
