//! A rule against overlaps, checked and ready to be asked.

use jiff::tz::TimeZone;
use typeloom_messages::{Message, msg};

use crate::expr::{Context, Expr, Meta, Node, Purpose, Root};
use crate::{Model, NoOverlap, Reads, Relation, Scalar, TypeId};

#[derive(Clone)]
pub struct Periods {
    pub subject: TypeId,
    pub start: Expr,
    pub end: Expr,
    pub per: Vec<Expr>,
    pub filter: Option<Expr>,
    pub reads: Reads,
    /// The ways from a record to each one that the rule reads. The first is empty, and stands for the record itself.
    pub paths: Vec<Vec<Relation>>,
}

impl Periods {
    pub fn of(model: &Model, subject: TypeId, rule: &NoOverlap, zone: &TimeZone) -> Result<Self, Message> {
        let context = Context::new(model, subject, zone.clone());
        let read = |stored, purpose| context.stored(stored, purpose).map_err(|error| error.message);
        let (start, end) = (read(&rule.start, Purpose::Group)?, read(&rule.end, Purpose::Group)?);
        if start.scalar != end.scalar
            || !matches!(start.scalar, Scalar::Date | Scalar::DateTime | Scalar::Time)
        {
            return Err(msg!(
                "The start and the end must both be dates, both be date-times, or both be times."
            ));
        }
        let per: Vec<Expr> = rule.per.iter().map(|it| read(it, Purpose::Group)).collect::<Result<_, _>>()?;
        let filter = rule.filter.as_ref().map(|it| read(it, Purpose::Filter)).transpose()?;
        let (mut reads, mut paths) = (Reads::default(), vec![Vec::new()]);
        for expr in [&start, &end].into_iter().chain(&per).chain(&filter) {
            reads.add_expr(model, subject, expr);
            add_paths(model, expr, &[], &mut paths)?;
        }
        Ok(Self { subject, start, end, per, filter, reads, paths })
    }

    /// Dates include their last day, while a period of date-times or times is over at its end.
    pub fn includes_end(&self) -> bool {
        self.start.scalar == Scalar::Date
    }
}

/// Refuses whatever could change without a write to a record on one of the paths.
fn add_paths(
    model: &Model,
    expr: &Expr,
    lead: &[Relation],
    paths: &mut Vec<Vec<Relation>>,
) -> Result<(), Message> {
    let unfit = msg!("It can use only single values: those of the record, and of records that it links to.");
    let mut parts = Vec::new();
    expr.walk(&mut |part| parts.push(part));
    for part in parts {
        let (place, formula) = match &part.node {
            Node::Field(place, id) if !model[*id].many => (place, model.formula(*id)),
            Node::Meta(place, meta) if *meta != Meta::Title => (place, None),
            Node::Field(..) | Node::Meta(..) | Node::Over(..) | Node::Each(..) => return Err(unfit),
            _ => continue,
        };
        if place.root != Root::Scope(0) || place.hops.iter().any(|hop| !matches!(hop, Relation::Forward(_))) {
            return Err(unfit);
        }
        let path = [lead, &place.hops].concat();
        for length in 1..=path.len() {
            paths.extend(
                (!paths.iter().any(|known| *known == path[..length])).then(|| path[..length].to_vec()),
            );
        }
        formula.map_or(Ok(()), |formula| add_paths(model, formula, &path, paths))?;
    }
    Ok(())
}
