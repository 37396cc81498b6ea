//! A type's layout: the sections of its page and forms, what a new record is asked for, and its child lists.

use leptos::prelude::*;
use leptos::server_fn::codec::Json;
use serde::{Deserialize, Serialize};
use typeloom_kit::editing::change::{self, VERSION};
use typeloom_kit::editing::form::summary;
use typeloom_kit::editing::order::{self, Move};
use typeloom_kit::html::{Html, IntoHtml};
use typeloom_kit::parts::headings::Alert;
use typeloom_kit::parts::inputs::{default_submit, hidden};
use typeloom_kit::parts::table::child_list_label;
use typeloom_kit::serving::{Outcome, Page, PageRequest, Pairs, Reply, admin};
use typeloom_kit::{Failure, urls};
use typeloom_messages::t;
use typeloom_model::module_file::{Names, SectionFile};
use typeloom_model::{Field, Model, TypeDef, USER_TYPE};

use super::subject::Tab;
use super::{Header, Subject};

#[derive(Clone, Serialize, Deserialize)]
struct Layout {
    header: Header,
    version: i64,
    sections: Vec<(String, Vec<LayoutRow>)>,
    lists: Vec<LayoutRow>,
}

#[derive(Clone, Serialize, Deserialize)]
struct LayoutRow {
    name: String,
    label: String,
    is_ticked: bool,
    /// Whether it can be left out. A field or a list that must be shown cannot.
    is_optional: bool,
    /// Whether a field is shown in pickers, or a list's records are rows in the form, if that can be.
    is_also: Option<bool>,
}

pub async fn show(request: PageRequest) -> Outcome {
    let subject = Subject::of(&request);
    let failure = match request.form.clone() {
        None => None,
        Some(form) => match save_layout(subject.clone(), form).await {
            Ok((to, notice)) => return Ok(Reply::Redirect { to, notice }),
            Err(failure) => Some(failure),
        },
    };
    let Layout { header, version, sections, lists } = load_layout(subject).await?;
    let (count, query) = (sections.len(), &request.query);
    let known =
        sections.iter().map(|(label, _)| view! { <option value=label.clone()></option> }).collect_view();
    let section = |(at, (label, rows))| section(label, rows, (at, count), query);
    let about =
        t!("Give fields the same section to show them together, on the record's page and in its form.");
    let body = view! {
        {header.view(Tab::Layout)}
        <form class="form card layout" id="order" method="post" autocomplete="off" novalidate>
            {default_submit()}
            {hidden(Pairs::default().plus(VERSION, version))}
            {failure.as_ref().map(|failure| view! { <Alert text=summary(failure, &[]) /> })}
            <p class="muted">{about}</p>
            <datalist id="sections">{known}</datalist>
            {sections.into_iter().enumerate().map(section).collect_view()}
            {(!lists.is_empty()).then(|| child_lists(lists, query))}
            <div class="form-actions"><button class="button primary">{t!("Save layout")}</button></div>
        </form>
    };
    let crumbs = header.trail();
    Page::new(t!("Layout"), body).under(crumbs).showing(failure.as_ref()).reply()
}

#[server(prefix = "/_fn", endpoint = "load_layout", input = Json)]
async fn load_layout(subject: Subject) -> Result<Layout, Failure> {
    let access = admin()?;
    let model = access.model();
    let (module, def) = subject.find(model)?;
    if def.id == USER_TYPE {
        return Err(Failure::new(404, t!("User is built in, and has no layout to change.")));
    }
    let row = |field: &&Field| LayoutRow {
        name: field.name.clone(),
        label: field.label.clone(),
        is_ticked: field.computed().is_none() && def.asks_on_create(field),
        is_optional: is_optional(field),
        is_also: field.suits_picker().then(|| def.arrangement.picker_columns.contains(&field.id)),
    };
    let section = |(label, fields): (Option<&str>, Vec<&Field>)| {
        (label.unwrap_or("").to_owned(), fields.iter().map(row).collect())
    };
    let sections = def.sections().into_iter().map(section).collect();
    Ok(Layout {
        header: Header::of(model, module, def),
        version: model.version(),
        sections,
        lists: lists(model, def),
    })
}

/// Saves the whole form, and carries out a move if one of those buttons sent it.
#[server(prefix = "/_fn", endpoint = "save_layout", input = Json)]
async fn save_layout(subject: Subject, form: Pairs) -> Result<(String, Option<String>), Failure> {
    let access = admin()?;
    let model = access.model();
    let (def, (mut file, at)) = (subject.find(model)?.1, subject.export(model)?);
    let (mut sections, mut listed, asked) = (sections(&form), form.all("list"), Move::asked(&form));
    if let Some(asked) = &asked {
        apply_to(asked, &mut sections, &mut listed);
    }
    listed.retain(|name| form.all("shown").contains(name));
    let optional =
        Vec::from_iter(def.fields.iter().filter(|field| is_optional(field)).map(|field| field.name.clone()));
    let plain =
        SectionFile { label: None, fields: def.fields.iter().map(|field| field.name.clone()).collect() };
    let all_lists = model.incoming(def.id).map(|(link, _)| model.child_list_name(def.id, link));

    let entry = &mut file.types[at];
    entry.sections = if sections == [plain] { Vec::new() } else { sections };
    entry.create_fields =
        Some(form.all("asked")).filter(|asked| !optional.iter().all(|name| asked.contains(name)));
    entry.child_lists = (!all_lists.eq(listed.iter().cloned())).then_some(listed);
    entry.line_items = Names(form.all("lines"));
    entry.picker_columns = Names(form.all("picked"));
    let applied = change::save(&access, &file, "", &form).await?;
    let path = format!("{}/layout", urls::type_editor(&file.module, &file.types[at].name));
    let notice = change::notice(&applied, t!("Saved the layout").to_owned());
    Ok(asked.map_or((path.clone(), Some(notice)), |asked| (asked.back_to(&path), None)))
}

