//! The editor's inputs for what starts an automation, and for its condition.

use typeloom_kit::Failure;
use typeloom_kit::controls::{Control, Widget};
use typeloom_kit::editing::form::{Inputs, Part};
use typeloom_kit::editing::{filters, offers};
use typeloom_kit::parts::inputs::{Line, Offer};
use typeloom_kit::serving::Pairs;
use typeloom_messages::t;
use typeloom_model::{Event, Kind, Scalar};

use super::timing;
use super::values::{Home, PRESSERS};
use crate::value_offers::{Scope, is_given_anew};
use crate::variants::key_of;

pub async fn parts(home: Home<'_>, inputs: &mut Inputs<'_>, form: &Pairs) -> Result<Vec<Part>, Failure> {
    let (scope, module) = (home.scope(inputs.values), &home.access.model()[home.module]);
    let events = Event::ALL.map(|event| Offer::new(key_of(event), event.label().translated())).into();
    let none = Offer::new("", if scope.on.needs_type() { t!("Choose one") } else { t!("None") });
    let types = [vec![none], crate::field::targets(scope.model, module)].concat();
    let help = match scope.on {
        Event::Schedule | Event::Webhook => {
            t!("With a type, steps that use a record run for each one that meets the condition.")
        }
        Event::Button => t!("The button stands on these records. Without a type, it stands in the menu."),
        _ => "",
    };
    let mut parts = vec![
        Part::Steering(inputs.select("on", t!("When"), "", events)),
        Part::Steering(inputs.select("type", t!("Type"), help, types)),
    ];
    match (scope.on, scope.def) {
        (Event::Changed, Some(def)) => {
            let fields = def
                .fields
                .iter()
                .filter(|field| field.kind != Kind::Secret)
                .map(|field| Offer::new(&field.name, &field.label));
            let help = t!("With none ticked, every change counts, also one that this automation makes.");
            parts.push(boxes(
                inputs,
                "fields",
                t!("Only if one of these has changed"),
                help,
                fields.collect(),
            ));
        }
        (Event::Date, Some(_)) => parts.extend(date(scope, inputs)),
        (Event::Schedule, _) => parts.extend(schedule(inputs)),
        (Event::Button, _) if !module.roles.is_empty() => {
            let roles = module.roles.iter().map(|role| Offer::new(&role.name, &role.label)).collect();
            parts.push(boxes(inputs, PRESSERS, t!("Who can press it"), t!("Admins always can."), roles));
        }
        _ => {}
    }
    parts.extend(condition(home, inputs, form, "where", t!("Only if")).await?);
    Ok(parts)
}

/// A list of common conditions, with the builder behind it.
pub async fn condition(
    home: Home<'_>,
    inputs: &mut Inputs<'_>,
    form: &Pairs,
    key: &str,
    label: &str,
) -> Result<Option<Part>, Failure> {
    let Scope { def, on, .. } = home.scope(inputs.values);
    let Some(def) = def else {
        let example = if on == Event::Webhook { "$json.event = 'paid'" } else { "" };
        let is_shown = on == Event::Webhook || inputs.values.filled(key).is_some();
        return Ok(is_shown.then(|| Part::Wide(inputs.code(key, label, "", example))));
    };
    let mut offers = offers::filters(def);
    offers[0].label =
        if key == "where" && on == Event::Matches { t!("Choose one") } else { t!("Always") }.to_owned();
    if matches!(on, Event::Changed | Event::Matches) {
        let fields = def
            .stored_fields()
            .filter(|field| !field.many && (field.link().is_some() || field.kind.choices().is_some()));
        offers.extend(fields.map(|field| {
            Offer::new(is_given_anew(field), t!("{field} gets a new value", field = field.label))
        }));
    }
    let example = if on == Event::Webhook { "code = $json.code" } else { "status != $old.status" };
    let mut parts = [inputs.picked(key, label, "", offers, example)];
    filters::offer(&mut parts, home.access, def, form, key).await?;
    Ok(parts.into_iter().next())
}

pub fn boxes(inputs: &mut Inputs, key: &str, label: &str, help: &str, mut offers: Vec<Offer>) -> Part {
    let texts = inputs.values.all(key);
    let others = Vec::from_iter(texts.iter().filter(|text| offers.iter().all(|offer| offer.value != **text)));
    offers.extend(others.into_iter().map(|text| Offer::new(text, text)));
    Part::Wide(Control { texts, ..inputs.control(key, label, help, Widget::Boxes(offers)) })
}

fn date(scope: Scope, inputs: &mut Inputs) -> Vec<Part> {
    let dates =
        scope.fields(|field| !field.many && matches!(field.scalar(), Scalar::Date | Scalar::DateTime));
    let own = [
        Offer::new("_created", t!("When it was created")),
        Offer::new("_updated", t!("When it was last changed")),
    ];
    let dates = [Offer::new("", t!("Choose one"))].into_iter().chain(dates).chain(own).collect();
    let help =
        t!("It runs once for each record and date. Dates that have passed when you save start nothing.");
    let days = Widget::Line(Line {
        mode: Some("numeric".to_owned()),
        placeholder: Some("0".to_owned()),
        ..Line::default()
    });
    vec![
        inputs.picked("at", t!("Date"), help, dates, "date_add(start, -2, 'hour')"),
        Part::Half(inputs.control("days", t!("Days"), "", days)),
        Part::Half(inputs.select("side", t!("Before or after"), "", timing::sides())),
        Part::Half(inputs.control(
            "time",
            t!("Time of day"),
            t!("For a date without a time. Left blank, it is midnight."),
            Widget::Line(Line::of("time")),
        )),
        zone(inputs),
    ]
}

fn schedule(inputs: &mut Inputs) -> Vec<Part> {
    let every = inputs.values.text("every");
    let mut parts = vec![Part::Steering(inputs.select("every", t!("How often"), "", timing::schedules()))];
    if every == timing::CRON {
        parts.push(Part::Half(inputs.code(
            timing::CRON,
            t!("Cron expression"),
            t!("Minute, hour, day, month and weekday."),
            "*/15 8-17 * * 1-5",
        )));
    } else if timing::has_clock(every) {
        parts.push(Part::Half(inputs.control(
            "clock",
            t!("Time of day"),
            "",
            Widget::Line(Line::of("time")),
        )));
    }
    parts.push(zone(inputs));
    parts
}

fn zone(inputs: &mut Inputs) -> Part {
    Part::Half(inputs.control("zone", t!("Time zone"), "", Widget::TimeZone))
}
