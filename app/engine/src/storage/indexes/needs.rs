//! Works out which index a saved view, a widget or a rule against overlaps needs.

use std::collections::BTreeSet;

use jiff::tz::TimeZone;
use typeloom_model::expr::{
    Compare, Context, Expr, Meta, Node, Place, Purpose, Reduce, Root, Sorted, Stored,
};
use typeloom_model::{
    Dashboard, Field, FieldId, Member, Model, NoOverlap, Periods, Relation, Rule, Scalar, TypeId, View,
    ViewKind, Widget,
};

use super::Index;
use crate::storage::summaries::Dimension;

/// This many texts still fit PostgreSQL's limit on an index entry.
const MOST_COLUMNS: usize = 4;
const MOST_RULED: usize = 3;

pub struct Need {
    pub index: Index,
    /// Otherwise it is to hold all that a total reads, so that the table need not be read.
    pub is_for_order: bool,
    /// Whether it is for totals that a summary keeps, if they are a module's.
    pub is_summed: bool,
}

/// What a query does with the records of one table.
struct Reading<'a> {
    model: &'a Model,
    member: &'a Member,
}

impl Need {
    pub fn is_met_by(&self, other: &Index) -> bool {
        let (wanted, has) = (&self.index.columns, &other.columns);
        let covers = || wanted[0] == has[0] && wanted.iter().all(|column| has.contains(column));
        self.index.table == other.table && if self.is_for_order { wanted == other.keys() } else { covers() }
    }
}

/// A personal view may name what the model no longer has. It then needs nothing.
pub fn of_view(model: &Model, view: &View) -> Vec<Need> {
    let needs = || {
        let def = model.find_type(view.source)?;
        let filter = read(model, def.id, &view.filter, Purpose::Filter)?;
        let (group, totals) =
            (view.group.and_then(|id| def.field(id)), read(model, def.id, &view.totals, Purpose::Measure)?);
        let (mut needs, mut fixed, mut order) =
            (Vec::new(), fixed_by(&filter), keys(model, def.id, &view.sort)?);
        if (group.is_some() && view.kind != ViewKind::Timeline) || !totals.is_empty() {
            let groups = Vec::from_iter(group.map(Expr::field));
            needs.extend(covering(model, def.id, &filter, &groups, &totals));
        }
        if let Some(pivot) = &view.pivot {
            let groups = read(
                model,
                def.id,
                [&pivot.group].into_iter().chain(&pivot.subgroup).chain(&pivot.split),
                Purpose::Group,
            )?;
            return Some(covering(
                model,
                def.id,
                &filter,
                &groups,
                &read(model, def.id, [&pivot.measure], Purpose::Measure)?,
            ));
        }
        // The records that are under way on a day are found by their end, and dates through a link in the linked type.
        for path in view.date.iter().filter(|path| path.own().is_none()).chain(&view.end) {
            let (holder, field) = path.end(model, def.id)?;
            needs.extend(ordered(model, holder, &[], &[], &[(Expr::field(field), false)]));
        }
        let date = view.date.as_ref().and_then(|path| def.field(path.own()?));
        match (view.kind, date.or(group.filter(|_| view.kind != ViewKind::Timeline))) {
            (ViewKind::Board, Some(field)) => fixed.push(field.id),
            (_, Some(field)) => order.insert(0, (Expr::field(field), false)),
            (_, None) => {}
        }
        needs.extend(ordered(model, def.id, &filter, &fixed, &order));
        Some(needs)
    };
    needs().unwrap_or_default()
}

