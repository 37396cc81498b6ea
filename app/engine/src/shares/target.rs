//! Finds what a link is to show by its name, and again each time that the link is opened.

use typeloom_messages::{msg, quoted};
use typeloom_model::{
    BoardFilter, Dashboard, Document, FilterKind, Module, RecordId, Right, TypeId, View, ViewKind, Widget,
    WidgetKind,
};

use crate::browse::dashboards::{ANY_TIME, FilterSetting, FilterSettings};
use crate::browse::views::SavedView;
use crate::{Access, Error, Record, Result, Shape, ShareTarget, boxed};

/// A target as an address or a program names it.
pub enum NamedTarget<'a> {
    /// The type is needed only where several have a view of this name.
    View {
        name: &'a str,
        type_name: Option<&'a str>,
    },
    /// Those of `parameters` that set its filters are kept.
    Dashboard {
        name: &'a str,
        parameters: &'a [(String, String)],
    },
    Document {
        name: &'a str,
        type_name: &'a str,
        record: RecordId,
    },
}

/// A target as the actor may see it now.
pub enum Shared<'a> {
    View(Box<SavedView>),
    /// It lacks the widgets that would show more than its filters are set to.
    Dashboard(&'a Module, Dashboard, FilterSettings<'a>),
    Document(&'a Document, Box<Record>),
}

impl Access {
    #[boxed]
    pub async fn share_target<'a>(&'a self, named: NamedTarget<'a>) -> Result<ShareTarget> {
        self.own_user()?;
        Ok(match named {
            NamedTarget::View { name, type_name } => {
                let SavedView { module, view, .. } = self.view_named(name, type_name).await?;
                ShareTarget::View { subject: view.source, module, name: view.name }
            }
            NamedTarget::Dashboard { name, parameters } => {
                let (module, board) = self.model.dashboard_named(name)?;
                let is_set = |(key, value): &&(String, String)| {
                    !value.trim().is_empty() && board.filters.iter().any(|filter| filter.is_set_by(key))
                };
                let filters = parameters.iter().filter(is_set).cloned().collect();
                ShareTarget::Dashboard { module: module.id, name: board.name.clone(), filters }
            }
            NamedTarget::Document { name, type_name, record } => {
                let def = self.type_of(self.model.type_named(type_name)?.id, record).await?;
                let document = self.document(def.id, name)?;
                let home =
                    self.model.documents(document.subject).find(|(_, other)| std::ptr::eq(*other, document));
                let module = home.ok_or_else(gone)?.0.id;
                ShareTarget::Document {
                    subject: document.subject,
                    module,
                    name: document.name.clone(),
                    record,
                }
            }
        })
    }

    /// Fails if it is gone, or out of the actor's reach.
    #[boxed]
    pub async fn shared<'a>(&'a self, target: &'a ShareTarget) -> Result<Shared<'a>> {
        if !target.is_in(&self.model) {
            return Err(gone());
        }
        Ok(match target {
            ShareTarget::View { subject, module, name } => {
                self.require(Right::Read, *subject)?;
                let is_meant = |saved: &SavedView| saved.module == *module && saved.view.name == *name;
                let saved = self.saved_views(*subject).await?.into_iter().find(is_meant).ok_or_else(gone)?;
                Shared::View(Box::new(SavedView { view: saved.usable(self)?, ..saved }))
            }
            ShareTarget::Dashboard { module, name, filters } => {
                let module = &self.model[*module];
                let board = module.dashboards.iter().find(|board| board.name == *name).ok_or_else(gone)?;
                let mut settings = FilterSettings::default();
                for (filter, setting) in self.filter_settings(&board.filters, filters).0 {
                    settings.0.extend(self.is_possible(filter, &setting).await?.then_some((filter, setting)));
                }
                // A link for one customer's figures must not go on without its filter.
                let is_lost = |(key, value): &&(String, String)| {
                    let is_open = value == ANY_TIME
                        && board.filters.iter().any(|it| it.name == *key && it.default.is_some());
                    !is_open && settings.0.iter().all(|(filter, _)| !filter.is_set_by(key))
                };
                if let Some((key, value)) = filters.iter().find(is_lost) {
                    let (filter, value) = (quoted(key), quoted(value));
                    return Err(Error::BadRequest(msg!(
                        "The dashboard has no filter {filter} that can be set to {value}."
                    )));
                }
                let mut board = board.clone();
                board.widgets.iter_mut().for_each(|widget| widget.selects = None);
                board.widgets.retain(|widget| {
                    let is_of_dates = |filter| self.filter_kind(filter) == Some(FilterKind::Dates);
                    widget.source.is_none() || settings.not_reaching(widget).all(is_of_dates)
                });
                Shared::Dashboard(module, board, settings)
            }
            ShareTarget::Document { subject, module, name, record } => {
                let document =
                    self.model[*module].documents.iter().find(|it| it.name == *name).ok_or_else(gone)?;
                Shared::Document(document, Box::new(self.get(*subject, *record, &Shape::title()).await?))
            }
        })
    }

    /// A choice may have been renamed, and a record merged into another. Zeros would then pass for the true figures.
    async fn is_possible(&self, filter: &BoardFilter, setting: &FilterSetting) -> Result<bool> {
        Ok(match (setting, self.filter_kind(filter)) {
            (&FilterSetting::Link(id), Some(FilterKind::Link(target))) => {
                !self.get_many(target, &[id], &Shape::title()).await?.is_empty()
            }
            (FilterSetting::Choice(value), _) => self.filter_choices(filter).iter().any(|it| it.0 == *value),
            _ => true,
        })
    }

    /// A module's view goes by its name, or by `module.name`. One of the actor's own goes by its key, or by its name.
    async fn view_named(&self, name: &str, type_name: Option<&str>) -> Result<SavedView> {
        let subjects = match type_name {
            Some(type_name) => vec![self.model.type_named(type_name)?.id],
            None => self.model.types().iter().map(|def| def.id).collect(),
        };
        let mut all = Vec::new();
        for subject in subjects.into_iter().filter(|&id| self.may(Right::Read, id)) {
            all.extend(self.saved_views(subject).await?);
        }
        let is_keyed = |saved: &SavedView| match saved.module {
            Some(module) => {
                name == saved.key || name == format!("{}.{}", self.model[module].name, saved.view.name)
            }
            None => SavedView::find(std::slice::from_ref(saved), name).is_ok(),
        };
        let has_key = all.iter().any(is_keyed);
        all.retain(|saved| if has_key { is_keyed(saved) } else { saved.view.name == name });
        match all.pop() {
            Some(only) if all.is_empty() => Ok(only),
            Some(_) => Err(Error::BadRequest(msg!(
                "Several types have a view {name}. Name the type too.",
                name = quoted(name)
            ))),
            None => Err(Error::NotFound(msg!("You have no view {name}.", name = quoted(name)))),
        }
    }
}

