//! The inputs for a rule against overlaps.

use typeloom_kit::Failure;
use typeloom_kit::editing::form::Inputs;
use typeloom_kit::editing::offers::through_links;
use typeloom_kit::failure::refusal;
use typeloom_kit::parts::inputs::Offer;
use typeloom_kit::serving::Pairs;
use typeloom_messages::{Message, list, noun, t};
use typeloom_model::expr::{Stored, quote_name};
use typeloom_model::module_file::{Names, NoOverlapFile};
use typeloom_model::{Field, Model, NoOverlap, Scalar};

use super::form::{Editing, Group, boxes, expression, filter_offers};

pub fn summary(model: &Model, rule: &NoOverlap) -> String {
    let named = |stored: &Stored| Message::join(" › ", stored.fields().map(|id| noun(&model[id].label)));
    let (start, end, per) = (named(&rule.start), named(&rule.end), list(rule.per.iter().map(named)));
    if rule.per.is_empty() {
        t!("From {start} to {end}")
    } else {
        t!("From {start} to {end}, for each {per}")
    }
}

pub fn values(editing: &Editing, at: usize) -> Pairs {
    let NoOverlapFile { start, end, filter, .. } = &editing.file.types[editing.at].no_overlap[at];
    Pairs::default()
        .plus("start", start)
        .plus("end", end)
        .plus("where", filter.as_deref().unwrap_or_default())
}

pub fn posted(form: &Pairs) -> NoOverlapFile {
    let [start, end] = ["start", "end"].map(|key| expression(form, key).unwrap_or_default());
    NoOverlapFile { start, end, per: Names(form.all("per")), filter: expression(form, "where") }
}

pub fn checked(form: &Pairs) -> Result<(), Failure> {
    let blank = ["start", "end"].into_iter().find(|key| expression(form, key).is_none());
    blank.map_or(Ok(()), |key| Err(refusal(key, t!("Choose a date or a time."))))
}

pub fn inputs_for(editing: &Editing, at: usize, inputs: &mut Inputs) -> (String, Vec<Group>) {
    let (def, per) = (editing.def, &editing.file.types[editing.at].no_overlap[at].per.0);
    let fields = |fits: fn(&Field) -> bool| {
        let own =
            def.fields.iter().filter(|it| fits(it)).map(|it| Offer::new(quote_name(&it.name), &it.label));
        Vec::from_iter(own.chain(through_links(editing.model, def, fits)))
    };
    let moments = fields(|it| matches!(it.scalar(), Scalar::Date | Scalar::DateTime | Scalar::Time));
    let moments = [vec![Offer::new("", t!("Choose…"))], moments].concat();
    let shared = fields(|it| {
        !it.many
            && (it.link().is_some()
                || it.kind.choices().is_some()
                || it.has_sort_key()
                || it.scalar() == Scalar::Date)
    });
    let all = t!("All {plural}", plural = noun(&def.plural));
    let parts = vec![
        inputs.picked("start", t!("a period's": "Start"), "", moments.clone(), "booking.start"),
        inputs.picked(
            "end",
            t!("a period's": "End"),
            t!("A last day is included. A period with a time is over at its end."),
            moments,
            "start + days - 1",
        ),
        boxes(
            inputs,
            "per",
            t!("For the same"),
            t!("With none ticked, no two records at all may overlap."),
            shared,
            per,
        ),
        inputs.picked("where", t!("Counts for"), "", filter_offers(def, &all), "status != 'Cancelled'"),
    ];
    (t!("Rule against overlaps").to_owned(), vec![(String::new(), parts)])
}
