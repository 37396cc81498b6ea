//! The commands, their outputs and their exit statuses.

use serde_json::{Value, json};

use crate::app::{App, PASSWORD, Site, column, desk};

async fn desk_site() -> Site {
    let site = Site::new().await;
    site.ok(&["model", "apply", &site.file("desk.json", desk())]);
    site
}

#[tokio::test]
async fn a_module_is_applied_exported_and_listed_in_the_history() {
    let site = Site::new().await;
    let file = site.file("desk.json", desk());
    assert!(site.ok(&["model", "apply", &file, "--dry-run"]).ends_with("nothing was changed.\n"));
    assert_eq!(site.ok(&["model", "history"]), "");
    assert!(site.ok(&["model", "apply", &file]).ends_with("files\nThe model is at version 1.\n"));
    let exported = site.file("exported.json", site.ok(&["model", "export", "desk"]));
    assert_eq!(site.ok(&["model", "apply", &exported]), "Nothing to change. The model stays at version 1.\n");
    assert!(site.ok(&["model", "history"]).contains("Z, The command line\n  Add module desk\n"));
}

#[tokio::test]
async fn a_refusal_exits_with_1_and_wrong_usage_with_2() {
    let site = desk_site().await;
    let unknown_key = site.file("bad.json", json!({"module": "m", "types": [{"name": "A", "feilds": []}]}));
    let emptied = site.file("emptied.json", json!({"module": "desk"}));
    let rows = site.file("rows.csv", "name\nWork\n");
    site.ok(&["import", &rows, "--type", "Category"]);
    for (args, status, words) in [
        (&["model", "apply", &*unknown_key][..], 1, "types[0].feilds: unknown key"),
        (&["model", "apply", "absent.json"], 1, "Cannot read absent.json"),
        (&["model", "apply", &emptied], 1, "add --allow-loss"),
        (&["model", "export", "dusk"], 1, "Did you mean “desk”?"),
        (&["import", &rows, "--type", "Ticket", "--key", "code"], 1, "no column “code”"),
        (&["import", &rows, "--date-order", "ydm"], 2, "possible values: dmy, mdy"),
        (&["import", "--undo", "9"], 1, "There is no import 9."),
        (&["export", "Ticket", "--filter", "nme = 1"], 1, "Did you mean “name”?"),
        (&["user", "add", "a@example.com"], 1, "--password-stdin"),
        (&["user", "add", "a@example.com", "--password-stdin"], 1, "at least 8 characters"),
        (&["export", "Ticket", "--format", "pdf"], 2, "possible values: csv, xlsx, json"),
        (
            &["serve", "--example", "zoo"],
            2,
            "possible values: blog, helpdesk, lending, media, network, rental, shelter",
        ),
        (&["import"], 2, "<FILE>"),
    ] {
        let ran = site.run(args);
        assert!(
            ran.status == status && ran.err.contains(words) && ran.out.is_empty(),
            "{args:?}: {} {}",
            ran.status,
            ran.err
        );
    }
    let add = ["user", "add", "a@example.com", "--admin", "--password-stdin"];
    assert_eq!(site.run_with(&add, PASSWORD).out, "Added a@example.com\n");
    assert!(site.run_with(&add, PASSWORD).err.contains("already has an account"));
}

#[tokio::test]
async fn an_import_is_all_or_nothing_and_an_export_gives_it_back() {
    let site = desk_site().await;
    let categories = site.file("Category.csv", "name\nWork\n");
    let bad = site.file("Ticket.csv", "Name,Cost in euros,category\nFine,1,Work\nCostly,lots,Play\n");
    let ran = site.run(&["import", &bad, &categories]);
    let expected = format!(
        "{bad}: row 3: cost: “lots” is not a number such as 1234.50.\n\
         {bad}: row 3: category: No category has the title “Play”.\n\
         1 row was refused, so nothing was imported.\n"
    );
    assert_eq!((ran.status, ran.err), (1, expected));
    assert_eq!(site.ok(&["export", "Category", "--format", "json"]), "[\n]\n");

    let good = site.file("Ticket.csv", "Name,Cost in euros,category\n=1+1,1,Work\né,2.5,\n");
    assert!(
        site.ok(&["import", &good, &categories])
            .ends_with(&format!("Imported 2 records from {good} into Ticket\n"))
    );
    let csv = site.ok(&["export", "Ticket", "--filter", "cost < 2"]);
    assert!(
        csv.starts_with("\u{feff}id,name,status,cost,category,files\n")
            && csv.ends_with(",'=1+1,New,1.00,Work,\n"),
        "{csv}"
    );
    site.ok(&["import", &site.file("again.csv", csv), "--type", "Ticket"]);
    let records: Value = serde_json::from_str(&site.ok(&["export", "Ticket", "--format", "json"])).unwrap();
    assert_eq!(column(&records, "name"), json!(["=1+1", "é", "=1+1"]));
}

#[tokio::test]
async fn an_import_makes_its_types_reports_its_guesses_and_can_be_undone() {
    let site = Site::new().await;
    let file =
        site.file("Visit.csv", "name;day;fee\nAnn;01/02/2025;1,50\nBo;03/04/2025;2;x\nCy;05/06/2025;3\n");
    let ran = site.run(&["import", &file]);
    assert!(
        ran.status == 1 && ran.err.contains("column “day”") && ran.err.contains("--date-order"),
        "{}",
        ran.err
    );
    let folder = format!("{file}.rejected");
    let ran = site.run(&["import", &file, "--date-order", "dmy", "--skip-bad-rows", "--rejected", &folder]);
    let told = [
        "2 records from",
        "the new type Visit, 1 row refused",
        "“01/02/2025” is 1 February 2025",
        "“1,50” is read as 1.50",
    ];
    assert!(
        told.iter().all(|words| ran.out.contains(words)) && ran.err.contains("Line 3 has 4 cells"),
        "{}{}",
        ran.out,
        ran.err
    );
    assert!(
        std::fs::read_to_string(format!("{folder}/Visit.csv")).unwrap().ends_with(";Bo;03/04/2025;2;x\n")
    );

    let piped =
        ["import", "/dev/stdin", "--type", "Visit", "--key", "name", "--map", "Who=name", "--map", "#3="];
    assert!(site.run_with(&piped, "Who,fee,remark\nCy,4,late\n").out.contains("1 record updated"));
    assert!(site.ok(&["export", "Visit"]).ends_with(",Cy,2025-06-05,4.00\n"));
    assert_eq!(site.ok(&["import", "--undo", "2"]), "Gave 1 record the earlier values back.\n");
    assert!(site.ok(&["export", "Visit"]).ends_with(",Cy,2025-06-05,3.00\n"));
}

#[tokio::test]
async fn a_running_server_sees_what_commands_do() {
    let app = App::start(&[]).await;
    app.get("/api/records/Category", &[]).await.expect_problem(404, "no type");
    app.site.ok(&["model", "apply", &app.site.file("desk.json", desk())]);
    app.site.ok(&["import", &app.site.file("Category.csv", "name\nWork\n")]);
    assert_eq!(
        column(&app.get("/api/records/Category", &[]).await.expect(200)["data"], "name"),
        json!(["Work"])
    );
}

#[tokio::test]
async fn the_version_and_completions_need_no_data() {
    let site = Site::new().await;
    assert_eq!(site.ok(&["--version"]), format!("typeloom {}\n", env!("CARGO_PKG_VERSION")));
    for shell in ["bash", "zsh", "fish", "elvish", "powershell"] {
        assert!(site.ok(&["completions", shell]).contains("skip-bad-rows"), "{shell}");
    }
    assert!(!site.path("files").exists());
}
