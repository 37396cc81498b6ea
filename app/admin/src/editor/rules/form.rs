//! The page on which one field's rules, the lock, or one rule against overlaps is set.

use leptos::prelude::*;
use leptos::server_fn::codec::Json;
use serde::{Deserialize, Serialize};
use typeloom_engine::Access;
use typeloom_kit::Failure;
use typeloom_kit::controls::{Control, Widget};
use typeloom_kit::editing::change::{self, VERSION};
use typeloom_kit::editing::filters;
use typeloom_kit::editing::form::{Frame, Inputs, Part, REFRESH, parts, picked};
use typeloom_kit::html::IntoHtml;
use typeloom_kit::parts::confirm::{self, REMOVE};
use typeloom_kit::parts::headings::Heading;
use typeloom_kit::parts::inputs::Offer;
use typeloom_kit::serving::{Crumb, Outcome, Page, PageRequest, Pairs, Reply, admin};
use typeloom_messages::t;
use typeloom_model::module_file::ModuleFile;
use typeloom_model::{Model, Module, TypeDef};

use super::{field, lock, overlap};
use crate::editor::{Header, Subject};

#[derive(Clone, Debug, Serialize, Deserialize)]
pub enum EditedRule {
    /// The rules of the field with this name.
    Field(String),
    Lock,
    /// The one with this number, or else a new one.
    Overlap(Option<usize>),
}

/// A heading, which may be blank, and the inputs below it.
pub type Group = (String, Vec<Part>);

#[derive(Clone, Serialize, Deserialize)]
struct RuleForm {
    title: String,
    crumbs: Vec<Crumb>,
    frame: Frame,
    groups: Vec<Group>,
    can_be_removed: bool,
}

/// The type whose rule is edited, in the model and in its module's file.
pub struct Editing<'a> {
    pub model: &'a Model,
    pub module: &'a Module,
    pub def: &'a TypeDef,
    pub file: ModuleFile,
    pub at: usize,
}

pub async fn field(request: PageRequest) -> Outcome {
    run(EditedRule::Field(request.segment("field")), request).await
}

pub async fn lock(request: PageRequest) -> Outcome {
    run(EditedRule::Lock, request).await
}

pub async fn overlap(request: PageRequest) -> Outcome {
    run(EditedRule::Overlap(request.query.text("number").parse().ok()), request).await
}

async fn run(rule: EditedRule, request: PageRequest) -> Outcome {
    if let Some(question) = confirm::question(&request) {
        return question.reply();
    }
    let subject = Subject::of(&request);
    let failure = match request.form.clone().filter(|form| !filters::is_redraw(form)) {
        None => None,
        Some(form) => match save_rule(subject.clone(), rule.clone(), form).await {
            Ok((to, notice)) => return Reply::done(to, notice),
            Err(failure) => Some(failure),
        },
    };
    let RuleForm { title, crumbs, frame, groups, can_be_removed } =
        load_rule(subject, rule, request.form, failure.clone()).await?;
    let group = |(heading, inner): Group| {
        ((!heading.is_empty()).then(|| view! { <h2>{heading}</h2> }), parts(inner)).into_html()
    };
    let cancel = crumbs.last().map(|crumb| crumb.href.clone());
    let body = view! {
        <div class="admin narrow">
            <Heading title=title.clone() />
            <form class="form card" method="post" autocomplete="off" novalidate>
                {frame.view()}
                {groups.into_iter().map(group).collect_view()}
                <div class="form-actions">
                    <button class="button primary">{t!("Save")}</button>
                    <a class="button quiet" href=cancel>{t!("Cancel")}</a>
                    {can_be_removed.then(|| confirm::remove_button(t!("Remove rule")))}
                </div>
            </form>
        </div>
    };
    Page::new(title, body).under(crumbs).showing(failure.as_ref()).reply()
}

/// `failure` is why `entered` was not saved.
#[server(prefix = "/_fn", endpoint = "load_rule", input = Json)]
async fn load_rule(
    subject: Subject,
    rule: EditedRule,
    entered: Option<Pairs>,
    failure: Option<Failure>,
) -> Result<RuleForm, Failure> {
    let access = admin()?;
    let mut editing = Editing::open(&access, &subject)?;
    let (is_posted, mut form) = (entered.is_some(), entered.unwrap_or_default());
    let conditions = editing.conditions(&subject, &rule)?;
    for &(key, def) in &conditions {
        filters::spell(&access, def, &mut form, key).ok();
    }
    let own = &editing.file.types[editing.at];
    let can_be_removed = matches!(rule, EditedRule::Overlap(Some(_)))
        || (matches!(rule, EditedRule::Lock) && own.locked.is_some());
    // The form is drawn from the file, so what was entered goes there first.
    let written = editing.write(&subject, &rule, is_posted.then_some(&form))?;
    let values = match &rule {
        EditedRule::Field(_) => field::values(&editing, written),
        EditedRule::Lock => lock::values(&editing),
        EditedRule::Overlap(_) => overlap::values(&editing, written),
    };
    let mut inputs = Inputs::new(&values, failure.as_ref(), form.text(REFRESH)).continuing(&form);
    let (title, mut groups) = match &rule {
        EditedRule::Field(name) => {
            field::inputs_for(&editing, subject.field(editing.model, name)?, written, &mut inputs)
        }
        EditedRule::Lock => lock::inputs_for(&editing, &mut inputs),
        EditedRule::Overlap(_) => overlap::inputs_for(&editing, written, &mut inputs),
    };
    for (key, def) in conditions {
        for (_, parts) in &mut groups {
            filters::offer(parts, &access, def, &form, key).await?;
        }
    }
    // A form whose model has changed meanwhile is refused once, and then goes by the present one.
    let version =
        form.filled(VERSION).filter(|_| failure.is_none()).unwrap_or(editing.model.version().to_string());
    let mut crumbs = Header::of(editing.model, editing.module, editing.def).trail();
    crumbs.push(Crumb::new(t!("Rules"), editing.list_path()));
    Ok(RuleForm {
        title,
        crumbs,
        groups,
        can_be_removed,
        frame: inputs.frame(Pairs::default().plus(VERSION, version)),
    })
}

