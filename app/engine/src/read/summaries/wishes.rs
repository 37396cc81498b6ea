//! What a summary would need for each widget, view and rollup, under each of the filters and rules that it may meet.

use jiff::civil::date;
use typeloom_messages::{Message, list, msg, quoted};
use typeloom_model::expr::{Expr, Purpose, Stored, Term};
use typeloom_model::{
    Dashboard, FilterKind, Model, Module, Reach, RelativeRange, Rule, TypeId, Value, View, ViewKind, Widget,
};

use super::Serving;
use crate::read::compile::{Need, Rollups, Select, Unserved};
use crate::read::totals::Totals;
use crate::storage::db::Dialect;
use crate::storage::layout;
use crate::storage::summaries::{Summaries, Summary};
use crate::{Access, Query, Scope};

pub(super) struct Wish {
    /// A rollup has no name.
    what: Option<Message>,
    pub need: Result<Need, Unserved>,
    /// The filters that a viewer may set, one at a time and all together.
    pub filters: Vec<Variant>,
    pub rules: Vec<Variant>,
}

/// The dimensions that it adds, if a summary can have them.
#[derive(Clone)]
pub(super) struct Variant {
    what: Message,
    /// The filters that it stands for, if they are several.
    parts: Vec<Message>,
    pub dimensions: Option<Summary>,
}

/// The totals of a widget or a view, as they are stored.
#[derive(Default)]
struct Asked<'a> {
    filter: Option<&'a Stored>,
    groups: Vec<&'a Stored>,
    measures: Vec<&'a Stored>,
    having: Option<&'a Stored>,
}

/// `system` has full rights.
pub(super) fn of(system: &Access) -> Vec<Wish> {
    let mut wishes = Vec::new();
    for module in system.model.modules() {
        for board in &module.dashboards {
            wishes.extend(board.widgets.iter().filter_map(|widget| of_widget(system, board, widget)));
        }
        wishes.extend(module.views.iter().filter_map(|view| of_view(system, module, view)));
    }
    wishes.extend(of_rollups(system));
    wishes
}

fn of_widget(system: &Access, board: &Dashboard, widget: &Widget) -> Option<Wish> {
    let subject = widget.source.filter(|_| widget.kind.has_figures() && !widget.measures.is_empty())?;
    let asked = Asked {
        filter: widget.filter.as_ref(),
        groups: widget.group.iter().chain(&widget.subgroup).chain(&widget.split).collect(),
        measures: widget.measures.iter().map(|measure| &measure.value).collect(),
        having: widget.having.as_ref(),
    };
    let mut need = asked.need(system, subject, None)?;
    if let Some((tested, period)) = widget.date.as_ref().zip(widget.period) {
        let days = in_days(system, subject, tested, is_of_months(period))?;
        need = need.and_then(|need| Ok(Need { dimensions: need.dimensions.joined(&days?), ..need }));
    }
    let what =
        msg!("{widget} on {dashboard}", widget = quoted(&widget.label), dashboard = quoted(&board.label));
    let filters = filters(system, subject, [board], widget.period.is_none());
    Some(Wish { what: Some(what), need, filters, rules: rules(system, subject) })
}

fn of_view(system: &Access, module: &Module, view: &View) -> Option<Wish> {
    let group = view.group.filter(|_| matches!(view.kind, ViewKind::Table | ViewKind::Board));
    let asked = match &view.pivot {
        Some(pivot) => Asked {
            filter: view.filter.as_ref(),
            groups: [&pivot.group].into_iter().chain(&pivot.subgroup).chain(&pivot.split).collect(),
            measures: vec![&pivot.measure],
            having: pivot.having.as_ref(),
        },
        None if group.is_none() && view.totals.is_empty() => return None,
        None => {
            Asked { filter: view.filter.as_ref(), measures: view.totals.iter().collect(), ..Asked::default() }
        }
    };
    let need = asked.need(system, view.source, group.map(|id| Expr::field(&system.model[id])))?;
    let boards = module.dashboards.iter().filter(|board| board.shows_view(&view.name));
    Some(Wish {
        what: Some(msg!("the view {label}", label = quoted(&view.label))),
        need: if view.search.is_some() { Err(Unserved::Column("id".to_owned())) } else { need },
        filters: filters(system, view.source, boards, true),
        rules: rules(system, view.source),
    })
}

