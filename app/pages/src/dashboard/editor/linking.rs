//! Ties widgets together, so that choosing a record in one filters the others, without the admin writing a filter.

use typeloom_model::expr::quote_name;
use typeloom_model::module_file::{FilterFile, ModuleFile, WidgetFile, type_reference};
use typeloom_model::name::{self, Case};
use typeloom_model::{Field, Model, Module, TypeDef};

/// The type whose records a widget shows or adds.
pub fn subject<'a>(model: &'a Model, module: &Module, widget: &WidgetFile) -> Option<&'a TypeDef> {
    match &widget.view {
        Some(name) => model.find_type(module.views.iter().find(|view| view.name == *name)?.source),
        None => model.type_named_from(module.id, &widget.source).ok(),
    }
}

/// Has the widget at `at` set a filter, which is made if the dashboard has none for its type.
pub fn let_select(model: &Model, module: &Module, (file, board): (&mut ModuleFile, usize), at: usize) {
    let board = &mut file.dashboards[board];
    let Some(def) = subject(model, module, &board.widgets[at]) else { return };
    let takes_it = |filter: &&FilterFile| {
        let reaches = |(name, tested): (&String, &String)| {
            model
                .type_named_from(module.id, name)
                .is_ok_and(|from| way(model, from, def).as_ref() == Some(tested))
        };
        filter.fields.iter().any(reaches)
    };
    let known = board.filters.iter().find(takes_it).map(|filter| filter.name.clone());
    let name = known.unwrap_or_else(|| {
        let name =
            name::from_label(&def.label, Case::Snake, |name| board.filters.iter().any(|it| it.name == name));
        let subjects = board.widgets.iter().filter_map(|widget| subject(model, module, widget));
        let fields = subjects
            .filter_map(|from| Some((type_reference(model, module.id, from.id), way(model, from, def)?)));
        board.filters.push(FilterFile {
            name: name.clone(),
            label: Some(def.label.clone()),
            fields: fields.collect(),
            default: None,
        });
        name
    });
    board.widgets[at].selects = Some(name);
}

/// Has the records that are chosen in other widgets filter the one at `at`, if it is the first of its type.
pub fn follow_others(model: &Model, module: &Module, (file, board): (&mut ModuleFile, usize), at: usize) {
    let board = &mut file.dashboards[board];
    let subjects = Vec::from_iter(board.widgets.iter().map(|widget| subject(model, module, widget)));
    let is_first =
        |from: &&TypeDef| subjects.iter().flatten().filter(|other| other.id == from.id).count() == 1;
    let Some(from) = subjects[at].filter(is_first) else { return };
    for (widget, to) in board.widgets.iter().zip(&subjects) {
        let filter = board.filters.iter_mut().find(|filter| Some(&filter.name) == widget.selects.as_ref());
        if let Some((filter, tested)) = filter.zip(to.and_then(|to| way(model, from, to))) {
            filter.fields.entry(type_reference(model, module.id, from.id)).or_insert(tested);
        }
    }
}

/// The shortest way from a type to the records of another, of at most two links.
fn way(model: &Model, from: &TypeDef, to: &TypeDef) -> Option<String> {
    let direct = |def: &TypeDef| {
        let links = def.fields.iter().filter(|field| field.link().is_some_and(|link| link.to == to.id));
        links.min_by_key(|field| field.many).map(|field| quote_name(&field.name))
    };
    let through =
        |field: &Field| Some(format!("{}.{}", quote_name(&field.name), direct(&model[field.link()?.to])?));
    let itself = (from.id == to.id).then(|| "id".to_owned());
    itself
        .or_else(|| direct(from))
        .or_else(|| from.fields.iter().filter(|field| !field.many).find_map(through))
}
