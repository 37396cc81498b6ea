//! A record's documents: the links to them, the PDF of one record or of a selection, and the form that mails one.

use leptos::prelude::*;
use leptos::server_fn::codec::Json;
use serde::{Deserialize, Serialize};
use typeloom_engine::{Access, DocumentMail, MAX_PRINTED, Printed, Query, Record, Shape};
use typeloom_grid::protocol::TICKED;
use typeloom_kit::controls::Widget;
use typeloom_kit::editing::form::{Frame, Inputs, Part, parts};
use typeloom_kit::html::{Html, IntoHtml};
use typeloom_kit::parts::headings::Heading;
use typeloom_kit::parts::icon::{Icon, lucide};
use typeloom_kit::serving::{Attachment, Crumb, Outcome, Page, PageRequest, Pairs, Reply, access};
use typeloom_kit::{Failure, urls};
use typeloom_messages::{quoted, t};
use typeloom_model::expr::{Expr, Meta};
use typeloom_model::{RecordId, TypeId, Value};

use super::list::ListAddress;
use super::{record_crumb, record_id, selection, trail_of};

/// Each document's PDF. For those who may, the form that mails it and the one that makes a link to it.
#[derive(Clone, Serialize, Deserialize)]
pub struct DocumentMenu(Vec<(Crumb, [Option<String>; 2])>);

#[derive(Clone, Serialize, Deserialize)]
struct MailForm {
    crumbs: Vec<Crumb>,
    document: Crumb,
    frame: Frame,
    parts: Vec<Part>,
}

/// Each leads to the PDF of the records whose ids are added to it.
pub fn links(access: &Access, subject: TypeId) -> Vec<Crumb> {
    let model = access.model();
    let link = |(module, document): (_, &typeloom_model::Document)| {
        let key = urls::encode_segment(&model.document_key(module, document));
        Crumb::new(&document.label, format!("{}/documents/{key}", urls::list(model, subject)))
    };
    model.documents(subject).map(link).collect()
}

/// For the ticked rows of a list.
pub fn button(Crumb { text, href }: Crumb) -> Html {
    view! { <button class="button" formaction=href><Icon icon=lucide::LuFileText />{text}</button> }
        .into_html()
}

impl DocumentMenu {
    pub async fn of(access: &Access, record: &Record) -> Result<Self, Failure> {
        let (links, page) =
            (links(access, record.type_id), urls::record(access.model(), record.type_id, record.id));
        let may_mail = !links.is_empty() && access.may_mail(record).await?;
        let may_share = !links.is_empty() && access.may_share().await?;
        let model = access.model();
        let entry = |(Crumb { text, href }, (module, document))| {
            let key = model.document_key(module, document);
            let mail = may_mail.then(|| format!("{page}/mail/{}", urls::encode_segment(&key)));
            let share = may_share
                .then(|| crate::shares::to_document(model.short_name(record.type_id), record.id, &key));
            (Crumb::new(text, Pairs::default().plus(TICKED, record.id).url(&href)), [mail, share])
        };
        Ok(Self(links.into_iter().zip(model.documents(record.type_id)).map(entry).collect()))
    }

    pub fn view(self) -> Option<Html> {
        let entry = |(Crumb { text: document, href }, [mail, share]): (Crumb, [Option<String>; 2])| {
            let share = share.map(|href| view! { <a href=href><Icon icon=lucide::LuLink />{t!("Share a link to {document}")}</a> });
            let mail = mail
                .map(|href| view! { <a href=href><Icon icon=lucide::LuMail />{t!("Mail {document}")}</a> });
            view! { <a href=href><Icon icon=lucide::LuDownload />{t!("{document} as PDF")}</a> {mail} {share} }
        };
        let entries = (!self.0.is_empty()).then(|| self.0.into_iter().map(entry).collect_view())?;
        let menu = view! {
            <details class="menu">
                <summary class="button quiet"><Icon icon=lucide::LuFileText />{t!("Documents")}</summary>
                <div class="card">{entries}</div>
            </details>
        };
        Some(menu.into_html())
    }
}

pub async fn download(access: Access, request: PageRequest) -> Result<Attachment, Failure> {
    let document = access
        .document(access.model().type_named(&request.segment("type"))?.id, &request.segment("document"))?;
    let mut ids = selection::selected_by(&access, &request.query).await?;
    if let Some((path, query)) = request.query.text("_back").split_once('?')
        && request.path.starts_with(&format!("{path}/documents/"))
    {
        sort_as_listed(&access, &request.segment("type"), &Pairs::parse(query.as_bytes()), &mut ids).await?;
    }
    let printed = access.print(document, &ids).await?;
    Ok(Attachment::of(printed.file_name(), Printed::MEDIA_TYPE, printed.content))
}

