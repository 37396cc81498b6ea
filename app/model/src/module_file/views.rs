//! A saved view in a module file: its keys, how they are resolved, and how they are written.

use serde::{Deserialize, Serialize};
use typeloom_messages::{msg, quoted};

use super::export::{names, unless};
use super::resolver::Resolver;
use super::{DEFAULT_MEASURE, label_or_name, type_reference};
use crate::expr::{MAX_HOPS, Purpose, Sorted, Stored};
use crate::kind::Color;
use crate::name::readable;
use crate::{
    CalendarUnit, CardButton, ColorRule, FieldError, FieldId, FieldPath, Model, ModuleId, Pivot, TypeId,
    View, ViewKind,
};

const MAX_TOTALS: usize = 16;
pub const MAX_COLORS: usize = 12;
pub const MAX_BUTTONS: usize = 6;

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
    pub end: Option<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub scale: Option<CalendarUnit>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub location: Option<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub subgroup: Option<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub split: Option<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub measure: Option<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub having: Option<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub image: Option<String>,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub totals: Vec<String>,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub colors: Vec<ColorFile>,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub buttons: Vec<CardButtonFile>,
}

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct ColorFile {
    #[serde(rename = "where")]
    pub filter: String,
    pub color: String,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub label: Option<String>,
}

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct CardButtonFile {
    #[serde(skip_serializing_if = "Option::is_none")]
    pub label: Option<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub field: Option<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub action: Option<String>,
}

impl ViewFile {
    /// Resolves a view that belongs to no module, such as a personal one. Each fault is named by its key.
    pub fn resolve(&self, model: &Model, home: ModuleId) -> Result<View, Vec<FieldError>> {
        let mut problems = Vec::new();
        let mut resolver = Resolver { model, home, problems: &mut problems };
        let view =
            resolver.view(self, "").inspect(|view| resolver.check_card_actions(&model[home], view, ""));
        problems.iter_mut().for_each(|fault| fault.field = fault.field.trim_start_matches('.').to_owned());
        view.filter(|_| problems.is_empty()).ok_or(problems)
    }

