//! The functions that walk a tree: `within`, `root` and `path`.

use typeloom_model::Scalar;
use typeloom_model::expr::Function;

use super::{Anchor, Select};
use crate::storage::layout;

impl Select<'_> {
    /// The first of the `arguments` is a `link` into the tree.
    pub(super) fn tree(&mut self, function: Function, link: Scalar, arguments: &[String]) -> String {
        let (record, ancestor) = (&arguments[0], arguments.get(1));
        let Scalar::Link(subject) = link else { return "NULL".to_owned() };
        let Some((root, field)) = self.model.trees(subject).next() else { return "NULL".to_owned() };
        let (walk, alias, column) = (self.new_alias(), self.new_alias(), layout::column(field));
        let node = Anchor::new(self.clauses.len(), alias.clone(), root.id);
        let (source, seen) = (self.source(root.id, &alias), self.is_visible(&node));
        let parent = self.column(&node, field.id, &column);
        if let Some(ancestor) = ancestor {
            return format!(
                "({record} IN (WITH RECURSIVE {walk}(id) AS (SELECT {ancestor} UNION \
                 SELECT {alias}.id FROM {walk} JOIN {source} ON {alias}.{column} = {walk}.id \
                 WHERE {seen} AND {parent} IS NOT NULL) SELECT id FROM {walk}))"
            );
        }
        if function == Function::Root {
            return format!(
                "(WITH RECURSIVE {walk}(id, above, steps) AS (\
                 SELECT {alias}.id, {parent}, 0 FROM {source} WHERE {alias}.id = {record} AND {seen} UNION ALL \
                 SELECT {alias}.id, {parent}, {walk}.steps + 1 \
                 FROM {walk}, {source} WHERE {alias}.id = {walk}.above AND {seen}\
                 ) SELECT id FROM {walk} ORDER BY steps DESC LIMIT 1)"
            );
        }
        self.open_clause(source);
        let title = self.title(&node);
        let (title, from) = (self.dialect.bytewise(&title), self.close_clause());
        // It ends at the root, or below the first record that cannot be seen.
        format!(
            "(WITH RECURSIVE {walk}(above, path) AS (\
             SELECT {parent}, {title} FROM {from} WHERE {alias}.id = {record} AND {seen} UNION ALL \
             SELECT {parent}, {title} || ' / ' || {walk}.path \
             FROM {walk}, {from} WHERE {alias}.id = {walk}.above AND {seen}\
             ) SELECT path FROM {walk} ORDER BY length(path) DESC LIMIT 1)"
        )
    }
}