impl Shared<'_> {
    pub fn label(&self) -> String {
        match self {
            Shared::View(saved) => saved.view.label.clone(),
            Shared::Dashboard(_, board, _) => board.label.clone(),
            Shared::Document(document, record) => {
                msg!("{document}: {record}", document = document.label, record = record.title).translated()
            }
        }
    }

    /// The types that it lists without naming the columns.
    pub(super) fn plainly_listed(&self) -> Vec<TypeId> {
        let of_view = |view: &View| {
            (view.columns.is_empty() && view.kind != ViewKind::Pivot && view.date.is_none())
                .then_some(view.source)
        };
        let of_widget = |module: &Module, widget: &Widget| match widget.kind {
            WidgetKind::List => widget.source.filter(|_| widget.columns.is_empty()),
            _ => of_view(module.views.iter().find(|view| Some(&view.name) == widget.view.as_ref())?),
        };
        match self {
            Shared::View(saved) => Vec::from_iter(of_view(&saved.view)),
            Shared::Dashboard(module, board, _) => {
                board.widgets.iter().filter_map(|it| of_widget(module, it)).collect()
            }
            Shared::Document(..) => Vec::new(),
        }
    }
}

/// An outsider is told no more than this, whatever the reason.
pub(super) fn gone() -> Error {
    Error::NotFound(msg!(
        "This link does not work, or no longer does. Ask whoever gave it to you for a new one."
    ))
}
