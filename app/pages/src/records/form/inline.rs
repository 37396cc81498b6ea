//! The form for a new record as a dashboard's widget. It posts to the form's own page, which leads back once the record
//! is saved, and else shows what is wrong.

use serde::{Deserialize, Serialize};
use typeloom_engine::Access;
use typeloom_kit::html::Html;
use typeloom_kit::serving::Pairs;
use typeloom_kit::{Failure, urls};
use typeloom_messages::t;
use typeloom_model::TypeId;

use super::load::{RecordForm, load_form};
use super::{Buttons, Target};
use crate::records::list::Host;

/// The parameter with what the ids of the form's inputs begin with. A live form finds its parts by them.
pub(super) const SCOPE: &str = "_scope";

/// For each link that the page has filled in: its name, `=` and the id. By these, `morph.js` has a form that is being
/// filled in follow the page's choice.
const PRESET: &str = "_preset";

#[derive(Clone, Serialize, Deserialize)]
pub struct InlineForm {
    form: RecordForm,
    action: String,
}

impl InlineForm {
    pub async fn load(
        access: &Access,
        subject: TypeId,
        filled_in: Pairs,
        host: &Host,
    ) -> Result<Self, Failure> {
        let name = access.model().short_name(subject).to_owned();
        let presets = filled_in.0.iter().map(|(name, id)| (PRESET.to_owned(), format!("{name}={id}")));
        let parameters = Pairs(presets.collect()).plus("_back", host.here()).plus(SCOPE, &host.widget);
        let mut form = load_form(name, Target::New, None, filled_in, None).await?;
        if !form.can_be_saved {
            return Err(Failure::new(409, t!("Its type is abstract. Choose one that extends it.")));
        }
        form.scope_ids(&host.widget);
        form.leave_focus();
        let own_page = format!("{}/new", urls::list(access.model(), subject));
        Ok(Self { form, action: parameters.url(&own_page) })
    }

    /// The page must then have the island `Live`.
    pub fn is_live(&self) -> bool {
        self.form.is_live
    }

    pub fn view(self) -> Html {
        super::view(self.form, Buttons::Inline, Some(self.action))
    }
}
