//! Says in words what a path into a module file, such as `dashboards[0].widgets[2].group`, points at.

use super::ModuleFile;
use crate::name::{quoted, readable};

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
    pub fn located(&self, path: &str, message: &str) -> String {
        self.place(path).map_or(message.to_owned(), |place| format!("{place}: {message}"))
    }

    pub fn place(&self, path: &str) -> Option<String> {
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
                        format!("The field {}", shown(&field.label, &field.name))
                    }
                    ["indexes"] => format!("The index on {}", def.indexes.get(second?)?.join(", ")),
                    ["unique"] => {
                        format!("The unique combination of {}", def.unique.get(second?)?.join(", "))
                    }
                    ["checks", ..] => format!("The check {}", quoted(&def.checks.get(second?)?.rule)),
                    ["includes", ..] => format!("The inclusion of {}", def.includes.get(second?)?.source),
                    ["extends"] => "The parent types".to_owned(),
                    ["sections" | "child_lists" | "create_fields"] => "The layout".to_owned(),
                    ["parent"] => "The parent link".to_owned(),
                    _ => format!("The {}", rest.first()?),
                };
                format!("{part} of {}", shown(&def.label, &def.name))
            }
            ["dashboards", "widgets", ..] => {
                let board = self.dashboards.get(first)?;
                let widget = board.widgets.get(second?)?;
                let widget = shown(&widget.label, &widget.source);
                let board = shown(&board.label, &board.name);
                format!("{widget} on the dashboard {board}")
            }
            ["dashboards", "filters", ..] => {
                let board = self.dashboards.get(first)?;
                let filter = board.filters.get(second?)?;
                let filter = shown(&filter.label, &filter.name);
                let board = shown(&board.label, &board.name);
                format!("The filter {filter} on the dashboard {board}")
            }
            ["views", ..] => {
                let view = self.views.get(first)?;
                format!("The view {}", shown(&view.label, &view.name))
            }
            ["scripts", ..] => {
                let script = self.scripts.get(first)?;
                format!("The script {}", shown(&script.label, &script.name))
            }
            ["housekeeping", ..] => {
                let retention_rule = self.housekeeping.get(first)?;
                format!("The housekeeping rule {}", shown(&retention_rule.label, &retention_rule.name))
            }
            ["roles", ..] => {
                let role = self.roles.get(first)?;
                format!("The role {}", shown(&role.label, &role.name))
            }
            _ => return None,
        })
    }
}
