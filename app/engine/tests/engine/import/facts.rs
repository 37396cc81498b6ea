//! Public files, imported with no model, against facts that were computed from them by other means.

use rust_decimal::Decimal;
use serde_json::{Value as Json, json};
use typeloom_engine::ImportOptions;

use crate::fixture::{App, Table, sample};

/// An app with all the files under this path, and the facts of all files.
async fn imported(prefix: &str) -> (App, Json) {
    let (facts, app): (Json, _) =
        (serde_json::from_slice(&sample("data/facts.json")).unwrap(), App::empty().await);
    let paths = Vec::from_iter(facts.as_object().unwrap().keys().filter(|path| path.starts_with(prefix)));
    let files = Vec::from_iter(paths.iter().map(|path| app.file(path, sample(&format!("data/{path}")))));
    for table in app.import_with(&files, ImportOptions::default()).await.unwrap().tables {
        let (path, sheet) = table.name.split_once(" (").unwrap_or((&table.name, ""));
        let of_sheet = |key: &str| {
            facts[path][key].get(sheet.trim_end_matches(')')).unwrap_or(&facts[path][key]).clone()
        };
        assert_eq!(of_sheet("rows"), table.created + table.linked, "{}", table.name);
        if table.linked == 0 {
            let (access, id) = app.subject(&table.type_name).await;
            assert_eq!(
                of_sheet("columns"),
                access.model()[id].fields.iter().filter(|field| !field.many).count(),
                "{}",
                table.name
            );
        }
    }
    (app, facts)
}

/// Numbers compare by their value, and midnight is the day itself.
fn plain(value: &Json) -> String {
    let text = value.as_str().map_or(value.to_string(), str::to_owned);
    let part = |part: &str| match part.parse::<Decimal>() {
        Ok(number) if !part.starts_with('0') => number.normalize().to_string(),
        _ => part.replace(" 00:00:00", "").replace("T00:00:00Z", ""),
    };
    value
        .as_array()
        .map_or_else(|| text.split('|').map(part).collect(), |items| Vec::from_iter(items.iter().map(plain)))
        .join("|")
}

/// Each question is a fact's path, a type, a group or nothing, and measures. A list of facts holds the largest groups.
async fn check(app: &App, facts: &Json, questions: &[(&str, &str, &str, &str)]) {
    let mut table = Table::default();
    for &(path, name, group, measures) in questions {
        let wanted = path.split(':').fold(facts, |facts, key| facts.get(key).unwrap_or(&facts["facts"][key]));
        let groups = Vec::from_iter((!group.is_empty()).then_some(group));
        let mut found = app.totals(name, &groups, &Vec::from_iter(measures.split(';'))).await.unwrap();
        if !group.is_empty() && !group.starts_with("year(") {
            found.sort_by_key(|line| -line.rsplit('|').next().unwrap().parse::<Decimal>().unwrap());
            found.truncate(wanted.as_array().unwrap().len());
        }
        table.check(path, plain(&json!(found)), plain(wanted));
    }
}

#[tokio::test]
#[ignore = "it needs the public samples"]
async fn chinook_becomes_a_linked_app() {
    let (app, facts) = imported("chinook/").await;
    check_chinook(&app, &facts).await;
}

pub(super) async fn check_chinook(app: &App, facts: &Json) {
    let files = Json::from_iter(
        facts
            .as_object()
            .unwrap()
            .iter()
            .map(|(path, it)| (path.replace("chinook/", "").replace(".csv", ""), it.clone())),
    );
    let questions = [
        ("Album:distinct_artists", "Artist", "", "sum(if(any(albums), 1, 0))"),
        ("Album:top3_artists_by_albums", "Album", "ArtistId._title", "count()"),
        ("Artist:top3_artists_by_track_count", "Track", "AlbumId.ArtistId._title", "count()"),
        ("Artist:artists_without_album", "Artist", "", "sum(if(any(albums), 0, 1))"),
        ("Artist:name_of_id_6", "Artist", "", "max(if(ArtistId = 6, Name, null))"),
        ("Customer:by_support_rep", "Customer", "SupportRepId._title", "count()"),
        ("Customer:leading_zero_postal_codes:4", "Customer", "", "max(if(CustomerId = 4, PostalCode, null))"),
        (
            "Customer:leading_zero_postal_codes:44",
            "Customer",
            "",
            "max(if(CustomerId = 44, PostalCode, null))",
        ),
        (
            "Customer:leading_zero_postal_codes:47",
            "Customer",
            "",
            "max(if(CustomerId = 47, PostalCode, null))",
        ),
        ("Customer:top2_countries", "Customer", "Country", "count()"),
        ("Employee:birth_date_of_id_1", "Employee", "", "max(if(EmployeeId = 1, BirthDate, null))"),
        ("Genre:track_count_top5_genres", "Track", "GenreId._title", "count()"),
        ("Genre:name_of_id_1", "Genre", "", "max(if(GenreId = 1, Name, null))"),
        ("Invoice:sum_Total", "Invoice", "", "sum(Total)"),
        ("Invoice:total_by_top5_billing_countries", "Invoice", "BillingCountry", "sum(Total)"),
        ("Invoice:total_by_year", "Invoice", "year(InvoiceDate)", "sum(Total)"),
        ("InvoiceLine:sum_UnitPrice_times_Quantity", "InvoiceLine", "", "sum(UnitPrice * Quantity)"),
        ("InvoiceLine:count_by_UnitPrice", "InvoiceLine", "UnitPrice", "count()"),
        ("InvoiceLine:count_by_Quantity", "InvoiceLine", "Quantity", "count()"),
        ("MediaType:track_count", "Track", "MediaTypeId._title", "count()"),
        ("MediaType:name_of_id_1", "MediaType", "", "max(if(MediaTypeId = 1, Name, null))"),
        ("Playlist:repeated_names", "Playlist", "Name", "count()"),
        ("Playlist:empty_playlists", "Playlist", "", "sum(if(any(tracks), 0, 1))"),
        ("PlaylistTrack:top3_playlist_ids", "Playlist", "PlaylistId", "count(tracks)"),
        ("PlaylistTrack:distinct_tracks", "Track", "", "sum(if(any(playlists), 1, 0))"),
        ("Track:sum_UnitPrice", "Track", "", "sum(UnitPrice)"),
        ("Track:sum_Bytes", "Track", "", "sum(Bytes)"),
        ("Track:empty_Composer", "Track", "", "sum(if(Composer is null, 1, 0))"),
        ("Track:all_digit_names", "Track", "", "max(if(Name = '1979', Name, null))"),
    ];
    check(app, &files, &questions).await;
    for (name, chain) in files["Employee"]["facts"]["reports_to_chain"].as_object().unwrap() {
        let above = app.breadcrumbs("Employee", app.id("Employee", name).await).await;
        assert_eq!(Json::from_iter(above.into_iter().rev()), *chain);
    }
    let model = app.access().await.model().clone();
    let links = model.types().iter().flat_map(|def| &def.fields).filter(|field| field.link().is_some());
    assert_eq!((links.count(), model.dashboards().count()), (10, 1));
}