/// A record has few line items, so their rollups are kept only where a list is sorted by one.
fn of_rollups(system: &Access) -> Vec<Wish> {
    let (model, mut needs) = (&system.model, Vec::new());
    let noted = |subject: TypeId, expr: &Expr| {
        let mut select = Select::new(system, Dialect::Sqlite, subject, Scope::Live);
        select.rollups = Rollups::Noted(Vec::new());
        select.value(expr);
        if let Rollups::Noted(needs) = select.rollups { needs } else { Vec::new() }
    };
    for def in model.types() {
        let formulas = def.fields.iter().filter(|field| field.computed().is_some());
        let all = formulas.flat_map(|field| noted(def.id, &Expr::field(field)));
        needs.extend(all.filter(|need| need.link.as_ref().is_some_and(|link| !model.is_line_link(link.id))));
    }
    let of_views = model.modules().flat_map(|module| &module.views).map(|view| (view.source, &view.sort));
    let of_lists = model
        .dashboards()
        .flat_map(|(_, board)| &board.widgets)
        .filter_map(|it| Some((it.source?, &it.sort)));
    for (subject, sort) in of_views.chain(of_lists) {
        let keys = system.expressions(subject).stored_sort(sort).unwrap_or_default();
        needs.extend(keys.iter().flat_map(|key| noted(subject, &key.expr)));
    }
    let wish = |need: Need| Wish {
        what: None,
        filters: Vec::new(),
        rules: rules(system, need.table),
        need: Ok(need),
    };
    needs.into_iter().map(wish).collect()
}

impl Asked<'_> {
    /// Gives nothing if one of its expressions does not fit the model.
    fn need(&self, system: &Access, subject: TypeId, group: Option<Expr>) -> Option<Result<Need, Unserved>> {
        let read = |all: &[&Stored], purpose| -> Option<Vec<Expr>> {
            all.iter().map(|stored| system.expressions(subject).stored(stored, purpose).ok()).collect()
        };
        let query =
            Query { filter: read(self.filter.as_slice(), Purpose::Filter)?.pop(), ..Query::new(subject) };
        let groups = [read(&self.groups, Purpose::Group)?, Vec::from_iter(group)].concat();
        let measures = [read(&self.measures, Purpose::Measure)?, vec![Expr::count()]].concat();
        let having = read(self.having.as_slice(), Purpose::Having)?.pop();
        Totals { query: &query, groups: &groups, measures: &measures, having: having.as_ref() }
            .need(system)
            .ok()
    }
}

fn filters<'a>(
    system: &Access,
    subject: TypeId,
    boards: impl IntoIterator<Item = &'a Dashboard>,
    has_dates: bool,
) -> Vec<Variant> {
    let mut variants = Vec::new();
    for board in boards {
        // One list has whole months where the other has any days.
        let mut each: [Vec<Variant>; 2] = Default::default();
        for filter in &board.filters {
            let Some((_, stored)) = filter.fields.iter().find(|(id, _)| *id == subject) else { continue };
            let Ok(tested) = system.expressions(subject).stored(stored, Purpose::Tested) else { continue };
            let (label, is_of_dates) = (
                quoted(&filter.label),
                FilterKind::of(&system.model, subject, &tested) == Some(FilterKind::Dates),
            );
            for (list, has_months) in each.iter_mut().zip([true, false]).filter(|_| has_dates || !is_of_dates)
            {
                list.push(match is_of_dates {
                    true => Variant {
                        parts: Vec::new(),
                        what: if has_months { msg!("{label} by months") } else { msg!("{label} by days") },
                        dimensions: in_days(system, subject, stored, has_months).and_then(Result::ok),
                    },
                    false => Variant {
                        parts: Vec::new(),
                        what: msg!("the filter {label}"),
                        dimensions: dimensions(system, subject, |select| select.value(&tested)).ok(),
                    },
                });
            }
        }
        variants.extend(each.iter().flatten().cloned());
        variants.extend(each.iter().filter(|list| list.len() > 1).map(|all| {
            Variant {
                parts: all.iter().map(|it| it.what.clone()).collect(),
                what: msg!("{filters} together", filters = list(all.iter().map(|it| it.what.clone()))),
                dimensions: all
                    .iter()
                    .try_fold(Summary::default(), |so_far, it| Some(so_far.joined(it.dimensions.as_ref()?))),
            }
        }));
    }
    variants
}