pub fn of_widget(model: &Model, board: &Dashboard, widget: &Widget) -> Vec<Need> {
    let needs = || {
        let subject = widget.source.filter(|_| widget.kind.has_figures())?;
        let filter = read(model, subject, &widget.filter, Purpose::Filter)?;
        if widget.measures.is_empty() {
            return Some(ordered(
                model,
                subject,
                &filter,
                &fixed_by(&filter),
                &keys(model, subject, &widget.sort)?,
            ));
        }
        let groups = read(
            model,
            subject,
            widget.group.iter().chain(&widget.subgroup).chain(&widget.split),
            Purpose::Group,
        )?;
        let mut rest = read(model, subject, widget.measures.iter().map(|it| &it.value), Purpose::Measure)?;
        let narrowing = board.filters.iter().flat_map(|it| &it.fields).filter(|it| it.0 == subject);
        rest.extend(
            read(model, subject, narrowing.map(|it| &it.1).chain(&widget.date), Purpose::Group)
                .unwrap_or_default(),
        );
        Some(covering(model, subject, &filter, &groups, &rest))
    };
    needs().unwrap_or_default()
}

/// A save looks for the periods that have its `per` and end after its start. Most of the others lie in the past.
pub fn of_overlap(model: &Model, subject: TypeId, rule: &NoOverlap) -> Vec<Need> {
    let Ok(Periods { per, end, .. }) = Periods::of(model, subject, rule, &TimeZone::UTC) else {
        return Vec::new();
    };
    let fixed = Vec::from_iter(per.iter().filter_map(Expr::own_field).take(MOST_COLUMNS - 1));
    let mut needs = ordered(model, subject, &[], &fixed, &[(end.clone(), false)]);
    if let Node::Field(place, id) = &end.node
        && let Some(hop) = place.hops.last()
    {
        needs.extend(ordered(model, hop.target(model), &[], &[], &[(Expr::field(&model[*id]), false)]));
    }
    needs
}

/// For each table of the subject where it can be had, the index that holds all that these expressions read.
pub fn covering(
    model: &Model,
    subject: TypeId,
    filter: &[Expr],
    groups: &[Expr],
    rest: &[Expr],
) -> Vec<Need> {
    let need = |reading: Reading| {
        let mut columns = Vec::from_iter(fixed_by(filter).into_iter().map(|id| reading.value_column(id)));
        for expr in groups.iter().chain(filter).chain(rest) {
            expr.walk(&mut |inner| columns.extend(reading.column_read(inner)));
        }
        let need = reading.need(columns.into_iter().collect::<Option<_>>()?, false)?;
        let mut is_summed = model.is_plain(subject) && rest.iter().all(adds_up);
        for expr in groups.iter().chain(filter) {
            expr.walk(&mut |inner| {
                let mut read = reading.column_read(inner).into_iter().flatten();
                is_summed &= read.all(|column| Dimension::named(&model[subject], &column).is_some());
            });
        }
        Some(Need { is_summed, ..need })
    };
    model.members(subject).iter().filter_map(|member| need(Reading { model, member })).collect()
}

/// Whether all its totals are counts, or exact sums and averages.
fn adds_up(measure: &Expr) -> bool {
    let mut adds_up = true;
    measure.walk(&mut |part| {
        if let Node::Total(total) = &part.node {
            let is_exact =
                total.value.as_ref().is_some_and(|it| it.own_field().is_some() && it.scalar != Scalar::Float);
            adds_up &= total.reduce == Reduce::Count
                || (matches!(total.reduce, Reduce::Sum | Reduce::Avg) && is_exact);
        }
    });
    adds_up
}

/// Adds the links that the table's read rules test, so that a list need not fetch each record that they then turn away.
/// An index on one field is left as it is: most of those serve a link or a look-up, and no list.
pub fn with_ruled_columns(model: &Model, mut index: Index) -> Index {
    let grants = model.modules().flat_map(|module| &module.roles).flat_map(|role| &role.grants);
    let mut ruled = BTreeSet::new();
    for grant in grants.filter(|_| index.columns.len() > 1) {
        let (Rule::Where(rule), Some(member)) = (&grant.read, model.member(grant.target, index.table)) else {
            continue;
        };
        for rule in read(model, grant.target, [rule], Purpose::Filter).unwrap_or_default() {
            rule.walk(&mut |inner| {
                let is_link = |id: FieldId| model[id].link().is_some();
                let is_through_link = match &inner.node {
                    Node::Field(place, id) => !place.hops.is_empty() || is_link(*id),
                    Node::Meta(place, _) => !place.hops.is_empty(),
                    _ => false,
                };
                ruled.extend(
                    Reading { model, member }.column_read(inner).flatten().filter(|_| is_through_link),
                );
            });
        }
    }
    ruled.retain(|column| !index.columns.contains(column));
    if !ruled.is_empty() {
        index.columns.extend(["id".to_owned()].into_iter().chain(ruled.into_iter().take(MOST_RULED)));
    }
    index
}

