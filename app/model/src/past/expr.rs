//! Rewrites an expression that was checked against an earlier version, so that it runs on today's
//! data and still gives values of that version's kinds.

use super::Past;
use crate::expr::{Collection, Expr, Function, Meta, Node, Place, Purpose, Reduce, Reduction, Root};
use crate::name::quoted;
use crate::{Field, FieldId, Kind, Relation, Scalar, TypeId, USER_TYPE, Value};

/// The type of a record that an expression reaches, then and now.
#[derive(Clone, Copy)]
struct At<'a> {
    then: TypeId,
    now: TypeId,
    /// The many-valued field being walked, then and now.
    items: Option<(&'a Field, &'a Field)>,
}

struct Rewriter<'a> {
    past: &'a Past,
    scopes: Vec<At<'a>>,
}

type Rewritten<T = Expr> = Result<T, String>;

impl Past {
    /// The error says why it cannot be done.
    pub(crate) fn rewrite(&self, subject: TypeId, expr: Expr, purpose: Purpose) -> Rewritten {
        let mut rewriter =
            Rewriter { past: self, scopes: vec![At { then: subject, now: subject, items: None }] };
        let expr = rewriter.expr(expr)?;
        Ok(match (purpose, expr.node) {
            // Choices sort by their place, whatever they are called.
            (Purpose::Sort, Node::Recode(choice, _)) => *choice,
            (_, node) => Expr { node, ..expr },
        })
    }
}

impl<'a> Rewriter<'a> {
    fn expr(&mut self, Expr { node, scalar }: Expr) -> Rewritten {
        let node = match node {
            Node::Literal(_) => node,
            Node::Field(place, field) => return self.field(place, field),
            Node::Meta(place, meta) => return self.meta(place, meta, scalar),
            Node::Item(depth) => match self.scopes[depth].items {
                Some((then, now)) => return self.adapt(Expr::new(node, now.scalar()), now, then),
                None => node,
            },
            Node::Cast(inner) => Node::Cast(self.boxed(*inner)?),
            Node::Recode(inner, pairs) => Node::Recode(self.boxed(*inner)?, pairs),
            Node::IsEmpty(inner) => Node::IsEmpty(self.boxed(*inner)?),
            Node::Not(inner) => Node::Not(self.boxed(*inner)?),
            Node::Compare(compare, a, b) => {
                let (left, right) = (self.as_merged(*a.clone(), &b)?, self.as_merged(*b, &a)?);
                Node::Compare(compare, Box::new(left), Box::new(right))
            }
            Node::Like(a, b) => Node::Like(self.boxed(*a)?, self.boxed(*b)?),
            Node::Arith(operator, a, b) => Node::Arith(operator, self.boxed(*a)?, self.boxed(*b)?),
            Node::In(tested, list) => {
                let list =
                    list.into_iter().map(|item| self.as_merged(item, &tested)).collect::<Rewritten<_>>()?;
                Node::In(self.boxed(*tested)?, list)
            }
            Node::Between(three) => {
                let [tested, low, high] = *three;
                Node::Between(Box::new([self.expr(tested)?, self.expr(low)?, self.expr(high)?]))
            }
            Node::And(parts) => Node::And(self.all(parts)?),
            Node::Or(parts) => Node::Or(self.all(parts)?),
            Node::Concat(parts) => Node::Concat(self.all(parts)?),
            Node::Call(function, arguments) => Node::Call(function, self.all(arguments)?),
            Node::Total(reduction) => Node::Total(self.reduction(*reduction)?),
            Node::Over(collection, reduction) => {
                let (collection, reduction) = (self.enter(collection)?, self.reduction(*reduction)?);
                self.scopes.pop();
                Node::Over(collection, reduction)
            }
            Node::Each(collection, value) => {
                let (collection, value) = (self.enter(collection)?, self.boxed(*value)?);
                self.scopes.pop();
                Node::Each(collection, value)
            }
        };
        Ok(Expr::new(node, scalar))
    }

