//! The type that is being edited: where it is in the model and in its module's file, and its heading.

use leptos::prelude::*;
use serde::{Deserialize, Serialize};
use typeloom_kit::editing::change;
use typeloom_kit::html::{Html, IntoHtml};
use typeloom_kit::parts::headings::Heading;
use typeloom_kit::parts::icon::{Icon, lucide};
use typeloom_kit::serving::{Crumb, PageRequest};
use typeloom_kit::{Failure, urls};
use typeloom_messages::{noun, quoted, t};
use typeloom_model::module_file::{ModuleFile, TypeFile};
use typeloom_model::{Field, Model, Module, TypeDef, USER_TYPE};

use super::ADDING;
use crate::trail;

/// One of a module's types, or `User` as far as the module adds to it.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Subject {
    module: String,
    name: String,
}

#[derive(Clone, Serialize, Deserialize)]
pub struct Header {
    pub label: String,
    pub path: String,
    pub crumbs: Vec<Crumb>,
    list: Crumb,
    is_built_in: bool,
}

#[derive(Clone, Copy, PartialEq)]
pub enum Tab {
    Fields,
    OpenField,
    Layout,
    Rules,
    Family,
    Logic,
    Settings,
}

impl Subject {
    pub fn of(request: &PageRequest) -> Self {
        Subject { module: request.segment("module"), name: request.segment("type") }
    }

    pub fn find<'a>(&self, model: &'a Model) -> Result<(&'a Module, &'a TypeDef), Failure> {
        let module = model.module_named(&self.module)?;
        let def = match self.name == model[USER_TYPE].name {
            true => &model[USER_TYPE],
            false => model.type_named(&format!("{}.{}", module.name, self.name))?,
        };
        Ok((module, def))
    }

    /// A field that this module defines.
    pub fn field<'a>(&self, model: &'a Model, name: &str) -> Result<&'a Field, Failure> {
        let (module, def) = self.find(model)?;
        def.field_named(name).filter(|field| is_own(module, def, field)).ok_or_else(|| {
            Failure::new(
                404,
                t!(
                    "{type_name} has no field {name}. It may just have been removed.",
                    type_name = def.label,
                    name = quoted(name)
                ),
            )
        })
    }

    /// The module's file, and this type's place in it.
    pub fn export(&self, model: &Model) -> Result<(ModuleFile, usize), Failure> {
        let (module, def) = self.find(model)?;
        let mut file = change::export(model, &module.name)?;
        let at = file.types.iter().position(|other| other.name == def.name).unwrap_or_else(|| {
            file.types.push(TypeFile { name: def.name.clone(), ..TypeFile::default() });
            file.types.len() - 1
        });
        Ok((file, at))
    }
}

pub fn is_own(module: &Module, def: &TypeDef, field: &Field) -> bool {
    let declared = module.types.iter().filter(|own| own.id == def.id).flat_map(|own| &own.fields);
    declared.chain(module.user_fields.iter().flatten()).any(|own| own.id == field.id)
}

impl Header {
    /// The trail for a page below the type's own.
    pub fn trail(self) -> Vec<Crumb> {
        [self.crumbs, vec![Crumb::new(self.label, self.path)]].concat()
    }

    pub fn of(model: &Model, module: &Module, def: &TypeDef) -> Self {
        Header {
            label: def.label.clone(),
            path: urls::type_editor(&module.name, &def.name),
            crumbs: trail(module),
            list: Crumb::new(t!("Open {plural}", plural = noun(&def.plural)), urls::list(model, def.id)),
            is_built_in: def.id == USER_TYPE,
        }
    }

    pub fn view(&self, tab: Tab) -> Html {
        let current = |tabs: &[Tab]| tabs.contains(&tab).then_some("page");
        let add = (tab == Tab::Fields).then(|| {
            view! {
                <a class="button primary" href=format!("#{ADDING}")>
                    <Icon icon=lucide::LuPlus />
                    {t!("Add a field")}
                </a>
            }
        });
        let Header { label, path, list, is_built_in, .. } = self.clone();
        let about = is_built_in
            .then(|| t!("Built in. The fields that you add here belong to this module.").to_owned());
        let tabs = (!is_built_in).then(|| {
            view! {
                <nav class="segments" aria-label=t!("Type editor")>
                    <a href=path.clone() aria-current=current(&[Tab::Fields, Tab::OpenField])>
                        {t!("Fields")}
                    </a>
                    <a href=format!("{path}/layout") aria-current=current(&[Tab::Layout])>{t!("Layout")}</a>
                    <a href=format!("{path}/rules") aria-current=current(&[Tab::Rules])>{t!("Rules")}</a>
                    <a href=format!("{path}/family") aria-current=current(&[Tab::Family])>{t!("Family")}</a>
                    <a href=format!("{path}/logic") aria-current=current(&[Tab::Logic])>{t!("Logic")}</a>
                    <a href=format!("{path}/settings") aria-current=current(&[Tab::Settings])>
                        {t!("Settings")}
                    </a>
                </nav>
            }
        });
        view! {
            <Heading title=label about>
                {tabs}
                <a class="button" href=list.href>{list.text}<Icon icon=lucide::LuArrowRight /></a>
                {add}
            </Heading>
        }
        .into_html()
    }
}