/// The fields that are `fixed` to one value, then the order as far as an index can give it, or else a range.
fn ordered(
    model: &Model,
    subject: TypeId,
    filter: &[Expr],
    fixed: &[FieldId],
    order: &[(Expr, bool)],
) -> Vec<Need> {
    // A list that is led by a choice or a link is read one value of that at a time.
    if let Some((field, in_target)) = order.first().and_then(|key| leading_field(model, &key.0)) {
        let is_its_id = |key: &&(Expr, bool)| matches!(&key.0.node, Node::Meta(place, Meta::Id) if !place.hops.is_empty());
        let rest = Vec::from_iter(order[1..].iter().skip_while(is_its_id).cloned());
        let fixed = [fixed, &[field.id]].concat();
        let has_second_lead = rest.first().is_some_and(|key| leading_field(model, &key.0).is_some());
        let mut needs = ordered(model, subject, filter, &fixed, if has_second_lead { &[] } else { &rest });
        if let Some((link, key)) = field.link().zip(in_target) {
            needs.extend(ordered(model, link.to, &[], &[], &[(key, false)]));
        }
        return needs;
    }
    let need = |reading: Reading| {
        let one_way = order.iter().take_while(|key| key.1 == order[0].1);
        let mut then = Vec::from_iter(one_way.map_while(|key| reading.order_column(&key.0)));
        if then.is_empty() {
            then.extend(conditions(filter).into_iter().find_map(|it| reading.order_column(ranged(it)?)));
        }
        let first = fixed.iter().filter_map(|&id| super::column(reading.field(id)?));
        reading.need(first.chain(then).take(MOST_COLUMNS).collect(), true)
    };
    model.members(subject).iter().filter_map(|member| need(Reading { model, member })).collect()
}

/// The choice or the link that decides a sort key. For a link, it also gives that key as one of the link's target.
pub fn leading_field<'a>(model: &'a Model, key: &Expr) -> Option<(&'a Field, Option<Expr>)> {
    let stored =
        |id: &FieldId| model.find_field(*id).filter(|field| !field.many && field.computed().is_none());
    let (place, in_target) = match &key.node {
        Node::Field(place, id) if *place == Place::scope(0) => {
            return stored(id).filter(|field| field.kind.choices().is_some()).map(|field| (field, None));
        }
        Node::Field(place, id) => (place, Expr::field(stored(id)?)),
        Node::Meta(place, Meta::Title) => (place, Expr::meta(Meta::Title)),
        _ => return None,
    };
    let (Root::Scope(0), [Relation::Forward(link)]) = (place.root, &place.hops[..]) else { return None };
    Some((stored(link).filter(|link| link.link().is_some())?, Some(in_target)))
}

