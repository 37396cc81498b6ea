//! A record's comments: how one is shown, the form that writes one, and the page that the forms are sent to.

use std::collections::HashMap;

use leptos::prelude::*;
use leptos::server_fn::codec::Json;
use serde::{Deserialize, Serialize};
use typeloom_engine::{Access, Comment, CommentDraft, Following, Person, Shape};
use typeloom_kit::controls::{Control, Widget};
use typeloom_kit::failure::refusal;
use typeloom_kit::html::{Html, IntoHtml};
use typeloom_kit::parts::account::{ACTION, alert, unknown_action};
use typeloom_kit::parts::avatar::Avatar;
use typeloom_kit::parts::cell::{Cell, attachment};
use typeloom_kit::parts::headings::Heading;
use typeloom_kit::parts::icon::{Icon, lucide};
use typeloom_kit::parts::inputs::{Labelled, hidden};
use typeloom_kit::parts::markdown;
use typeloom_kit::serving::{Crumb, Outcome, Page, PageRequest, Pairs, REFUSED_UPLOAD, Reply, access};
use typeloom_kit::{Failure, urls};
use typeloom_messages::t;
use typeloom_model::{RecordId, Right, USER_TYPE, Value};

use super::{record_id, trail_to};

/// The input with the id of the comment that is edited or deleted.
const COMMENT: &str = "comment";
const TEXT: &str = "text";
const FILES: &str = "files";

#[derive(Clone, Serialize, Deserialize)]
pub struct ShownComment {
    id: RecordId,
    author: String,
    avatar: Avatar,
    at: Cell,
    is_edited: bool,
    html: String,
    files: Cell,
    /// Where it is edited or deleted, if the viewer may do either.
    href: Option<String>,
}

#[derive(Clone, Serialize, Deserialize)]
pub struct CommentForm {
    /// The address that it is sent to.
    action: String,
    edited: Option<RecordId>,
    text: Option<Control>,
    files: Control,
    /// Where the users that can be mentioned are looked up.
    mentions: Option<String>,
}

impl ShownComment {
    /// `href` is the record's address.
    pub fn of(access: &Access, comment: &Comment, people: &HashMap<RecordId, Person>, href: &str) -> Self {
        let name = |user: &RecordId| people.get(user).map(|person| person.name.clone());
        let is_own = comment.author.is_some() && comment.author == access.actor().user;
        Self {
            id: comment.id,
            author: comment.author.as_ref().and_then(name).unwrap_or(t!("Another user").to_owned()),
            avatar: Avatar::of(comment.author, people),
            at: Cell::moment(access, &Value::DateTime(comment.at)),
            is_edited: comment.edited.is_some(),
            html: markdown::with_mentions(
                &comment.text,
                &Vec::from_iter(comment.mentions.iter().filter_map(name)),
            ),
            files: if comment.files.is_empty() {
                Cell::Empty
            } else {
                Cell::Files(comment.files.iter().map(attachment).collect(), 0)
            },
            href: (is_own || access.actor().is_admin)
                .then(|| Pairs::default().plus(COMMENT, comment.id).url(&format!("{href}/comments"))),
        }
    }

    pub fn view(self) -> Html {
        let change = self.href.map(|href| view! { <a class="button quiet" href=href aria-label=t!("Edit or delete this comment")><Icon icon=lucide::LuPencil /></a> });
        let edited = self.is_edited.then(|| format!(" · {}", t!("a comment": "edited")));
        let files = (!matches!(self.files, Cell::Empty)).then(|| view! { <div>{self.files.view()}</div> });
        view! {
            <li class="comment" id=format!("comment-{}", self.id)>
                <div class="log-heading">
                    <p class="byline">
                        {self.avatar.view()}
                        <span><strong>{self.author}</strong><span class="muted">" · "{self.at.view()}{edited}</span></span>
                    </p>
                    {change}
                </div>
                <div class="prose" inner_html=self.html></div>
                {files}
            </li>
        }
        .into_html()
    }
}

