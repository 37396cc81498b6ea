//! What rules need beyond a read: records that are not stored, and a second record beside each selected one.

use jiff::Timestamp;
use typeloom_model::expr::Expr;
use typeloom_model::{Kind, Reads, RecordId, Relation, TypeDef, TypeId, Value};

use super::{Anchor, SUBJECT, Scope, Select};
use crate::Access;
use crate::storage::db::{Dialect, params};
use crate::storage::layout;

/// A record's id, and a value for each of its type's fields. Its links to many are still those that are stored.
pub type GivenRow<'v> = (RecordId, &'v [Value]);

/// From here on, ids stand for records that are not stored yet.
pub const UNSAVED: RecordId = RecordId(1 << 60);

/// A record that is paired with each selected one.
pub struct Other(Anchor);

impl<'a> Select<'a> {
    /// Selects among these rows as if they were the type's table.
    pub fn given(
        access: &'a Access,
        dialect: Dialect,
        def: &TypeDef,
        rows: &[GivenRow],
        exprs: &[&Expr],
    ) -> Self {
        Self::own(access, dialect, def.id, Scope::Live).standing_on(def, rows, exprs)
    }

    /// The same for records as they were at these revisions.
    pub fn given_as_of(
        access: &'a Access,
        dialect: Dialect,
        def: &TypeDef,
        rows: &[(GivenRow, i64)],
        exprs: &[&Expr],
    ) -> Self {
        let revisions = rows.iter().map(|&((id, _), revision)| (id, revision)).collect();
        let select = Self { revisions, ..Self::own(access, dialect, def.id, Scope::Live) };
        select.standing_on(def, &Vec::from_iter(rows.iter().map(|row| row.0)), exprs)
    }

    fn standing_on(mut self, def: &TypeDef, rows: &[GivenRow], exprs: &[&Expr]) -> Self {
        // Through its lines, or through the actor's rights, anything of it may be read.
        let read = (self.access.overlay.is_none() && self.access.rights.is_none()).then_some(exprs);
        self.clauses[0].sql = format!("{} AS {SUBJECT}", self.table_of(def, rows, read, "FALSE"));
        self.given.push((SUBJECT.to_owned(), def.id));
        self
    }

    /// The record at an alias. Where that stands for given rows, their type is known.
    pub(super) fn anchor(&self, clause: usize, alias: String, subject: TypeId) -> Anchor {
        let only = self.given.iter().find(|given| given.0 == alias).map(|given| vec![given.1]);
        Anchor { only, ..Anchor::new(clause, alias, subject) }
    }

    /// The table at the far end of a step between a form's record and its lines, under the alias `far`.
    pub(super) fn overlaid(&mut self, near: &Anchor, relation: Relation, far: &str) -> Option<String> {
        let overlay = self.access.overlay.as_deref()?;
        let own = self.given.iter().find(|given| given.0 == near.alias)?.1;
        let list = overlay.lists.iter().find(|list| list.link == relation.field())?;
        let model = self.access.whole_model();
        let (line_type, (parent, values)) = (model.owner(list.link), &overlay.parent);
        let (def, table) = match relation {
            Relation::Inverse(_) if own == overlay.subject => {
                let rows = Vec::from_iter(list.rows.iter().map(|(id, values)| (*id, &**values)));
                let (column, replaced) =
                    (layout::column(&model[list.link]), self.params.among_ids("id", list.replaced.clone()));
                let others = format!("{column} = {parent} AND trash = 0 AND NOT ({replaced})");
                (line_type, self.table_of(line_type, &rows, None, &others))
            }
            // Where lines have their parent's type, the parent's own link leads to a stored record.
            Relation::Forward(_) if own == line_type.id && own != overlay.subject => {
                let def = &model[overlay.subject];
                (def, self.table_of(def, &[(*parent, values)], None, "FALSE"))
            }
            _ => return None,
        };
        self.given.push((far.to_owned(), def.id));
        Some(format!("{table} AS {far}"))
    }

    /// Gives the selected records their `$old`. One that is not among the rows is new.
    pub fn compare_with(&mut self, def: &TypeDef, rows: &[GivenRow], expr: &Expr) {
        let read = self.access.rights.is_none().then_some([expr]);
        let (table, alias) =
            (self.table_of(def, rows, read.as_ref().map(|it| &it[..]), "FALSE"), self.new_alias());
        self.left_join(0, vec![(format!("{table} AS {alias}"), format!("{alias}.id = {SUBJECT}.id"))]);
        self.old = Some(Anchor { alias, ..self.record.clone() });
    }

    /// From here on, the actor has no say in what day it is.
    pub fn use_home_zone(&mut self) {
        self.is_in_home_zone = true;
    }

    /// Pairs each selected record with every live one of a type.
    pub fn pair_with(&mut self, subject: TypeId) -> Other {
        let other = Anchor::new(0, self.new_alias(), subject);
        let join = format!(" JOIN {} ON {}", self.source(subject, &other.alias), self.is_visible(&other));
        self.clauses[0].sql += &join;
        Other(other)
    }

    /// An expression that has the selected record in scope 0, and the other in scope 1.
    pub fn value_with(&mut self, other: &Other, expr: &Expr) -> String {
        self.expr(expr, &[self.record.clone(), other.0.clone()])
    }

    /// The real table lends its columns' names, types and collations, and those of its rows that meet `stored`.
    /// With `read`, only what those expressions read is there.
    fn table_of(&mut self, def: &TypeDef, rows: &[GivenRow], read: Option<&[&Expr]>, stored: &str) -> String {
        let (mut reads, table) = (Reads::default(), layout::table(def.id));
        read.into_iter().flatten().for_each(|expr| reads.add_expr(self.model, def.id, expr));
        let fields = Vec::from_iter(
            def.fields
                .iter()
                .enumerate()
                .filter(|(_, field)| read.is_none() || reads.fields.contains(&field.id)),
        );
        let names: String = fields
            .iter()
            .flat_map(|(_, field)| layout::columns(field))
            .map(|(name, _)| format!(", {name}"))
            .collect();
        let (now, mut listed) = (Timestamp::now(), Vec::new());
        for &(id, values) in rows {
            let mut cells = params![id, now, now];
            for &(index, field) in &fields {
                // A lookup may still be the link that it is to be looked up by.
                let is_lookup =
                    matches!(field.kind, Kind::Lookup(_)) && !field.many && !values[index].is_null();
                let text = is_lookup.then(|| Value::Text(values[index].to_string()));
                layout::encode(field, text.as_ref().unwrap_or(&values[index]), &mut cells);
            }
            let mut cells = Vec::from_iter(cells.into_iter().map(|cell| self.params.bind(cell)));
            cells[2] = format!(
                "coalesce((SELECT created FROM {table} WHERE id = {}), {})",
                self.params.bind(id),
                cells[2]
            );
            let trash_and_revision = match self.revisions.get(&id) {
                Some(&revision) => format!(
                    "coalesce((SELECT trash FROM {table} WHERE id = {}), 0), {}",
                    self.params.bind(id),
                    self.params.bind(revision)
                ),
                None => "0, 1".to_owned(),
            };
            listed.push(format!("({trash_and_revision}, {})", cells.join(", ")));
        }
        let more = if listed.is_empty() {
            String::new()
        } else {
            format!(" UNION ALL VALUES {}", listed.join(", "))
        };
        format!("(SELECT trash, rev, id, updated, created{names} FROM {table} WHERE {stored}{more})")
    }
}

impl Other {
    pub fn id(&self) -> String {
        format!("{}.id", self.0.alias)
    }
}