    /// A literal that names one of several merged choices finds what they have become.
    fn as_merged(&mut self, expr: Expr, beside: &Expr) -> Rewritten {
        let fields = match (&expr.node, &beside.node) {
            (Node::Literal(_), Node::Field(place, id)) => Some(self.pair(self.place(place.clone())?.1, *id)?),
            (Node::Literal(_), Node::Item(depth)) => self.scopes[*depth].items,
            _ => None,
        };
        let kinds = fields.map(|(then, now)| (then.value_kind(), now.value_kind()));
        let (Node::Literal(Value::Text(text)), Some((Kind::Choice(earlier), Kind::Choice(today)))) =
            (&expr.node, kinds)
        else {
            return self.expr(expr);
        };
        let shown =
            today.successor(earlier, text).map(|now| earlier.successor(today, &now.value).unwrap_or(now));
        Ok(Expr::new(
            Node::Literal(Value::Text(shown.map_or(text, |choice| &choice.value).clone())),
            Scalar::Text,
        ))
    }

    fn boxed(&mut self, expr: Expr) -> Rewritten<Box<Expr>> {
        self.expr(expr).map(Box::new)
    }

    fn all(&mut self, list: Vec<Expr>) -> Rewritten<Vec<Expr>> {
        list.into_iter().map(|expr| self.expr(expr)).collect()
    }

    fn reduction(&mut self, Reduction { reduce, filter, value }: Reduction) -> Rewritten<Box<Reduction>> {
        let filter = filter.map(|filter| self.expr(filter)).transpose()?;
        Ok(Box::new(Reduction { reduce, filter, value: value.map(|value| self.expr(value)).transpose()? }))
    }

    fn field(&mut self, place: Place, id: FieldId) -> Rewritten {
        let (place, at) = self.place(place)?;
        let (then, now) = self.pair(at, id)?;
        let is_many_links = now.many && now.link().is_some();
        if then.many && !is_many_links {
            // Only its order means anything.
            return Ok(Expr::new(
                Node::Field(place, now.id),
                if now.many { Scalar::Json } else { now.scalar() },
            ));
        }
        if !now.many {
            return self.adapt(Expr::new(Node::Field(place, now.id), now.scalar()), now, then);
        }
        // A record that can be read in that version has one value, so the least is the value.
        let depth = self.scopes.len();
        let (steps, items, item) = match is_many_links {
            true => (vec![Relation::Forward(now.id)], None, Node::Meta(Place::scope(depth), Meta::Id)),
            false => (Vec::new(), Some(now.id), Node::Item(depth)),
        };
        let value = self.adapt(Expr::new(item, now.scalar()), now, then)?;
        if value.scalar == Scalar::Bool {
            return Err(self.unfit(now, then));
        }
        let (scalar, least) =
            (value.scalar, Reduction { reduce: Reduce::Min, filter: None, value: Some(value) });
        Ok(Expr::new(Node::Over(Collection { from: place, steps, items }, Box::new(least)), scalar))
    }

    fn meta(&mut self, place: Place, meta: Meta, scalar: Scalar) -> Rewritten {
        let (place, at) = self.place(place)?;
        let scalar = if let Scalar::Link(_) = scalar { Scalar::Link(at.now) } else { scalar };
        let expr = Expr::new(Node::Meta(place, meta), scalar);
        if meta != Meta::Type {
            return Ok(expr);
        }
        let names = self.past.now.members(at.now).iter().map(|member| {
            (
                self.past.now.short_name(member.table).to_owned(),
                self.past.type_name(at.then, member.table).to_owned(),
            )
        });
        Ok(recoded(expr, names))
    }