impl Reading<'_> {
    fn need(&self, all: Vec<String>, is_for_order: bool) -> Option<Need> {
        let mut columns: Vec<String> = Vec::new();
        for column in all {
            columns.extend((!columns.contains(&column)).then_some(column));
        }
        let fits = (1..=MOST_COLUMNS).contains(&columns.len());
        fits.then_some(Need {
            index: Index { table: self.member.table, columns },
            is_for_order,
            is_summed: false,
        })
    }

    fn field(&self, listed: FieldId) -> Option<&Field> {
        self.model[self.member.table].field(self.member.field(listed)?)
    }

    fn value_column(&self, listed: FieldId) -> Option<String> {
        super::value_column(self.field(listed)?)
    }

    /// A choice is ordered by its place in the list, which no column holds.
    fn order_column(&self, key: &Expr) -> Option<String> {
        let field = match &key.node {
            Node::Meta(place, meta) if *place == Place::scope(0) => match meta {
                Meta::Title => self.model.title_field(self.member.table),
                _ => return meta_column(*meta),
            },
            _ => self.field(key.own_field()?),
        };
        super::column(field.filter(|field| field.kind.choices().is_none())?)
    }

    /// If this node reads a column of the table: that column, unless no index can hold it.
    fn column_read(&self, expr: &Expr) -> Option<Option<String>> {
        let place = match &expr.node {
            Node::Field(place, _) | Node::Meta(place, _) => place,
            Node::Over(collection, _) | Node::Each(collection, _)
                if collection.from.root == Root::Scope(0) =>
            {
                return Some(None);
            }
            _ => return None,
        };
        match (place.root == Root::Scope(0), place.hops.first(), &expr.node) {
            (true, Some(Relation::Forward(id)), _) | (true, None, Node::Field(_, id)) => {
                Some(self.value_column(*id))
            }
            (true, Some(Relation::Author(_)), _) => Some(None),
            (true, None, Node::Meta(_, meta)) if *meta != Meta::Id => Some(meta_column(*meta)),
            _ => None,
        }
    }
}

fn meta_column(meta: Meta) -> Option<String> {
    match meta {
        Meta::Created => Some("created".to_owned()),
        Meta::Updated => Some("updated".to_owned()),
        _ => None,
    }
}

fn read<'a>(
    model: &Model,
    subject: TypeId,
    all: impl IntoIterator<Item = &'a Stored>,
    purpose: Purpose,
) -> Option<Vec<Expr>> {
    let context = Context::new(model, subject, TimeZone::UTC);
    all.into_iter().map(|stored| context.stored(stored, purpose).ok()).collect()
}

/// The keys of a sort, each with whether it descends.
fn keys(model: &Model, subject: TypeId, sort: &[Sorted]) -> Option<Vec<(Expr, bool)>> {
    let keys = Context::new(model, subject, TimeZone::UTC).sort(&Sorted::text(sort, model)).ok()?;
    Some(keys.into_iter().map(|key| (key.expr, key.descending)).collect())
}

/// Splits a filter into the conditions that all have to hold.
fn conditions(filter: &[Expr]) -> Vec<&Expr> {
    filter
        .iter()
        .flat_map(|it| if let Node::And(parts) = &it.node { conditions(parts) } else { vec![it] })
        .collect()
}

/// The fields that have one value in all the records that a filter lets through.
fn fixed_by(filter: &[Expr]) -> Vec<FieldId> {
    let fixed = |condition: &Expr| match &condition.node {
        Node::Compare(Compare::Equal, tested, value) if is_constant(value) => tested.own_field(),
        Node::In(tested, values) if values.len() == 1 && is_constant(&values[0]) => tested.own_field(),
        Node::IsEmpty(tested) => tested.own_field(),
        _ => None,
    };
    conditions(filter).into_iter().filter_map(fixed).collect()
}

/// What a condition holds within bounds.
fn ranged(condition: &Expr) -> Option<&Expr> {
    match &condition.node {
        Node::Compare(compare, tested, bound) if *compare != Compare::Equal && is_constant(bound) => {
            Some(tested)
        }
        Node::Between(three) if three[1..].iter().all(is_constant) => Some(&three[0]),
        _ => None,
    }
}

/// Whether the expression gives the same for every record.
fn is_constant(expr: &Expr) -> bool {
    let mut varies = false;
    expr.walk(&mut |inner| {
        varies |= match &inner.node {
            Node::Field(place, _) | Node::Meta(place, _) => place.root != Root::Me,
            node => matches!(node, Node::Over(..) | Node::Each(..) | Node::Item(_)),
        }
    });
    !varies
}
