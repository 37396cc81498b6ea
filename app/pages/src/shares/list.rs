//! `/shares`: the user's links, or for an admin everyone's, each to be copied or revoked.

use leptos::prelude::*;
use leptos::server_fn::codec::Json;
use serde::{Deserialize, Serialize};
use typeloom_engine::{Access, Shape, Share};
use typeloom_kit::html::{Html, IntoHtml};
use typeloom_kit::parts::cell::Cell;
use typeloom_kit::parts::headings::{Empty, Heading};
use typeloom_kit::parts::icon::lucide;
use typeloom_kit::parts::qr_code::qr_code;
use typeloom_kit::parts::secret::copyable;
use typeloom_kit::serving::{Outcome, Page, PageRequest, Pairs, Reply, access, caller};
use typeloom_kit::{Failure, rich, urls};
use typeloom_messages::t;
use typeloom_model::{USER_TYPE, Value};

/// The parameter that names a link which has just been made.
pub const MADE: &str = "made";
const REVOKE: &str = "revoke";
const LINKS_A_PAGE: usize = 50;

#[derive(Clone, Serialize, Deserialize)]
struct Link {
    id: i64,
    label: String,
    is_working: bool,
    address: String,
    /// Who made it, if that was someone else.
    maker: Option<String>,
    created: Cell,
    /// When it ends, and whether that is over.
    expires: Option<(Cell, bool)>,
    has_password: bool,
}

pub async fn show(request: PageRequest) -> Outcome {
    if let Some(form) = &request.form {
        revoke_share(form.text(REVOKE).parse().map_err(|_| Failure::no_page())?).await?;
        return Reply::done(urls::SHARES, t!("Revoked the link"));
    }
    let mut links = load_shares(request.query.text("before").parse().ok()).await?;
    let older =
        links.get(LINKS_A_PAGE).map(|link| Pairs::default().plus("before", link.id + 1).url(urls::SHARES));
    links.truncate(LINKS_A_PAGE);
    let made = links.iter().find(|link| link.id.to_string() == request.query.text(MADE)).map(|link| {
        view! { <div class="form card" role="status">{copyable(t!("Your new link"), link.address.clone())} {qr_code(&link.address)}</div> }
    });
    let content = match links.is_empty() {
        true => {
            let text = t!("Open a saved view, a dashboard or a record's documents, and choose “Share link”.");
            view! { <Empty icon=lucide::LuLink title=t!("No share links") text>""</Empty> }.into_html()
        }
        false => view! { <div class="card lines section"><ul>{links.into_iter().map(Link::view).collect_view()}</ul></div> }.into_html(),
    };
    let about = t!("Whoever has one sees a view, a dashboard or a document without signing in.");
    let body = view! {
        <div class="narrow">
            <Heading title=t!("Share links") about=Some(about.to_owned()) />
            {made} {content}
            {older.map(|href| view! { <p><a class="button" rel="next" href=href>{t!("Next")}</a></p> })}
        </div>
    };
    Page::new(t!("Share links"), body).reply()
}

/// Gives one more than a page has, if there are more.
#[server(prefix = "/_fn", endpoint = "load_shares", input = Json)]
async fn load_shares(before: Option<i64>) -> Result<Vec<Link>, Failure> {
    let (access, origin, mut links) = (access()?, caller()?.public_origin().await?, Vec::new());
    let all = access.shares().await?.into_iter().filter(|share| before.is_none_or(|id| share.id < id));
    for share in all.take(LINKS_A_PAGE + 1) {
        links.push(Link::of(&access, share, &origin).await?);
    }
    Ok(links)
}

#[server(prefix = "/_fn", endpoint = "revoke_share", input = Json)]
async fn revoke_share(id: i64) -> Result<(), Failure> {
    Ok(access()?.revoke_share(id).await?)
}

impl Link {
    async fn of(access: &Access, share: Share, origin: &str) -> Result<Self, Failure> {
        let other = Vec::from_iter(Some(share.maker).filter(|&maker| Some(maker) != access.actor().user));
        let moment = |at| Cell::moment(access, &Value::DateTime(at));
        Ok(Link {
            id: share.id,
            label: share.label.clone(),
            is_working: access.is_working(&share).await?,
            address: [origin, &share.path()].concat(),
            maker: access.get_many(USER_TYPE, &other, &Shape::title()).await?.pop().map(|user| user.title),
            created: moment(share.created),
            expires: share.expires.map(|at| (moment(at), share.is_over())),
            has_password: share.has_password(),
        })
    }

    fn view(self) -> Html {
        let Link { id, label, is_working, address, maker, created, expires, has_password } = self;
        let state = (!is_working)
            .then(|| view! { <span class="chip" data-color="red">{t!("Does not work at present")}</span> });
        let made = match maker {
            Some(user) => rich!("Made {time} by {user}", time = created.view(), user = user),
            None => rich!("Made {time}", time = created.view()),
        };
        let expiry = expires.map(|(time, is_over)| match is_over {
            true => (" · ", rich!("Expired {time}", time = time.view())),
            false => (" · ", rich!("Expires {time}", time = time.view())),
        });
        let facts = (
            t!("Link {number}", number = id),
            " · ",
            made,
            expiry,
            has_password.then(|| (" · ", t!("With a password"))),
        );
        let address = is_working.then(|| {
            view! { <details class="folded"><summary>{t!("Address")}</summary>{copyable(t!("Address"), address)}</details> }
        });
        view! {
            <li class="deed">
                <div class="line-text"><strong>{label} " " {state}</strong> <span class="muted">{facts}</span> {address}</div>
                <form method="post">
                    <button class="button danger" name=REVOKE value=id aria-label=t!("Revoke link {number}", number = id)>{t!("Revoke")}</button>
                </form>
            </li>
        }
        .into_html()
    }
}
