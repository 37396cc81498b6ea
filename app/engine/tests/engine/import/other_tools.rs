//! The exports of other tools, and the names that people give their files.

use serde_json::json;
use typeloom_engine::{ColumnOptions, ColumnUse, ImportOptions, SheetOptions};

use super::{by_key, guesses, with};
use crate::fixture::{App, Table};

const AIRTABLE: [(&str, &str); 2] = [
    ("Shows-Grid view.csv", "Name,Acts\nSpring,\"Mime,\"\"Song, slow\"\"\"\nAutumn,Juggling\nWinter,\n"),
    (
        "Acts-Grid view.csv",
        "Name,Show,Needs,Booked\nMime,Spring,\"light,quiet\",checked\n\"Song, slow\",Spring,\"\"\"piano, tuned\"\",light\",\n\
         Juggling,Autumn,quiet,checked\nFire,Autumn,,\n",
    ),
];

#[tokio::test]
async fn airtables_files_become_the_app_that_they_were() {
    let app = App::empty().await;
    let report = app.import_all(&AIRTABLE).await.unwrap();
    let acts = app.values("Acts").await;
    assert_eq!(
        json!([acts[0]["Needs"], acts[1]["Needs"]]),
        json!([["light", "quiet"], ["piano, tuned", "light"]])
    );
    assert_eq!(json!([acts[0]["Booked"], acts[1]["Booked"]]), json!([true, false]));
    assert_eq!(app.field("Acts", "Needs").await["kind"], "choice");
    assert_eq!(
        app.totals("Shows", &["Name"], &["count(Acts)"]).await.unwrap(),
        ["Autumn|2", "Spring|2", "Winter|0"]
    );
    assert!(
        app.field("Shows", "Acts").await.is_null()
            && guesses(&report).contains("other side of the link Acts.Show")
    );
    assert_eq!(app.values("ActsGridView").await, acts);

    let files = AIRTABLE.map(|(name, text)| app.file(&name.replace(".csv", " (1).csv"), text));
    let again = app.import_with(&files, by_key("Name")).await.unwrap();
    assert_eq!(
        Vec::from_iter(again.tables.iter().map(|it| (it.created, it.updated, it.unchanged))),
        [(0, 0, 3), (0, 0, 4)]
    );
}

#[tokio::test]
async fn notions_relations_become_one_link_to_several() {
    let (app, id) = (App::empty().await, "0123456789abcdef0123456789abcdef");
    let books = "Name,Authors\nOne,\"Lee, A. (https://www.notion.so/Lee-1), Bo (jr) (Bo%202.md)\"\nTwo,Bo (jr) (Bo%202.md)\n";
    let authors =
        "Name,Books\n\"Lee, A.\",One (One%203.md)\nBo (jr),\"One (One%203.md), Two (Two%204.md)\"\n";
    app.import_all(&[(&format!("Books {id}_all.csv"), books), (&format!("Authors {id}.csv"), authors)])
        .await
        .unwrap();
    assert_eq!(
        app.totals("Authors", &["Name"], &["count(Books)"]).await.unwrap(),
        ["Bo (jr)|2", "Lee, A.|1"]
    );
    assert!(app.field("Authors", "Books").await.is_null());
}

#[tokio::test]
async fn a_list_with_a_meaning_of_its_own_stays_a_second_link() {
    let app = App::empty().await;
    let people = "Name,Team\nAnn,Red\nBo,Red\nCy,Red\nDi,Blue\n";
    app.import_all(&[("Teams.csv", "Name,Leads\nRed,\"Ann,Bo\"\nBlue,Di\n"), ("People.csv", people)])
        .await
        .unwrap();
    assert_eq!(app.totals("Teams", &["Name"], &["count(Leads)"]).await.unwrap(), ["Blue|1", "Red|2"]);
}

