//! Writes a module as a file. Applying that file changes nothing.

use serde_json::Value as Json;

use super::dashboards::dashboard_file;
use super::logic::unstored_files;
use super::{
    AutomationFile, CheckFile, ChoiceListFile, DiagramFile, FORMAT, FieldFile, GrantFile, InclusionFile,
    LockFile, ModuleFile, Names, NoOverlapFile, RetentionRuleFile, RoleFile, ScriptFile, SectionFile,
    SourceFile, TypeFile, Uid, ViewFile,
};
use crate::{
    Check, Field, FieldId, Grant, Inclusion, Level, Model, Module, ModuleId, Role, Rule, Section, TypeDef,
    TypeId, USER_TYPE, name,
};

pub fn export(model: &Model, module: &Module) -> ModuleFile {
    let user = module.user_fields.iter().map(|fields| TypeFile {
        id: Some(Uid(model[USER_TYPE].uid.clone())),
        name: model[USER_TYPE].name.clone(),
        fields: fields.iter().map(|field| field_file(model, module.id, field)).collect(),
        ..TypeFile::default()
    });
    ModuleFile {
        format: Some(FORMAT),
        module: module.name.clone(),
        label: unless(&module.label, &name::readable(&module.name)),
        choice_lists: module.choice_lists.iter().map(ChoiceListFile::of).collect(),
        types: module.types.iter().map(|def| type_file(model, def)).chain(user).collect(),
        roles: module.roles.iter().map(|role| role_file(model, module.id, role)).collect(),
        views: module.views.iter().map(|view| ViewFile::of(model, module.id, view)).collect(),
        dashboards: module.dashboards.iter().map(|board| dashboard_file(model, module.id, board)).collect(),
        diagrams: module.diagrams.iter().map(|it| DiagramFile::of(model, module.id, it)).collect(),
        scripts: module.scripts.iter().map(|script| ScriptFile::of(model, script)).collect(),
        automations: module.automations.iter().map(|it| AutomationFile::of(model, module, it)).collect(),
        forms: module.forms.iter().map(|it| super::FormFile::of(model, module, it)).collect(),
        documents: module.documents.iter().map(|it| super::DocumentFile::of(model, module, it)).collect(),
        housekeeping: module
            .retention_rules
            .iter()
            .map(|retention_rule| RetentionRuleFile::of(model, module.id, retention_rule))
            .collect(),
        version: module.version.clone(),
        needs: module.needs.iter().map(|(id, wanted)| (model[*id].name.clone(), wanted.clone())).collect(),
        ..ModuleFile::default()
    }
}

/// How a file of the module `home` names a type.
pub fn type_reference(model: &Model, home: ModuleId, id: TypeId) -> String {
    let def = &model[id];
    if def.module == home || id == USER_TYPE { def.name.clone() } else { model.full_name(def) }
}

