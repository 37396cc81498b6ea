//! The notice that says once what was done. If records were changed, it has the button that undoes that.

use leptos::prelude::*;
use typeloom_engine::{ChangeSet, ChangeSetId};
use typeloom_messages::t;
use typeloom_model::USER_TYPE;

use super::icon::{Icon, lucide};
use super::inputs::hidden;
use crate::html::{Html, IntoHtml};
use crate::serving::{Pairs, access};
use crate::urls;

/// The input with the page to come back to after an undo.
pub const BACK: &str = "_back";
/// In a cookie, it stands between the change set's number and the text.
const SEPARATOR: char = '\u{1f}';
const MAX_CHARS: usize = 200;

pub struct Notice {
    pub text: String,
    pub change_set: Option<ChangeSetId>,
}

impl Notice {
    /// For a page that answers a change itself and says what was done, as an action's results do.
    pub(crate) async fn only_for_undo(change_set: Option<ChangeSetId>) -> Option<Self> {
        let notice = Notice { text: t!("The changes were saved").to_owned(), change_set: Some(change_set?) };
        notice.undoable().await.map(|_| notice)
    }

    pub(crate) fn to_cookie(&self) -> String {
        let number = self.change_set.map(|id| format!("{id}{SEPARATOR}")).unwrap_or_default();
        number.chars().chain(self.text.chars().filter(|&it| it != SEPARATOR).take(MAX_CHARS)).collect()
    }

    pub(crate) fn from_cookie(value: &str) -> Option<Self> {
        let (number, text) = value.split_once(SEPARATOR).unwrap_or(("", value));
        (!text.is_empty())
            .then(|| Notice { text: text.to_owned(), change_set: number.parse().ok().map(ChangeSetId) })
    }

    /// `back` is the address to come back to after an undo.
    pub(crate) async fn view(self, back: String) -> Html {
        let Some(set) = self.undoable().await else {
            return view! { <p class="toast" role="status"><Icon icon=lucide::LuCheck />{self.text}</p> }
                .into_html();
        };
        let (label, keys) =
            if set.is_undo() { (t!("Redo"), "Control+Shift+Z Control+Y") } else { (t!("Undo"), "Control+Z") };
        view! {
            <aside class="toast" aria-label=t!("Notice")>
                <Icon icon=lucide::LuCheck />
                <p role="status">{self.text}</p>
                <form method="post" action=urls::change(set.id)>
                    {hidden(Pairs::default().plus(BACK, back))}
                    <button aria-keyshortcuts=keys>{label}</button>
                </form>
            </aside>
        }
        .into_html()
    }

    async fn undoable(&self) -> Option<ChangeSet> {
        let access = access().ok()?;
        let set = access.change_set(self.change_set?).await.ok()?;
        // A user's record comes with an account, which no undo ends or brings back.
        let is_of_users = set.types.contains(&USER_TYPE) && set.counts.updated < set.total();
        let has_types = set.types.iter().all(|&id| access.model().find_type(id).is_some());
        (set.why_final().is_none() && has_types && !is_of_users).then_some(set)
    }
}
