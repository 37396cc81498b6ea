//! Two admins on one form: only changes to the same setting clash.

use reqwest::Method;
use serde_json::json;

use crate::app::{Answer, App, send};

/// Posts the settings of `Ticket` from a form that was opened when they were `base`.
async fn save(app: &App, base: [&str; 2], now: [&str; 2]) -> Answer {
    let values = |[label, help]: [&str; 2]| {
        [["name", "Ticket"], ["label", label], ["help", help]].map(|it| it.map(str::to_owned))
    };
    let base = ["_base".to_owned(), json!(values(base)).to_string()];
    let form = Vec::from_iter(values(now).into_iter().chain([base]).map(|[key, value]| (key, value)));
    send(app.admin(Method::POST, "/admin/modules/desk/types/Ticket/settings").form(&form)).await
}

async fn stored(app: &App) -> [serde_json::Value; 2] {
    let ticket = &app.get("/api/model/desk", &[]).await.expect(200)["types"][1];
    [ticket["label"].clone(), ticket["help"].clone()]
}

#[tokio::test]
async fn changes_to_different_settings_are_both_kept_and_a_clash_is_shown_first() {
    let app = App::with_desk().await;
    assert_eq!(save(&app, ["Ticket", ""], ["Ticket", "Net"]).await.status, 303);
    assert_eq!(save(&app, ["Ticket", ""], ["Fee", ""]).await.status, 303);
    assert_eq!(stored(&app).await, ["Fee", "Net"]);

    let clash = save(&app, ["Ticket", ""], ["Price", ""]).await;
    assert_eq!(clash.status, 409);
    assert!(clash.text().contains("Someone else changed this to “Fee”"));
    assert_eq!(stored(&app).await, ["Fee", "Net"]);
    // The form now stands on what it has shown, and keeps what was typed.
    assert!(
        clash.text().contains("[&quot;label&quot;,&quot;Fee&quot;]")
            && clash.text().contains("value=\"Price\"")
    );
    assert_eq!(save(&app, ["Fee", "Net"], ["Price", "Net"]).await.status, 303);
    assert_eq!(stored(&app).await, ["Price", "Net"]);
}

#[tokio::test]
async fn a_form_of_settings_outside_the_model_notices_that_it_is_stale() {
    let app = App::with_desk().await;
    for (path, theirs, mine) in [
        ("/admin/housekeeping", [("trash", "7"), ("history", "")], [("trash", ""), ("history", "9")]),
        ("/admin/backups", [("every", "1d"), ("kept", "7")], [("every", ""), ("kept", "9")]),
        ("/admin/settings", [("time_zone", "Europe/Berlin"); 2], [("time_zone", "Asia/Tokyo"); 2]),
    ] {
        let page = app.get(path, &[]).await.text().to_owned();
        let seen = page.split("name=\"_seen\" value=\"").nth(1).unwrap().split('"').next().unwrap();
        for (values, status) in [(theirs, 303), (mine, 409)] {
            let form = [&values[..], &[("_seen", seen)]].concat();
            assert_eq!(send(app.admin(Method::POST, path).form(&form)).await.status, status, "{path}");
        }
    }
}