fn rules(system: &Access, subject: TypeId) -> Vec<Variant> {
    let roles = system.model.modules().flat_map(|module| &module.roles);
    let variant = |role: &typeloom_model::Role| {
        let grants = role.grants.iter().filter(|grant| system.model.is_a(subject, grant.target));
        let stored =
            grants.filter_map(|grant| if let Rule::Where(rule) = &grant.read { Some(rule) } else { None });
        let rules = Vec::from_iter(
            stored.filter_map(|rule| system.expressions(subject).stored(rule, Purpose::Filter).ok()),
        );
        (!rules.is_empty()).then(|| Variant {
            parts: Vec::new(),
            what: msg!("the role {label}", label = quoted(&role.label)),
            dimensions: dimensions(system, subject, |select| select.is_within(&Reach::Where(rules))).ok(),
        })
    };
    roles.filter_map(variant).collect()
}

/// What a range of whole months needs, or one of any days.
fn in_days(
    system: &Access,
    subject: TypeId,
    tested: &Stored,
    has_months: bool,
) -> Option<Result<Summary, Unserved>> {
    let [first, last] = [date(2024, 1, if has_months { 1 } else { 2 }), date(2024, 1, 31)]
        .map(|day| Term::value(&Value::Date(day)));
    let test = Term::stored(tested, &system.model).ok()?.between(first, last);
    let test = system.expressions(subject).build(&test, Purpose::Filter).ok()?;
    Some(dimensions(system, subject, |select| select.value(&test)))
}

fn is_of_months(period: RelativeRange) -> bool {
    let days = period.on(date(2024, 5, 15));
    days.first.day() == 1 && days.last == days.last.last_of_month()
}

fn dimensions(
    system: &Access,
    subject: TypeId,
    compile: impl FnOnce(&mut Select) -> String,
) -> Result<Summary, Unserved> {
    let mut select = Select::of_summary(system, Dialect::Sqlite, subject);
    let condition = compile(&mut select);
    let sql = select.ending(&[condition]);
    Ok(select.need(&sql)?.dimensions)
}

impl Wish {
    pub fn serving(&self, model: &Model, summaries: &Summaries) -> Option<Serving> {
        let what = self.what.clone()?;
        let unserved = |why| Some(Serving { what: what.clone(), unserved: Some(why), except: Vec::new() });
        let need = match &self.need {
            Ok(need) => need,
            Err(why) => return unserved(reason(model, why)),
        };
        let is_served = |more: &Summary| {
            summaries
                .get(&need.table)
                .is_some_and(|kept| kept.serving(&need.dimensions.joined(more)).is_some())
        };
        if !is_served(&Summary::default()) {
            return unserved(msg!("It has too many groups, or its type too many summaries."));
        }
        let fits = |variant: &Variant, more: &Summary| {
            variant.dimensions.as_ref().is_some_and(|it| is_served(&it.joined(more)))
        };
        // Several filters together are named only if each is served by itself.
        let failing = |filters: &[&Variant], more: &Summary| {
            let failed = Vec::from_iter(filters.iter().filter(|it| !fits(it, more)));
            let is_implied = |variant: &Variant| failed.iter().any(|it| variant.parts.contains(&it.what));
            Vec::from_iter(failed.iter().filter(|it| !is_implied(it)).map(|it| it.what.clone()))
        };
        let (all, none) = (Vec::from_iter(&self.filters), Summary::default());
        let mut cases = failing(&all, &none);
        let served = Vec::from_iter(all.into_iter().filter(|it| fits(it, &none)));
        for rule in &self.rules {
            match rule.dimensions.as_ref().filter(|it| is_served(it)) {
                Some(ruled) => cases.extend(
                    failing(&served, ruled)
                        .into_iter()
                        .map(|filter| msg!("{filter}, for {role}", role = rule.what)),
                ),
                None => cases.push(rule.what.clone()),
            }
        }
        let mut except: Vec<Message> = Vec::new();
        for case in cases {
            except.extend((!except.contains(&case)).then_some(case));
        }
        Some(Serving { what, unserved: None, except })
    }
}

fn reason(model: &Model, why: &Unserved) -> Message {
    let mut fields = model.types().iter().flat_map(|def| &def.fields);
    match why {
        Unserved::Family => msg!("Its type has the records of other types too."),
        Unserved::Total => msg!("Only counts, sums and averages are kept."),
        Unserved::Value => {
            msg!("What it adds up is a formula, a linked record's value, or a floating-point number.")
        }
        Unserved::Column(name) => {
            match fields.find(|field| layout::columns(field).iter().any(|it| it.0 == *name)) {
                Some(field) => msg!(
                    "It groups or filters by {field}, which has too many different values.",
                    field = quoted(&field.label)
                ),
                None => msg!(
                    "It looks at each record by itself, as a search, an author, a link to many or a rollup does."
                ),
            }
        }
    }
}
