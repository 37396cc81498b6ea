//! Records as a request sends them. They stay text until they are needed, and a large value of a `json` field
//! stays text for good.

use std::collections::BTreeMap;

use axum::extract::{FromRequest, Request};
use serde::de::{Deserializer, IgnoredAny, SeqAccess, Visitor};
use serde_json::value::RawValue;
use serde_json::{Map, Value};
use typeloom_engine::{Draft, Error, MAX_RECORDS, Nested, Result, check_count};
use typeloom_kit::serving::{Site, read_body};
use typeloom_messages::msg;
use typeloom_model::{Code, Input, Invalid, JsonSize, Model, RecordId, Scalar, TypeId};

use super::extract::{JsonBody, unexpected};
use super::{Answer, Problem};

/// A record of no more values than this is parsed as a whole.
const FEW_VALUES: usize = 2000;

/// Unlike a [`JsonBody`], it has no memory reserved for parsing all of it.
pub struct RecordsBody(JsonBody);

pub struct Posted<'a> {
    text: &'a RawValue,
    /// How many values reading it will parse.
    pub values: usize,
    /// The keys whose values stay text.
    unparsed: Vec<String>,
}

type Members<'a> = BTreeMap<String, &'a RawValue>;

impl FromRequest<Site> for RecordsBody {
    type Rejection = Problem;

    async fn from_request(request: Request, site: &Site) -> Answer<Self> {
        JsonBody::new(read_body(request.into_body(), site.max_body).await?).map(RecordsBody)
    }
}

impl RecordsBody {
    pub fn is_list(&self) -> bool {
        self.0.0.trim_ascii_start().starts_with(b"[")
    }

    pub fn one(&self, model: &Model, subject: TypeId) -> Result<Posted<'_>> {
        Posted::new(serde_json::from_slice(&self.0.0).map_err(unexpected)?, model, subject)
    }

    pub fn all(&self, model: &Model, subject: TypeId) -> Result<Vec<Posted<'_>>> {
        let mut reader = serde_json::Deserializer::from_slice(&self.0.0);
        let items = reader
            .deserialize_seq(FirstItems)
            .and_then(|items| reader.end().map(|()| items))
            .map_err(unexpected)?;
        check_count(items.len())?;
        items.into_iter().map(|text| Posted::new(text, model, subject)).collect()
    }
}

impl<'a> Posted<'a> {
    fn new(text: &'a RawValue, model: &Model, subject: TypeId) -> Result<Self> {
        if !text.get().starts_with('{') {
            return Err(Error::BadRequest(msg!("A record is a JSON object.")));
        }
        let mut posted =
            Self { text, values: JsonSize::of(text.get().as_bytes()).values, unparsed: Vec::new() };
        if posted.values > FEW_VALUES {
            let members = posted.members()?;
            let named: Option<String> =
                members.get("_type").and_then(|name| serde_json::from_str(name.get()).ok());
            let def = &model[model.narrowed(subject, named.as_deref())];
            for (key, json) in members.into_iter().filter(|(_, json)| json.get().starts_with(['[', '{'])) {
                if def.field_named(&key).is_some_and(|field| field.scalar() == Scalar::Json && !field.many) {
                    posted.values -= JsonSize::of(json.get().as_bytes()).values;
                    posted.unparsed.push(key);
                }
            }
        }
        Ok(posted)
    }

    pub fn bytes(&self) -> usize {
        self.text.get().len()
    }

    pub fn draft(&self) -> Result<Draft> {
        let (record, texts) = self.read()?;
        into_draft(record, texts)
    }

    /// The input for the stored record that its `id` names.
    pub fn edit(&self) -> Result<(RecordId, Draft)> {
        let (record, texts) = self.read()?;
        let id = record.get("id").and_then(|id| id.as_i64().or_else(|| id.as_str()?.parse().ok()));
        let missing =
            || Invalid::new(Code::Required, msg!("Each record needs its id, as a whole number.")).at("id");
        Ok((RecordId(id.ok_or_else(missing)?), into_draft(record, texts)?))
    }

    /// A new record, with the new records inside it.
    pub fn nested(&self, model: &Model, subject: TypeId) -> Result<Nested> {
        let (record, texts) = self.read()?;
        let mut nested = Nested::creating(model, subject, record)?;
        nested.draft.inputs.extend(texts);
        Ok(nested)
    }

    fn read(&self) -> Result<(Map<String, Value>, Inputs)> {
        if self.unparsed.is_empty() {
            return Ok((serde_json::from_str(self.text.get()).map_err(unexpected)?, Vec::new()));
        }
        let (mut record, mut texts) = (Map::new(), Vec::new());
        for (key, json) in self.members()? {
            match self.unparsed.contains(&key) {
                true => texts.push((key, Input::text(json.get()))),
                false => drop(record.insert(key, serde_json::from_str(json.get()).map_err(unexpected)?)),
            }
        }
        Ok((record, texts))
    }

    fn members(&self) -> Result<Members<'a>> {
        serde_json::from_str(self.text.get()).map_err(unexpected)
    }
}

type Inputs = Vec<(String, Input)>;

fn into_draft(record: Map<String, Value>, texts: Inputs) -> Result<Draft> {
    let mut draft = Draft::from_json(record)?;
    draft.inputs.extend(texts);
    Ok(draft)
}

/// Takes a list's items up to one more than are allowed.
struct FirstItems;

impl<'a> Visitor<'a> for FirstItems {
    type Value = Vec<&'a RawValue>;

    fn expecting(&self, out: &mut std::fmt::Formatter) -> std::fmt::Result {
        out.write_str("a list of records")
    }

    fn visit_seq<A: SeqAccess<'a>>(self, mut list: A) -> Result<Self::Value, A::Error> {
        let mut items = Vec::new();
        while items.len() <= MAX_RECORDS {
            let Some(item) = list.next_element()? else { return Ok(items) };
            items.push(item);
        }
        while list.next_element::<IgnoredAny>()?.is_some() {}
        Ok(items)
    }
}
