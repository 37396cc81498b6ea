//! A field's default: one text in the form, with a line for each item, and JSON in the file.

use serde_json::Value as Json;
use typeloom_engine::Access;
use typeloom_islands::{Pick, Source};
use typeloom_kit::Failure;
use typeloom_kit::controls::{Control, Widget, picks};
use typeloom_kit::editing::form::{Inputs, including};
use typeloom_kit::failure::refusal;
use typeloom_kit::parts::inputs::{Line, Offer};
use typeloom_kit::serving::Pairs;
use typeloom_messages::t;
use typeloom_model::kind::{LinkRules, LookupRules};
use typeloom_model::module_file::{ChoiceFile, FieldFile};
use typeloom_model::{Field, Kind, KindName, TypeDef, USER_NAME, USER_TYPE, json_text};

use super::{choices, values};

const KEY: &str = "default";
/// The default as the form was drawn with it.
pub const GIVEN: &str = "_default";

pub fn stored(field: &FieldFile) -> String {
    match &field.default {
        None | Some(Json::Null) => String::new(),
        Some(json) if field.kind == KindName::Json => json.to_string(),
        Some(Json::Array(items)) => items.iter().map(json_text).collect::<Vec<_>>().join("\n"),
        Some(json) => json_text(json),
    }
}

pub fn posted(form: &Pairs) -> String {
    let texts: Vec<String> = form.all(KEY).into_iter().filter(|text| !text.is_empty()).collect();
    // Boxes are sent in the order of the choices, which need not be that of an untouched default.
    let given = form.text(GIVEN);
    let is_untouched =
        given.lines().count() == texts.len() && given.lines().all(|line| texts.iter().any(|t| t == line));
    if is_untouched { given.to_owned() } else { texts.join("\n") }
}

pub fn written(field: &FieldFile, text: &str) -> Result<Option<Json>, Failure> {
    if text.trim().is_empty() || !field.kind.can_have_default() {
        return Ok(None);
    }
    let item = |text: &str| match field.kind {
        KindName::Date | KindName::Time | KindName::Datetime
            if ["today", "now"].contains(&&*text.trim().to_lowercase()) =>
        {
            Json::from(text.trim().to_lowercase() + "()")
        }
        KindName::Boolean => text.parse::<bool>().map_or(text.into(), Json::from),
        KindName::Integer | KindName::Rating | KindName::Link => {
            text.trim().parse::<i32>().map_or(text.into(), Json::from)
        }
        _ => Json::from(text),
    };
    Ok(Some(match field.kind {
        KindName::Json => {
            serde_json::from_str(text).map_err(|reason| refusal(KEY, t!("This is not JSON: {reason}.")))?
        }
        _ if field.many => text.lines().filter(|line| !line.trim().is_empty()).map(item).collect(),
        _ => item(text),
    }))
}

/// The input for a default. There is none where the kind has no default, or nothing to pick one from yet.
pub async fn control(
    access: &Access,
    inputs: &mut Inputs<'_>,
    target: Option<&TypeDef>,
    shared_choices: Option<&[ChoiceFile]>,
    entered: &Pairs,
) -> Result<Option<Control>, Failure> {
    let (kind, text) = (values::kind(inputs.values), inputs.values.text(KEY));
    let many = kind.can_be_many() && inputs.values.text("many") == "true";
    let items: Vec<String> = text.lines().map(str::to_owned).collect();
    let moment =
        |example: &str| Widget::Line(Line { placeholder: Some(example.to_owned()), ..Line::default() });
    let widget = match (kind, target) {
        _ if !kind.can_have_default() => return Ok(None),
        (KindName::Link | KindName::Lookup, None) => return Ok(None),
        (KindName::Link | KindName::Lookup, Some(target)) => {
            let kind = match kind {
                KindName::Lookup => Kind::Lookup(LookupRules { to: target.id }),
                _ => Kind::Link(LinkRules::to(target.id)),
            };
            let field = Field { kind, many, ..access.model()[USER_NAME].clone() };
            let me = Pick {
                value: "$me.id".to_owned(),
                text: t!("Whoever creates the record").to_owned(),
                hint: None,
            };
            let pinned_offer = Some(me).filter(|_| field.link().is_some() && target.id == USER_TYPE && !many);
            let source = Source { new_url: None, pinned_offer, ..picks::source(access, &field, target.id) };
            Widget::picker(access, source, KEY, &items, entered).await?
        }
        (KindName::Choice, _) => {
            match choices::offers(&shared_choices.map_or_else(|| choices::written(inputs.values), Vec::from))
            {
                offers if offers.is_empty() => return Ok(None),
                offers if many => Widget::Boxes(offers),
                offers => {
                    Widget::Select(including([vec![Offer::new("", t!("None"))], offers].concat(), text))
                }
            }
        }
        (KindName::Boolean, _) => Widget::yes_or_no(),
        (KindName::Date, _) => moment(t!("today() + 7, or 2026-01-31")),
        (KindName::Time, _) => moment(t!("now(), or 14:30")),
        (KindName::Datetime, _) => moment(t!("now(), or 2026-01-31 14:30")),
        (KindName::LongText | KindName::Json, _) => Widget::Area { rows: 2, is_code: kind == KindName::Json },
        (KindName::Integer | KindName::Decimal | KindName::Float, _) => Widget::Line(Line::number(access)),
        _ if many => Widget::Area { rows: 2, is_code: false },
        _ => Widget::Line(Line::default()),
    };
    let mut control = inputs.control(KEY, t!("Default"), t!("What a new record starts with."), widget);
    if let Widget::Boxes(_) = control.widget {
        control.texts = items;
    }
    Ok(Some(control))
}
