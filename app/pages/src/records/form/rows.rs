//! The line items in a posted form. Each row is a small form of its own, whose inputs' names have a prefix such as
//! `lines[12].`.

use std::collections::HashMap;

use typeloom_engine::Access;
use typeloom_engine::submission::{Line, Lines, MAX_ROWS, texts};
use typeloom_islands::{MOVED, REMOVED, SEARCH, SEARCHED};
use typeloom_kit::controls::posted;
use typeloom_kit::serving::{Pairs, REFUSED_UPLOAD};
use typeloom_model::{Field, FieldId, Model, RecordId, TypeDef};

use super::outdated::{GIVEN, mark};
use super::rules::is_as_filled;
use super::save::submission;

/// Names each row in its order, by its link's id, a space, and its prefix.
pub const ROW: &str = "_row";
/// In a row, the input with a stored line's id.
pub const ID: &str = "_id";
/// In a row, the input that says whether it has been moved or removed.
pub const STATE: &str = "_state";

const PREFIX_END: &str = "].";
/// These stand before the whole name of an input, and so before a row's prefix.
const MARKERS: [&str; 3] = [SEARCH, SEARCHED, REFUSED_UPLOAD];

#[derive(Clone)]
pub struct PostedRow {
    pub link: FieldId,
    pub prefix: String,
    /// Its inputs, without the prefix.
    pub form: Pairs,
}

impl PostedRow {
    /// `key` is a stored line's id, or `n` and a number.
    pub fn new(model: &Model, parent: &TypeDef, link: &Field, key: impl std::fmt::Display) -> Self {
        let prefix = format!("{}[{key}{PREFIX_END}", model.child_list_name(parent.id, link));
        Self { link: link.id, prefix, form: Pairs::default() }
    }

    pub fn id(&self) -> Option<RecordId> {
        self.form.text(ID).parse().ok().map(RecordId)
    }

    /// The number in a new row's key.
    pub fn number(&self) -> Option<u32> {
        self.prefix.strip_suffix(PREFIX_END)?.rsplit_once("[n")?.1.parse().ok()
    }

    pub fn is_removed(&self) -> bool {
        self.form.text(STATE) == REMOVED
    }

    /// Whether nothing has been entered into it.
    pub fn is_untouched(&self, access: &Access, def: &TypeDef) -> bool {
        let (given, is_new) = (self.form.all(GIVEN), self.id().is_none());
        let is_as_given = |field: &Field| {
            let Some(posted) = posted::texts_for(field, &self.form) else { return true };
            let default = || {
                texts::of_value(field, &access.default_value(field).unwrap_or_default(), &access.actor().zone)
            };
            is_as_filled(field, &self.form) == Some(true)
                || given.contains(&mark(field, posted.clone()))
                || is_new && (posted.is_empty() || texts::is_unchanged(field, &default(), &posted))
        };
        def.fields.iter().all(is_as_given)
            && !self.form.0.iter().any(|(name, _)| name.starts_with(REFUSED_UPLOAD))
    }

    pub fn is_blank(&self, access: &Access, def: &TypeDef) -> bool {
        self.id().is_none() && self.is_untouched(access, def)
    }

    /// The pair that names it among the form's rows.
    pub fn entry(&self) -> (String, String) {
        (ROW.to_owned(), format!("{} {}", self.link, self.prefix))
    }

    /// Some of its inputs, as the whole form has them.
    pub fn prefixed(&self, own: Pairs) -> Pairs {
        let whole = |(name, value): (String, String)| {
            let (marker, name) = split_marker(&name);
            (format!("{marker}{}{name}", self.prefix), value)
        };
        Pairs(own.0.into_iter().map(whole).collect())
    }
}

/// Gives the form without its rows, and the rows in their order.
pub fn split(form: &Pairs) -> (Pairs, Vec<PostedRow>) {
    let (mut rest, mut inputs) = (Pairs::default(), HashMap::<&str, Pairs>::new());
    for (name, value) in form.0.iter().filter(|(name, _)| name != ROW) {
        let (marker, name_after) = split_marker(name);
        match name_after.find(PREFIX_END).map(|at| name_after.split_at(at + PREFIX_END.len())) {
            Some((prefix, own)) => {
                inputs.entry(prefix).or_default().0.push((format!("{marker}{own}"), value.clone()))
            }
            None => rest.0.push((name.clone(), value.clone())),
        }
    }
    let row = |entry: String| {
        let (link, prefix) = entry.split_once(' ')?;
        Some(PostedRow {
            link: FieldId(link.parse().ok()?),
            prefix: prefix.to_owned(),
            form: inputs.remove(prefix)?,
        })
    };
    (rest, form.all(ROW).into_iter().filter_map(row).collect())
}

pub fn joined(mut form: Pairs, rows: Vec<PostedRow>) -> Pairs {
    for row in rows {
        form.0.push(row.entry());
        form.0.extend(row.prefixed(row.form.clone()).0);
    }
    form
}

/// What the rows say about each list. Blank ones say nothing.
pub fn submitted(access: &Access, rows: Vec<PostedRow>) -> Vec<Lines> {
    let (model, mut lists) = (access.model(), Vec::<Lines>::new());
    for row in rows.into_iter().filter(|row| model.find_field(row.link).is_some()).take(MAX_ROWS) {
        let def = model.owner(row.link);
        let row = PostedRow { form: posted::under_current_names(def, row.form), ..row };
        let is_untouched = row.is_untouched(access, def);
        let at = lists.iter().position(|list| list.link == row.link).unwrap_or_else(|| {
            lists.push(Lines { link: row.link, rows: Vec::new(), is_reordered: false });
            lists.len() - 1
        });
        lists[at].is_reordered |= row.form.text(STATE) == MOVED;
        if row.id().is_some() || !is_untouched {
            let (id, is_removed, submission) = (row.id(), row.is_removed(), submission(def, &row.form));
            lists[at].rows.push(Line { prefix: row.prefix, id, is_removed, is_untouched, submission });
        }
    }
    lists
}

/// The field that an input of this name is for, be it the record's or a line's.
pub fn field_of<'a>(model: &'a Model, def: &'a TypeDef, form: &Pairs, name: &str) -> Option<&'a Field> {
    let in_row = |row: PostedRow| {
        model.find_field(row.link)?;
        model.owner(row.link).field_named(name.strip_prefix(&row.prefix)?)
    };
    def.field_named(name).or_else(|| split(form).1.into_iter().find_map(in_row))
}

fn split_marker(name: &str) -> (&str, &str) {
    MARKERS.into_iter().find_map(|marker| Some((marker, name.strip_prefix(marker)?))).unwrap_or(("", name))
}
