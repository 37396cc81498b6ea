//! The page of a form with an address of its own. It sets and needs no cookie, so it works in another site's frame.

use std::collections::HashMap;

use axum::Router;
use leptos::prelude::*;
use leptos::server_fn::codec::Json;
use serde::{Deserialize, Serialize};
use typeloom_engine::Access;
use typeloom_engine::forms::{STAMP, TRAP};
use typeloom_islands::{Live, REFRESH};
use typeloom_kit::Failure;
use typeloom_kit::html::{Html, IntoHtml};
use typeloom_kit::parts::headings::Alert;
use typeloom_kit::parts::inputs::{default_submit, hidden};
use typeloom_kit::parts::markdown;
use typeloom_kit::parts::questions::Questions;
use typeloom_kit::serving::{
    Chrome, OtherSites, Outcome, Page, PageRequest, Pairs, REFUSED_UPLOAD, Reply, Site, access, open_page,
};
use typeloom_messages::{Message, t};
use typeloom_model::module_file::origin_of;
use typeloom_model::{Code, Invalid};

/// The parameter of the page that thanks.
const SENT: &str = "_sent";

#[derive(Clone, Serialize, Deserialize)]
struct Shown {
    label: String,
    other_sites: OtherSites,
    content: Content,
}

#[derive(Clone, Serialize, Deserialize)]
enum Content {
    Questions { questions: Questions, stamp: String, has_files: bool, is_live: bool },
    Thanks(String),
    Closed,
}

pub fn routes() -> Router<Site> {
    Router::new().route("/f/{module}/{form}", open_page(admit, show))
}

fn admit(access: Access, segments: &HashMap<String, String>) -> Access {
    let [module, name] = ["module", "form"].map(|key| segments.get(key).map_or("", String::as_str));
    access.open_form(module, name).map_or(access, |form| form.into_access())
}

async fn show(request: PageRequest) -> Outcome {
    let (module, name, again) =
        (request.segment("module"), request.segment("form"), request.query.clone().without(SENT));
    let failure = match request.form.clone().filter(|form| !form.has(REFRESH)) {
        None => None,
        Some(form) => match send_form(module.clone(), name.clone(), request.query.clone(), form).await {
            Ok(elsewhere) => {
                return Reply::redirect(
                    elsewhere.unwrap_or_else(|| again.with(SENT, true).url(&request.path)),
                );
            }
            Err(failure) => Some(failure),
        },
    };
    let Shown { label, other_sites, content } =
        load_questions(module, name, request.query, request.form, failure.clone()).await?;
    let is_closed = matches!(content, Content::Closed);
    let body = view! { <h1>{label.clone()}</h1> {content.view(failure.as_ref(), again.url(&request.path))} };
    let page = Page { other_sites, ..Page::new(label, body) }.within(Chrome::Card).showing(failure.as_ref());
    Page { status: if is_closed { 410 } else { page.status }, ..page }.reply()
}

#[server(prefix = "/_fn", endpoint = "load_questions", input = Json)]
async fn load_questions(
    module: String,
    name: String,
    given: Pairs,
    entered: Option<Pairs>,
    failure: Option<Failure>,
) -> Result<Shown, Failure> {
    let access = access()?;
    let (open, posted) = (access.open_form(&module, &name)?, entered.as_ref().map(|form| &form.0[..]));
    let form = &open.form;
    let content = match posted {
        None if given.has(SENT) => {
            Content::Thanks(form.thanks.clone().unwrap_or(t!("Thank you. It has been sent.").to_owned()))
        }
        // What was typed before it closed stays in sight.
        None if open.is_closed() => Content::Closed,
        _ => Content::Questions {
            questions: Questions::of(
                &access,
                open.parts(&given.0, posted).await?,
                failure.as_ref(),
                "field-",
            )
            .await?,
            stamp: open.stamp(posted).await?,
            has_files: open.has_files(),
            is_live: open.is_live(),
        },
    };
    let other_sites =
        OtherSites { framing: form.embed.clone(), redirect: form.redirect.as_deref().and_then(origin_of) };
    Ok(Shown { label: form.label.clone(), other_sites, content })
}

/// Gives where the form leads, if that is not its own thanks.
#[server(prefix = "/_fn", endpoint = "send_form", input = Json)]
async fn send_form(
    module: String,
    name: String,
    given: Pairs,
    form: Pairs,
) -> Result<Option<String>, Failure> {
    let open = access()?.open_form(&module, &name)?;
    let refused = form.0.iter().filter_map(|(key, why)| {
        Some(Invalid::new(Code::FileSize, Message::verbatim(why)).at(key.strip_prefix(REFUSED_UPLOAD)?))
    });
    open.send(&given.0, &form.0, refused.collect()).await?;
    Ok(open.form.redirect)
}

impl Content {
    /// `again` is the address of the blank form.
    fn view(self, failure: Option<&Failure>, again: String) -> Html {
        let (questions, stamp, has_files, is_live) = match self {
            Content::Questions { questions, stamp, has_files, is_live } => {
                (questions, stamp, has_files, is_live)
            }
            Content::Closed => {
                return view! { <p>{t!("This form is closed, and takes no more answers.")}</p> }.into_html();
            }
            Content::Thanks(text) => {
                return view! {
                    <div class="prose" role="status" inner_html=markdown::to_html(&text)></div>
                    <p><a href=again>{t!("Send another")}</a></p>
                }
                .into_html();
            }
        };
        let alert = failure.map(|failure| {
            let lead = match questions.has_marked {
                true => Some(t!("Nothing was sent yet. See what is marked below.").to_owned()),
                false => failure.errors.is_empty().then(|| failure.message.clone()),
            };
            let text = Vec::from_iter(lead.into_iter().chain(questions.unplaced.clone())).join("\n");
            view! { <div class="outcome" tabindex="-1" autofocus><Alert text /></div> }
        });
        view! {
            {alert}
            <form
                class="form answers"
                method="post"
                enctype=has_files.then_some("multipart/form-data")
                novalidate
                data-live=is_live.then_some("")
            >
                {default_submit()}
                {hidden(Pairs::default().plus(STAMP, stamp))}
                <input class="trap" name=TRAP tabindex="-1" autocomplete="off" aria-hidden="true" />
                {questions.view()}
                <div class="form-actions">
                    <button class="button primary">{t!("verb": "Send")}</button>
                    {is_live.then(|| view! { <button class="button without-script" name=REFRESH value="">{t!("Update the form")}</button> })}
                </div>
            </form>
            {is_live.then(|| view! { <Live /> }.into_html())}
        }
        .into_html()
    }
}
