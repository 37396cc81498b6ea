//! Which of a type's fields a list shows to its viewer, and which they can edit there.

use typeloom_model::{Field, FieldId, Kind, Level, Right, TypeId};

use crate::Access;

impl Access {
    /// The usual columns after the title. `except` is a link that would say the same in every row.
    pub fn listed_fields(&self, subject: TypeId, except: Option<FieldId>) -> Vec<&Field> {
        let title = self.model.title_field(subject).map(|field| field.id);
        let is_listed = |field: &&Field| {
            field.level == Level::Everywhere
                && field.kind != Kind::Secret
                && self.may_follow(field)
                && ![title, except].contains(&Some(field.id))
                // A field that is added later does not appear on a link that is already out.
                && self.share.as_ref().is_none_or(|share| share.listed.contains(&field.id))
        };
        self.model[subject].fields.iter().filter(is_listed).collect()
    }

    /// The chosen columns that the viewer can see, or without any the usual ones.
    pub fn shown_fields(&self, subject: TypeId, chosen: &[FieldId]) -> Vec<&Field> {
        if chosen.is_empty() {
            return self.listed_fields(subject, None);
        }
        let title = self.model.title_field(subject);
        let fields = chosen.iter().filter_map(|&id| self.model[subject].field(id));
        fields.filter(|&field| Some(field) != title && self.may_follow(field)).collect()
    }

    /// False for a link to a type of which the viewer may read nothing.
    pub fn may_follow(&self, field: &Field) -> bool {
        field.link().is_none_or(|link| self.may(Right::Read, link.to))
    }

    /// False also where the type includes others, since their records have other fields in their own forms.
    pub fn may_edit_in_list(&self, subject: TypeId, field: &Field) -> bool {
        field.kind.is_writable()
            && self.may_write(Right::Update, subject, field.id)
            && self.model.members(subject).iter().all(|member| self.model.is_a(member.table, subject))
    }
}
