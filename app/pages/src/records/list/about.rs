//! What stands above a type's records, in whatever shape they are: its heading, its actions and its views.

use leptos::prelude::*;
use serde::{Deserialize, Serialize};
use typeloom_engine::Access;
use typeloom_engine::views::SavedView;
use typeloom_kit::Failure;
use typeloom_kit::html::{Html, IntoHtml};
use typeloom_kit::parts::freshness::{self, SourceState};
use typeloom_kit::parts::headings::{Empty, Heading, main_action};
use typeloom_kit::parts::icon::{Icon, lucide, name_of_view, named};
use typeloom_kit::serving::{Crumb, Pairs};
use typeloom_kit::urls::{self, IMPORT, VIEW};
use typeloom_messages::{noun, t};
use typeloom_model::{Right, SYSTEM_MODULE, TypeDef, ViewKind};

use crate::shares;

#[derive(Clone, Serialize, Deserialize)]
pub struct About {
    pub plural: String,
    pub noun: String,
    pub icon: String,
    pub base: String,
    pub crumbs: Vec<Crumb>,
    help: Option<String>,
    editor: Option<String>,
    importer: Option<String>,
    /// The type has a field for files.
    has_files: bool,
    pub tabs: Vec<Tab>,
    may_save_views: bool,
    pub may_create: bool,
    may_delete: bool,
    may_merge: bool,
    source: Option<SourceState>,
}

#[derive(Clone, Serialize, Deserialize)]
pub struct Tab {
    pub link: Crumb,
    kind: ViewKind,
    is_personal: bool,
    editor: Option<String>,
    share: Option<String>,
}

impl About {
    pub async fn of(access: &Access, def: &TypeDef, views: &[SavedView]) -> Result<Self, Failure> {
        let source = freshness::of(access, def).await?;
        let may_share = !views.is_empty() && access.may_share().await?;
        let (model, module) = (access.model(), &access.model()[def.module]);
        let (base, is_admin) = (urls::list(model, def.id), access.actor().is_admin);
        let built_in = |text, href, kind| Tab {
            link: Crumb::new(text, href),
            kind,
            is_personal: false,
            editor: None,
            share: None,
        };
        let has_own_tree = views.iter().any(|saved| saved.view.kind == ViewKind::Tree);
        let tree = def
            .tree_field()
            .filter(|_| !has_own_tree)
            .map(|_| built_in(t!("Tree"), format!("{base}/tree"), ViewKind::Tree));
        let saved = views.iter().map(|saved| Tab {
            link: Crumb::new(&saved.view.label, urls::view(model, saved)),
            kind: saved.view.kind,
            is_personal: saved.module.is_none(),
            share: may_share.then(|| shares::to_view(model.short_name(def.id), &saved.key)),
            editor: saved
                .module
                .is_none_or(|module| access.may_edit_shared(module, &saved.view))
                .then(|| Pairs::default().plus(VIEW, &saved.key).url(&format!("{base}/views"))),
        });
        Ok(About {
            plural: def.plural.clone(),
            noun: noun(&def.label).translated(),
            icon: def.icon.clone().unwrap_or_default(),
            crumbs: vec![Crumb::new(&module.label, "/")],
            help: def.help.clone(),
            editor: (def.module != SYSTEM_MODULE && is_admin)
                .then(|| urls::type_editor(&module.name, &def.name)),
            has_files: def.fields.iter().any(|field| field.kind.holds_files()),
            importer: (access.may_import()
                && [Right::Create, Right::Update].iter().any(|&right| access.may(right, def.id)))
            .then(|| Pairs::default().plus("type", model.short_name(def.id)).url(IMPORT)),
            tabs: [built_in(t!("Table"), base.clone(), ViewKind::Table)]
                .into_iter()
                .chain(tree)
                .chain(saved)
                .collect(),
            base,
            may_save_views: access.actor().user.is_some(),
            may_create: access.may(Right::Create, def.id),

            may_delete: access.may(Right::Delete, def.id),
            may_merge: crate::records::merge::is_offered(access, def),

            source,
        })
    }

    /// `here` is the address of the open tab. `kept` is what a new view starts from, and `shown` what the list has.
    pub fn heading(&self, here: &str, kept: Pairs, shown: &Pairs) -> Html {
        let About { plural, base, help, editor, .. } = self.clone();
        let action = |class, href: String, icon, text: &str| {
            view! {
                <a class=class href=href><Icon icon />{text.to_owned()}</a>
            }
        };
        let new = t!("New {type_name}", type_name = self.noun);
        let transfer = super::export::menu(&base, shown, self.importer.clone(), self.has_files);
        let actions = [
            self.may_merge.then(|| {
                action("button quiet", format!("{base}/duplicates"), lucide::LuCopy, t!("Duplicates"))
            }),
            self.may_delete
                .then(|| action("button quiet", format!("{base}/trash"), lucide::LuTrash2, t!("Trash"))),
            editor.map(|href| action("button quiet", href, lucide::LuSettings2, t!("Edit type"))),
        ];
        let actions =
            (actions, self.may_create.then(|| main_action(format!("{base}/new"), lucide::LuPlus, &new, 'N')));
        let tab = |Tab { link, kind, is_personal, .. }| {
            let own = is_personal.then(|| {
                let note = format!(" {}", t!("after a view's name": "(personal)"));
                view! { <Icon icon=lucide::LuUser /><span class="visually-hidden">{note}</span> }
            });
            let current = (link.href == here).then_some("page");
            view! { <a href=link.href aria-current=current><Icon icon=named(name_of_view(kind)) />{link.text}{own}</a> }
        };
        let open = self.tabs.iter().find(|tab| tab.link.href == here);
        let (edit, share) = (open.and_then(|tab| tab.editor.clone()), open.and_then(|tab| tab.share.clone()));
        let is_changed = kept.0.iter().any(|(_, value)| !value.is_empty());
        let save = self.may_save_views.then(|| {
            let text = if is_changed { t!("Save as a view") } else { t!("New view") };
            action("button quiet", kept.url(&format!("{base}/views")), lucide::LuPlus, text)
        });
        let views = (self.tabs.len() > 1 || save.is_some()).then(|| {
            view! {
                <div class="views">
                    <nav class="tabs" aria-label=t!("noun": "View")>
                        {self.tabs.iter().cloned().map(tab).collect_view()}
                    </nav>
                    {share.map(shares::button)}
                    {edit.map(|href| action("button quiet", href, lucide::LuPencil, t!("Edit view")))}
                    {save}
                </div>
            }
        });
        view! {
            <Heading title=plural about=help>{transfer}{actions}</Heading> {self.source.clone().map(SourceState::view)} {views}
        }.into_html()
    }

    pub fn nothing_yet(&self) -> Html {
        let (href, action) =
            (format!("{}/new", self.base), t!("Create the first {type_name}", type_name = self.noun));
        let title = t!("No {plural} yet", plural = noun(&self.plural));
        let create = self.may_create.then(|| view! { <a class="button" href=href>{action}</a> });
        let import = self
            .importer
            .clone()
            .filter(|_| self.may_create)
            .map(|href| view! { <a class="button" href=href>{t!("Import a file")}</a> });
        let text = t!("Those that you may see appear here once they are created.");
        view! { <Empty icon=named(&self.icon) title text>{create}{import}</Empty> }.into_html()
    }
}
