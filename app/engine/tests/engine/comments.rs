//! Comments: who may write and read them, and how they stay with their record.

use serde_json::json;
use typeloom_engine::{Access, Comment, CommentDraft, Draft, Result, UndoOptions, track_change_set};
use typeloom_model::{Code, RecordId};

use crate::backups::{back_up, restore};
use crate::fixture::{App, fault, faults, in_english, refusal};
use crate::workshop::{module, workshop};

pub fn saying(text: &str, mentions: &[RecordId]) -> CommentDraft {
    CommentDraft { text: Some(text.to_owned()), mentions: Some(mentions.to_vec()), files: None }
}

pub async fn comment(access: &Access, job: RecordId, draft: CommentDraft) -> Result<Comment> {
    access.add_comment(access.model().type_named("Job").unwrap().id, job, draft).await
}

async fn texts(access: &Access, job: RecordId) -> Result<Vec<String>> {
    let all = access.comments(access.model().type_named("Job").unwrap().id, job, None, 100).await?;
    Ok(all.into_iter().map(|it| it.text).collect())
}

async fn found(access: &Access, words: &str) -> Vec<String> {
    access.search_flat(words, 10).await.unwrap().into_iter().map(|it| it.title).collect()
}

#[tokio::test]
async fn a_role_says_who_may_comment_and_only_the_author_edits() {
    let app = workshop(json!([])).await;
    let users = [app.hire("Ann", "").await, app.hire("Bo", "mechanic").await, app.hire("Cy", "clerk").await];
    let (job, table) = (app.create("Job", json!({"name": "A"})).await, app.subject("Job").await.1);
    let (ann, bo, cy) =
        (app.as_user(users[0]).await, app.as_user(users[1]).await, app.as_user(users[2]).await);
    let first = comment(&bo, job, saying("First", &[])).await.unwrap().id;
    assert_eq!(
        refusal(comment(&cy, job, saying("No", &[])).await),
        "Forbidden: You may not comment on this record."
    );
    assert_eq!(faults(comment(&bo, job, saying(" \n", &[])).await), [fault("text", Code::Required)]);
    assert_eq!(faults(comment(&bo, job, saying("x", &[job])).await), [fault("mentions", Code::NotFound)]);
    assert_eq!(
        refusal(ann.edit_comment(table, job, first, saying("Mine", &[])).await),
        "Forbidden: Only its author may change a comment."
    );
    assert!(refusal(cy.delete_comment(table, job, first).await).starts_with("Forbidden"));
    assert!(bo.edit_comment(table, job, first, saying("Better", &[])).await.unwrap().edited.is_some());
    assert_eq!(texts(&cy, job).await.unwrap(), ["Better"]);

    let mut file = module(json!([]));
    (file["roles"][0]["grants"][0]["comment"], file["roles"][1]["grants"][0]["comment"]) =
        (json!(false), json!(true));
    file["roles"]
        .as_array_mut()
        .unwrap()
        .push(json!({"name": "public", "grants": [{"type": "Job", "read": true}]}));
    app.apply(file).await.unwrap();
    assert!(refusal(comment(&bo, job, saying("No", &[])).await).starts_with("Forbidden"));
    comment(&cy, job, saying("Now", &[])).await.unwrap();
    ann.delete_comment(table, job, first).await.unwrap();
    assert_eq!(texts(&bo, job).await.unwrap(), ["Now"]);
    let visitor = app.engine.access(typeloom_engine::Actor::visitor()).await.unwrap();
    assert!(refusal(texts(&visitor, job).await).starts_with("NotSignedIn"));
    assert_eq!(found(&visitor, "now").await, [""; 0]);
}