fn is_optional(field: &Field) -> bool {
    field.computed().is_none() && (!field.required || field.default.is_some())
}

/// The child lists: those that are shown, in their order, and then the others.
fn lists(model: &Model, def: &TypeDef) -> Vec<LayoutRow> {
    let shown = model.child_lists(def.id);
    let others = model.incoming(def.id).filter(|link| !shown.contains(link));
    let all = shown.iter().copied().map(|link| (link, true)).chain(others.map(|link| (link, false)));
    let row = |((field, link), is_ticked): ((&Field, _), bool)| LayoutRow {
        name: model.child_list_name(def.id, field),
        label: child_list_label(model, field, link),
        is_ticked,
        is_optional: true,
        is_also: model.can_hold_lines(field).then(|| def.arrangement.line_items.contains(&field.id)),
    };
    all.map(row).collect()
}

/// A field that is given a section's label goes to the end of it, and a new label comes last.
fn sections(form: &Pairs) -> Vec<SectionFile> {
    let rows = form.all("field").into_iter().zip(form.all("section")).zip(form.all("was"));
    let (stayed, moved): (Vec<_>, Vec<_>) = rows.partition(|((_, label), was)| label.trim() == was);
    let mut sections: Vec<SectionFile> = Vec::new();
    for ((field, label), _) in stayed.into_iter().chain(moved) {
        let label = Some(label.trim().to_owned()).filter(|label| !label.is_empty());
        match sections.iter_mut().find(|section| section.label == label) {
            Some(section) => section.fields.push(field),
            None => sections.push(SectionFile { label, fields: vec![field] }),
        }
    }
    sections
}

/// Keys are `section:LABEL`, `field:NAME` and `list:NAME`.
fn apply_to(asked: &Move, sections: &mut [SectionFile], lists: &mut [String]) -> Option<usize> {
    let (what, name) = asked.key.split_once(':')?;
    let shift = |names: &mut [String]| asked.apply_to(names, names.iter().position(|other| other == name));
    match what {
        "section" => {
            asked.apply_to(sections, sections.iter().position(|it| it.label.as_deref().unwrap_or("") == name))
        }
        "field" => sections.iter_mut().find_map(|section| shift(&mut section.fields)),
        _ => shift(lists),
    }
}

fn section(label: String, rows: Vec<LayoutRow>, place: (usize, usize), query: &Pairs) -> Html {
    let (count, heading) =
        (rows.len(), if label.is_empty() { t!("Without a section").to_owned() } else { label.clone() });
    let row = |(at, row): (usize, LayoutRow)| {
        let (asked, placed) = (
            t!("Ask for {field} when creating", field = row.label),
            t!("Section of {field}", field = row.label),
        );
        view! {
            <li>
                {hidden(Pairs::default().plus("field", &row.name).plus("was", &label))}
                <strong>{row.label.clone()}</strong>
                <div class="input-line">
                    <input
                        name="section"
                        value=label.clone()
                        list="sections"
                        placeholder=t!("Section")
                        aria-label=placed
                    />
                </div>
                <div class="ticks">
                    {tick("asked", &row, t!("Ask when creating"), asked)}
                    {also("picked", &row, t!("Show in pickers"), t!("Show {field} in pickers", field = row.label))}
                </div>
                {order::buttons(&format!("field:{}", row.name), &row.label, (at, count), query)}
            </li>
        }
    };
    let rows = rows.into_iter().enumerate().map(row).collect_view();
    let movers = (place.1 > 1).then(|| {
        order::buttons(
            &format!("section:{label}"),
            &t!("what is moved up or down": "the section {heading}"),
            place,
            query,
        )
    });
    view! { <section><div class="section-heading"><h2>{heading}</h2> {movers}</div><ul>{rows}</ul></section> }
        .into_html()
}

fn child_lists(rows: Vec<LayoutRow>, query: &Pairs) -> Html {
    let count = rows.len();
    let row = |(at, row): (usize, LayoutRow)| {
        view! {
            <li>
                {hidden(Pairs::default().plus("list", &row.name))}
                <strong>{row.label.clone()}</strong>
                <div class="ticks">
                    {tick("shown", &row, t!("Show"), t!("Show {list}", list = row.label))}
                    {also("lines", &row, t!("Rows in the form"), t!("{list}: rows in the form", list = row.label))}
                </div>
                {order::buttons(&format!("list:{}", row.name), &row.label, (at, count), query)}
            </li>
        }
    };
    let rows = rows.into_iter().enumerate().map(row).collect_view();
    view! {
        <section>
            <div class="section-heading"><h2>{t!("Lists on the record's page")}</h2></div>
            <p class="muted">{t!("With “Rows in the form”, they are line items: entered inside this type's form, and saved with it.")}</p>
            <ul>{rows}</ul>
        </section>
    }
    .into_html()
}

fn also(name: &'static str, row: &LayoutRow, text: &'static str, purpose: String) -> Option<Html> {
    row.is_also.map(|is_ticked| {
        tick(name, &LayoutRow { is_ticked, is_optional: true, ..row.clone() }, text, purpose)
    })
}

fn tick(name: &'static str, row: &LayoutRow, text: &'static str, purpose: String) -> Html {
    let LayoutRow { name: value, is_ticked, is_optional, .. } = row.clone();
    view! {
        <label class="tick">
            <input
                type="checkbox"
                name=name
                value=value
                checked=is_ticked
                disabled=!is_optional
                aria-label=purpose
            />
            <span>{text}</span>
        </label>
    }
    .into_html()
}
