//! `/developers`: each type's routes, as far as the viewer may use them, with examples that can be sent.

use leptos::prelude::*;
use leptos::server_fn::codec::Json;
use serde::{Deserialize, Serialize};
use serde_json::{Map, Value, json};
use typeloom_engine::{Access, Query, Shape};
use typeloom_islands::ApiCaller;
use typeloom_kit::Failure;
use typeloom_kit::html::{Html, IntoHtml};
use typeloom_kit::parts::headings::Heading;
use typeloom_kit::parts::inputs::area_content;
use typeloom_kit::serving::{Crumb, Outcome, Page, PageRequest, Pairs, access};
use typeloom_kit::urls::{self, encode_segment};
use typeloom_messages::t;
use typeloom_model::expr::quote_name;
use typeloom_model::kind::TextFlavor;
use typeloom_model::{Field, Kind, Right, Scalar, Trigger, TypeDef, TypeId};

#[derive(Clone, Serialize, Deserialize)]
struct Example {
    title: String,
    method: String,
    path: String,
    body: Option<String>,
}

pub async fn show(request: PageRequest) -> Outcome {
    let (types, examples) = load_api_guide(request.query.text("type").to_owned()).await?;
    let tab = |(Crumb { text, href }, is_shown): (Crumb, bool)| {
        view! {
            <a href=href aria-current=is_shown.then_some("page")>{text}</a>
        }
    };
    let about = t!(
        "A program sends “Authorization: Bearer TOKEN”. The examples here run as you, on the real records."
    );
    let body = view! {
        <div class="admin">
            <Heading title=t!("API") about=Some(about.to_owned())>
                <a class="button" href="/account">{t!("Make a token")}</a>
                <a class="button" href="/api/openapi.json">{t!("OpenAPI document")}</a>
            </Heading>
            <div class="views">
                <nav class="tabs" aria-label=t!("Types")>{types.into_iter().map(tab).collect_view()}</nav>
            </div>
            {examples.into_iter().map(example).collect_view()}
        </div>
        <ApiCaller />
    };
    Page::new(t!("API"), body).reply()
}

/// Gives the types, each with whether it is the one shown, and that one's examples.
#[server(prefix = "/_fn", endpoint = "load_api_guide", input = Json)]
async fn load_api_guide(type_name: String) -> Result<(Vec<(Crumb, bool)>, Vec<Example>), Failure> {
    let access = access()?;
    let model = access.model();
    let mut defs = Vec::from_iter(
        model
            .types()
            .iter()
            .filter(|def| [Right::Read, Right::Create].iter().any(|&it| access.may(it, def.id))),
    );
    defs.sort_by_key(|def| def.id == typeloom_model::USER_TYPE);
    let shown =
        if type_name.is_empty() { defs.first().copied() } else { Some(model.type_named(&type_name)?) };
    let tab = |def: &&TypeDef| {
        (
            Crumb::new(model.short_name(def.id), urls::api_guide(model.short_name(def.id))),
            shown.is_some_and(|it| it.id == def.id),
        )
    };
    let examples = if let Some(def) = shown { examples(&access, def).await? } else { Vec::new() };
    Ok((defs.iter().map(tab).collect(), examples))
}