#[tokio::test]
async fn lists_phones_and_durations_are_told_from_what_looks_like_them() {
    let (app, mut table) = (App::empty().await, Table::default());
    let cases = [
        ("Tags", "a, b|b|b, c|c, a", json!(["choice", true])),
        ("Tags", "red;blue;|blue;|red;", json!(["choice", true])),
        ("Town", "Leeds, UK|York, UK|Lyon, France|Nice, France", json!(["text", null])),
        ("Answer", "Yes, often|Yes, rarely|No|Yes", json!(["text", null])),
        ("Answer", "Yes, often|No, never|No|Yes", json!(["text", null])),
        ("Person", "Lee,Kim|Roe,Jo", json!(["text", null])),
        ("Part", "TRUCK,CARGO|TRUCK,TANK|RIFLE,LONG", json!(["text", null])),
        ("Mobile", "0171 234567|030/1234-56", json!(["phone", null])),
        ("Reach", "+49 30 123456|+1 (555) 010-0000", json!(["phone", null])),
        ("Code", "0171 234567|0301 123456", json!(["text", null])),
        ("Took", "1h 30m|45 min", json!(["duration", null])),
        ("Took", "1:30|36:00", json!(["duration", null])),
        ("Duration", "1:30|0:45", json!(["duration", null])),
        ("Opens", "9:30|10:45", json!(["time", null])),
        ("Cable", "5m|10m", json!(["text", null])),
    ];
    for (at, (header, cells, wanted)) in cases.into_iter().enumerate() {
        let rows =
            String::from_iter(cells.split('|').enumerate().map(|(n, cell)| format!("{n},\"{cell}\"\n")));
        app.import(&format!("T{at}"), format!("n,{header}\n{rows}")).await.unwrap();
        let field = app.field(&format!("T{at}"), header).await;
        table.check(cells, json!([field["kind"], field["many"]]), wanted);
    }
}

#[tokio::test]
async fn several_values_can_be_forced() {
    let app = App::empty().await;
    let column = |name: &str, kind| {
        (name.to_owned(), ColumnOptions { purpose: ColumnUse::of_kind(kind), ..Default::default() })
    };
    let columns =
        [column("Tags", "choice[]"), column("Crew", "link:Person[]"), column("Notes", "text[]")].into();
    let files = [
        app.file("Trip.csv", "Name,Tags,Crew,Notes\nOut,\"a, b\",\"Ann, Bo\",\"x, y\"\nBack,c,Bo; Cy,z\n"),
        app.file("Person.csv", "Name\nAnn\nBo\nCy\n"),
    ];
    app.import_with(&files, with(SheetOptions { columns, ..SheetOptions::default() })).await.unwrap();
    let trip = &app.values("Trip").await[0];
    assert_eq!(json!([trip["Tags"], trip["Notes"]]), json!([["a", "b"], ["x", "y"]]));
    assert_eq!(app.titles("Trip", "count(Crew) = 2", "").await.unwrap(), ["Out", "Back"]);
}

#[tokio::test]
async fn names_that_are_not_all_different_still_make_a_link() {
    let app = App::empty().await;
    let firms = ("Firms.csv", "Name,Town\nAsh,Ayr\nElm,Ely\nOak,Rye\nOak,Usk\n");
    let files =
        [firms, ("Jobs.csv", "Name,Firm\nRoof,Ash\nWall,Elm\n"), ("Bids.csv", "Name,Firm\nLow,Oak\n")];
    app.import_all(&files).await.unwrap();
    assert_eq!(app.titles("Jobs", "Firm.Town = 'Ely'", "").await.unwrap(), ["Wall"]);
    assert_eq!(app.field("Bids", "Firm").await["kind"], "text");
}

#[tokio::test]
async fn types_titles_and_dashboards_get_names_that_tell_them_apart() {
    let app = App::empty().await;
    app.import_all(&[("User.csv", "id,name\n1,Ann\n2,Bo\n"), ("posts.csv", "id,user_id\n1,2\n")])
        .await
        .unwrap();
    assert_eq!(app.titles("posts", "user_id.name = 'Bo'", "").await.unwrap().len(), 1);
    let poll = ("poll.csv", "Terms,Who,Mark\nAgreed,Xa,1\nAgreed,Yo,2\nAgreed,Zu,2\n");
    app.import_all(&[poll, ("other.csv", "n\n1\n")]).await.unwrap();
    assert_eq!(app.titles("poll", "", "").await.unwrap(), ["Xa", "Yo", "Zu"]);
    let again = [app.file("poll (2).csv", poll.1)];
    assert_eq!(
        app.import_with(&again, ImportOptions::default()).await.unwrap().tables[0].type_name,
        "main.poll"
    );
    let model = app.access().await.model().clone();
    assert_eq!(
        Vec::from_iter(model.dashboards().map(|(_, board)| &*board.label)),
        ["Overview", "Poll overview"]
    );
}

