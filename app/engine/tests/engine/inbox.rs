//! Notifications: who gets them, what they may learn from them, and how they are mailed.

use serde_json::json;
use typeloom_engine::testing::tamper;
use typeloom_engine::{Following, Mailing};

use crate::comments::{comment, saying};
use crate::fixture::draft;
use crate::people::powers;
use crate::workshop::{ORIGIN, module, workshop};

#[tokio::test]
async fn mentions_replies_and_followed_records_each_tell_once() {
    let app = workshop(json!([])).await;
    let [ann, bo, cy] =
        [app.hire("Ann", "").await, app.hire("Bo", "mechanic").await, app.hire("Cy", "clerk").await];
    let (job, table) = (app.create("Job", json!({"name": "A"})).await, app.subject("Job").await.1);
    let (as_ann, as_bo) = (app.as_user(ann).await, app.as_user(bo).await);
    app.as_user(cy).await.set_following(table, job, true).await.unwrap();
    let asked = comment(&as_ann, job, saying("Look", &[bo, ann])).await.unwrap().id;
    comment(&as_bo, job, saying("Seen", &[])).await.unwrap();
    as_ann.edit_comment(table, job, asked, saying("Look!", &[bo])).await.unwrap();
    assert_eq!(as_bo.following(job).await.unwrap(), Some(Following::Replies));
    as_bo.set_following(table, job, false).await.unwrap();
    assert_eq!(as_bo.following(job).await.unwrap(), Some(Following::Nothing));
    comment(&as_ann, job, saying("Thanks", &[cy])).await.unwrap();
    assert_eq!(app.inbox(ann).await, ["Bo replied on A"]);
    assert_eq!(app.inbox(bo).await, ["Ann mentioned you on A"]);
    assert_eq!(
        app.inbox(cy).await,
        ["Someone commented on A", "Someone commented on A", "Someone mentioned you on A"]
    );

    let as_cy = app.as_user(cy).await;
    let newest = as_cy.notifications(None, 1, true).await.unwrap().remove(0);
    assert_eq!((newest.quotation.as_deref(), as_cy.unread_count().await.unwrap()), (Some("Thanks"), Some(3)));
    as_bo.mark_read(None, None).await.unwrap();
    as_cy.mark_read(Some(&[newest.id]), None).await.unwrap();
    as_ann.delete_comment(table, job, asked).await.unwrap();
    assert_eq!((as_cy.unread_count().await.unwrap(), app.inbox(bo).await.len()), (Some(1), 0));
}

#[tokio::test]
async fn a_follower_hears_of_the_changes_that_they_may_see() {
    let app = workshop(json!([])).await;
    let [ann, bo] = [app.hire("Ann", "").await, app.hire("Bo", "mechanic").await];
    let (job, table) = (app.create("Job", json!({"name": "A"})).await, app.subject("Job").await.1);
    app.as_user(bo).await.set_following(table, job, true).await.unwrap();
    let change = async |user, values| {
        let mut writer = app.as_user(user).await.write().await.unwrap();
        writer.update(table, job, draft(values)).await.unwrap();
        writer.commit().await.unwrap();
        app.inbox(bo).await
    };
    assert_eq!(change(ann, json!({"cost": 5})).await, [""; 0]);
    assert_eq!(change(bo, json!({"hits": 1})).await, [""; 0]);
    assert_eq!(change(ann, json!({"cost": 6, "hits": 2})).await, ["Ann changed A: Hits"]);
    assert_eq!(change(ann, json!({"state": "Done"})).await, ["Ann changed A: Hits, State"]);
    assert_eq!(app.sent().await.len(), 1);
    app.delete("Job", &[job]).await.unwrap();
    assert_eq!(app.inbox(bo).await[1], "A was deleted");
}

#[tokio::test]
async fn rights_are_asked_each_time_that_it_is_shown() {
    let text = "{name} is {state}: [{cost}] [{customer}] [{$old.name}] by {$me.name}";
    let told = json!([{"name": "a", "type": "Job", "on": "changed", "fields": "name", "steps": [{"do": "notify", "to": "assignee", "text": text}]}]);
    let app = workshop(told.clone()).await;
    let (ann, bo) = (app.hire("Ann", "").await, app.hire("Bo", "mechanic").await);
    let customer = app.create("Customer", json!({"name": "Acme"})).await;
    let job = app
        .create("Job", json!({"name": "A", "assignee": bo, "customer": customer, "cost": 5, "state": "Open"}))
        .await;
    let mut writer = app.as_user(ann).await.write().await.unwrap();
    writer.update(app.subject("Job").await.1, job, draft(json!({"name": "B"}))).await.unwrap();
    writer.commit().await.unwrap();
    let first = "B is Open: […] [] [A] by Ann";
    assert_eq!(app.inbox(bo).await, [first]);
    assert_eq!(app.sent().await[0][1], first);

    app.update("Job", job, json!({"state": "Done"})).await.unwrap();
    assert_eq!(app.inbox(bo).await, [first], "it tells what was so then");
    let mut file = module(told);
    file["roles"][0]["grants"][0]["hide"] = json!(["state"]);
    app.apply(file).await.unwrap();
    assert_eq!(app.inbox(bo).await, ["B is …: [€5.00] [] [A] by Ann"]);
    app.update("Job", job, json!({"private": true})).await.unwrap();
    assert_eq!(
        (app.inbox(bo).await.len(), app.as_user(bo).await.unread_count().await.unwrap()),
        (0, Some(0))
    );
    app.access().await.set_powers(bo, powers(false, &["clerk"])).await.unwrap();
    assert_eq!(app.inbox(bo).await, ["B is Open: [€5.00] [] [A] by …"]);
}

