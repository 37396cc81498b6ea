//! Records gathered for a map, and a view's colours.

use serde_json::json;
use typeloom_engine::views::Area;

use super::listing;
use crate::fixture::{App, Dice, refusal};

const WORLD: Area = Area { south: -200.0, west: -400.0, north: 200.0, east: 400.0 };

async fn shops() -> App {
    App::with(json!({"module": "main",
        "types": [{"name": "Shop", "fields": [
            {"name": "name", "kind": "text"}, {"name": "place", "kind": "location"}, {"name": "size", "kind": "integer"},
            {"name": "margin", "kind": "integer"}]}],
        "views": [{"name": "map", "type": "Shop", "kind": "map", "location": "place", "colors": [
            {"where": "size > 5", "color": "#00ff00"}, {"where": "margin < 0", "color": "red"},
            {"where": "size is null or size < 5", "color": "gray"}]}],
        "roles": [{"name": "scout", "views": ["map"], "grants": [{"type": "Shop", "read": "size >= 3", "hide": ["margin"]}]}]}))
    .await
}

#[tokio::test]
async fn the_degrees_of_a_location_are_numbers() {
    let app = shops().await;
    for (name, place) in [
        ("Quito", json!("-0.22, -78.5")),
        ("Null", json!("0, 0.0000001")),
        ("Oslo", json!("60, 10")),
        ("None", json!(null)),
    ] {
        app.create("Shop", json!({"name": name, "place": place})).await;
    }
    assert_eq!(
        app.titles("Shop", "latitude(place) <= 0", "longitude(place)").await.unwrap(),
        ["Quito", "Null"]
    );
    assert_eq!(
        app.titles("Shop", "longitude(place) > 0", "-latitude(place)").await.unwrap(),
        ["Oslo", "Null"]
    );
    assert!(refusal(app.titles("Shop", "latitude(name) > 0", "").await).contains("of the kind location"));
}

#[tokio::test]
async fn each_readable_record_is_in_one_cluster_at_every_zoom() {
    let (mut app, mut dice) = (shops().await, Dice(22));
    let mut degrees = |spread: usize| (dice.below(2000 * spread) as f64 - 1000.0 * spread as f64) / 1000.0;
    let places = Vec::from_iter(
        (0..3000).map(|at| if at % 2 == 0 { [degrees(80), degrees(180)] } else { [degrees(1), degrees(1)] }),
    );
    let records = places
        .iter()
        .enumerate()
        .map(|(at, [lat, lon])| json!({"place": {"lat": lat, "lon": lon}, "size": at % 10}));
    app.create_all("Shop", records.chain([json!({"size": 9})])).await.unwrap();
    let user = app.create("User", json!({"email": "scout@example.com"})).await;
    app.become_holder(user, &["scout"]).await;
    let access = app.access().await;
    let map = listing(&access, "Shop", "map").await;
    assert_eq!(map.extent().await.unwrap().unwrap().count, 2100);
    let near = Area { south: -0.5, west: -0.25, north: 0.75, east: 0.5 };
    for (area, zoom) in [(WORLD, 0), (WORLD, 3), (WORLD, 200), (near, 2), (near, 9), (near, 19)] {
        let is_seen = |(at, [lat, lon]): &(usize, &[f64; 2])| {
            at % 10 >= 3 && (area.south..=area.north).contains(lat) && (area.west..=area.east).contains(lon)
        };
        let clusters = map.clusters(area, zoom).await.unwrap();
        let counted: u64 = clusters.iter().map(|cluster| cluster.count).sum();
        assert_eq!(counted, places.iter().enumerate().filter(is_seen).count() as u64, "{area:?} {zoom}");
        assert!(
            clusters.len() <= 50 * 50 && (zoom < 3 || clusters.len() > 20),
            "{} at {zoom}",
            clusters.len()
        );
    }
}

#[tokio::test]
async fn a_record_has_its_first_colour_and_none_by_a_hidden_field() {
    let mut app = shops().await;
    let records =
        [json!({"size": 9, "margin": -1}), json!({"size": 9}), json!({"size": 3, "margin": -1}), json!({})];
    let ids = app.create_all("Shop", records).await.unwrap();
    let colors = async |app: &App| {
        let access = app.access().await;
        let map = listing(&access, "Shop", "map").await;
        let found = map.colors(ids.clone()).await.unwrap();
        Vec::from_iter(ids.iter().map(|id| found.get(id).map_or("-", |rule| &rule.color))).join(" ")
    };
    assert_eq!(colors(&app).await, "green green red gray");
    let user = app.create("User", json!({"email": "scout@example.com"})).await;
    app.become_holder(user, &["scout"]).await;
    // The third is not grey: it might meet the rule on the hidden field.
    assert_eq!(colors(&app).await, "green green - -");
}
