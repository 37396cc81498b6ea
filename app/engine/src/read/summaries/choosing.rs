//! Chooses a few summaries for each table that serve as many wishes as they can.

use typeloom_model::Scalar;

use super::wishes::{Variant, Wish};
use crate::storage::layout;
use crate::storage::summaries::{Dimension, Grain, Summaries, Summary, TableSummaries};

/// Each makes folding slower.
const MOST_SUMMARIES: usize = 24;
/// A larger one would be hardly shorter than its table.
const MOST_ROWS: u64 = 500_000;
/// A summary of this size is read at once, so it may as well serve several wishes.
const FEW_ROWS: u64 = 2000;
const MOST_GROWTH: u64 = 8;

pub(super) fn summaries(wishes: &[Wish]) -> Summaries {
    let mut all = Summaries::new();
    // What all viewers see first comes first, in case there is no room for the rest.
    for [is_filtered, is_ruled] in [[false, false], [false, true], [true, false], [true, true]] {
        for (wish, need) in wishes.iter().filter_map(|wish| Some((wish, wish.need.as_ref().ok()?))) {
            let kept = all.entry(need.table).or_insert_with(|| TableSummaries::new(need.table));
            for filter in added_by(&wish.filters, is_filtered) {
                for rule in added_by(&wish.rules, is_ruled) {
                    if add(&mut kept.summaries, need.dimensions.joined(&filter).joined(&rule)) {
                        kept.summed.extend(need.summed.clone());
                        kept.looked_up.extend(need.link.as_ref().map(layout::column));
                    }
                }
            }
        }
    }
    all.retain(|_, kept| !kept.summaries.is_empty());
    all
}

fn added_by(variants: &[Variant], is_wanted: bool) -> Vec<Summary> {
    if is_wanted {
        variants.iter().filter_map(|it| it.dimensions.clone()).collect()
    } else {
        vec![Summary::default()]
    }
}

/// Tells whether one of the summaries now serves it. Two become one only if they differ in nothing but choices, since
/// a link may have far more targets than was guessed.
fn add(summaries: &mut Vec<Summary>, mut wanted: Summary) -> bool {
    let days = wanted.0.values().filter(|it| it.scalar == Scalar::Date && it.grain == Grain::Exact);
    let months =
        days.map(|day| (Grain::Month.name(&day.column), Dimension { grain: Grain::Month, ..day.clone() }));
    wanted.0.extend(Vec::from_iter(months));
    let unbounded = |summary: &Summary| {
        Vec::from_iter(summary.0.iter().filter(|it| !it.1.is_bounded).map(|it| it.0.clone()))
    };
    let fits = |other: &&mut Summary| {
        let (rows, smaller) = (other.joined(&wanted).rows(), other.rows().min(wanted.rows()));
        let is_small = rows <= FEW_ROWS.max(MOST_GROWTH.saturating_mul(smaller)).min(MOST_ROWS);
        unbounded(other) == unbounded(&wanted) && is_small
    };
    if let Some(other) = summaries.iter_mut().find(fits) {
        *other = other.joined(&wanted);
        return true;
    }
    let has_room = wanted.rows() <= MOST_ROWS && summaries.len() < MOST_SUMMARIES;
    summaries.extend(has_room.then_some(wanted));
    has_room
}