impl CommentForm {
    /// `entered` has the text and the files so far.
    pub async fn new(
        access: &Access,
        href: &str,
        entered: &Pairs,
        failure: Option<&Failure>,
    ) -> Result<Self, Failure> {
        let labelled = |name, label| Labelled {
            id: Some(format!("comment-{name}")),
            ..Labelled::new(name, label).with_error_from(failure)
        };
        let help = if access.may(Right::Read, USER_TYPE) {
            t!("Type @ to mention someone. Markdown works here.")
        } else {
            t!("Markdown works here.")
        };
        let text = Control {
            labelled: labelled(TEXT, t!("noun": "Comment")).help(help),
            widget: Widget::Area { rows: if entered.has(TEXT) { 6 } else { 2 }, is_code: false },
            texts: entered.all(TEXT),
        };
        let widget = Widget::uploader(access, &entered.all(FILES), true, "").await?;
        Ok(Self {
            action: format!("{href}/comments"),
            edited: entered.text(COMMENT).parse().ok(),
            text: Some(text),
            files: Control { labelled: labelled(FILES, t!("Files")), widget, texts: entered.all(FILES) },
            mentions: Some(format!(
                "/api/records/{}",
                urls::encode_segment(access.model().short_name(USER_TYPE))
            )),
        })
    }

    pub fn view(self) -> Html {
        let has_files =
            self.files.texts.iter().any(|id| !id.is_empty()) || self.files.labelled.error.is_some();
        let sent_along = self.edited.map(|id| hidden(Pairs::default().plus(COMMENT, id)));
        let label = if self.edited.is_some() { t!("Save comment") } else { t!("Add comment") };
        let writing = self.text.map(|text| {
            view! {
                {text.view()}
                <div class="comment-tools">
                    <details open=has_files><summary class="muted">{t!("Attach files")}</summary>{self.files.view()}</details>
                    <button class="button">{label}</button>
                </div>
            }
        });
        let delete = self.edited.map(|_| {
            view! { <div class="actions"><button class="button quiet danger" name=ACTION value="delete">{t!("Delete this comment for good")}</button></div> }
        });
        view! {
            <form
                id="comment-form"
                class="form card comment-form"
                method="post"
                action=self.action
                enctype="multipart/form-data"
                data-kept=""
                data-mentions=self.mentions
                data-mentions-label=t!("Users to mention")
            >
                {sent_along} {writing} {delete}
            </form>
        }
        .into_html()
    }
}

/// The buttons by which the viewer follows a record, or stops hearing of it.
pub fn follow_buttons(href: &str, following: Following) -> Html {
    let button = |action: &'static str, icon, label: &'static str| {
        view! { <button class="button quiet" name=ACTION value=action><Icon icon />{label}</button> }
    };
    let follow =
        (following != Following::Everything).then(|| button("follow", lucide::LuBell, t!("verb": "Follow")));
    let stop = match following {
        Following::Nothing => None,
        Following::Replies => Some(t!("Mute replies")),
        Following::Everything => Some(t!("Stop following")),
    };
    let stop = stop.map(|label| button("unfollow", lucide::LuBellOff, label));
    view! { <form class="actions" method="post" action=format!("{href}/comments")>{follow} {stop}</form> }
        .into_html()
}

/// It shows the form for one comment, or for a new one that was refused.
pub async fn show(request: PageRequest) -> Outcome {
    let (type_name, id) = (request.segment("type"), record_id(&request)?);
    let failure = match request.form.clone() {
        None => None,
        Some(form) => match save_comment(type_name.clone(), id, form).await {
            Ok((href, notice)) => return Reply::done(format!("{href}#activity"), notice),
            Err(failure) => Some(failure),
        },
    };
    let entered = request.form.unwrap_or(request.query);
    let (form, crumbs) =
        match (load_comment_form(type_name, id, entered.clone(), failure.clone()).await, &failure) {
            (Ok(loaded), _) => loaded,
            // The record may have gone meanwhile, and the text must not go with it.
            (Err(_), Some(_)) if entered.has(TEXT) => {
                let href = request.path.trim_end_matches("/comments");
                (CommentForm::new(&access()?, href, &entered, failure.as_ref()).await?, Vec::new())
            }
            (Err(error), _) => return Err(error),
        };
    let title = t!("noun": "Comment");
    let body = view! { <div class="narrow"><Heading title /> {alert(failure.as_ref(), &[TEXT, FILES])} {form.view()}</div> };
    Page::new(title, body).under(crumbs).with_writing_aids().showing(failure.as_ref()).reply()
}