#[tokio::test]
async fn its_words_and_files_are_within_reach_of_those_who_read_the_record() {
    let app = workshop(json!([])).await;
    let (bo, admin) = (app.as_user(app.hire("Bo", "mechanic").await).await, app.access().await);
    let (job, table) = (app.create("Job", json!({"name": "A"})).await, app.subject("Job").await.1);
    let file = app.upload("gasket.txt", "A drawing").await.unwrap().id;
    let with_file =
        || CommentDraft { files: Some(vec![file.clone()]), ..saying("The Café's pump leaks", &[]) };
    assert_eq!(faults(comment(&bo, job, with_file()).await), [fault("files", Code::NotFound)]);
    let id = comment(&admin, job, with_file()).await.unwrap().id;
    assert_eq!(app.engine.sweep_files(jiff::Timestamp::now()).await.unwrap(), 0);
    assert!(bo.file(&file).await.is_ok());
    assert_eq!([found(&bo, "cafe PUM").await, found(&bo, "gasket").await], [["A"], ["A"]]);

    app.update("Job", job, json!({"private": true})).await.unwrap();
    assert!(
        bo.file(&file).await.is_err()
            && texts(&bo, job).await.is_err()
            && found(&bo, "pump").await.is_empty()
    );
    admin
        .edit_comment(table, job, id, CommentDraft { files: Some(Vec::new()), ..saying("The valve", &[]) })
        .await
        .unwrap();
    assert_eq!((found(&admin, "pump").await.len(), found(&admin, "valve").await.len()), (0, 1));
    assert_eq!(app.engine.sweep_files(jiff::Timestamp::now()).await.unwrap(), 1);
}

#[tokio::test]
async fn comments_follow_their_record_through_a_merge_the_trash_and_a_backup() {
    let app = workshop(json!([])).await;
    let (access, table) = app.subject("Job").await;
    let [kept, other] =
        app.create_all("Job", [json!({"name": "A"}), json!({"name": "B"})]).await.unwrap()[..]
    else {
        panic!()
    };
    let file = app.upload("plan.txt", "A plan").await.unwrap().id;
    comment(&access, kept, saying("Mine", &[])).await.unwrap();
    comment(&access, other, CommentDraft { files: Some(vec![file.clone()]), ..saying("Theirs", &[]) })
        .await
        .unwrap();
    let merge = async || {
        let mut writer = access.write().await.unwrap();
        writer.merge(table, kept, &[other], Draft::default()).await.unwrap();
        track_change_set(writer.commit()).await.1.unwrap()
    };
    let set = merge().await;
    assert_eq!(
        (texts(&access, kept).await.unwrap().len(), found(&access, "theirs").await),
        (2, vec!["A".to_owned()])
    );
    access.undo(set, UndoOptions::default()).await.unwrap();
    assert_eq!(
        [texts(&access, kept).await.unwrap(), texts(&access, other).await.unwrap()],
        [["Mine"], ["Theirs"]]
    );
    merge().await;
    app.purge("Job", other).await.unwrap();

    let copy = App::empty().await;
    restore(&copy, &back_up(&app).await).await.unwrap();
    let restored = copy.access().await;
    assert_eq!(texts(&restored, kept).await.unwrap(), ["Mine", "Theirs"]);
    assert_eq!(found(&restored, "theirs").await, ["A"]);
    assert_eq!(in_english(&restored.check().await.unwrap().faults), [""; 0]);

    app.delete("Job", &[kept]).await.unwrap();
    assert_eq!((texts(&access, kept).await.unwrap().len(), found(&access, "theirs").await.len()), (2, 0));
    app.purge("Job", kept).await.unwrap();
    assert_eq!(app.engine.sweep_files(jiff::Timestamp::now()).await.unwrap(), 1);
    assert_eq!(in_english(&access.check().await.unwrap().faults), [""; 0]);
}

#[tokio::test]
async fn a_name_after_an_at_sign_is_a_mention() {
    let app = workshop(json!([])).await;
    let (bo, bo_berg, cy) = (
        app.hire("Bo", "mechanic").await,
        app.hire("Bo Berg", "mechanic").await,
        app.hire("Cy", "clerk").await,
    );
    for (text, wanted) in [
        ("@bo, look", vec![bo]),
        ("Ask @Bo Berg or (@Cy)", vec![bo_berg, cy]),
        ("cy@Bo.example @Bob @", vec![]),
        (&format!("{}@Cy", "@Bo ".repeat(49)), vec![bo, cy]),
    ] {
        assert_eq!(app.as_user(bo).await.mentioned_in(text, &[]).await.unwrap(), wanted, "{text}");
    }
    assert_eq!(app.as_user(cy).await.mentioned_in("@Bo", &[]).await.unwrap(), []);
}
