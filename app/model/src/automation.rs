//! An automation: when something happens and a condition holds, some steps are done.

use serde::{Deserialize, Serialize};
use serde_json::Value as Json;
use typeloom_messages::{Message, msg, quoted};

use crate::expr::{Occasion, Purpose, Stored, Template};
use crate::{Cron, FieldId, Model, Module, ModuleId, TypeId, USER_TYPE};

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Automation {
    /// It lasts through renames, and names the automation in its runs.
    pub uid: String,
    pub module: ModuleId,
    pub name: String,
    pub label: String,
    /// What happens while it is off starts no run, now or later.
    pub is_off: bool,
    pub on: Event,
    /// It also runs for the types that extend this one. A schedule or a webhook may have none.
    pub subject: Option<TypeId>,
    /// For `changed`: one of these must have changed. Without any, every change counts.
    pub fields: Vec<FieldId>,
    pub filter: Option<Stored>,
    /// For `date`: a day or a moment.
    pub at: Option<Stored>,
    /// When such a day counts as come. Without it, that is midnight.
    pub time: Option<jiff::civil::Time>,
    pub cron: Option<Cron>,
    /// Without one, the installation's holds.
    pub zone: Option<String>,
    pub steps: Vec<AutomationStep>,
    /// Whether any step reads or changes the record. If none does, a schedule or a webhook runs only once.
    pub needs_record: bool,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Event {
    #[default]
    Created,
    Changed,
    Matches,
    Deleted,
    Date,
    Schedule,
    Button,
    Webhook,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct AutomationStep {
    pub condition: Option<Stored>,
    pub action: StepAction,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub enum StepAction {
    /// Without a target, it updates the record itself.
    Update {
        target: Option<Target>,
        set: Assignments,
    },
    Create {
        subject: TypeId,
        set: Assignments,
    },
    Notify {
        to: Recipients,
        text: Template,
    },
    /// `view` is the name of one of the module's views.
    Mail {
        to: Recipients,
        subject: Template,
        text: Template,
        attach: Vec<Stored>,
        view: Option<String>,
        /// The name of one of the module's documents, which is attached.
        #[serde(default, skip_serializing_if = "Option::is_none")]
        document: Option<String>,
    },
    /// It prints one of the module's documents into a file field of the record.
    Store {
        document: String,
        field: FieldId,
    },
    Webhook {
        url: Template,
        text: Template,
    },
    /// It has the uid of one of the module's actions.
    Script(String),
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum StepKind {
    #[default]
    Update,
    Create,
    Notify,
    Mail,
    Store,
    Webhook,
    Script,
}

pub type Assignments = Vec<(FieldId, Stored)>;

/// A path to linked records, and their type.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Target {
    pub path: Stored,
    pub subject: TypeId,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Recipients {
    /// Each gives links to people, or email addresses.
    pub people: Vec<Stored>,
    /// The keys of some of the module's roles.
    pub roles: Vec<String>,
}

impl Recipients {
    /// Splits a text that may hold several addresses.
    pub fn addresses_in(text: &str) -> impl Iterator<Item = &str> {
        text.split([',', ';', '\n']).map(str::trim).filter(|address| !address.is_empty())
    }
}

impl Event {
    pub const ALL: [Event; 8] = {
        use Event::*;
        [Created, Changed, Matches, Deleted, Date, Schedule, Button, Webhook]
    };

    pub fn label(self) -> Message {
        match self {
            Event::Created => msg!("A record is created"),
            Event::Changed => msg!("A record is changed"),
            Event::Matches => msg!("A record begins to meet a condition"),
            Event::Deleted => msg!("A record is deleted"),
            Event::Date => msg!("A record's date arrives"),
            Event::Schedule => msg!("On a schedule"),
            Event::Button => msg!("A button is pressed"),
            Event::Webhook => msg!("A webhook is received"),
        }
    }

    pub fn needs_type(self) -> bool {
        !matches!(self, Event::Schedule | Event::Webhook | Event::Button)
    }

    /// Whether an automation on this event can have a key of the module file.
    pub fn takes(self, key: &str) -> bool {
        match key {
            "fields" => self == Event::Changed,
            "at" | "time" => self == Event::Date,
            "cron" => self == Event::Schedule,
            "zone" => matches!(self, Event::Date | Event::Schedule),
            _ => true,
        }
    }

    /// What its expressions can name. A webhook's JSON is empty until there is a run.
    pub fn occasion(self, subject: Option<TypeId>) -> Occasion<'static> {
        Occasion {
            has_record: subject.is_some(),
            json: (self == Event::Webhook).then_some(&Json::Null),
            target: None,
        }
    }
}

impl StepKind {
    pub const ALL: [StepKind; 7] = {
        use StepKind::*;
        [Notify, Mail, Update, Create, Store, Webhook, Script]
    };

    pub fn label(self) -> Message {
        match self {
            StepKind::Update => msg!("Update a record"),
            StepKind::Create => msg!("Create a record"),
            StepKind::Notify => msg!("Notify users"),
            StepKind::Mail => msg!("Send a mail"),
            StepKind::Store => msg!("Store a document"),
            StepKind::Webhook => msg!("Send a webhook"),
            StepKind::Script => msg!("Run a script"),
        }
    }

    /// Whether a step of this kind can have a key of the module file.
    pub fn takes(self, key: &str) -> bool {
        let own: &[&str] = match self {
            StepKind::Update => &["set", "target"],
            StepKind::Create => &["set", "type"],
            StepKind::Notify => &["to", "roles", "text"],
            StepKind::Mail => &["to", "roles", "subject", "text", "attach", "view", "document"],
            StepKind::Store => &["document", "field"],
            StepKind::Webhook => &["url", "text"],
            StepKind::Script => &["name"],
        };
        own.contains(&key) || ["do", "if"].contains(&key)
    }
}

impl StepAction {
    pub fn kind(&self) -> StepKind {
        match self {
            StepAction::Update { .. } => StepKind::Update,
            StepAction::Create { .. } => StepKind::Create,
            StepAction::Notify { .. } => StepKind::Notify,
            StepAction::Mail { .. } => StepKind::Mail,
            StepAction::Store { .. } => StepKind::Store,
            StepAction::Webhook { .. } => StepKind::Webhook,
            StepAction::Script(_) => StepKind::Script,
        }
    }

    /// The type whose records it writes, if that is not the automation's own.
    pub fn other_type(&self) -> Option<TypeId> {
        match self {
            StepAction::Update { target, .. } => target.as_ref().map(|target| target.subject),
            StepAction::Create { subject, .. } => Some(*subject),
            _ => None,
        }
    }

    pub fn written_fields(&self) -> impl Iterator<Item = FieldId> {
        let stored = if let StepAction::Store { field, .. } = self { Some(*field) } else { None };
        self.assignments().iter().map(|(field, _)| *field).chain(stored)
    }

    /// The name of the document that it prints.
    pub fn document(&self) -> Option<&String> {
        match self {
            StepAction::Mail { document, .. } => document.as_ref(),
            StepAction::Store { document, .. } => Some(document),
            _ => None,
        }
    }

    pub fn assignments(&self) -> &[(FieldId, Stored)] {
        match self {
            StepAction::Update { set, .. } | StepAction::Create { set, .. } => set,
            _ => &[],
        }
    }
}

impl AutomationStep {
    /// Each expression, with its purpose and the type that `$target` is of.
    pub(crate) fn expressions(&mut self) -> Vec<(&mut Stored, Purpose, Option<TypeId>)> {
        fn assigned(
            set: &mut Assignments,
            target: Option<TypeId>,
        ) -> Vec<(&mut Stored, Purpose, Option<TypeId>)> {
            set.iter_mut().map(|(field, value)| (value, Purpose::Value(*field), target)).collect()
        }
        let (mut all, plain, texts): (_, Vec<&mut Stored>, Vec<&mut Template>) = match &mut self.action {
            StepAction::Update { target: None, set } | StepAction::Create { set, .. } => {
                (assigned(set, None), vec![], vec![])
            }
            StepAction::Update { target: Some(target), set } => {
                (assigned(set, Some(target.subject)), vec![&mut target.path], vec![])
            }
            StepAction::Notify { to, text } => (vec![], to.people.iter_mut().collect(), vec![text]),
            StepAction::Mail { to, subject, text, attach, .. } => {
                (vec![], to.people.iter_mut().chain(attach).collect(), vec![subject, text])
            }
            StepAction::Webhook { url, text } => (vec![], vec![], vec![url, text]),
            StepAction::Script(_) | StepAction::Store { .. } => (vec![], vec![], vec![]),
        };
        all.extend(plain.into_iter().map(|stored| (stored, Purpose::Values, None)));
        all.extend(
            texts.into_iter().flat_map(Template::expressions).map(|stored| (stored, Purpose::Shown, None)),
        );
        all.extend(self.condition.iter_mut().map(|stored| (stored, Purpose::Filter, None)));
        all
    }
}

impl Automation {
    pub fn described(&self) -> Message {
        msg!("the automation {label}", label = quoted(&self.label))
    }

    /// The type that its expressions are read against. Without a record, they can name none of its fields.
    pub fn scope(&self) -> TypeId {
        self.subject.unwrap_or(USER_TYPE)
    }

    pub fn occasion(&self) -> Occasion<'static> {
        self.on.occasion(self.subject)
    }

    /// Whether creating or changing a record of a type can start it.
    pub fn follows_changes_of(&self, model: &Model, subject: TypeId) -> bool {
        matches!(self.on, Event::Created | Event::Changed | Event::Matches | Event::Date)
            && model.is_a(subject, self.scope())
    }

    /// Whether it watches or sets a field.
    pub(crate) fn names_field(&self, field: FieldId) -> bool {
        self.fields.contains(&field)
            || self.steps.iter().flat_map(|step| step.action.written_fields()).any(|id| id == field)
    }
}

impl Module {
    /// Whether one of its automations lists this view in a mail.
    pub fn mails_view(&self, name: &str) -> bool {
        let mut steps = self.automations.iter().flat_map(|automation| &automation.steps);
        steps.any(|step| matches!(&step.action, StepAction::Mail { view: Some(view), .. } if view == name))
    }

    /// Why a view cannot be removed, if an automation or a page needs it.
    pub fn needs_view(&self, name: &str) -> Option<Message> {
        let page = self.dashboards.iter().find(|board| board.shows_view(name));
        let shown = page.map(|board| {
            msg!(
                "The dashboard {label} shows this view. Take it off there first.",
                label = quoted(&board.label)
            )
        });
        shown.or(self.mails_view(name).then(|| msg!("An automation mails this view. Change that first.")))
    }

    /// The type that the action or the button of this name runs on, if there is one of that name.
    pub fn action_subject(&self, name: &str) -> Option<Option<TypeId>> {
        let script = self.scripts.iter().find(|it| it.on == crate::Trigger::Action && it.name == name);
        let button = self.automations.iter().find(|it| it.on == Event::Button && it.name == name);
        script.map(|it| it.subject).or(button.map(|it| it.subject))
    }

    /// The name and the label of each action and each button, which roles can be given alike.
    pub fn actions(&self) -> impl Iterator<Item = (&String, &String)> {
        let scripts = self.scripts.iter().filter(|it| it.on == crate::Trigger::Action);
        let buttons = self.automations.iter().filter(|it| it.on == Event::Button);
        scripts.map(|it| (&it.name, &it.label)).chain(buttons.map(|it| (&it.name, &it.label)))
    }
}

impl Model {
    /// Those that are not off, in the order of the modules and then of each module's file.
    pub fn automations(&self) -> impl Iterator<Item = &Automation> {
        self.modules().flat_map(|module| &module.automations).filter(|it| !it.is_off)
    }

    pub fn find_automation(&self, uid: &str) -> Option<&Automation> {
        self.modules().flat_map(|module| &module.automations).find(|it| it.uid == uid)
    }
}
