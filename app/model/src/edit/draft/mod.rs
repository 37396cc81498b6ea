//! An admin's unpublished edits of one module. They are played over the module as it is now, so the
//! draft never undoes what others have published since it was begun.

mod operations;

use std::sync::Arc;

use serde::{Deserialize, Serialize};
use typeloom_messages::{Message, msg, t};

pub use operations::{Edit, FieldSettings, LineChoice};

use crate::module_file::{self, ModuleFile, Uid};
use crate::{Code, Diagram, Invalid, Model, Module, ModuleId, OVERVIEW};

const MAX_STEPS: usize = 300;
/// Starts the id of a type or field that only the draft has.
const UNPUBLISHED: &str = "draft-";

#[derive(Default, Serialize, Deserialize)]
pub struct ModuleDraft {
    /// Each step holds the edits that one undo takes back.
    steps: Vec<Vec<Edit>>,
    /// How many of them are in force. The rest can be redone.
    pub done: usize,
}

/// The module with a draft's edits.
#[derive(Clone)]
pub struct Sketch {
    pub model: Arc<Model>,
    pub home: ModuleId,
    /// The module file of `model`. Its diagrams may be newer, since moving a box does not build a new model.
    pub file: ModuleFile,
    /// Why each step that no longer fits was left out.
    pub skipped: Vec<Message>,
}

impl ModuleDraft {
    pub fn is_empty(&self) -> bool {
        self.steps.is_empty()
    }

    pub fn can_redo(&self) -> bool {
        self.done < self.steps.len()
    }

    pub fn push(&mut self, step: Vec<Edit>) -> Result<(), Invalid> {
        if self.done == MAX_STEPS {
            return Err(Invalid::new(
                Code::Invalid,
                msg!("A draft holds {MAX_STEPS} changes. Publish it, and go on."),
            ));
        }
        self.steps.splice(self.done.., [step]);
        self.done += 1;
        Ok(())
    }

    pub fn sketch(&self, model: &Arc<Model>, module: &Module) -> Sketch {
        let file = module_file::export(model, module);
        let mut sketch = Sketch { model: model.clone(), home: module.id, file, skipped: Vec::new() };
        for step in self.steps.iter().take(self.done) {
            match sketch.after(step) {
                Ok(next) => sketch = next,
                Err(why) => sketch.skipped.push(why),
            }
        }
        sketch
    }
}

impl Sketch {
    pub fn module(&self) -> &Module {
        &self.model[self.home]
    }

    pub fn after(&self, step: &[Edit]) -> Result<Sketch, Message> {
        let mut next = self.clone();
        for edit in step {
            edit.apply(&mut next)?;
            if !matches!(edit, Edit::Place { .. }) {
                next.settle()?;
            }
        }
        Ok(next)
    }

    /// The overview first, whether or not the file has it.
    pub fn diagrams(&self) -> Vec<Diagram> {
        let overview_label = || t!("the diagram of a whole module": "Overview").to_owned();
        let diagram = |file: &module_file::DiagramFile| {
            let id = |name| Some(self.model.type_named_from(self.home, name).ok()?.id);
            let boxes = file.boxes.iter().filter_map(|it| Some((id(&it.shown)?, it.x.zip(it.y)))).collect();
            Diagram {
                name: file.name.clone(),
                label: match (&file.label, file.name.as_str()) {
                    (None, OVERVIEW) => overview_label(),
                    _ => module_file::label_or_name(&file.label, &file.name),
                },
                boxes,
            }
        };
        let mut all = Vec::from_iter(self.file.diagrams.iter().map(diagram));
        if all.iter().all(|it| it.name != OVERVIEW) {
            all.push(Diagram { name: OVERVIEW.to_owned(), label: overview_label(), boxes: Vec::new() });
        }
        all.sort_by_key(|it| it.name != OVERVIEW);
        all
    }

    /// The file to apply. What is new gets its lasting id then.
    pub fn publishable(mut self) -> ModuleFile {
        for def in &mut self.file.types {
            let ids = def.fields.iter_mut().map(|field| &mut field.id).chain([&mut def.id]);
            ids.for_each(|id| drop(id.take_if(|id| is_unpublished(id))));
        }
        self.file
    }

    fn settle(&mut self) -> Result<(), Message> {
        let (version, count) = (self.model.version() + 1, std::cell::Cell::new(0));
        let new_uid = || format!("{UNPUBLISHED}{version}-{}", count.replace(count.get() + 1));
        let catalog = module_file::apply(&self.model, &self.file, &new_uid).map_err(|faults| {
            Message::join(
                "\n",
                faults.into_iter().map(|fault| self.file.located(&fault.field, fault.message)),
            )
        })?;
        self.model = Arc::new(Model::new(version, catalog));
        self.file = module_file::export(&self.model, self.module());
        Ok(())
    }
}

pub fn is_unpublished(id: &Uid) -> bool {
    id.0.starts_with(UNPUBLISHED)
}
