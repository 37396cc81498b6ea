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