#[server(prefix = "/_fn", endpoint = "load_comment_form", input = Json)]
async fn load_comment_form(
    type_name: String,
    id: RecordId,
    entered: Pairs,
    failure: Option<Failure>,
) -> Result<(CommentForm, Vec<Crumb>), Failure> {
    let access = access()?;
    let def = access.type_of(access.model().type_named(&type_name)?.id, id).await?;
    let record = access.get(def.id, id, &Shape::fields(def.parent)).await?;
    let (mut entered, mut is_own) = (entered, true);
    if let Some(wanted) = entered.text(COMMENT).parse::<RecordId>().ok().filter(|_| !entered.has(TEXT)) {
        let found = access
            .comments(def.id, id, Some(wanted.0.saturating_sub(1)), 1)
            .await?
            .pop()
            .filter(|it| it.id == wanted);
        let comment = found
            .ok_or_else(|| Failure::new(404, t!("There is no such comment. It may have been deleted.")))?;
        is_own = comment.author == access.actor().user;
        entered = comment
            .files
            .iter()
            .fold(entered.plus(TEXT, &comment.text), |all, file| all.plus(FILES, &file.id));
    }
    let form =
        CommentForm::new(&access, &urls::record(access.model(), def.id, id), &entered, failure.as_ref())
            .await?;
    Ok((
        CommentForm { text: form.text.clone().filter(|_| is_own), ..form },
        trail_to(&access, &record).await?,
    ))
}

/// Gives the record's address, and what to say there.
#[server(prefix = "/_fn", endpoint = "save_comment", input = Json)]
async fn save_comment(type_name: String, id: RecordId, form: Pairs) -> Result<(String, String), Failure> {
    let access = access()?;
    let (subject, edited) =
        (access.model().type_named(&type_name)?.id, form.text(COMMENT).parse::<RecordId>().ok());
    let notice = match (form.text(ACTION), edited) {
        ("follow", _) => access
            .set_following(subject, id, true)
            .await
            .map(|()| t!("You will hear of its comments and changes"))?,
        ("unfollow", _) => access
            .set_following(subject, id, false)
            .await
            .map(|()| t!("You will hear of it only if you are mentioned"))?,
        ("delete", Some(comment)) => {
            access.delete_comment(subject, id, comment).await.map(|()| t!("Deleted the comment"))?
        }
        ("", Some(comment)) => access
            .edit_comment(subject, id, comment, draft(&access, &form).await?)
            .await
            .map(|_| t!("Saved the comment"))?,
        ("", None) => access
            .add_comment(subject, id, draft(&access, &form).await?)
            .await
            .map(|_| t!("Added the comment"))?,
        _ => return Err(unknown_action()),
    };
    Ok((urls::record(access.model(), subject, id), notice.to_owned()))
}

async fn draft(access: &Access, form: &Pairs) -> Result<CommentDraft, Failure> {
    if let Some(why) = form.filled(&format!("{REFUSED_UPLOAD}{FILES}")) {
        return Err(refusal(FILES, why));
    }
    let picked = Vec::from_iter(form.all("mentions").iter().filter_map(|id| id.parse().ok()));
    Ok(CommentDraft {
        text: Some(form.text(TEXT).to_owned()),
        mentions: Some(access.mentioned_in(form.text(TEXT), &picked).await?),
        files: Some(form.all(FILES).into_iter().filter(|id| !id.is_empty()).collect()),
    })
}