    pub fn of(model: &Model, home: ModuleId, view: &View) -> Self {
        let name = |id: Option<FieldId>| names(model, id.as_slice()).pop();
        let path = |path: &Option<FieldPath>| path.as_ref().map(|path| path.text(model));
        let of_pivot = |part: fn(&Pivot) -> Option<&Stored>| Some(part(view.pivot.as_ref()?)?.text(model));
        let color = |rule: &ColorRule| ColorFile {
            filter: rule.filter.text(model),
            color: rule.color.clone(),
            label: rule.label.clone(),
        };
        let button = |it: &CardButton| CardButtonFile {
            label: it.label.clone(),
            field: name(it.field),
            action: it.action.clone(),
        };
        ViewFile {
            name: view.name.clone(),
            label: unless(&view.label, &readable(&view.name)),
            source: type_reference(model, home, view.source),
            kind: view.kind,
            search: view.search.clone(),
            columns: names(model, &view.columns),
            filter: view.filter.as_ref().map(|filter| filter.text(model)),
            sort: unless(&Sorted::text(&view.sort, model), ""),
            group: name(view.group).or(of_pivot(|pivot| Some(&pivot.group))),
            date: path(&view.date),
            end: path(&view.end),
            scale: view.scale,
            location: path(&view.location),
            subgroup: of_pivot(|pivot| pivot.subgroup.as_ref()),
            split: of_pivot(|pivot| pivot.split.as_ref()),
            measure: of_pivot(|pivot| Some(&pivot.measure)).filter(|measure| measure != DEFAULT_MEASURE),
            having: of_pivot(|pivot| pivot.having.as_ref()),
            colors: view.colors.iter().map(color).collect(),
            buttons: view.buttons.iter().map(button).collect(),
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
            group: self
                .fields(
                    source,
                    file.group.clone().filter(|_| file.kind != ViewKind::Pivot).as_slice(),
                    &at("group"),
                )
                .pop(),
            date: self.field_path(source, &file.date, &at("date")),
            end: self.field_path(source, &file.end, &at("end")),
            scale: file.scale,
            location: self.field_path(source, &file.location, &at("location")),
            pivot: (file.kind == ViewKind::Pivot).then(|| self.pivot(source, file, path)).flatten(),
            colors: self.colors(source, &file.colors, &at("colors")),
            buttons: self.card_buttons(source, &file.buttons, &at("buttons")),
            image: self.fields(source, file.image.as_slice(), &at("image")).pop(),
        };
        if file.kind.takes("scale") && file.scale.is_some_and(|scale| !file.kind.scales().contains(&scale)) {
            self.refuse(&at("scale"), msg!("A calendar shows a week or a month."));
        }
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

    fn field_path(&mut self, source: TypeId, text: &Option<String>, path: &str) -> Option<FieldPath> {
        let (mut names, mut owner) =
            (Vec::from_iter(text.as_ref()?.split('.').map(|name| name.trim().to_owned())), source);
        let (last, mut links) = (names.pop()?, Vec::new());
        for name in &names {
            let field = &self.model[self.fields(owner, std::slice::from_ref(name), path).pop()?];
            let link = field.link().filter(|_| !field.many && links.len() < MAX_HOPS);
            owner = self
                .report(path, link.ok_or(msg!("{name} is no link to one record.", name = quoted(name))))?
                .to;
            links.push(field.id);
        }
        Some(FieldPath::new(links, self.fields(owner, &[last], path).pop()?))
    }

    fn pivot(&mut self, source: TypeId, file: &ViewFile, path: &str) -> Option<Pivot> {
        if file.group.is_none() {
            self.refuse(&format!("{path}.group"), msg!("Choose what to group the records by."));
        }
        let mut read = |key: &str, text: Option<&str>, purpose| {
            self.expression(source, text, purpose, &format!("{path}.{key}"))
        };
        let group = read("group", file.group.as_deref(), Purpose::Group);
        let measure =
            read("measure", Some(file.measure.as_deref().unwrap_or(DEFAULT_MEASURE)), Purpose::Measure);
        Some(Pivot {
            subgroup: read("subgroup", file.subgroup.as_deref(), Purpose::Group),
            split: read("split", file.split.as_deref(), Purpose::Group),
            having: read("having", file.having.as_deref(), Purpose::Having),
            group: group?,
            measure: measure?,
        })
    }

    fn colors(&mut self, source: TypeId, files: &[ColorFile], path: &str) -> Vec<ColorRule> {
        if files.len() > MAX_COLORS {
            self.refuse(path, msg!("A view has at most {MAX_COLORS} colours."));
        }
        let rule = |(at, file): (usize, &ColorFile)| {
            let filter =
                self.expression(source, Some(&file.filter), Purpose::Filter, &format!("{path}[{at}].where"));
            let known = Vec::from_iter(Color::all().map(Color::name)).join(", ");
            let color = Color::nearest(&file.color)
                .ok_or(msg!("A colour is one of {known}, or is written as #rrggbb."));
            let color = self.report(&format!("{path}[{at}].color"), color)?.name().to_owned();
            Some(ColorRule { filter: filter?, color, label: file.label.clone() })
        };
        files.iter().enumerate().filter_map(rule).collect()
    }

    fn card_buttons(&mut self, source: TypeId, files: &[CardButtonFile], path: &str) -> Vec<CardButton> {
        if files.len() > MAX_BUTTONS {
            self.refuse(path, msg!("A card has at most {MAX_BUTTONS} buttons."));
        }
        let button = |(at, file): (usize, &CardButtonFile)| {
            let path = format!("{path}[{at}]");
            if file.field.is_some() == file.action.is_some() {
                self.refuse(&path, msg!("A card's button has either a field or an action."));
            }
            let field = self.fields(source, file.field.as_slice(), &path).pop();
            CardButton { label: file.label.clone(), field, action: file.action.clone() }
        };
        files.iter().enumerate().map(button).collect()
    }
}
