//! The modules in `examples/`, and real data in one of them.

use serde_json::Value as Json;
use typeloom_engine::{Aggregate, ImportOptions};
use typeloom_model::expr::Purpose;

use crate::documents::BLOG;
use crate::families::MEDIA;
use crate::fixture::{App, line, sample};
use crate::graph::NETWORK;
use crate::scripts::LENDING;

const HELPDESK: &str = include_str!("../../../../examples/helpdesk.json");
const SHELTER: &str = include_str!("../../../../examples/shelter.json");
const RENTAL: &str = include_str!("../../../../examples/rental.json");
const CHINOOK: &str = include_str!("../../../../examples/chinook.json");

fn parsed(module: &str) -> Json {
    serde_json::from_str(module).unwrap()
}

/// The figures of a dashboard's tile or chart.
async fn figures(app: &App, label: &str) -> Vec<String> {
    let access = app.access().await;
    let mut widgets = access.model().dashboards().flat_map(|(_, board)| &board.widgets);
    let widget = widgets.find(|widget| widget.label == label).unwrap();
    let read = |stored, purpose| access.expressions(widget.source.unwrap()).stored(stored, purpose).unwrap();
    let aggregate = Aggregate {
        having: None,
        subject: widget.source.unwrap(),
        filter: widget.filter.as_ref().map(|filter| read(filter, Purpose::Filter)),
        groups: widget.group.iter().map(|group| read(group, Purpose::Group)).collect(),
        measures: vec![read(&widget.measures[0].value, Purpose::Measure)],
    };
    access.aggregate(&aggregate).await.unwrap().iter().map(line).collect()
}

#[tokio::test]
async fn the_examples_apply_side_by_side_and_only_once() {
    let app = App::empty().await;
    for (module, version) in
        [HELPDESK, SHELTER, CHINOOK, MEDIA, NETWORK, BLOG, LENDING, RENTAL].map(parsed).into_iter().zip(1..)
    {
        assert_eq!(app.apply(module.clone()).await.unwrap().version, version);
        for again in [app.module(module["module"].as_str().unwrap()).await, module] {
            let applied = app.apply(again).await.unwrap();
            assert_eq!((applied.version, applied.plan.lines()), (version, vec![]));
        }
    }
}

#[tokio::test]
async fn the_helpdesk_has_breadcrumbs_attachments_and_figures() {
    let app = App::with(parsed(HELPDESK)).await;
    let subtask = app.id("SubTask", "Agree on the limits").await;
    assert_eq!(
        app.breadcrumbs("SubTask", subtask).await,
        ["Work", "Backend", "Add rate limits to the public API"]
    );
    assert_eq!(
        app.titles("Note", "attachments = 'readings.csv'", "").await.unwrap(),
        ["Survey of the lobby"]
    );
    let by_status = ["New|6", "In Progress|6", "Due Soon|4", "Urgent|3", "Complete|18", "Overdue|3"];
    assert_eq!(figures(&app, "Tickets by status").await, by_status);
    assert_eq!(
        app.titles("Category", "path = 'Work / Backend' and ticket_count = 6", "").await.unwrap(),
        ["Backend"]
    );
}

#[tokio::test]
async fn the_shelter_has_breeds_pictures_and_figures() {
    let app = App::with(parsed(SHELTER)).await;
    assert_eq!(app.titles("Dog", "breeds = 'Poodle'", "name").await.unwrap(), ["Clover", "Moss"]);
    assert_eq!(
        app.totals("Dog", &[], &["count()", "count(pictures)", "count(breeds)"]).await.unwrap(),
        ["12|24|19"]
    );
    assert_eq!(figures(&app, "Free places").await, ["5"]);
    assert_eq!(figures(&app, "Dogs by breed").await.len(), 13);
}

#[tokio::test]
async fn the_rental_firm_has_no_script_and_its_invoices_agree_with_their_bookings() {
    let app = App::with(parsed(RENTAL)).await;
    assert_eq!(app.module("rental").await["scripts"], Json::Null);
    assert_eq!(app.totals("Invoice", &["total = booking.total"], &["count()"]).await.unwrap(), ["true|5"]);
    // Five days of 96.00, 64.00 and 24.50, and 20% on top.
    assert_eq!(app.titles("Booking", "total = 1107", "").await.unwrap(), ["B0001 · Alder & Pike Builders"]);
    assert_eq!(figures(&app, "To be billed").await, ["515.50"]);
}

#[tokio::test]
#[ignore = "it needs the public samples"]
async fn chinook_imports_and_adds_up_exactly() {
    let facts = sample("data/facts.json");
    let facts: Json = serde_json::from_slice(&facts).unwrap();
    let app = App::with(parsed(CHINOOK)).await;
    let names = facts.as_object().unwrap().keys().filter_map(|path| path.strip_prefix("chinook/"));
    let files = Vec::from_iter(names.map(|name| app.file(name, sample(&format!("data/chinook/{name}")))));
    let imported = app.import_with(&files, ImportOptions::default()).await.unwrap().tables;
    assert_eq!(imported.len(), 11);
    for file in imported {
        assert_eq!(facts[format!("chinook/{}", file.name)]["rows"], file.created, "{}", file.name);
    }
    assert_eq!(figures(&app, "Tracks").await, ["3503"]);
    assert_eq!(figures(&app, "Total sales").await, ["2328.60"]);
    assert_eq!(app.totals("InvoiceLine", &[], &["sum(UnitPrice * Quantity)"]).await.unwrap(), ["2328.60"]);

    let pairs = |name: &str| -> Vec<String> {
        let pairs: Vec<[String; 2]> =
            serde_json::from_value(facts["chinook/Invoice.csv"]["facts"][name].clone()).unwrap();
        pairs.iter().map(|pair| pair.join("|")).collect()
    };
    assert_eq!(figures(&app, "Sales by year").await, pairs("total_by_year"));
    let mut countries = figures(&app, "Sales by country").await;
    countries.sort_by_key(|line| -line.split_once('|').unwrap().1.replace('.', "").parse::<i64>().unwrap());
    assert_eq!(countries[0], "USA|523.06");
    assert_eq!(countries[..5], pairs("total_by_top5_billing_countries"));

    let adds_up = app.totals("Invoice", &["sum(lines, UnitPrice * Quantity) = Total"], &["count()"]).await;
    assert_eq!(adds_up.unwrap(), ["true|412"]);
    let mut artists = app.totals("Track", &["AlbumId.ArtistId._title"], &["count()"]).await.unwrap();
    artists.sort_by_key(|line| -line.rsplit_once('|').unwrap().1.parse::<i64>().unwrap());
    let top: Vec<(String, u64)> =
        serde_json::from_value(facts["chinook/Artist.csv"]["facts"]["top3_artists_by_track_count"].clone())
            .unwrap();
    assert_eq!(artists[..3], Vec::from_iter(top.iter().map(|(name, count)| format!("{name}|{count}"))));

    let robert = app.id("Employee", "Robert King").await;
    assert_eq!(app.breadcrumbs("Employee", robert).await, ["Andrew Adams", "Michael Mitchell"]);
    assert_eq!(
        app.titles("Artist", "", "-count(albums.tracks)").await.unwrap()[..3],
        ["Iron Maiden", "U2", "Led Zeppelin"]
    );
    assert_eq!(app.titles("Artist", "albums is null", "").await.unwrap().len(), 71);
}