#[tokio::test]
#[ignore = "it needs the public samples"]
async fn the_files_of_csv_spectrum_give_their_records() {
    let (app, facts) = imported("csv-spectrum/").await;
    for (path, file) in
        facts.as_object().unwrap().iter().filter(|(path, _)| path.starts_with("csv-spectrum/"))
    {
        let mut records = app.values(path.rsplit('/').next().unwrap().trim_end_matches(".csv")).await;
        for value in
            records.as_array_mut().unwrap().iter_mut().flat_map(|it| it.as_object_mut().unwrap().values_mut())
        {
            *value = if value.is_null() {
                "".into()
            } else {
                value.as_str().map_or(value.to_string(), str::to_owned).into()
            };
        }
        assert_eq!(records, file["facts"]["records"], "{path}");
    }
}

#[tokio::test]
#[ignore = "it needs the public samples"]
async fn the_workbooks_give_their_facts() {
    let (app, facts) = imported("xlsx/").await;
    let questions = [
        ("xlsx/deaths.xlsx:sum_Age:arts", "arts", "", "sum(Age)"),
        ("xlsx/deaths.xlsx:sum_Age:other", "other", "", "sum(Age)"),
        ("xlsx/deaths.xlsx:has_kids_true:arts", "arts", "", "sum(if(has_kids, 1, 0))"),
        ("xlsx/deaths.xlsx:has_kids_true:other", "other", "", "sum(if(has_kids, 1, 0))"),
        ("xlsx/deaths.xlsx:arts_A14", "arts", "", "max(Name)"),
        ("xlsx/deaths.xlsx:arts_E6", "arts", "", "max(if(Name = 'David Bowie', date_of_birth, null))"),
        ("xlsx/datasets.xlsx:mtcars_sum_mpg", "mtcars", "", "sum(mpg)"),
        ("xlsx/datasets.xlsx:quakes_sum_mag", "quakes", "", "sum(mag)"),
        ("xlsx/ne_1033_data.xlsx:sum_total_cost", "NeData", "", "sum(total_cost)"),
        ("xlsx/ne_1033_data.xlsx:top3_counties_by_total_cost", "NeData", "county", "sum(total_cost)"),
        ("xlsx/ne_1033_data.xlsx:ship_date_range", "NeData", "", "min(ship_date);max(ship_date)"),
    ];
    check(&app, &facts, &questions).await;
    let fact = |file: &str, name: &str| facts[format!("xlsx/{file}.xlsx")]["facts"][name].clone();
    let feeds = app.totals("chickwts", &["feed"], &["count()"]).await.unwrap();
    assert!(
        fact("datasets", "chickwts_count_by_feed")
            .as_array()
            .unwrap()
            .iter()
            .all(|pair| feeds.contains(&plain(pair))),
        "{feeds:?}"
    );
    assert_eq!(app.values("quakes").await[0]["lat"], fact("datasets", "quakes_A2"));
    let rows = app.values("NeData").await;
    let distinct =
        std::collections::HashSet::<String>::from_iter(rows.as_array().unwrap().iter().map(Json::to_string));
    assert_eq!(fact("ne_1033_data", "distinct_rows"), distinct.len());

    // This column mixes dates of the 1904 system with text and a plain number.
    let mixed = app.values("date_coercion").await;
    for (row, name) in
        [(3, "date_coercion_A3"), (4, "date_coercion_A4"), (8, "date_coercion_A8_is_a_plain_number")]
    {
        assert_eq!(
            plain(&mixed[row - 2]["maybe_a_datetime"]).replace('T', " "),
            plain(&fact("type-me", name))
        );
    }
}
