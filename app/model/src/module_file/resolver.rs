//! Turns the names and expressions of a file into ids, noting each fault under its path.

use jiff::tz::TimeZone;
use serde::Serialize;
use typeloom_messages::{Message, ToMessage, msg, quoted};

use super::problem;
use crate::expr::{Context, ExprError, Purpose, Sorted, Stored};
use crate::{Code, FieldError, FieldId, Invalid, Model, ModuleId, TypeId};

pub(super) struct Resolver<'a> {
    pub model: &'a Model,
    pub home: ModuleId,
    pub problems: &'a mut Vec<FieldError>,
}

impl Resolver<'_> {
    /// `path` is that of the entry whose `type` this is.
    pub fn find_type(&mut self, name: &str, path: &str) -> Option<TypeId> {
        self.report(&format!("{path}.type"), self.model.type_named_from(self.home, name).map(|def| def.id))
    }

    /// Resolves the names of fields. A field that is named twice is given once.
    pub fn fields(&mut self, owner: TypeId, names: &[String], path: &str) -> Vec<FieldId> {
        let model = self.model;
        let mut found = Vec::new();
        for name in names {
            let field = model[owner].field_named(name).ok_or_else(|| model.unknown_member(owner, name));
            let id = self.report(path, field).map(|field| field.id).filter(|id| !found.contains(id));
            found.extend(id);
        }
        found
    }

    pub fn expression(
        &mut self,
        subject: TypeId,
        text: Option<&str>,
        purpose: Purpose,
        path: &str,
    ) -> Option<Stored> {
        self.report_expression(path, Context::new(self.model, subject, TimeZone::UTC).store(text?, purpose))
    }

    pub fn sort(&mut self, subject: TypeId, text: Option<&str>, path: &str) -> Vec<Sorted> {
        let keys = Context::new(self.model, subject, TimeZone::UTC).store_sort(text.unwrap_or_default());
        self.report_expression(path, keys).unwrap_or_default()
    }

    /// Refuses the keys of an entry that its `kind` does not take.
    pub fn refuse_foreign_keys(&mut self, entry: &impl Serialize, path: &str, takes: impl Fn(&str) -> bool) {
        let entry = serde_json::json!(entry);
        let kind = quoted(entry["kind"].as_str().unwrap_or_default());
        for (key, _) in entry.as_object().into_iter().flatten().filter(|(key, _)| !takes(key)) {
            self.refuse(&format!("{path}.{key}"), msg!("The kind {kind} has no {key}.", key = quoted(key)));
        }
    }

    pub fn report<T>(&mut self, path: &str, result: Result<T, impl ToMessage>) -> Option<T> {
        result.map_err(|why| self.refuse(path, why.to_message())).ok()
    }

    pub fn refuse(&mut self, path: &str, why: Message) {
        self.problems.push(problem(path, why));
    }

    pub fn report_expression<T>(&mut self, path: &str, result: Result<T, ExprError>) -> Option<T> {
        result
            .map_err(|error| self.problems.push(Invalid::new(Code::Expression, error.to_message()).at(path)))
            .ok()
    }
}
