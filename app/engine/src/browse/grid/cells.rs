//! A cell's value as the text that is edited and copied. Reading that text gives the value back.

use std::collections::HashMap;

use typeloom_formats::cell_text;
use typeloom_model::{Field, Kind, Relation, Value};

use crate::read::{BRIEF_LENGTH, is_long};
use crate::{Access, Record};

#[derive(Clone, Debug, Default, PartialEq)]
pub struct CellText {
    pub text: String,
    /// What links, files and choices are known by, since their texts need not be unique.
    pub keys: Vec<String>,
    /// In a field with several of those, the name of each. It is blank for a link that cannot be followed.
    pub labels: Vec<String>,
    /// Whether the text is only the beginning, because the record was read briefly.
    pub is_cut: bool,
}

impl CellText {
    /// The record must have the titles of its links.
    pub fn of(access: &Access, field: &Field, record: &Record, is_brief: bool) -> Self {
        let (value, linked) = (record.value(field.id), record.linked(Relation::Forward(field.id)));
        let clock = |second: i8| if second == 0 { "%H:%M" } else { "%H:%M:%S" };
        let text = |item: &Value| match (field.value_kind(), item) {
            (Kind::Choice(rules), Value::Text(value)) => rules.shown(value).0.to_owned(),
            (kind, _) if kind.has_own_spelling() || field.is_duration() => field.spelled(item),
            (_, Value::File(file)) => file.name.clone(),
            (_, Value::Decimal(_) | Value::Float(_)) => access.locale().notation().spell(&item.to_string()),
            (_, Value::Time(time)) => time.strftime(clock(time.second())).to_string(),
            (_, Value::DateTime(instant)) => {
                let local = access.actor.zone.to_datetime(*instant);
                format!("{} {}", local.date(), local.strftime(clock(local.second())))
            }
            _ => item.to_string(),
        };
        let texts: Vec<String> = match field.link() {
            Some(_) => linked.iter().map(|far| far.title.clone()).collect(),
            None => value.items().iter().map(text).collect(),
        };
        let text = if field.many { cell_text::join(&texts) } else { texts.concat() };
        let key =
            |item: &Value| if let Value::File(file) = item { file.id.clone() } else { item.to_string() };
        let keys = Vec::from_iter(value.items().iter().filter(|_| has_keys(field)).map(key));
        let lacks_titles = field.link().is_some() && field.many && texts.len() < keys.len();
        let is_cut = is_brief && (lacks_titles || (is_long(field) && text.chars().count() >= BRIEF_LENGTH));
        let labels = match field.link() {
            _ if !field.many || !has_keys(field) => Vec::new(),
            Some(_) => {
                let titles: HashMap<_, _> = linked.iter().map(|far| (far.id, &far.title)).collect();
                value
                    .links()
                    .map(|id| titles.get(&id).map(|&title| title.clone()).unwrap_or_default())
                    .collect()
            }
            None => texts,
        };
        Self { text, keys, labels, is_cut }
    }
}

pub(super) fn has_keys(field: &Field) -> bool {
    matches!(field.kind, Kind::Link(_) | Kind::File(_) | Kind::Choice(_))
}
