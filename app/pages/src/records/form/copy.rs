//! Fills the form for a new record from a stored one, with its lines. Nothing is stored until that form is saved, so what
//! must differ, such as a booking's days, can be changed first.

use typeloom_engine::submission::{MAX_LINES, texts};
use typeloom_engine::{Access, Record, Shape, copied_values};
use typeloom_kit::Failure;
use typeloom_kit::controls::posted::SHOWN;
use typeloom_kit::serving::Pairs;
use typeloom_messages::t;
use typeloom_model::{RecordId, Right, TypeDef};

use super::rows::{self, PostedRow};
use super::rules::mark_copied;

/// The parameter with the id of the record to copy.
pub const COPY: &str = "_copy";

/// Other parameters go over what is copied.
pub async fn filled_in(access: &Access, def: &TypeDef, given: Pairs) -> Result<Pairs, Failure> {
    let Ok(id) = given.text(COPY).parse().map(RecordId) else { return Ok(given) };
    let (model, original) = (access.model(), access.get(def.id, id, &Shape::default()).await?);
    let mut form = inputs(access, def, &original);
    form.0.retain(|(name, _)| name == SHOWN || !given.has(name));
    form.0.extend(given.0);
    let mut copies = Vec::new();
    for link in
        model.line_items(def.id).into_iter().filter(|link| access.may(Right::Read, model.owner(link.id).id))
    {
        let lines = access.stored_lines(link, id, Shape::default()).await?;
        if lines.len() > MAX_LINES {
            return Err(Failure::new(
                413,
                t!("It has over {MAX_LINES} lines, which is more than a form takes."),
            ));
        }
        for (number, line) in (1..).zip(&lines) {
            let form = inputs(access, model.owner(link.id), line).without(&link.name);
            let form =
                Pairs(form.0.into_iter().filter(|pair| (&*pair.0, &pair.1) != (SHOWN, &link.name)).collect());
            copies.push(PostedRow { form, ..PostedRow::new(model, def, link, format!("n{number}")) });
        }
    }
    Ok(rows::joined(form, copies))
}

fn inputs(access: &Access, def: &TypeDef, record: &Record) -> Pairs {
    let mut form = Pairs::default();
    for (field, value) in copied_values(access, record).filter(|(field, _)| def.field(field.id).is_some()) {
        if !value.is_null() || field.default.is_some() {
            let texts = texts::of_value(field, &value, &access.actor().zone);
            form = texts
                .into_iter()
                .fold(form.plus(SHOWN, &field.name), |form, text| form.plus(&field.name, text));
        }
    }
    // A line keeps its price, until it is given another item.
    for field in def.fields.iter().filter(|field| field.rules.initial.is_some()) {
        if form.all(SHOWN).contains(&field.name) {
            mark_copied(&mut form, field, &access.links_of_initial(record.type_id, field));
        }
    }
    form
}
