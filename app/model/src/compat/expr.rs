//! Rewrites an expression that was checked against an earlier version, so that it runs on today's
//! data and still gives values of that version's kinds.

use typeloom_messages::{Message, msg, quoted};

use super::Compat;
use crate::expr::{Collection, Expr, Function, Meta, Node, Place, Purpose, Reduce, Reduction, Root};
use crate::{Field, FieldId, Kind, Relation, Scalar, TypeId, USER_TYPE, Value};

/// The type of a record that an expression reaches, then and now.
#[derive(Clone, Copy)]
struct ScopeTypes<'a> {
    then: TypeId,
    now: TypeId,
    /// The many-valued field being walked, then and now.
    items: Option<(&'a Field, &'a Field)>,
}

struct Rewriter<'a> {
    compat: &'a Compat,
    scopes: Vec<ScopeTypes<'a>>,
}

type Rewritten<T = Expr> = Result<T, Message>;

impl Compat {
    /// Rewrites an expression of the earlier version for today's model. The error says why that cannot be done.
    pub(crate) fn rewrite(&self, subject: TypeId, expr: Expr, purpose: Purpose) -> Rewritten {
        let mut rewriter =
            Rewriter { compat: self, scopes: vec![ScopeTypes { then: subject, now: subject, items: None }] };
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
            Node::IsEmpty(inner) => Node::IsEmpty(Box::new(self.tested_for_emptiness(*inner)?)),
            Node::Not(inner) => Node::Not(self.boxed(*inner)?),
            Node::Compare(compare, a, b) => {
                let left = self.as_merged(*a.clone(), &b)?;
                let right = self.as_merged(*b, &a)?;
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
            Node::Call(Function::Switch, arguments) => Node::Call(Function::Switch, self.switch(arguments)?),
            Node::Call(function, arguments) => Node::Call(function, self.all(arguments)?),
            Node::Total(reduction) => Node::Total(self.reduction(*reduction)?),
            Node::Over(collection, reduction) => {
                let collection = self.enter(collection)?;
                let reduction = self.reduction(*reduction)?;
                self.scopes.pop();
                Node::Over(collection, reduction)
            }
            Node::Each(collection, value) => {
                let collection = self.enter(collection)?;
                let value = self.boxed(*value)?;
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

    /// Whether a value is there can be told even where SQL cannot convert it.
    fn tested_for_emptiness(&mut self, expr: Expr) -> Rewritten {
        if let Node::Field(place, id) = &expr.node {
            let (place, at) = self.place(place.clone())?;
            let (then, now) = self.pair(at, *id)?;
            if is_respelled(now, then) && !now.many {
                return Ok(Expr::new(Node::Field(place, now.id), now.scalar()));
            }
        }
        self.expr(expr)
    }

    fn boxed(&mut self, expr: Expr) -> Rewritten<Box<Expr>> {
        self.expr(expr).map(Box::new)
    }

    fn all(&mut self, list: Vec<Expr>) -> Rewritten<Vec<Expr>> {
        list.into_iter().map(|expr| self.expr(expr)).collect()
    }

    /// The cases are compared with the tested value, which comes first, as `=` would compare them.
    fn switch(&mut self, arguments: Vec<Expr>) -> Rewritten<Vec<Expr>> {
        let rewritten =
            |(index, argument): (usize, &Expr)| match index % 2 == 1 && index + 1 < arguments.len() {
                true => self.as_merged(argument.clone(), &arguments[0]),
                false => self.expr(argument.clone()),
            };
        arguments.iter().enumerate().map(rewritten).collect()
    }

    fn reduction(
        &mut self,
        Reduction { reduce, filter, value, separator }: Reduction,
    ) -> Rewritten<Box<Reduction>> {
        let mut part = |part: Option<Expr>| part.map(|expr| self.expr(expr)).transpose();
        Ok(Box::new(Reduction {
            reduce,
            filter: part(filter)?,
            value: part(value)?,
            separator: part(separator)?,
        }))
    }

    fn field(&mut self, place: Place, id: FieldId) -> Rewritten {
        let (place, at) = self.place(place)?;
        let (then, now) = self.pair(at, id)?;
        let is_many_links = now.many && now.link().is_some();
        if then.many && !is_many_links {
            // A list as a whole is only sorted by or tested for emptiness, so its items need no converting.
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
        let scalar = value.scalar;
        let least = Reduction::new(Reduce::Min, None, Some(value));
        Ok(Expr::new(Node::Over(Collection { from: place, steps, items }, Box::new(least)), scalar))
    }

    fn meta(&mut self, place: Place, meta: Meta, scalar: Scalar) -> Rewritten {
        let (place, at) = self.place(place)?;
        let scalar = if let Scalar::Link(_) = scalar { Scalar::Link(at.now) } else { scalar };
        let expr = Expr::new(Node::Meta(place, meta), scalar);
        if meta != Meta::Type {
            return Ok(expr);
        }
        let names = self.compat.now.members(at.now).iter().map(|member| {
            (
                self.compat.now.short_name(member.table).to_owned(),
                self.compat.type_name(at.then, member.table).to_owned(),
            )
        });
        Ok(recoded(expr, names))
    }

    /// Converts one value of today's field to the kind that the field had in the earlier version.
    fn adapt(&self, value: Expr, now: &Field, then: &Field) -> Rewritten {
        use Scalar::{Bool, Date, DateTime, Decimal, File, Float, Int, Link, Secret, Text};
        let from = value.scalar;
        let to = then.scalar();
        let node = match (now.value_kind(), then.value_kind(), from, to) {
            _ if is_respelled(now, then) => return Err(self.unfit(now, then)),
            (Kind::Choice(today), Kind::Choice(earlier), ..) => {
                let pair =
                    |value: &String| Some((value.clone(), earlier.successor(today, value)?.value.clone()));
                return Ok(recoded(value, today.choices.iter().filter_map(|choice| pair(&choice.value))));
            }
            (_, Kind::Choice(earlier), Text, _) => {
                return Ok(recoded(
                    value,
                    earlier.choices.iter().map(|it| (it.label.clone(), it.value.clone())),
                ));
            }
            (.., Link(_), Link(_)) => return Ok(value),
            _ if from == to => return Ok(value),
            (.., File | Secret, _) | (.., File | Secret | Link(_)) => return Err(self.unfit(now, then)),
            (Kind::Link(link), _, Link(_), _) => {
                let Some((place, _)) = value.followed() else { return Err(self.unfit(now, then)) };
                let named = match link.matches.and_then(|id| self.compat.now.find_field(id)) {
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

    fn unfit(&self, now: &Field, then: &Field) -> Message {
        msg!(
            "{field} is {kind} now, and cannot be filtered, sorted or totalled as {former_kind}, \
             which it was in version {version}.",
            field = quoted(&then.name),
            kind = now.scalar().described(),
            former_kind = then.scalar().described(),
            version = self.compat.version()
        )
    }

    fn pair(&self, at: ScopeTypes, id: FieldId) -> Rewritten<(&'a Field, &'a Field)> {
        let then = &self.compat.then[id];
        Ok((then, self.compat.field(at.then, id, at.now).ok_or_else(|| self.compat.gone(then))?))
    }

    fn place(&self, Place { root, hops }: Place) -> Rewritten<(Place, ScopeTypes<'a>)> {
        let mut at = match root {
            Root::Scope(depth) => self.scopes[depth],
            Root::Old => self.scopes[0],
            Root::Me => ScopeTypes { then: USER_TYPE, now: USER_TYPE, items: None },
        };
        let mut place = Place { root, hops: Vec::new() };
        for hop in hops {
            let now = self.cross(&mut at, hop)?;
            if now.is_many(&self.compat.now) {
                let name = quoted(hop.name(&self.compat.then).unwrap_or_default());
                let version = self.compat.version();
                return Err(msg!("{name} leads to several records now, not to one as in version {version}."));
            }
            place = place.then(now);
        }
        Ok((place, at))
    }

    fn cross(&self, at: &mut ScopeTypes, relation: Relation) -> Rewritten<Relation> {
        let now = self.compat.relation(at.then, relation, at.now)?;
        *at = ScopeTypes {
            then: relation.target(&self.compat.then),
            now: now.target(&self.compat.now),
            items: None,
        };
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

/// Whether one of the two holds as text what the other reads in a spelling of its own, which SQL does not know.
fn is_respelled(now: &Field, then: &Field) -> bool {
    let one_way = |a: &Field, b: &Field| a.kind.has_own_spelling() && b.scalar() == Scalar::Text;
    one_way(now, then) || one_way(then, now)
}

fn recoded(text: Expr, pairs: impl Iterator<Item = (String, String)>) -> Expr {
    let pairs: Vec<(String, String)> = pairs.filter(|(now, then)| now != then).collect();
    if pairs.is_empty() { text } else { Expr::new(Node::Recode(Box::new(text), pairs), Scalar::Text) }
}
