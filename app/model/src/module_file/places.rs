//! Says in words what a path into a module file, such as `dashboards[0].widgets[2].group`, points at.

use typeloom_messages::{Message, msg, quoted};

use super::ModuleFile;
use crate::name::readable;

/// `types[0].fields[2].max` gives the keys `types`, `fields` and `max`, and the places 0 and 2.
pub fn split_path(path: &str) -> (Vec<&str>, Vec<usize>) {
    let parts = path.split(['.', '[', ']']).filter(|part| !part.is_empty());
    let places = parts.clone().filter_map(|part| part.parse().ok()).collect();
    (parts.filter(|part| part.parse::<usize>().is_err()).collect(), places)
}

/// A file leaves out a label that its name would give anyway.
pub fn label_or_name(label: &Option<String>, name: &str) -> String {
    label.clone().unwrap_or_else(|| readable(name))
}

impl ModuleFile {
    /// The message, after what the path points at.
    pub fn located(&self, path: &str, message: Message) -> Message {
        match self.place(path) {
            Some(place) => msg!("{place}: {why}", why = message),
            None => message,
        }
    }

    pub fn place(&self, path: &str) -> Option<Message> {
        let shown = |label: &Option<String>, name: &str| quoted(&label_or_name(label, name));
        let (keys, places) = split_path(path);
        let first = *places.first()?;
        let second = places.get(1).copied();
        Some(match keys[..] {
            ["types", ref rest @ ..] => {
                let def = self.types.get(first)?;
                let part = match rest {
                    ["fields", ..] => {
                        let field = def.fields.get(second?)?;
                        msg!("The field {label}", label = shown(&field.label, &field.name))
                    }
                    ["indexes"] => {
                        msg!("The index on {fields}", fields = def.indexes.get(second?)?.join(", "))
                    }
                    ["unique"] => {
                        msg!(
                            "The unique combination of {fields}",
                            fields = def.unique.get(second?)?.join(", ")
                        )
                    }
                    ["checks", ..] => msg!("The check {rule}", rule = quoted(&def.checks.get(second?)?.rule)),
                    ["includes", ..] => {
                        msg!("The inclusion of {type_name}", type_name = def.includes.get(second?)?.source)
                    }
                    ["locked", ..] => msg!("The lock"),
                    ["no_overlap", ..] => msg!("A rule against overlaps"),
                    ["extends"] => msg!("The parent types"),
                    ["sections" | "child_lists" | "create_fields" | "line_items" | "picker_columns"] => {
                        msg!("The layout")
                    }
                    ["parent"] => msg!("The parent link"),
                    ["title"] => msg!("The title"),
                    ["source", ..] => msg!("The source"),
                    ["inputs", ..] => msg!("The inputs"),
                    _ => msg!("The {key}", key = rest.first()?),
                };
                msg!("{part} of {type_name}", type_name = shown(&def.label, &def.name))
            }
            ["dashboards", "widgets", ..] => {
                let board = self.dashboards.get(first)?;
                let widget = board.widgets.get(second?)?;
                let kind = serde_json::json!(widget.kind);
                let named = [&*widget.source, widget.view.as_deref().unwrap_or_default(), kind.as_str()?];
                let widget = shown(&widget.label, named.into_iter().find(|name| !name.is_empty())?);
                let board = shown(&board.label, &board.name);
                msg!("{widget} on the dashboard {board}")
            }
            ["dashboards", "filters", ..] => {
                let board = self.dashboards.get(first)?;
                let filter = board.filters.get(second?)?;
                let filter = shown(&filter.label, &filter.name);
                let board = shown(&board.label, &board.name);
                msg!("The filter {filter} on the dashboard {board}")
            }
            ["choice_lists", ..] => {
                let list = self.choice_lists.get(first)?;
                msg!("The choice list {label}", label = shown(&list.label, &list.name))
            }
            ["views", ..] => {
                let view = self.views.get(first)?;
                msg!("The view {label}", label = shown(&view.label, &view.name))
            }
            ["scripts", ..] => {
                let script = self.scripts.get(first)?;
                msg!("The script {label}", label = shown(&script.label, &script.name))
            }
            ["automations", ref rest @ ..] => {
                let automation = self.automations.get(first)?;
                let label = shown(&automation.label, &automation.name);
                match second.filter(|_| rest.first() == Some(&"steps")) {
                    Some(step) => msg!("Step {number} of the automation {label}", number = step + 1),
                    None => msg!("The automation {label}"),
                }
            }
            ["documents", ref rest @ ..] => {
                let document = self.documents.get(first)?;
                let label = shown(&document.label, &document.name);
                match second.filter(|_| rest.first() == Some(&"blocks")) {
                    Some(block) => msg!("Block {number} of the document {label}", number = block + 1),
                    None => msg!("The document {label}"),
                }
            }
            ["forms", ..] => {
                let form = self.forms.get(first)?;
                msg!("The form {label}", label = shown(&form.label, &form.name))
            }
            ["housekeeping", ..] => {
                let retention_rule = self.housekeeping.get(first)?;
                msg!(
                    "The housekeeping rule {label}",
                    label = shown(&retention_rule.label, &retention_rule.name)
                )
            }
            ["roles", ..] => {
                let role = self.roles.get(first)?;
                msg!("The role {label}", label = shown(&role.label, &role.name))
            }
            _ => return None,
        })
    }
}
