//! A pivot's figures against a count that is made here, and a tile's period before.

use std::collections::BTreeSet;

use serde_json::json;
use typeloom_engine::dashboards::{Figures, FilterSetting, FilterSettings, PivotLimits, Slot};
use typeloom_model::{RelativeRange, Value};

use crate::fixture::{App, Dice};

#[derive(Clone, Copy)]
struct Sale {
    /// Its region, shop and product. Each may be empty.
    keys: [Option<usize>; 3],
    amount: i64,
}

fn is_in(key: Option<usize>, slot: &Slot, axis: &[Slot]) -> bool {
    let key = key.map_or(Value::Null, |key| Value::Int(key as i64));
    slot.key
        .as_ref()
        .map_or_else(|| axis.iter().all(|other| other.key.as_ref() != Some(&key)), |own| *own == key)
}

#[tokio::test]
async fn every_figure_is_that_of_its_records_however_the_table_is_cut() {
    let pivot = |measure: &str, having: Option<&str>| {
        json!({"kind": "pivot", "type": "Sale", "group": "region", "subgroup": "shop", "split": "product", "measure": measure,
            "having": having, "filter": "amount != 13"})
    };
    let widgets = [
        pivot("sum(amount)", None),
        pivot("count_distinct(amount)", None),
        pivot("sum(amount)", Some("count() > 30")),
    ];
    let fields = ["region", "shop", "product", "amount"].map(|name| json!({"name": name, "kind": "integer"}));
    let mut app = App::with(json!({"module": "main", "types": [{"name": "Sale", "fields": fields}],
        "dashboards": [{"name": "board", "widgets": widgets}],
        "roles": [{"name": "viewer", "dashboards": ["board"], "grants": [{"type": "Sale", "read": "amount > 2"}]}]}))
    .await;
    let mut dice = Dice(5);
    let sale = |_| Sale {
        keys: [7, 5, 6].map(|bound| dice.below(bound).checked_sub(1)),
        amount: dice.below(30) as i64,
    };
    let sales = Vec::from_iter((0..250).map(sale));
    let records = sales.iter().map(
        |it| json!({"region": it.keys[0], "shop": it.keys[1], "product": it.keys[2], "amount": it.amount}),
    );
    app.create_all("Sale", records).await.unwrap();
    let user = app.create("User", json!({"email": "viewer@example.com"})).await;
    app.become_holder(user, &["viewer"]).await;
    let (access, none) = (app.access().await, FilterSettings::default());
    let sales = Vec::from_iter(sales.into_iter().filter(|sale| sale.amount > 2 && sale.amount != 13));
    let passes = |region| sales.iter().filter(|sale| sale.keys[0] == region).count() > 30;
    assert!(sales.iter().any(|sale| passes(sale.keys[0])) && !sales.iter().all(|sale| passes(sale.keys[0])));

    let few = PivotLimits { rows: 4, columns: 2, ..PivotLimits::ON_A_PAGE };
    let widgets = access.model().dashboard_named("board").unwrap().1.widgets.iter().enumerate();
    for ((index, widget), limits) in
        widgets.flat_map(|widget| [(widget, PivotLimits::ON_A_PAGE), (widget, few)])
    {
        let found = access.widget_figures(widget, &none, limits).await.unwrap();
        let Figures::Pivot(table) = &found.figures else { panic!() };
        let axes = [&table.rows, table.subrows.as_ref().unwrap(), table.columns.as_ref().unwrap()];
        let has_row =
            |sale: &&Sale| table.rows.slots.iter().any(|slot| is_in(sale.keys[0], slot, &table.rows.slots));
        if limits.rows > 4 {
            assert!(sales.iter().all(|sale| has_row(&sale) == (index < 2 || passes(sale.keys[0]))));
        }
        let lines = table.lines().0.into_iter().map(Some).chain([None]);
        for (line, column) in lines
            .flat_map(|line| axes[2].slots.iter().map(Some).chain([None]).map(move |column| (line, column)))
        {
            let slots = [line.map(|line| line.row), line.and_then(|line| line.subrow), column];
            let fits = |sale: &&Sale| {
                (0..3).all(|at| slots[at].is_none_or(|slot| is_in(sale.keys[at], slot, &axes[at].slots)))
            };
            let amounts = Vec::from_iter(sales.iter().filter(has_row).filter(fits).map(|sale| sale.amount));
            let wanted =
                if index == 1 { BTreeSet::from_iter(&amounts).len() as i64 } else { amounts.iter().sum() };
            let filter = found.selection.and(table.conditions(line, column)).filter().unwrap().to_string();
            assert_eq!(
                table.figure(line, column).and_then(Value::as_f64),
                (!amounts.is_empty()).then_some(wanted as f64),
                "{filter}"
            );
            let listed = app.query("Sale", &filter, "").await.unwrap().1;
            assert_eq!(access.count(&listed).await.unwrap(), amounts.len() as u64, "{filter}");
        }
    }
}

#[tokio::test]
async fn a_tile_compares_with_the_period_before_its_own_or_the_pages() {
    let app = App::with(json!({"module": "main",
        "types": [{"name": "Sale", "fields": [
            {"name": "day", "kind": "date"}, {"name": "amount", "kind": "integer"}, {"name": "way", "kind": "choice", "choices": ["Shop", "Web"]}]}],
        "dashboards": [{"name": "board",
            "filters": [{"name": "day", "fields": {"Sale": "day"}}, {"name": "way", "fields": {"Sale": "way"}}],
            "widgets": [
                {"kind": "number", "type": "Sale", "measure": "sum(amount)", "compare": true},
                {"kind": "number", "type": "Sale", "measure": "sum(amount)", "compare": true, "date": "day", "period": "this_month"}]}]}))
    .await;
    let access = app.access().await;
    let [this, last] =
        ["this_month", "last_month"].map(|key| RelativeRange::named(key).unwrap().on(access.today()));
    let days = [
        (this.first, 1, "Shop"),
        (this.last, 2, "Web"),
        (last.last, 4, "Shop"),
        (last.first, 8, "Web"),
        (last.before().last, 16, "Shop"),
    ];
    app.create_all("Sale", days.map(|(day, amount, way)| json!({"day": day, "amount": amount, "way": way})))
        .await
        .unwrap();
    let board = access.model().dashboard_named("board").unwrap().1;
    let (days, way) = (
        || (&board.filters[0], FilterSetting::of_range(last)),
        |way: &str| (&board.filters[1], FilterSetting::Choice(way.into())),
    );
    for (settings, wanted) in [
        (vec![], "31 -, 3 12"),
        (vec![days()], "12 16, 3 12"),
        (vec![days(), way("Shop")], "4 16, 1 4"),
        (vec![way("Post")], "0 -, 0 0"),
    ] {
        let (settings, mut found) = (FilterSettings(settings), Vec::new());
        for widget in &board.widgets {
            let figures =
                access.widget_figures(widget, &settings, PivotLimits::ON_A_PAGE).await.unwrap().figures;
            let Figures::Number { value, earlier, .. } = figures else { panic!() };
            found.push(format!("{value} {}", earlier.map_or("-".to_owned(), |it| it.value.to_string())));
        }
        assert_eq!(found.join(", "), wanted);
    }
}
