//! `/s/{secret}`: the page that an outsider opens. Whoever they are signed in as plays no part.

use leptos::prelude::*;
use leptos::server_fn::codec::Json;
use serde::{Deserialize, Serialize};
use typeloom_engine::{Error, OpenShare, Share, ShareTarget, Shared};
use typeloom_kit::Failure;
use typeloom_kit::html::IntoHtml;
use typeloom_kit::parts::account::alert;
use typeloom_kit::parts::headings::{Empty, Heading};
use typeloom_kit::parts::icon::lucide;
use typeloom_kit::parts::inputs::{Labelled, Line};
use typeloom_kit::serving::session::with_retry_after;
use typeloom_kit::serving::{Attachment, Chrome, Outcome, Page, PageRequest, Pairs, Reply, caller};
use typeloom_messages::t;

use super::content::{FILE, Shown, Visit};
use crate::dashboard::widgets;
use crate::records::grid::Named;
use crate::records::list::Host;

/// A view on a link's page, as the browser names it. `widget` is blank unless it is on a dashboard.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct SharedList {
    secret: String,
    widget: String,
}

/// A failure must not lead to the sign-in page, or into the app.
pub async fn show(request: PageRequest) -> Outcome {
    respond(request).await.or_else(refusal)
}

pub async fn feed(request: PageRequest) -> Outcome {
    let made = async {
        let (open, origin) = (open(&request.segment("secret")).await?, caller()?.public_origin().await?);
        let text =
            open.feed(request.query.text("key"), origin.rsplit('/').next().unwrap_or_default()).await?;
        Ok(Reply::File(Attachment::of("calendar.ics".to_owned(), "text/calendar; charset=utf-8", text)))
    };
    made.await.or_else(refusal)
}

async fn respond(request: PageRequest) -> Outcome {
    let secret = request.segment("secret");
    let open = open(&secret).await?;
    let is_document = matches!(open.share().target, ShareTarget::Document { .. });
    if let Some(form) = &request.form {
        if let Err(failure) = unlock_share(secret.clone(), form.text("password").trim().to_owned()).await {
            return password_page(Some(&failure));
        }
        // A download would leave the password's page standing.
        if !is_document {
            return Reply::redirect(request.query.url(&request.path));
        }
    } else if is_locked(open.share()).await? {
        return password_page(None);
    } else if is_document || request.query.has(FILE) {
        let ending = request.query.text(FILE).to_owned();
        return visit(&secret, request.query).await?.file(&ending).await.map(Reply::File);
    }
    let shown = load_share(secret, request.query).await?;
    let (label, refresh) = (shown.label.clone(), shown.refresh);
    let page = shown.page(label.clone(), |content| view! { <Heading title=label /> {content} }.into_html());
    Page { refresh, ..page }.within(Chrome::Outside).reply()
}

#[server(prefix = "/_fn", endpoint = "load_share", input = Json)]
async fn load_share(secret: String, given: Pairs) -> Result<Shown, Failure> {
    visit(&secret, given).await?.shown().await
}

#[server(prefix = "/_fn", endpoint = "unlock_share", input = Json)]
async fn unlock_share(secret: String, password: String) -> Result<(), Failure> {
    let (open, caller) = (open(&secret).await?, caller()?);
    if !open.share().has_password() {
        return Ok(());
    }
    open.check_password(&password, caller.address).await.map_err(with_retry_after)?;
    // A session that someone has planted beforehand must not be let in with it.
    caller.session.cycle_id().await.map_err(Error::internal)?;
    Ok(caller.session.insert(&open.share().path(), true).await.map_err(Error::internal)?)
}

async fn open(secret: &str) -> Result<OpenShare, Failure> {
    let caller = caller()?;
    let mut open = caller.site.engine.open_share(secret).await?;
    open.access = open.access.accepting(&caller.languages).reached_at(caller.origin);
    Ok(open)
}

async fn is_locked(share: &Share) -> Result<bool, Failure> {
    Ok(share.has_password()
        && caller()?.session.get_value(&share.path()).await.map_err(Error::internal)?.is_none())
}

async fn visit(secret: &str, given: Pairs) -> Result<Visit, Failure> {
    let open = open(secret).await?;
    if is_locked(open.share()).await? {
        return Err(Failure::new(403, t!("This link needs its password.")));
    }
    Ok(Visit { path: open.share().path(), open, given })
}

fn password_page(failure: Option<&Failure>) -> Outcome {
    let (title, input) = (t!("This link needs its password."), Labelled::new("password", t!("Password")));
    let body = view! {
        <form class="form card standalone-form" method="post" novalidate>
            <h1>{title}</h1>
            {alert(failure, &["password"])}
            {input.focused().with_error_from(failure).line(Line::of("password").completing("off"), "")}
            <div class="actions"><button class="button primary">{t!("verb": "Open")}</button></div>
        </form>
    };
    Page::new(t!("Password"), body).within(Chrome::Outside).showing(failure).reply()
}

fn refusal(failure: Failure) -> Outcome {
    let title = t!("This cannot be shown");
    let body = view! {
        <h1 class="visually-hidden">{title}</h1>
        <Empty icon=lucide::LuCircleAlert title text=failure.message.clone()>""</Empty>
    };
    Page::new(title, body).within(Chrome::Outside).showing(Some(&failure)).reply()
}

impl SharedList {
    /// There is none in a preview, whose maker asks under their own rights.
    pub fn on(host: &Host) -> Option<Self> {
        Some(Self { secret: host.path.strip_prefix(Share::PREFIX)?.to_owned(), widget: host.widget.clone() })
    }

    pub async fn open(self) -> Result<(Named, Visit), Failure> {
        let visit = visit(&self.secret, Pairs::default()).await?;
        let (access, host) = (&visit.open.access, visit.host(&self.widget));
        let (saved, filter) = match visit.open.shared().await? {
            Shared::View(saved) => (*saved, None),
            Shared::Dashboard(module, board, settings) => {
                let widget =
                    board.widgets.iter().enumerate().find(|(at, _)| widgets::element(*at) == self.widget);
                let found =
                    widget.and_then(|(_, it)| Some((it, access.shared_view(module, it.view.as_ref()?)?)));
                let (widget, saved) = found.ok_or_else(Failure::no_page)?;
                (saved, settings.selection(access, widget)?.filter())
            }
            Shared::Document(..) => return Err(Failure::no_page()),
        };
        let given = host.list_parameters(access, &saved.key, filter)?;
        Ok((Named::hosted(access.clone(), saved.view.source, given, host), visit))
    }
}