#[tokio::test]
async fn each_user_chooses_mail_at_once_a_digest_or_none() {
    let app = workshop(json!([])).await;
    let users = [
        app.hire("Bo", "mechanic").await,
        app.hire("Di", "mechanic").await,
        app.hire("Ed", "mechanic").await,
    ];
    for (user, mailing) in users.into_iter().zip(Mailing::ALL) {
        app.as_user(user).await.choose_mailing(mailing).await.unwrap();
    }
    let jobs = app
        .create_all("Job", ["A", "B", "Hidden later", "Read"].map(|name| json!({"name": name})))
        .await
        .unwrap();
    for &job in &jobs {
        comment(&app.access().await, job, saying("Look\nhere", &users)).await.unwrap();
    }
    let sent = app.sent().await;
    assert!(sent.len() == 4 && sent.iter().all(|mail| mail[0] == "bo@example.com"));
    let start = format!(
        "Someone mentioned you on A\n\n> Look\n> here\n\nOpen A: {ORIGIN}/t/Job/{}#activity\n\n",
        jobs[0]
    );
    assert!(sent[0][2].starts_with(&start), "{}", sent[0][2]);

    app.update("Job", jobs[2], json!({"private": true})).await.unwrap();
    let di = app.as_user(users[1]).await;
    di.mark_read(Some(&[di.notifications(None, 1, false).await.unwrap()[0].id]), None).await.unwrap();
    tamper(&app.engine, "UPDATE tl_notifications SET mail_due = created WHERE mail_due IS NOT NULL").await;
    let [[to, subject, body]] = &app.sent().await[4..] else { panic!("one digest") };
    assert_eq!([to, subject], ["di@example.com", "2 notifications in Typeloom"]);
    assert!(body.starts_with(&start) && body.contains("on B") && !body.contains("Hidden"), "{body}");
}

#[tokio::test]
async fn an_earlier_value_that_was_withheld_is_never_made_up_from_todays() {
    let told = json!([{"name": "a", "type": "Job", "on": "changed",
        "steps": [{"do": "notify", "to": "assignee", "text": "From {$old.cost} to {cost}"}]}]);
    let app = workshop(told).await;
    let bo = app.hire("Bo", "mechanic").await;
    let job = app.create("Job", json!({"assignee": bo, "cost": 1})).await;
    app.update("Job", job, json!({"cost": 2})).await.unwrap();
    assert_eq!(app.inbox(bo).await, ["From … to …"]);
    app.access().await.set_powers(bo, powers(false, &["clerk"])).await.unwrap();
    assert_eq!(app.inbox(bo).await, ["From … to €2.00"]);
}

#[tokio::test]
async fn whoever_pressed_a_button_is_named_only_to_those_who_may_read_users() {
    let steps = json!([{"do": "notify", "roles": ["mechanic", "clerk"], "text": "{$me} calls"}]);
    let app = workshop(json!([{"name": "a", "on": "button", "steps": steps}])).await;
    let [ann, bo, cy] =
        [app.hire("Ann", "").await, app.hire("Bo", "mechanic").await, app.hire("Cy", "clerk").await];
    let access = app.as_user(ann).await;
    access.press(access.button("m", "a").unwrap().unwrap(), &[], None).await.unwrap();
    assert_eq!([app.inbox(bo).await, app.inbox(cy).await], [["Ann calls"], ["… calls"]]);
}

#[tokio::test]
async fn the_count_looks_past_notifications_that_the_user_may_not_see() {
    let steps = json!([{"do": "notify", "roles": "mechanic", "text": "New"}]);
    let app = workshop(json!([{"name": "a", "type": "Job", "on": "created", "steps": steps}])).await;
    let bo = app.hire("Bo", "mechanic").await;
    app.create_all("Job", (0..102).map(|n| json!({"private": n > 0}))).await.unwrap();
    app.settle().await;
    assert_eq!(app.as_user(bo).await.unread_count().await.unwrap(), Some(1));
}
