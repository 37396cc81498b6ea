//! Renames a type throughout a module file.

use typeloom_messages::{Message, msg, quoted};

use crate::module_file::{ModuleFile, RoleFile, TypeFile};
use crate::name::{self};
use crate::{Code, FieldError, Invalid};

/// Renames a type. Everything that names it follows:
/// left alone, the old name could mean another module's type.
pub fn rename_type(file: &mut ModuleFile, at: usize, new: &str) -> Result<(), FieldError> {
    name::check(new).map_err(refused_name)?;
    let old = file.types[at].name.clone();
    if new != old && (new == "User" || file.types.iter().any(|def| def.name == new)) {
        return Err(refused_name(msg!("There is already a type named {name}.", name = quoted(new))));
    }
    file.types[at].name = new.to_owned();
    for name in file.types.iter_mut().flat_map(TypeFile::lists_of_children).flatten() {
        *name = name.strip_prefix(&format!("{old}.")).map_or(name.clone(), |link| format!("{new}.{link}"));
    }
    for filter in file.dashboards.iter_mut().flat_map(|board| &mut board.filters) {
        let tested = filter.fields.remove(&old);
        filter.fields.extend(tested.map(|text| (new.to_owned(), text)));
    }
    let widgets =
        file.dashboards.iter_mut().flat_map(|board| &mut board.widgets).map(|widget| &mut widget.source);
    let widgets = widgets.chain(file.views.iter_mut().map(|view| &mut view.source));
    let links = file.types.iter_mut().flat_map(|TypeFile { fields, inputs, extends, includes, .. }| {
        let kin = extends.0.iter_mut().chain(includes.iter_mut().map(|inclusion| &mut inclusion.source));
        fields.iter_mut().chain(inputs).filter_map(|field| field.to.as_mut()).chain(kin)
    });
    let grants = file.roles.iter_mut().flat_map(|RoleFile { grants, menu, .. }| {
        let entries = menu.iter_mut().flat_map(|group| &mut group.items);
        let listed = entries.flat_map(|entry| entry.list.iter_mut().chain(&mut entry.new));
        grants.iter_mut().map(|grant| &mut grant.target).chain(listed)
    });
    let scripts = file
        .scripts
        .iter_mut()
        .flat_map(|it| it.args.iter_mut().filter_map(|arg| arg.to.as_mut()).chain(&mut it.subject));
    let boxes = file.diagrams.iter_mut().flat_map(|it| &mut it.boxes).map(|it| &mut it.shown);
    let tables = file.documents.iter_mut().flat_map(|it| &mut it.blocks).flat_map(|block| &mut block.rows);
    for rows in
        tables.chain(file.forms.iter_mut().flat_map(|it| &mut it.fields).flat_map(|entry| &mut entry.lines))
    {
        *rows = rows.strip_prefix(&format!("{old}.")).map_or(rows.clone(), |link| format!("{new}.{link}"));
    }
    let others = scripts
        .chain(boxes)
        .chain(file.documents.iter_mut().map(|it| &mut it.subject))
        .chain(file.forms.iter_mut().map(|it| &mut it.subject))
        .chain(file.housekeeping.iter_mut().map(|rule| &mut rule.subject));
    let automations = file
        .automations
        .iter_mut()
        .flat_map(|it| it.steps.iter_mut().filter_map(|step| step.created.as_mut()).chain(&mut it.subject));
    links
        .chain(automations)
        .chain(widgets)
        .chain(grants)
        .chain(others)
        .filter(|name| **name == old)
        .for_each(|name| *name = new.to_owned());
    Ok(())
}

fn refused_name(why: Message) -> FieldError {
    Invalid::new(Code::Invalid, why).at("name")
}
