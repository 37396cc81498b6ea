//! Hands a form out: its address, a QR code and a snippet for another site, each with the values that the admin fixes.

use leptos::prelude::*;
use leptos::server_fn::codec::Json;
use serde::{Deserialize, Serialize};
use typeloom_kit::controls::{Control, posted};
use typeloom_kit::editing::form::{Part, parts};
use typeloom_kit::parts::headings::Heading;
use typeloom_kit::parts::inputs::Labelled;
use typeloom_kit::parts::qr_code::qr_code;
use typeloom_kit::parts::secret::copyable;
use typeloom_kit::serving::{Crumb, Outcome, Page, PageRequest, Pairs, admin, caller};
use typeloom_kit::{Failure, urls};
use typeloom_messages::t;
use typeloom_model::Field;

#[derive(Clone, Serialize, Deserialize)]
struct Handout {
    crumbs: Vec<Crumb>,
    address: String,
    /// It is absent if no site may embed the form.
    snippet: Option<String>,
    fixing: Vec<Part>,
}

pub fn href(module: &str, form: &str) -> String {
    format!("{}/forms/{}/address", urls::module_editor(module), urls::encode_segment(form))
}

pub async fn show(request: PageRequest) -> Outcome {
    let Handout { crumbs, address, snippet, fixing } = load_form_address(
        request.segment("module"),
        request.segment("form"),
        request.form.unwrap_or_default(),
    )
    .await?;
    let link = address.clone();
    let no_site = snippet
        .is_none()
        .then(|| view! { <p class="muted">{t!("To embed it, name the site in the form's editor.")}</p> });
    let body = view! {
        <div class="narrow">
            <Heading title=t!("Hand it out")><a class="button primary" href=link>{t!("Open the form")}</a></Heading>
            <div class="form card">
                {copyable(t!("Address"), address.clone())}
                {qr_code(&address)}
                {snippet.map(|text| copyable(t!("For another site's page"), text))}
                {no_site}
            </div>
            <form class="form card section" method="post" autocomplete="off" novalidate>
                <h2>{t!("Fix values in the address")}</h2>
                <p class="muted">{t!("Whoever opens that address cannot change them. For a code on every record, put a QR code for this form into a document.")}</p>
                {parts(fixing)}
                <div class="form-actions"><button class="button">{t!("Make the address")}</button></div>
            </form>
        </div>
    };
    Page::new(t!("Hand it out"), body).under(crumbs).reply()
}

#[server(prefix = "/_fn", endpoint = "load_form_address", input = Json)]
async fn load_form_address(module: String, name: String, form: Pairs) -> Result<Handout, Failure> {
    let (access, caller) = (admin()?, caller()?);
    let (open, mut fixed, mut fixing) = (access.open_form(&module, &name)?, Vec::new(), Vec::new());
    let is_fit = |field: &&Field| {
        !field.many && field.kind.is_readable() && !field.kind.holds_files() && !field.kind.is_multiline()
    };
    for field in open.form.questions().filter_map(|it| open.def().field(it.field)).filter(is_fit) {
        let texts = posted::texts_for(field, &form).unwrap_or_default();
        let loose = Field { required: false, help: None, ..field.clone() };
        let control =
            Control::new(&access, &loose, &field.name, texts.clone(), &form).await?.without_creating();
        let read = field.read(&typeloom_model::Input::Texts(texts.clone()), &access.actor().zone);
        let error = read.err().filter(|_| !texts.is_empty()).map(|fault| fault.message.translated());
        fixed.extend(texts.first().filter(|_| error.is_none()).map(|text| (field.id, text.clone())));
        fixing.push(Part::Half(Control { labelled: Labelled { error, ..control.labelled }, ..control }));
    }
    let origin = caller.public_origin().await?;
    let address = [origin, open.address_fixing(&fixed).await?].concat();
    let [source, title] = [&address, &open.form.label]
        .map(|text| text.replace('&', "&amp;").replace('"', "&quot;").replace('<', "&lt;"));
    let snippet = format!(
        r#"<iframe src="{source}" title="{title}" width="100%" height="800" frameborder="0"></iframe>"#
    );
    Ok(Handout {
        crumbs: [
            crate::trail(access.model().module_named(&module)?),
            vec![Crumb::new(&open.form.label, super::href(&module, &name))],
        ]
        .concat(),
        snippet: (!open.form.embed.is_empty()).then_some(snippet),
        address,
        fixing,
    })
}
