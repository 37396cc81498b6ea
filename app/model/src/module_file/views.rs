//! A saved view in a module file: its keys, how they are resolved, and how they are written.

use serde::{Deserialize, Serialize};
use typeloom_messages::{msg, quoted};

use super::export::{names, unless};
use super::resolver::Resolver;
use super::{label_or_name, type_reference};
use crate::expr::{Purpose, Sorted};
use crate::name::readable;
use crate::{FieldError, FieldId, Model, ModuleId, View, ViewKind};

const MAX_TOTALS: usize = 16;

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct ViewFile {
    pub name: String,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub label: Option<String>,
    #[serde(rename = "type")]
    pub source: String,
    #[serde(default)]
    pub kind: ViewKind,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub columns: Vec<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub filter: Option<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub search: Option<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub sort: Option<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub group: Option<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub date: Option<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub image: Option<String>,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub totals: Vec<String>,
}

impl ViewFile {
    /// Resolves a view that belongs to no module, such as a personal one. Each fault is named by its key.
    pub fn resolve(&self, model: &Model, home: ModuleId) -> Result<View, Vec<FieldError>> {
        let mut problems = Vec::new();
        let view = Resolver { model, home, problems: &mut problems }.view(self, "");
        problems.iter_mut().for_each(|fault| fault.field = fault.field.trim_start_matches('.').to_owned());
        view.filter(|_| problems.is_empty()).ok_or(problems)
    }

    pub fn of(model: &Model, home: ModuleId, view: &View) -> Self {
        let name = |id: Option<FieldId>| names(model, id.as_slice()).pop();
        ViewFile {
            name: view.name.clone(),
            label: unless(&view.label, &readable(&view.name)),
            source: type_reference(model, home, view.source),
            kind: view.kind,
            search: view.search.clone(),
            columns: names(model, &view.columns),
            filter: view.filter.as_ref().map(|filter| filter.text(model)),
            sort: unless(&Sorted::text(&view.sort, model), ""),
            group: name(view.group),
            date: name(view.date),
            image: name(view.image),
            totals: view.totals.iter().map(|total| total.text(model)).collect(),
        }
    }
}

impl Resolver<'_> {
    pub(super) fn view(&mut self, file: &ViewFile, path: &str) -> Option<View> {
        let source = self.find_type(&file.source, path)?;
        let known = self.problems.len();
        let at = |key: &str| format!("{path}.{key}");
        self.refuse_foreign_keys(file, path, |key| file.kind.takes(key));
        let total = |text: &String| self.expression(source, Some(text), Purpose::Measure, &at("totals"));
        let view = View {
            shared_by: None,
            totals: file.totals.iter().filter_map(total).collect(),
            name: file.name.clone(),
            label: label_or_name(&file.label, &file.name),
            source,
            kind: file.kind,
            search: file.search.clone(),
            columns: self.fields(source, &file.columns, &at("columns")),
            filter: self.expression(source, file.filter.as_deref(), Purpose::Filter, &at("filter")),
            sort: self.sort(source, file.sort.as_deref(), &at("sort")),
            group: self.fields(source, file.group.as_slice(), &at("group")).pop(),
            date: self.fields(source, file.date.as_slice(), &at("date")).pop(),
            image: self.fields(source, file.image.as_slice(), &at("image")).pop(),
        };
        if view.totals.len() > MAX_TOTALS {
            self.refuse(&at("totals"), msg!("A view has at most {MAX_TOTALS} totals."));
        }
        let def = &self.model[source];
        if let Some(total) =
            view.totals.iter().find(|it| it.fields().next().and_then(|id| def.field(id)).is_none())
        {
            let why = msg!(
                "{total} names no field of {type_name} to stand under.",
                total = quoted(&total.text(self.model)),
                type_name = def.name
            );
            self.refuse(&at("totals"), why);
        }
        if let Some((key, why)) = view.fault(self.model).filter(|_| self.problems.len() == known) {
            self.refuse(&at(key), why);
        }
        Some(view)
    }
}