#[tokio::test]
async fn notions_pages_are_linked_by_their_first_column_though_one_has_no_title() {
    let app = App::empty().await;
    let tasks = "Task name,Parent item,Sub-item,ID\nPlan,,\"Dig (Dig%202.md), Sow (Sow%203.md)\",T-1\n\
                 Dig,Plan (Plan%201.md),,T-2\nSow,Plan (Plan%201.md),,T-3\n,,,T-4\n";
    let notes = "Name,About\nMemo,Dig (https://www.notion.so/Dig-2?pvs=21)\n";
    app.import_all(&[("Tasks.csv", tasks), ("Notes.csv", notes)]).await.unwrap();
    assert_eq!(app.definition("Tasks").await["parent"], "parent_item");
    assert_eq!(app.titles("Tasks", "count(sub_item) = 2", "").await.unwrap(), ["Plan"]);
    assert_eq!(app.titles("Notes", "About.ID = 'T-2'", "").await.unwrap(), ["Memo"]);
}

#[tokio::test]
async fn a_link_between_single_partners_is_one_link_and_a_lookup_is_none() {
    let app = App::empty().await;
    let desks = ("Desks-All desks.csv", "Name,Owner,Email (from Owner)\nD1,Ann,a@x.org\nD2,Bo,b@x.org\n");
    let people = ("People-Kanban.csv", "Name,Email,Desks\nAnn,a@x.org,D1\nBo,b@x.org,D2\nCy,c@x.org,\n");
    app.import_all(&[desks, people]).await.unwrap();
    assert_eq!(app.field("Desks", "Owner").await["inverse"], "Desks");
    assert!(app.field("People", "Desks").await.is_null());
    assert_eq!(app.field("Desks", "email_from_owner").await["kind"], "email");
}

#[tokio::test]
async fn jiras_issues_have_their_key_and_lie_under_their_parents() {
    let app = App::empty().await;
    let issues = "Summary,Issue key,Issue id,Parent,Parent summary\n\
                  Roof,W-1,10001,,\nTiles,W-2,10002,10001,Roof\nNails,W-3,10003,10002,Tiles\n";
    app.import_all(&[("Jira.csv", issues)]).await.unwrap();
    assert_eq!(app.field("Jira", "issue_key").await["unique"], true);
    assert!(app.field("Jira", "Summary").await["unique"].is_null());
    assert_eq!(app.definition("Jira").await["parent"], "Parent");
    assert_eq!(app.titles("Jira", "Parent.issue_key = 'W-2'", "").await.unwrap(), ["Nails"]);
}

#[tokio::test]
async fn a_comma_in_brackets_stays_within_an_answer_of_google_forms() {
    let app = App::empty().await;
    let answers = "n,Uses\n1,\"Go, Shell (bash, zsh)\"\n2,\"Shell (bash, zsh), C\"\n3,Go\n4,\"C, Go\"\n";
    app.import_all(&[("Poll (Antworten) - Formularantworten 1.csv", answers)]).await.unwrap();
    assert_eq!(app.field("Poll", "Uses").await["choices"], json!(["Go", "Shell (bash, zsh)", "C"]));
}

#[tokio::test]
async fn a_forms_options_are_found_among_long_texts_and_many_other_answers() {
    let (app, long) =
        (App::empty().await, "I read about it in the newsletter that the club sends out each month");
    let answers = ["Radio", "Radio, Poster", "Poster", &format!("Poster, {long}"), long];
    let rows = String::from_iter((0..100).map(|n| {
        let other = if n % 4 == 0 { format!(", friend {n}") } else { String::new() };
        format!("{n},\"{}{other}\"\n", answers[n % answers.len()])
    }));
    app.import("Poll", format!("n,Heard\n{rows}")).await.unwrap();
    assert_eq!(app.values("Poll").await[8]["Heard"], json!(["Poster", long, "friend 8"]));
}

#[tokio::test]
async fn a_column_of_titles_that_is_no_link_says_why_and_a_report_is_no_view() {
    let app = App::empty().await;
    let files =
        [("Firms.csv", "Name\nAsh\nElm\n"), ("Jobs-All Regions.csv", "Name,Firm\nRoof,Ash\nWall,Oak\n")];
    let report = app.import_all(&files).await.unwrap();
    assert!(guesses(&report).contains("not all its values are in Firms.Name"), "{}", guesses(&report));
    assert_eq!(report.tables[1].type_name, "main.JobsAllRegions");
}
