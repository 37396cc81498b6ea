//! Resolves a path such as `category.parent.name` to one value, or to the many that it reaches.

use typeloom_messages::{msg, quoted};

use super::check::{Checker, Scope};
use super::lex::{Name, Span, Variable};
use super::parse::{Path, Syntax, SyntaxKind};
use super::{Collection, Expr, Fault, MAX_HOPS, Meta, Node, Place, Purpose, Root};
use crate::{Author, FieldId, Relation, Scalar, TypeId, USER_TYPE};

/// Where each name stood in the source, and what it meant.
pub(super) type Resolved = Vec<(Span, Relation)>;

pub(super) enum Reached {
    One(Expr),
    Many(Many),
}

pub(super) struct Many {
    pub collection: Collection,
    /// The scope that must be entered for `value` to mean something.
    pub scope: Scope,
    /// What the path names in each record that it reaches: the item, a field, or the linked record.
    pub value: Expr,
}

enum Member {
    Meta(Meta),
    Author(Author),
    /// A field, or the inverse of a link.
    Stored(Relation),
}

impl Checker<'_> {
    /// What the syntax reaches, if it is a path to many values.
    pub(super) fn many(&mut self, syntax: &Syntax) -> Result<Option<Many>, Fault> {
        let SyntaxKind::Path(path) = &syntax.kind else { return Ok(None) };
        Ok(if let Reached::Many(many) = self.path(path)? { Some(many) } else { None })
    }

    pub(super) fn path(&mut self, path: &Path) -> Result<Reached, Fault> {
        if let Some((Variable::Json, span)) = path.start {
            return self.part_of_json(path, span).map(Reached::One);
        }
        let (root, mut current) = self.root(path)?;
        // Written out, a name of the target cannot come to mean a field that the record gets later.
        if root == Root::Scope(1)
            && self.target().is_some()
            && path.start.is_none()
            && let Some((Name::Resolved(_), span)) = path.names.first()
        {
            self.respelled.push((Span { start: span.start, end: span.start }, "$target.".to_owned()));
        }
        let mut place = Place { root, hops: Vec::new() };
        // Once a link to many is crossed, `place` starts again from each record reached.
        let mut crossed: Option<(Collection, TypeId)> = None;
        let inner = Place::scope(self.scopes.len());
        let mut value = Expr::new(Node::Meta(place.clone(), Meta::Id), Scalar::Link(current));
        for (index, (name, span)) in path.names.iter().enumerate() {
            if index > 0 {
                (place, current) = value.followed().ok_or_else(|| {
                    Fault(
                        *span,
                        msg!("Only a link has fields; this follows {kind}.", kind = value.scalar.described()),
                    )
                })?;
            }
            if self.hops() + index > MAX_HOPS {
                return Err(Fault(*span, msg!("A path follows at most {MAX_HOPS} links.")));
            }
            let relation =
                match self.member(current, name).ok_or_else(|| self.unknown(current, name, *span))? {
                    Member::Stored(relation) => relation,
                    Member::Author(author) => {
                        let user = place.clone().then(Relation::Author(author));
                        value = Expr::new(Node::Meta(user, Meta::Id), Scalar::Link(USER_TYPE));
                        continue;
                    }
                    Member::Meta(meta) => {
                        value = Expr::new(Node::Meta(place.clone(), meta), meta.scalar());
                        continue;
                    }
                };
            self.resolved.push((*span, relation));
            let field = &self.model()[relation.field()];
            let scalar = match relation {
                Relation::Forward(id) if field.scalar() == Scalar::Empty => {
                    self.awaits = Some(id);
                    return Err(Fault(*span, msg!("This formula has no result yet.")));
                }
                Relation::Forward(_) => field.scalar(),
                Relation::Inverse(_) | Relation::Author(_) => Scalar::Link(relation.target(self.model())),
            };
            if matches!(scalar, Scalar::Link(to) if self.model().find_type(to).is_none()) {
                return Err(Fault(*span, msg!("It follows a link to a type that would be removed.")));
            }
            let node = if let Some(depth) = self.walking(root, field.id).filter(|_| index == 0) {
                Node::Item(depth)
            } else if !relation.is_many(self.model()) {
                match relation {
                    Relation::Forward(id) => Node::Field(place.clone(), id),
                    Relation::Inverse(_) | Relation::Author(_) => {
                        Node::Meta(place.clone().then(relation), Meta::Id)
                    }
                }
            } else if place.root == Root::Old && place.hops.is_empty() && matches!(scalar, Scalar::Link(_)) {
                return Err(Fault(*span, msg!("“$old” does not have the earlier links to several records.")));
            } else {
                let mut collection = match crossed.take() {
                    Some((so_far, _)) => {
                        Collection { steps: [so_far.steps, place.hops.clone()].concat(), ..so_far }
                    }
                    None => Collection { from: place.clone(), steps: Vec::new(), items: None },
                };
                if let Scalar::Link(target) = scalar {
                    collection.steps.push(relation);
                    crossed = Some((collection, target));
                    Node::Meta(inner.clone(), Meta::Id)
                } else {
                    collection.items = Some(field.id);
                    crossed = Some((collection, current));
                    Node::Item(self.scopes.len())
                }
            };
            value = Expr::new(node, scalar);
        }
        Ok(match crossed {
            None => Reached::One(value),
            Some((collection, subject)) => {
                // A list counts as a hop, since walks through lists multiply just as links do.
                let hops = collection.steps.len() + usize::from(collection.items.is_some());
                let scope = Scope { subject, items: collection.items, hops };
                Reached::Many(Many { collection, scope, value })
            }
        })
    }

    /// A name means the innermost scope that knows it.
    fn root(&self, path: &Path) -> Result<(Root, TypeId), Fault> {
        let occasion = self.context.occasion;
        let no_record = |span| {
            Fault(span, msg!("This automation has no type, and so no record whose fields it could name."))
        };
        if let Some((variable, span)) = path.start {
            let own = self.context.subject;
            return match (variable, self.purpose) {
                (Variable::Me, _) => Ok((Root::Me, USER_TYPE)),
                (Variable::Old, Purpose::Check) => Ok((Root::Old, own)),
                (Variable::Old, _) if let Some(occasion) = occasion => {
                    if occasion.has_record {
                        Ok((Root::Old, own))
                    } else {
                        Err(no_record(span))
                    }
                }
                (Variable::Target, _) if let Some(target) = self.target() => Ok((Root::Scope(1), target)),
                (Variable::Target | Variable::Json, _) => {
                    Err(Fault(span, msg!("Only a step that updates linked records can use “$target”.")))
                }
                (Variable::This, Purpose::Targets(_)) => Ok((Root::Scope(0), own)),
                (Variable::Old, _) => Err(Fault(span, msg!("Only a check or an automation can use “$old”."))),
                (Variable::This, _) => Err(Fault(span, msg!("Only a link's “where” can use “$this”."))),
            };
        }
        if occasion.is_some_and(|it| !it.has_record)
            && self.scopes.len() == 1
            && let Some((_, span)) = path.names.first()
        {
            return Err(no_record(*span));
        }
        let knows = |scope: &Scope| {
            path.names.first().is_some_and(|(name, _)| self.member(scope.subject, name).is_some())
        };
        // In a link's `where`, the edited record is reached only by `$this`. Otherwise a name that the target has lost
        // would come to mean that record's own field, and the rule would let everything through.
        let outermost = usize::from(matches!(self.purpose, Purpose::Targets(_)));
        let known = self.scopes.iter().rposition(knows).filter(|&depth| depth >= outermost);
        let depth = match known.unwrap_or(self.scopes.len() - 1) {
            // A step's own record comes before its target.
            1 if self.target().is_some() && (known.is_none() || knows(&self.scopes[0])) => 0,
            depth => depth,
        };
        Ok((Root::Scope(depth), self.scopes[depth].subject))
    }

    fn target(&self) -> Option<TypeId> {
        self.context.occasion?.target
    }

    /// The scope that walks through this field of the root record, in which its name means one item.
    fn walking(&self, root: Root, field: FieldId) -> Option<usize> {
        let Root::Scope(innermost) = root else { return None };
        let mut lists = (0..=innermost).rev().take_while(|&depth| self.scopes[depth].items.is_some());
        lists.find(|&depth| self.scopes[depth].items == Some(field))
    }

    fn member(&self, owner: TypeId, name: &Name) -> Option<Member> {
        let relation = match name {
            Name::Resolved(relation) => self.model().has_member(owner, *relation).then_some(*relation),
            Name::Written(name) => {
                if let Some((_, meta)) = Meta::NAMED.iter().find(|(known, _)| known == name) {
                    return Some(Member::Meta(*meta));
                }
                if let Some(author) = Author::named(name) {
                    return Some(Member::Author(author));
                }
                self.context.member_named(owner, name)
            }
        };
        relation.map(Member::Stored)
    }

    fn unknown(&self, owner: TypeId, name: &Name, span: Span) -> Fault {
        Fault(
            span,
            match name {
                Name::Written(name) if span.end - span.start > name.len() => {
                    msg!("Text goes in single quotes.").then(self.model().unknown_member(owner, name))
                }
                Name::Written(name) => self.model().unknown_member(owner, name).0,
                Name::Resolved(_) => msg!(
                    "It uses a field that {type_name} would no longer have.",
                    type_name = quoted(&self.model()[owner].name)
                ),
            },
        )
    }

    fn hops(&self) -> usize {
        self.scopes.iter().map(|scope| scope.hops).sum()
    }
}
