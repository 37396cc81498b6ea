//! How a type's record page and forms are laid out.

use serde::{Deserialize, Serialize};

use crate::kind::{LinkRules, OnDelete};
use crate::{Field, FieldId, Model, Scalar, TypeDef, TypeId, USER_TYPE};

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Arrangement {
    pub sections: Vec<Section>,
    /// The links whose records are listed on the page of their target. `None` lists them all.
    pub child_lists: Option<Vec<FieldId>>,
    /// The fields that the form for a new record asks for. `None` asks for every field.
    pub create_fields: Option<Vec<FieldId>>,
    /// The links whose records are edited as rows inside this type's form.
    #[serde(default)]
    pub line_items: Vec<FieldId>,
    /// The fields that a picker shows beside a record's title.
    #[serde(default)]
    pub picker_columns: Vec<FieldId>,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Section {
    pub label: Option<String>,
    pub fields: Vec<FieldId>,
}

impl Field {
    /// Whether it has one value that can be shown and searched as a short text.
    pub fn suits_picker(&self) -> bool {
        !self.many && !matches!(self.scalar(), Scalar::File | Scalar::Json | Scalar::Secret | Scalar::Bool)
    }
}

impl TypeDef {
    /// The sections, which hold every field once. Fields that no section lists join the section without a
    /// label, which is added at the end if there is none.
    pub fn sections(&self) -> Vec<(Option<&str>, Vec<&Field>)> {
        let listed = &self.arrangement.sections;
        let fields =
            |section: &Section| Vec::from_iter(section.fields.iter().filter_map(|&id| self.field(id)));
        let mut sections =
            Vec::from_iter(listed.iter().map(|section| (section.label.as_deref(), fields(section))));
        let rest = self.fields.iter().filter(|field| listed.iter().all(|it| !it.fields.contains(&field.id)));
        match sections.iter_mut().find(|(label, _)| label.is_none()) {
            Some((_, fields)) => fields.extend(rest),
            None => sections.push((None, rest.collect())),
        }
        sections.retain(|(_, fields)| !fields.is_empty());
        sections
    }

    /// A field that a new record cannot do without is asked for in any case.
    pub fn asks_on_create(&self, field: &Field) -> bool {
        let is_needed = field.required && field.default.is_none();
        is_needed || self.arrangement.create_fields.as_ref().is_none_or(|asked| asked.contains(&field.id))
    }
}

impl Model {
    /// The links to a type whose records its page lists, in order.
    pub fn child_lists(&self, id: TypeId) -> Vec<(&Field, &LinkRules)> {
        let find = |wanted: &FieldId| self.incoming(id).find(|(field, _)| field.id == *wanted);
        match &self[id].arrangement.child_lists {
            Some(listed) => listed.iter().filter_map(find).collect(),
            None => self.incoming(id).collect(),
        }
    }

    /// The links to a type whose records are rows in its form, with those of the types that it extends.
    pub fn line_items(&self, id: TypeId) -> Vec<&Field> {
        let mut links: Vec<&Field> = Vec::new();
        for &link in self.ancestry(id).iter().flat_map(|&above| &self[above].arrangement.line_items) {
            let found = self.incoming(id).map(|(field, _)| field).find(|field| field.id == link);
            links.extend(found.filter(|found| self.can_hold_lines(found) && !links.contains(found)));
        }
        links
    }

    /// The types of which this one's records are mere parts: it is their line items, or cannot be without its parent.
    pub fn wholes_of(&self, def: &TypeDef) -> Vec<TypeId> {
        let is_part = |field: &Field, link: &LinkRules| {
            self.is_line_link(field.id)
                || (def.parent == Some(field.id) && field.required && link.on_delete == OnDelete::Cascade)
        };
        let links = def.fields.iter().filter_map(|field| field.link().filter(|link| is_part(field, link)));
        links.map(|link| link.to).filter(|&whole| !self.is_a(def.id, whole)).collect()
    }

    /// Whether the records that have this link could be lines of its target.
    pub fn can_hold_lines(&self, link: &Field) -> bool {
        let owner = self.owner(link.id);
        !link.many && !link.unique && !owner.is_abstract && owner.source.is_none() && owner.id != USER_TYPE
    }

    /// Whether some type has this link's records as its lines, which then have an order of their own.
    pub fn is_line_link(&self, link: FieldId) -> bool {
        self.types().iter().any(|def| def.arrangement.line_items.contains(&link))
    }

    /// How a module file names such a list: by the link's inverse, or else as `Type.field`.
    pub fn child_list_name(&self, id: TypeId, link: &Field) -> String {
        let inverse =
            link.link().filter(|rules| self.is_a(id, rules.to)).and_then(|rules| rules.inverse.clone());
        let owner = crate::module_file::type_reference(self, self[id].module, self.owner(link.id).id);
        inverse.unwrap_or_else(|| format!("{owner}.{}", link.name))
    }
}
