//! The inputs for a pivot's rows, columns and measure, and for the test that its rows must pass.

use typeloom_messages::t;
use typeloom_model::module_file::DEFAULT_MEASURE;
use typeloom_model::{Model, TypeDef};

use super::form::{Inputs, Part, picked};
use super::offers;
use crate::controls::Widget;
use crate::parts::inputs::{Line, Offer};
use crate::serving::Pairs;

/// The inputs that are read with [`picked`].
pub const PICKED: [&str; 4] = ["group", "subgroup", "split", "measure"];
const HAVING: &str = "having";
/// The input for the number that the measure is compared with.
const BOUND: &str = "having_bound";
const COMPARISONS: [&str; 4] = [">=", ">", "<=", "<"];

/// Adds the values of the inputs for a test. `values` have the measure.
pub fn with_having(values: Pairs, having: &str) -> Pairs {
    let measure = measure(&values);
    let simple = COMPARISONS.into_iter().find_map(|sign| {
        let bound = having.strip_prefix(&format!("{measure} {sign} "))?;
        bound.parse::<f64>().is_ok().then_some((sign, bound))
    });
    let (chosen, bound) = simple.unwrap_or((having, ""));
    values.plus(HAVING, chosen).plus(BOUND, bound)
}

/// The test that a posted form describes. It is blank if there is none.
pub fn having(form: &Pairs) -> String {
    match picked(form, HAVING) {
        sign if COMPARISONS.contains(&&*sign) => {
            format!("{} {sign} {}", measure(form), form.filled(BOUND).as_deref().unwrap_or("0"))
        }
        other => other,
    }
}

pub fn inputs(model: &Model, def: &TypeDef, inputs: &mut Inputs, number: Line) -> Vec<Part> {
    let mut group = |key, label, none: &str| {
        let groups = [vec![Offer::new("", none)], offers::groups(model, def)].concat();
        inputs.picked(key, label, "", groups, "if(total > 100, 'Large', 'Small')")
    };
    let mut parts = vec![
        group("group", t!("A row for each"), t!("Choose…")),
        group("subgroup", t!("Within that, a row for each"), t!("Nothing")),
        group("split", t!("A column for each"), t!("Nothing")),
        inputs.picked("measure", t!("Measure"), "", offers::measures(def), "sum(price * quantity)"),
    ];
    let words = [
        t!("Those whose total is at least"),
        t!("Those whose total is more than"),
        t!("Those whose total is at most"),
        t!("Those whose total is less than"),
    ];
    let tests = COMPARISONS.into_iter().zip(words).map(|(sign, words)| Offer::new(sign, words));
    let tests = [Offer::new("", t!("All rows"))].into_iter().chain(tests).collect();
    parts.push(
        inputs.picked(HAVING, t!("Rows to show"), "", tests, "count() > 1 and sum(total) > 100").steering(),
    );
    if COMPARISONS.contains(&inputs.values.text(HAVING)) {
        parts.push(Part::Half(inputs.control(BOUND, t!("This number"), "", Widget::Line(number))));
    }
    parts
}

fn measure(values: &Pairs) -> String {
    Some(picked(values, "measure"))
        .filter(|text| !text.trim().is_empty())
        .unwrap_or(DEFAULT_MEASURE.to_owned())
}