fn type_file(model: &Model, def: &TypeDef) -> TypeFile {
    let name = |id: FieldId| model[id].name.clone();
    let inclusion = |inclusion: &Inclusion| InclusionFile {
        source: type_reference(model, def.module, inclusion.source),
        fields: Some(inclusion.fields.iter().map(|&(own, theirs)| (name(own), name(theirs))).collect()),
    };
    let check = |check: &Check| CheckFile {
        rule: check.rule.text(model),
        message: unless(&check.message, Check::UNEXPLAINED),
    };
    let section = |section: &Section| SectionFile {
        label: section.label.clone(),
        fields: names(model, &section.fields),
    };
    let child_lists =
        || model.child_lists(def.id).iter().map(|(link, _)| model.child_list_name(def.id, link)).collect();
    TypeFile {
        sections: def.arrangement.sections.iter().map(section).collect(),
        child_lists: def.arrangement.child_lists.is_some().then(child_lists),
        create_fields: def.arrangement.create_fields.as_ref().map(|fields| names(model, fields)),
        line_items: Names(
            def.arrangement
                .line_items
                .iter()
                .filter_map(|&link| Some(model.child_list_name(def.id, model.find_field(link)?)))
                .collect(),
        ),
        picker_columns: Names(names(model, &def.arrangement.picker_columns)),
        id: Some(Uid(def.uid.clone())),
        name: def.name.clone(),
        was: None,
        label: unless(&def.label, &name::readable(&def.name)),
        plural: unless(&def.plural, &name::plural(&def.label)),
        icon: def.icon.clone(),
        help: def.help.clone(),
        semantic: def.semantic.clone(),
        title: def.title.as_ref().map(|title| title.text(model)),
        parent: def.parent.map(name),
        extends: Names(def.extends.iter().map(|&id| type_reference(model, def.module, id)).collect()),
        is_abstract: def.is_abstract,
        includes: def.includes.iter().map(inclusion).collect(),
        checks: def.checks.iter().map(check).collect(),
        locked: def.lock.as_ref().map(|lock| LockFile::of(model, def.id, lock)),
        no_overlap: def.overlaps.iter().map(|rule| NoOverlapFile::of(model, rule)).collect(),
        fields: def.fields.iter().map(|field| field_file(model, def.module, field)).collect(),
        inputs: unstored_files(model, def.module, &def.inputs),
        source: def.source.as_ref().map(|source| SourceFile::of(model, source)),
        indexes: def.indexes.iter().map(|list| names(model, list)).collect(),
        unique: def.unique.iter().map(|list| names(model, list)).collect(),
    }
}

pub fn field_file(model: &Model, home: ModuleId, field: &Field) -> FieldFile {
    let common = FieldFile {
        id: Some(Uid(field.uid.clone())),
        name: field.name.clone(),
        kind: field.kind.name(),
        label: unless(&field.label, &name::readable(&field.name)),
        help: field.help.clone(),
        many: field.many,
        required: field.required,
        unique: field.unique,
        default: field.default.clone(),
        widget: field.widget.clone(),
        semantic: field.semantic.clone(),
        level: (field.level == Level::Detail).then_some(2),
        ..FieldFile::default()
    };
    common.with_settings(field.kind.rules().settings(model, home)).with_rules(model, field)
}

fn role_file(model: &Model, home: ModuleId, role: &Role) -> RoleFile {
    let rule = |rule: &Rule| match rule {
        Rule::Never => None,
        Rule::Always => Some(Json::Bool(true)),
        Rule::Where(stored) => Some(Json::String(stored.text(model))),
    };
    let grants = role.grants.iter().map(|grant| GrantFile {
        target: type_reference(model, home, grant.target),
        read: rule(&grant.read),
        create: rule(&grant.create),
        update: rule(&grant.update),
        delete: rule(&grant.delete),
        comment: grant.comment,
        hide: names(model, &grant.hide),
        readonly: names(model, &grant.readonly),
        unticked: (Grant::KEYS.into_iter().zip(&grant.unticked))
            .filter_map(|(key, rule)| Some((key.to_owned(), rule.as_ref()?.text(model))))
            .collect(),
    });
    RoleFile {
        name: role.name.clone(),
        was: None,
        label: unless(&role.label, &name::readable(&role.name)),
        grants: grants.collect(),
        views: role.views.clone(),
        dashboards: role.dashboards.clone(),
        actions: role.actions.clone(),
        share_views: role.share_views,
        home: role.home.clone(),
        menu: role.menu.iter().map(|group| super::MenuGroupFile::of(model, home, group)).collect(),
    }
}

pub(super) fn names(model: &Model, fields: &[FieldId]) -> Vec<String> {
    fields.iter().filter_map(|&id| Some(model.find_field(id)?.name.clone())).collect()
}

/// Leaves out what the default would give anyway.
pub(super) fn unless(text: &str, default: &str) -> Option<String> {
    (text != default).then(|| text.to_owned())
}
