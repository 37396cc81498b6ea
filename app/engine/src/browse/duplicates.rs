//! Finds records that are likely to be the same.

use typeloom_model::expr::{Compare, Expr, Meta, Purpose, Term};
use typeloom_model::{Field, RecordId, Scalar, TypeId, Value};

use crate::{Access, Aggregate, Query, Result, boxed};

const MAX_GROUPS: usize = 50;
/// Texts that differ only in these count as the same.
const IGNORED: [&str; 10] = [" ", "-", ".", ",", "/", "(", ")", "'", "’", "\u{a0}"];

pub struct Duplicates {
    /// The largest groups, each with its oldest record first.
    pub groups: Vec<Vec<RecordId>>,
    /// How many groups there are in all.
    pub total: usize,
}

impl Access {
    /// Groups the records that agree in all of these fields. A record in which one is empty is in no group.
    #[boxed]
    pub async fn likely_duplicates(&self, subject: TypeId, fields: &[&Field]) -> Result<Duplicates> {
        let terms = Vec::from_iter(fields.iter().map(|field| likeness(field)));
        let Some(filled) = Term::all(terms.iter().map(|term| term.clone().is_null().negated())) else {
            return Ok(Duplicates { groups: Vec::new(), total: 0 });
        };
        let expressions = self.expressions(subject);
        let keys: Vec<Expr> =
            terms.iter().map(|term| expressions.build(term, Purpose::Group)).collect::<Result<_, _>>()?;
        let is_shared = Term::call("count", []).compare(Compare::Greater, Term::number(1));
        let (filter, having) =
            (self.build_filter(subject, &filled)?, expressions.build(&is_shared, Purpose::Having)?);
        let (filter, having, measures) = (Some(filter), Some(having), vec![Expr::count()]);
        let mut shared =
            self.aggregate(&Aggregate { subject, filter, groups: keys.clone(), measures, having }).await?;
        let total = shared.len();
        shared.sort_by_key(|group| std::cmp::Reverse(group.count()));
        shared.truncate(MAX_GROUPS);

        let among =
            |(at, key): (usize, &Expr)| key.clone().one_of(shared.iter().map(|group| group.keys[at].clone()));
        let query = keys.iter().enumerate().map(among).fold(Query::new(subject), Query::and);
        let members =
            self.totals(&query, [keys, vec![Expr::meta(Meta::Id)]].concat(), vec![Expr::count()]).await?;
        let ids = |keys: &[Value]| {
            let id = |member: &crate::Group| match member.keys.split_last()? {
                (Value::Int(id), own) if own == keys => Some(RecordId(*id)),
                _ => None,
            };
            Vec::from_iter(members.iter().filter_map(id))
        };
        Ok(Duplicates {
            groups: shared.iter().map(|group| ids(&group.keys)).filter(|ids| ids.len() > 1).collect(),
            total,
        })
    }
}

fn likeness(field: &Field) -> Term {
    let own = Term::field(field);
    if field.scalar() != Scalar::Text || field.value_kind().choices().is_some() {
        return own;
    }
    let without = |text, part| Term::call("replace", [text, Term::text(part), Term::text("")]);
    IGNORED.into_iter().fold(Term::call("lower", [own]), without)
}
