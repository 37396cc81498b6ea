//! Webhooks, and where they may lead. The browser tests have the SMTP server.

use std::time::Duration;

use base64::Engine as _;
use base64::engine::general_purpose::STANDARD;
use hmac::{Hmac, KeyInit, Mac};
use serde_json::json;
use typeloom_engine::{DeliveryState, is_public};

use crate::fixture::{App, refusal};
use crate::remote::{Remote, app_that_may_reach_loopback};

#[test]
fn only_public_addresses_are_open() {
    let closed = "0.0.0.0 10.1.2.3 100.64.0.1 127.0.0.1 127.255.0.9 169.254.1.1 172.16.0.1 172.31.255.255 192.168.1.1 198.19.0.1 \
                  224.0.0.1 255.255.255.255 :: ::1 fe80::1 fd00::1 ff02::1 \
                  ::ffff:10.0.0.1 64:ff9b::7f00:1 2002:c0a8:101:: 2001:db8::1";
    let open = "1.2.3.4 100.128.0.1 172.15.255.255 172.32.0.0 223.255.255.255 2400::1 ::ffff:1.2.3.4 64:ff9b::102:304";
    for (addresses, wanted) in [(closed, false), (open, true)] {
        addresses
            .split_whitespace()
            .for_each(|it| assert_eq!(is_public(it.parse().unwrap()), wanted, "{it}"));
    }
}

#[tokio::test]
async fn a_webhook_is_sent_after_its_commit_signed_and_tried_again_after_a_restart() {
    let (app, remote) = (app_that_may_reach_loopback().await, Remote::start().await);
    let code = format!(
        "send_webhook({:?}, #{{name: record.name}}); if record.name == \"No\" {{ throw \"No\" }}",
        remote.url
    );
    let module = json!({"module": "m", "types": [{"name": "Item", "fields": [{"name": "name", "kind": "text"}]}],
        "scripts": [{"name": "tell", "on": "after_save", "type": "Item", "code": code}]});
    app.apply(module.clone()).await.unwrap();
    app.try_create("Item", json!({"name": "No"})).await.unwrap_err();
    app.create("Item", json!({"name": "Yes"})).await;
    remote.answers(500, "");
    assert_eq!(app.engine.deliver_due().await.unwrap(), 1);
    let (first, _) = remote.received().remove(0);
    assert!(matches!(
        app.access().await.deliveries(None, 9).await.unwrap()[0].state,
        DeliveryState::Waiting(_)
    ));

    app.engine.close().await;
    let app = App::on(app.scratch).await;
    remote.answers(204, "");
    tokio::time::sleep(Duration::from_secs(1)).await;
    tokio::try_join!(app.engine.deliver_due(), app.engine.deliver_due()).unwrap();
    let [(headers, body)] = &remote.received()[..] else { panic!("it must come just once") };
    assert_eq!((&**body, &headers["webhook-id"]), (r#"{"name":"Yes"}"#, &first["webhook-id"]));
    let (access, header) = (app.access().await, |name: &str| headers[name].to_str().unwrap());
    let key =
        STANDARD.decode(access.webhook_secret().await.unwrap().strip_prefix("whsec_").unwrap()).unwrap();
    let signed = format!("{}.{}.{body}", header("webhook-id"), header("webhook-timestamp"));
    let signature =
        Hmac::<sha2::Sha256>::new_from_slice(&key).unwrap().chain_update(signed).finalize().into_bytes();
    assert_eq!(header("webhook-signature"), format!("v1,{}", STANDARD.encode(signature)));
    let [sent] = &access.deliveries(None, 9).await.unwrap()[..] else {
        panic!("the refused save sends nothing")
    };
    assert!(
        sent.state == DeliveryState::Sent
            && sent.log.english().contains("500")
            && sent.log.english().lines().count() == 2,
        "{sent:?}"
    );

    let guarded = App::with(module).await;
    assert!(
        refusal(guarded.try_create("Item", json!({"name": "Yes"})).await).contains("private or loopback")
    );
}