async fn examples(access: &Access, def: &TypeDef) -> Result<Vec<Example>, Failure> {
    let (model, mut all) = (access.model(), Vec::new());
    let (name, id) = (encode_segment(model.short_name(def.id)), first_id(access, def.id).await?);
    let (list, one) = (format!("/api/records/{name}"), format!("/api/records/{name}/{id}"));
    let mut add = |right: Right, title: &str, method: &str, path: String, body: Option<Value>| {
        let example = Example {
            title: title.to_owned(),
            method: method.to_owned(),
            path,
            body: body.map(|it| format!("{it:#}")),
        };
        all.extend(access.may(right, def.id).then_some(example));
    };
    let link = def.fields.iter().find(|it| it.link().is_some_and(|link| access.may(Right::Read, link.to)));
    let group = def.fields.iter().find(|it| !it.kind.possible_values().is_empty()).or(link);
    let expanded = Pairs::default().plus("expand", link.map_or("", |it| &it.name));
    let grouped = Pairs::default().plus("group", group.map(|it| quote_name(&it.name)).unwrap_or_default());
    let document = json!({"entity": model.short_name(def.id), "@take": 3}).to_string();
    add(Right::Read, t!("verb": "List"), "GET", format!("{list}?limit=3&sort=-_created&count=true"), None);
    add(Right::Read, t!("Read one"), "GET", expanded.url(&one), None);
    add(Right::Read, t!("Count or sum"), "GET", grouped.url(&format!("/api/aggregate/{name}")), None);
    add(Right::Read, t!("History"), "GET", format!("{one}/history"), None);
    add(Right::Read, t!("Query as a document"), "GET", format!("/api/rx/get/{document}"), None);
    for (right, title, method, path) in [
        (Right::Create, t!("Create"), "POST", list),
        (Right::Update, t!("verb": "Change"), "PATCH", one.clone()),
    ] {
        let open =
            def.stored_fields().filter(|it| it.kind.is_writable() && access.may_write(right, def.id, it.id));
        let is_wanted = |(at, field): &(usize, &Field)| {
            *at == 0 || (right == Right::Create && field.required && field.default.is_none())
        };
        let fields = open.chain(&def.inputs).enumerate().filter(is_wanted).map(|it| it.1).collect();
        add(right, title, method, path, Some(values(access, fields).await?));
    }
    add(Right::Delete, t!("Move to the trash"), "DELETE", one.clone(), None);
    add(Right::Delete, t!("Take out of the trash"), "POST", format!("{one}/restore"), None);
    for (module, script) in Vec::from_iter(model.scripts_for(Trigger::Action, def.id)) {
        let body = json!({"id": id, "args": values(access, script.args.iter().collect()).await?});
        add(
            Right::Read,
            &script.label,
            "POST",
            format!("/api{}", typeloom_kit::urls::action(&module.name, &script.name)),
            Some(body),
        );
    }
    Ok(all)
}

/// The id of a record to use in examples, or 0 if there is none that the viewer may read.
async fn first_id(access: &Access, subject: TypeId) -> Result<i64, Failure> {
    if !access.may(Right::Read, subject) {
        return Ok(0);
    }
    let page = access.list(&Query { shape: Shape::title(), limit: 1, ..Query::new(subject) }).await?;
    Ok(page.records.first().map_or(0, |record| record.id.0))
}

async fn values(access: &Access, fields: Vec<&Field>) -> Result<Value, Failure> {
    let mut record = Map::new();
    for field in fields {
        let value = match (&field.kind, field.scalar()) {
            (Kind::Link(link), _) => json!(first_id(access, link.to).await?),
            (Kind::Choice(rules), _) => json!(rules.choices.first().map(|it| &it.value)),
            (Kind::Text(text), _) if text.flavor == TextFlavor::Email => json!("someone@example.com"),
            (Kind::Text(text), _) if text.flavor == TextFlavor::Url => json!("https://example.com"),
            (Kind::Text(text), _) if text.flavor == TextFlavor::Phone => json!("+1 555 010 0199"),
            (Kind::Location, _) => json!({"lat": 52.5, "lon": 13.4}),
            (Kind::Duration, _) => json!(5400),
            (_, scalar) if scalar.is_number() => json!(1),
            (_, Scalar::Bool) => json!(true),
            (_, Scalar::Date) => json!("2026-01-31"),
            (_, Scalar::Time) => json!("14:30:00"),
            (_, Scalar::DateTime) => json!("2026-01-31T14:30:00Z"),
            (_, Scalar::File) => json!(t!("The id that POST /api/files gives")),
            _ => json!(t!("Example")),
        };
        record.insert(field.name.clone(), if field.many { json!([value]) } else { value });
    }
    Ok(record.into())
}

fn example(Example { title, method, path, body }: Example) -> Html {
    let open = (method == "GET")
        .then(|| view! { <a class="button without-script" href=path.clone()>{t!("verb": "Open")}</a> });
    let body = body.map(|text| {
        view! {
            <textarea
                class="code"
                name="body"
                rows=text.lines().count()
                aria-label=t!("{title}: body")
                spellcheck="false"
                translate="no"
                inner_html=area_content(&text)
            ></textarea>
        }
    });
    view! {
        <form class="form card api-example" data-method=method.clone() aria-label=title.clone()>
            <h2>{title.clone()}</h2>
            <div class="actions">
                <strong translate="no">{method.clone()}</strong>
                <div class="input-line">
                    <input class="code" name="path" value=path aria-label=t!("{title}: address") />
                </div>
                <button class="button with-script">{t!("Send")}</button>
                {open}
            </div>
            {body}
            <output class="listing" tabindex="0"></output>
        </form>
    }
    .into_html()
}