/// Ticked rows come in any order. `given` are the parameters of their list.
async fn sort_as_listed(
    access: &Access,
    type_name: &str,
    given: &Pairs,
    ids: &mut [RecordId],
) -> Result<(), Failure> {
    let address = ListAddress::read(access, type_name, given).await?;
    let among = Expr::meta(Meta::Id).one_of(ids.iter().take(MAX_PRINTED).map(|id| Value::Int(id.0)));
    let query =
        Query { shape: Shape::fields([]), limit: MAX_PRINTED, ..address.listing.grid(None).await?.query()? };
    let listed = access.list(&query.and(among)).await?.records;
    ids.sort_by_cached_key(|&id| listed.iter().position(|record| record.id == id));
    Ok(())
}

pub async fn mail(request: PageRequest) -> Outcome {
    let (type_name, id, name) = (request.segment("type"), record_id(&request)?, request.segment("document"));
    let failure = match request.form.clone() {
        None => None,
        Some(form) => match mail_document(type_name.clone(), id, name.clone(), form).await {
            Ok((to, notice)) => return Reply::done(to, notice),
            Err(failure) => Some(failure),
        },
    };
    let form = load_document_mail(type_name, id, name, request.form, failure.clone()).await?;
    let title = t!("Mail {document}", document = form.document.text);
    let cancel = form.crumbs.last().map(|crumb| crumb.href.clone());
    let body = view! {
        <div class="narrow">
            <Heading title=title.clone() />
            <form class="form card" method="post" autocomplete="off" novalidate data-warn-unsaved="">
                {form.frame.view()}
                {parts(form.parts)}
                <p><a href=form.document.href><Icon icon=lucide::LuPaperclip />" "{t!("Look at the attachment")}</a></p>
                <div class="form-actions">
                    <button class="button primary">{t!("verb": "Send")}</button>
                    <a class="button quiet" href=cancel>{t!("Cancel")}</a>
                </div>
            </form>
        </div>
    };
    Page::new(title, body).under(form.crumbs).showing(failure.as_ref()).reply()
}

#[server(prefix = "/_fn", endpoint = "load_document_mail", input = Json)]
async fn load_document_mail(
    type_name: String,
    id: RecordId,
    name: String,
    entered: Option<Pairs>,
    failure: Option<Failure>,
) -> Result<MailForm, Failure> {
    let access = access()?;
    let def = access.type_of(access.model().type_named(&type_name)?.id, id).await?;
    let document = access.document(def.id, &name)?;
    let DocumentMail { to, subject, text } = access.draft_mail(document, id).await?;
    let values = entered
        .unwrap_or_else(|| Pairs::default().plus("to", to).plus("subject", subject).plus("text", text));
    let mut inputs = Inputs::new(&values, failure.as_ref(), "");
    let parts = vec![
        Part::Wide(inputs.required("to", t!("of a mail": "To"), t!("Put commas between several addresses."))),
        Part::Wide(inputs.required("subject", t!("of a mail": "Subject"), "")),
        Part::Wide(inputs.control(
            "text",
            t!("of a mail": "Text"),
            "",
            Widget::Area { rows: 8, is_code: false },
        )),
    ];
    let record = access.get(def.id, id, &Shape::fields(def.parent)).await?;
    let path = format!("{}/documents/{}", urls::list(access.model(), def.id), urls::encode_segment(&name));
    Ok(MailForm {
        crumbs: [trail_of(&access, &record).await?, vec![record_crumb(&access, &record)]].concat(),
        document: Crumb::new(&document.label, Pairs::default().plus(TICKED, id).url(&path)),
        frame: inputs.frame(Pairs::default()),
        parts,
    })
}

/// Gives where to go next, and what to say there.
#[server(prefix = "/_fn", endpoint = "mail_document", input = Json)]
async fn mail_document(
    type_name: String,
    id: RecordId,
    name: String,
    form: Pairs,
) -> Result<(String, String), Failure> {
    let access = access()?;
    let def = access.type_of(access.model().type_named(&type_name)?.id, id).await?;
    let [to, subject, text] = ["to", "subject", "text"].map(|key| form.text(key).replace("\r\n", "\n"));
    let (document, addresses) = (access.document(def.id, &name)?, quoted(to.trim()));
    let notice = match access.mail_document(document, id, &DocumentMail { to, subject, text }).await? {
        true => t!("The mail to {addresses} is on its way"),
        false => t!("No mail server is set, so the mail to {addresses} waits in the outbox"),
    };
    Ok((urls::record(access.model(), def.id, id), notice))
}
