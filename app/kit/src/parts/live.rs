//! Makes parts of a page follow other people's changes. `frontend/live.js` is the browser's side of this.
//!
//! An element names the types that it shows in `data-follows`. It needs an id, and the same one whenever the page is read.

use std::collections::BTreeSet;

use leptos::prelude::*;
use typeloom_engine::grid::Column;
use typeloom_engine::{Access, Query};
use typeloom_messages::t;
use typeloom_model::{Dashboard, FieldId, Model, Module, Reads, Right, TypeId, View, Widget, WidgetKind};

use crate::html::{Html, IntoHtml};
use crate::serving::access;

/// The `data-follows` of something that shows a type's records: the type, its family, the targets of its links,
/// and the types that its formulas and titles read.
pub fn follows(access: &Access, subject: TypeId) -> String {
    names(access, &shown(access.model(), [subject]))
}

/// The same, and the types that a query, a view's settings and a grid's columns through links read.
pub fn follows_view(access: &Access, query: &Query, view: Option<&View>, columns: &[Column]) -> String {
    let mut reads = queried(access.model(), query);
    add_fields(access.model(), &mut reads, view.into_iter().flat_map(View::used_fields));
    for field in columns.iter().filter(|column| column.is_linked()).filter_map(|column| column.field) {
        reads.add_shown(access.model(), field.id);
    }
    names(access, &reads)
}

/// For a record's page, which also lists the records that link to it.
pub fn follows_record(access: &Access, subject: TypeId) -> String {
    let model = access.model();
    let children = model.child_lists(subject).into_iter().map(|(field, _)| model.owner(field.id).id);
    names(access, &shown(model, children.chain([subject])))
}

pub fn follows_dashboard(access: &Access, module: &Module, dashboard: &Dashboard) -> String {
    let model = access.model();
    let widgets = dashboard.widgets.iter().filter(|widget| widget.kind != WidgetKind::Form);
    let mut reads = shown(model, widgets.clone().filter_map(|widget| widget.source));
    let views = module.views.iter().filter(|view| dashboard.shows_view(&view.name));
    let of_filters =
        dashboard.filters.iter().flat_map(|filter| &filter.fields).flat_map(|(_, stored)| stored.fields());
    add_fields(
        model,
        &mut reads,
        widgets.flat_map(Widget::used_fields).chain(views.flat_map(View::used_fields)).chain(of_filters),
    );
    names(access, &reads)
}

/// Wraps content in an element that is read again when one of the types changes. It takes no part in the layout.
pub fn region(id: &'static str, follows: String, content: impl IntoHtml) -> Html {
    view! { <div class="followed" id=id data-follows=follows>{content.into_html()}</div> }.into_html()
}

/// Gives the body back, with the notice about the connection if anything in it follows changes. For the bell
/// alone, the notice says nothing.
pub(super) fn with_notice(body: Html, has_bell: bool) -> (Html, Option<Html>) {
    let body = body.to_html();
    let is_live = body.contains(" data-follows=\"");
    let following = access().ok().filter(|_| is_live || has_bell).map(|access| {
        view! {
            <p
                id="connection"
                aria-live="polite"
                data-since=access.position().to_string()
                data-lost=is_live.then_some(t!("The connection is lost. Trying again…"))
                data-signed-out=is_live.then_some(t!("You are signed out, so this page no longer follows changes."))
            ></p>
        }
        .into_html()
    });
    (Html::new(body), following)
}

fn add_fields(model: &Model, reads: &mut Reads, fields: impl Iterator<Item = FieldId>) {
    for id in fields.filter(|&id| model.find_field(id).is_some()) {
        reads.reached.insert(model.owner(id).id);
        reads.add_shown(model, id);
    }
}

fn queried(model: &Model, query: &Query) -> Reads {
    let mut reads = shown(model, [query.subject]);
    for expr in query.filter.iter().chain(query.sort.iter().map(|key| &key.expr)) {
        reads.add_expr(model, query.subject, expr);
    }
    reads
}

fn shown(model: &Model, subjects: impl IntoIterator<Item = TypeId>) -> Reads {
    let mut reads = Reads::default();
    for subject in subjects.into_iter().filter(|&id| model.find_type(id).is_some()) {
        reads.add_title(model, subject);
        for id in model.members(subject).iter().map(|member| member.table).chain([subject]) {
            reads.reached.insert(id);
            model[id].fields.iter().for_each(|field| reads.add_shown(model, field.id));
        }
    }
    reads
}

fn names(access: &Access, reads: &Reads) -> String {
    let model = access.model();
    let readable =
        reads.reached.iter().filter(|&&id| model.find_type(id).is_some() && access.may(Right::Read, id));
    Vec::from_iter(BTreeSet::from_iter(readable.map(|&id| model.short_name(id)))).join(" ")
}
