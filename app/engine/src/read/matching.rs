//! Finds the records that link cells name: by the link's `match` field, or else by title.

use std::collections::{BTreeSet, HashMap};

use typeloom_messages::{Message, msg, noun, quoted};
use typeloom_model::expr::{Expr, Function, Meta, Node};
use typeloom_model::kind::LinkRules;
use typeloom_model::{Code, Input, Invalid, Model, RecordId, Scalar, TypeId, Value};

use super::{Query, Record, Scan, Scope, Shape};
use crate::storage::db::Conn;
use crate::{Access, Result, boxed};

/// Keeps memory from growing with the length of the file.
const MAX_REMEMBERED: usize = 50_000;

/// Remembers, for one link, which record each cell has been found to name.
pub struct Matcher {
    link: LinkRules,
    scope: Scope,
    ignores_case: bool,
    known: HashMap<String, Result<RecordId, Invalid>>,
}

impl Matcher {
    pub fn new(link: &LinkRules) -> Self {
        Self { link: link.clone(), scope: Scope::Live, ignores_case: false, known: HashMap::new() }
    }

    /// For a link that matches titles. No index serves it, so it is for the texts that nothing else has found.
    pub fn in_any_case(link: &LinkRules) -> Self {
        Self { ignores_case: true, ..Self::new(link) }
    }

    /// Looks in the trash, and takes the newest where several records have a name.
    pub fn in_trash(link: &LinkRules) -> Self {
        Self { scope: Scope::Trashed, ..Self::new(link) }
    }

    /// Looks up, in one query, those of the texts that are not known yet.
    pub async fn learn(&mut self, access: &Access, conn: &mut Conn, texts: BTreeSet<&str>) -> Result<()> {
        self.tidy();
        self.learn_more(access, conn, texts).await
    }

    /// Forgets what it has learnt, if that is much.
    pub fn tidy(&mut self) {
        if self.known.len() > MAX_REMEMBERED {
            self.known.clear();
        }
    }

    /// As [`Matcher::learn`], and forgets nothing.
    pub async fn learn_more(
        &mut self,
        access: &Access,
        conn: &mut Conn,
        texts: BTreeSet<&str>,
    ) -> Result<()> {
        let model = access.model.clone();
        let read = |text: &str| match self.link.matches {
            _ if text.contains('\0') => None,
            Some(field) => model[field].read(&Input::text(text), &access.actor.zone).ok(),
            None => Some(Value::Text(self.spelled(text.to_owned()))),
        };
        let wanted: Vec<(&str, Option<Value>)> = texts
            .into_iter()
            .filter(|text| !self.known.contains_key(*text))
            .map(|text| (text, read(text)))
            .collect();
        if wanted.is_empty() {
            return Ok(());
        }
        let values = wanted.iter().filter_map(|(_, value)| value.clone());
        let condition = match self.link.matches {
            Some(field) => Expr::field(&model[field]).one_of(values),
            None if self.ignores_case => {
                Expr::new(Node::Call(Function::Lower, vec![Expr::meta(Meta::Title)]), Scalar::Text)
                    .one_of(values)
            }
            None => super::titled(&model, self.link.to, values.collect()),
        };
        let mut scan = Scan::new(
            Query { shape: Shape::fields(self.link.matches), scope: self.scope, ..Query::new(self.link.to) }
                .and(condition),
        );
        let mut found: HashMap<String, Vec<RecordId>> = HashMap::new();
        while let Some(records) = scan.next(access, conn).await? {
            records.iter().for_each(|record| {
                found.entry(self.spelled(cell_for(&self.link, record))).or_default().push(record.id)
            });
        }
        for (text, value) in wanted {
            let ids = value.and_then(|value| found.get(&value.to_string())).map_or(&[][..], Vec::as_slice);
            self.known.insert(text.to_owned(), self.only_one(&model, text, ids));
        }
        Ok(())
    }

    /// The ids for texts that have been learnt.
    pub fn input(&self, texts: &[String]) -> Result<Input, Invalid> {
        texts
            .iter()
            .map(|text| Ok(self.target(text)?.to_string()))
            .collect::<Result<_, _>>()
            .map(Input::Texts)
    }

    pub fn target(&self, text: &str) -> Result<RecordId, Invalid> {
        self.known
            .get(text)
            .cloned()
            .unwrap_or_else(|| Err(Invalid::not_a(text, msg!("the name of a record"))))
    }

    fn spelled(&self, text: String) -> String {
        if self.ignores_case { text.to_lowercase() } else { text }
    }

    fn only_one(&self, model: &Model, text: &str, ids: &[RecordId]) -> Result<RecordId, Invalid> {
        if let ([id], _) | ([.., id], Scope::Trashed) = (ids, self.scope) {
            return Ok(*id);
        }
        let target = &model[self.link.to];
        let field = self.link.matches.map_or(msg!("what a record is named by": "title"), |field| {
            Message::verbatim(&model[field].name)
        });
        let value = quoted(text);
        match ids {
            [] => Err(Invalid::new(
                Code::NotFound,
                msg!("No {record} has the {field} {value}.", record = noun(&target.label)),
            )),
            _ => Err(Invalid::new(
                Code::Ambiguous,
                msg!(
                    "{records} have the {field} {value}. Let the link match a unique field.",
                    records = target.counted(ids.len() as u64)
                ),
            )),
        }
    }
}

impl Access {
    /// Reads texts as input for fields. A link is given by its record's name or id, and a field may be repeated.
    #[boxed]
    pub async fn values_by_name(
        &self,
        subject: TypeId,
        texts: Vec<(String, String)>,
    ) -> Result<Vec<(String, Input)>> {
        let mut values: Vec<(String, Vec<String>)> = Vec::new();
        for (name, mut text) in texts {
            if let Some(link) = self.model[subject].field_named(&name).and_then(|field| field.link()) {
                let mut matcher = Matcher::new(link);
                matcher.learn(self, &mut self.reader(), BTreeSet::from([&*text])).await?;
                match matcher.target(&text) {
                    Ok(id) => text = id.to_string(),
                    Err(_) if text.parse::<i64>().is_ok() => {}
                    Err(invalid) => return Err(invalid.at(name).into()),
                }
            }
            match values.iter_mut().find(|(known, _)| *known == name) {
                Some((_, texts)) => texts.push(text),
                None => values.push((name, vec![text])),
            }
        }
        Ok(values.into_iter().map(|(name, texts)| (name, Input::Texts(texts))).collect())
    }
}

/// What stands for a linked record in a cell.
pub fn cell_for(link: &LinkRules, target: &Record) -> String {
    link.matches.map_or_else(|| target.title.clone(), |field| target.value(field).to_string())
}