/// Gives where to go next, and what to say there.
#[server(prefix = "/_fn", endpoint = "save_rule", input = Json)]
async fn save_rule(subject: Subject, rule: EditedRule, form: Pairs) -> Result<(String, String), Failure> {
    let (access, mut form) = (admin()?, form);
    let mut editing = Editing::open(&access, &subject)?;
    for (key, def) in editing.conditions(&subject, &rule)? {
        filters::spell(&access, def, &mut form, key)
            .or_else(|failure| if form.has(REMOVE) { Ok(()) } else { Err(failure) })?;
    }
    let written = editing.write(&subject, &rule, Some(&form))?;
    let own = &mut editing.file.types[editing.at];
    let path = match rule {
        EditedRule::Lock if form.has(REMOVE) => own.locked.take().map(|_| String::new()).unwrap_or_default(),
        EditedRule::Overlap(_) if form.has(REMOVE) => {
            own.no_overlap.remove(written);
            String::new()
        }
        EditedRule::Field(_) => format!("fields[{written}]"),
        EditedRule::Lock => lock::checked(&form).map(|()| "locked".to_owned())?,
        EditedRule::Overlap(_) => overlap::checked(&form).map(|()| format!("no_overlap[{written}]"))?,
    };
    let applied =
        change::save(&access, &editing.file, &format!("types[{}].{path}", editing.at), &form).await?;
    let done = if form.has(REMOVE) { t!("Removed the rule") } else { t!("Saved the rules") };
    Ok((editing.list_path(), change::notice(&applied, done.to_owned())))
}

impl<'a> Editing<'a> {
    fn open(access: &'a Access, subject: &Subject) -> Result<Self, Failure> {
        let model = access.model();
        let ((module, def), (file, at)) = (subject.find(model)?, subject.export(model)?);
        Ok(Self { model, module, def, file, at })
    }

    fn list_path(&self) -> String {
        format!("{}/rules", Header::of(self.model, self.module, self.def).path)
    }

    /// The inputs that can be put together from conditions, each with the type that those are about.
    fn conditions(
        &self,
        subject: &Subject,
        rule: &EditedRule,
    ) -> Result<Vec<(&'static str, &'a TypeDef)>, Failure> {
        Ok(match rule {
            EditedRule::Field(name) => {
                let target =
                    subject.field(self.model, name)?.link().map(|link| ("where", &self.model[link.to]));
                field::CONDITIONS.into_iter().map(|key| (key, self.def)).chain(target).collect()
            }
            EditedRule::Lock => vec![("when", self.def)],
            EditedRule::Overlap(_) => vec![("where", self.def)],
        })
    }

    /// Puts what a form says into the file, and gives the place of the field or the rule there.
    fn write(
        &mut self,
        subject: &Subject,
        rule: &EditedRule,
        form: Option<&Pairs>,
    ) -> Result<usize, Failure> {
        let own = &mut self.file.types[self.at];
        let at = match rule {
            EditedRule::Field(name) => {
                let name = &subject.field(self.model, name)?.name;
                own.fields.iter().position(|field| field.name == *name)
            }
            EditedRule::Lock => Some(0),
            EditedRule::Overlap(Some(number)) => {
                number.checked_sub(1).filter(|&at| at < own.no_overlap.len())
            }
            EditedRule::Overlap(None) => {
                own.no_overlap.push(Default::default());
                Some(own.no_overlap.len() - 1)
            }
        };
        let at = at.ok_or_else(Failure::no_page)?;
        match (rule, form) {
            (_, None) => {}
            (EditedRule::Field(_), Some(form)) => field::write(&mut own.fields[at], form),
            (EditedRule::Lock, Some(form)) => own.locked = Some(lock::posted(form)),
            (EditedRule::Overlap(_), Some(form)) => own.no_overlap[at] = overlap::posted(form),
        }
        Ok(at)
    }
}

/// The expression that was picked or written, unless it is blank.
pub fn expression(form: &Pairs, key: &str) -> Option<String> {
    Some(picked(form, key)).filter(|text| !text.trim().is_empty())
}

pub fn boxes(
    inputs: &mut Inputs,
    key: &str,
    label: &str,
    help: &str,
    offers: Vec<Offer>,
    ticked: &[String],
) -> Part {
    let offers =
        ticked.iter().fold(offers, |offers, value| typeloom_kit::editing::form::including(offers, value));
    Part::Wide(Control { texts: ticked.to_vec(), ..inputs.control(key, label, help, Widget::Boxes(offers)) })
}

/// The common filters of a type, after an offer of none with this label.
pub fn filter_offers(def: &TypeDef, none: &str) -> Vec<Offer> {
    let mut offers = typeloom_kit::editing::offers::filters(def);
    offers[0].label = none.to_owned();
    offers
}
