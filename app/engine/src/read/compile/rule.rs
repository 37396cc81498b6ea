//! A row rule as a condition on the record alone, so that no join can count it twice.

use typeloom_model::expr::{Expr, Meta, Node, Place, Root};
use typeloom_model::{Reach, Relation};

use super::{Anchor, Select, inner_joins};

impl Select<'_> {
    pub(super) fn within(&mut self, record: &Anchor, reach: &Reach) -> String {
        let rules = match reach {
            Reach::All => return "TRUE".to_owned(),
            Reach::Where(rules) if rules.is_empty() => return "FALSE".to_owned(),
            Reach::Where(rules) => rules,
        };
        let (rights, model) =
            (self.rights.take(), std::mem::replace(&mut self.model, self.access.whole_model()));
        let ways = rules.iter().flat_map(|rule| match &rule.node {
            Node::Or(ways) if !ways.is_empty() => &ways[..],
            _ => std::slice::from_ref(rule),
        });
        let was_in_home_zone = std::mem::replace(&mut self.is_in_home_zone, true);
        // Ways through the same link share one look-up, or a user with many roles would pay for each.
        let mut groups: Vec<(Option<Relation>, Vec<&Expr>)> = Vec::new();
        for way in ways {
            let link = self.needed_link(way);
            match groups.iter_mut().find(|group| link.is_some() && group.0 == link) {
                Some((_, group)) => group.push(way),
                None => groups.push((link, vec![way])),
            }
        }
        let conditions = Vec::from_iter(groups.iter().map(|(link, ways)| self.passes(record, *link, ways)));
        self.is_in_home_zone = was_in_home_zone;
        (self.rights, self.model) = (rights, model);
        format!("({})", conditions.join(" OR "))
    }

    /// Whether any of these ways holds. Each needs `link`.
    fn passes(&mut self, record: &Anchor, link: Option<Relation>, ways: &[&Expr]) -> String {
        let clause = self.open_clause(String::new());
        let record = Anchor { clause, item: None, ..record.clone() };
        // With that record first, a planner can look each one up once, or start from those that pass.
        let tie = link.map(|link| {
            let (joins, far) = self.step(&record, link);
            let (from, tie) = inner_joins(joins);
            self.clauses[clause].sql = from;
            self.clauses[clause].joined.insert(Some((record.alias.clone(), link)), far);
            tie
        });
        let each = Vec::from_iter(ways.iter().map(|way| self.expr(way, std::slice::from_ref(&record))));
        let condition = format!("({})", each.join(" OR "));
        match (tie, self.close_clause()) {
            (Some(tie), from) => format!("EXISTS (SELECT 1 FROM {from} WHERE {tie} AND {condition})"),
            (None, joins) if joins.is_empty() => condition,
            (None, joins) => {
                format!("EXISTS (SELECT 1 FROM (SELECT 1) AS {}{joins} WHERE {condition})", self.new_alias())
            }
        }
    }

    /// A link without which a condition cannot be true, and a value is empty.
    fn needed_link(&self, expr: &Expr) -> Option<Relation> {
        let first = |place: &Place| place.hops.first().copied().filter(|_| place.root == Root::Scope(0));
        let of_value = |value: &Expr| {
            let is_plain = matches!(value.node, Node::Field(..) | Node::Meta(..) | Node::Cast(_));
            self.needed_link(value).filter(|_| is_plain)
        };
        match &expr.node {
            Node::Field(place, field) => {
                let is_stored = self.model.is_plain(place.hops.last()?.target(self.model))
                    && self.model[*field].computed().is_none();
                first(place).filter(|_| is_stored)
            }
            // The id of the first record is in the link's own column.
            Node::Meta(place, Meta::Id) if place.hops.len() > 1 => first(place),
            Node::Cast(value) | Node::Like(value, _) | Node::In(value, _) => of_value(value),
            Node::Between(three) => of_value(&three[0]),
            Node::Compare(_, left, right) => of_value(left).or_else(|| of_value(right)),
            Node::And(parts) => parts.iter().find_map(|part| self.needed_link(part)),
            _ => None,
        }
    }
}