    /// One value of today's field as one of the earlier field's.
    fn adapt(&self, value: Expr, now: &Field, then: &Field) -> Rewritten {
        use Scalar::{Bool, Date, DateTime, Decimal, File, Float, Int, Link, Secret, Text};
        let (from, to) = (value.scalar, then.scalar());
        let node = match (now.value_kind(), then.value_kind(), from, to) {
            (Kind::Choice(today), Kind::Choice(earlier), ..) => {
                let pair =
                    |value: &String| Some((value.clone(), earlier.successor(today, value)?.value.clone()));
                return Ok(recoded(value, today.choices.iter().filter_map(|choice| pair(&choice.value))));
            }
            (.., Link(_), Link(_)) => return Ok(value),
            _ if from == to => return Ok(value),
            (.., File | Secret, _) | (.., File | Secret | Link(_)) => return Err(self.unfit(now, then)),
            (Kind::Link(link), _, Link(_), _) => {
                let Some((place, _)) = value.followed() else { return Err(self.unfit(now, then)) };
                let named = match link.matches.and_then(|id| self.past.now.find_field(id)) {
                    Some(field) => Expr::new(Node::Field(place, field.id), field.scalar()),
                    None => Expr::new(Node::Meta(place, Meta::Title), Text),
                };
                return self.adapt(named, now, then);
            }
            (.., Text) | (.., Int | Decimal(_), Float) | (.., DateTime, Date) => Node::Cast(Box::new(value)),
            (.., Int | Decimal(_) | Float, Int | Decimal(_)) => Node::Call(Function::Round, vec![value]),
            (.., Text, Int | Decimal(_) | Float | Bool | Date) => Node::Call(Function::Read, vec![value]),
            (.., Int, Bool) => Node::Call(Function::Read, vec![Expr::new(Node::Cast(Box::new(value)), Text)]),
            _ => return Err(self.unfit(now, then)),
        };
        Ok(Expr::new(node, to))
    }

    fn unfit(&self, now: &Field, then: &Field) -> String {
        format!(
            "{} is {} now, and cannot be filtered, sorted or totalled as {}, which it was in version {}.",
            quoted(&then.name),
            now.scalar().described(),
            then.scalar().described(),
            self.past.version()
        )
    }

    fn pair(&self, at: At, id: FieldId) -> Rewritten<(&'a Field, &'a Field)> {
        let then = &self.past.then[id];
        Ok((then, self.past.field(at.then, id, at.now).ok_or_else(|| self.past.gone(then))?))
    }

    fn place(&self, Place { root, hops }: Place) -> Rewritten<(Place, At<'a>)> {
        let mut at = match root {
            Root::Scope(depth) => self.scopes[depth],
            Root::Me => At { then: USER_TYPE, now: USER_TYPE, items: None },
        };
        let mut place = Place { root, hops: Vec::new() };
        for hop in hops {
            let now = self.cross(&mut at, hop)?;
            if now.is_many(&self.past.now) {
                let name = quoted(hop.name(&self.past.then).unwrap_or_default());
                let version = self.past.version();
                return Err(format!(
                    "{name} leads to several records now, not to one as in version {version}."
                ));
            }
            place = place.then(now);
        }
        Ok((place, at))
    }

    fn cross(&self, at: &mut At, relation: Relation) -> Rewritten<Relation> {
        let now = self.past.relation(at.then, relation, at.now)?;
        *at = At { then: relation.target(&self.past.then), now: now.target(&self.past.now), items: None };
        Ok(now)
    }

    /// Opens the scope of a collection's members.
    fn enter(&mut self, Collection { from, steps, items }: Collection) -> Rewritten<Collection> {
        let (from, mut at) = self.place(from)?;
        let steps = steps.into_iter().map(|step| self.cross(&mut at, step)).collect::<Rewritten<_>>()?;
        at.items = items.map(|id| self.pair(at, id)).transpose()?;
        if let Some((then, now)) = at.items.filter(|(then, now)| then.scalar() != now.scalar()) {
            return Err(self.unfit(now, then));
        }
        self.scopes.push(at);
        Ok(Collection { from, steps, items: at.items.map(|(_, now)| now.id) })
    }
}

fn recoded(text: Expr, pairs: impl Iterator<Item = (String, String)>) -> Expr {
    let pairs: Vec<(String, String)> = pairs.filter(|(now, then)| now != then).collect();
    if pairs.is_empty() { text } else { Expr::new(Node::Recode(Box::new(text), pairs), Scalar::Text) }
}
