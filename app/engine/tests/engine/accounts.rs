//! Set-up, signing in, tokens and sessions.

use jiff::{SignedDuration, Timestamp};
use serde_json::json;
use typeloom_engine::{Credential, NewUser, StoredSession};
use typeloom_model::{Code, RecordId};

use crate::fixture::{App, fault, faults, refusal};

pub const PASSWORD: &str = "correct horse";
pub const WRONG: &str = "NotSignedIn: The email or the password is wrong.";
pub const ENDED: &str = "NotSignedIn: This sign-in has expired or was ended. Sign in again.";

pub fn admin(email: &str) -> NewUser {
    NewUser { email: email.to_owned(), password: PASSWORD.to_owned(), is_admin: true, ..NewUser::default() }
}

pub async fn with_ann() -> (App, RecordId) {
    let app = App::empty().await;
    let ann = app.access().await.add_user(admin("Ann@example.com")).await.unwrap();
    (app, ann)
}

pub fn session(user: RecordId, data: &str, hours: i64) -> StoredSession {
    StoredSession {
        user: Some(user),
        data: data.to_owned(),
        expires: Timestamp::now() + SignedDuration::from_hours(hours),
    }
}

#[tokio::test]
async fn the_set_up_token_makes_exactly_one_admin() {
    let app = App::empty().await;
    let engine = &app.engine;
    let token = engine.new_setup_token().await.unwrap();
    assert!(
        refusal(engine.set_up("other", admin("a@example.com")).await)
            .starts_with("Forbidden: This set-up link is not valid.")
    );
    assert_eq!(refusal(engine.authenticate(Credential::Token(&token)).await), ENDED);
    let unfit = NewUser { password: "short".to_owned(), ..admin("nobody") };
    assert_eq!(
        faults(engine.set_up(&token, unfit).await),
        [fault("password", Code::Invalid), fault("email", Code::Invalid)]
    );
    assert!(engine.needs_setup().await.unwrap());

    let both = tokio::join!(
        engine.set_up(&token, admin("a@example.com")),
        engine.set_up(&token, admin("b@example.com"))
    );
    let refused: Vec<String> = <[_; 2]>::from(both).into_iter().filter(Result::is_err).map(refusal).collect();
    assert_eq!(refused, ["Forbidden: Typeloom is already set up. Sign in instead."]);
    assert!(!engine.needs_setup().await.unwrap());
}

#[tokio::test]
async fn signing_in_takes_the_email_in_any_case_and_remembers_the_zone() {
    let (app, ann) = with_ann().await;
    for zone in [Some("Asia/Tokyo"), Some("Nowhere/Land"), None] {
        let access = app.engine.sign_in(" aNN@example.com", PASSWORD, zone).await.unwrap();
        assert_eq!((access.actor().user, access.actor().zone.iana_name()), (Some(ann), Some("Asia/Tokyo")));
    }
    for (email, password) in [("ann@example.com", "Correct horse"), ("bo@example.com", PASSWORD), ("\0", "")]
    {
        assert_eq!(refusal(app.engine.sign_in(email, password, None).await), WRONG);
    }
}

#[tokio::test]
async fn an_email_has_one_account_and_keeps_its_record() {
    let (app, _) = with_ann().await;
    let access = app.access().await;
    assert_eq!(faults(access.add_user(admin("ANN@example.com")).await), [fault("email", Code::Unique)]);
    let bo = app.create("User", json!({"email": "bo@example.com", "name": "Bo"})).await;
    assert_eq!(refusal(app.engine.sign_in("bo@example.com", "", None).await), WRONG);
    assert_eq!(access.add_user(admin("bo@example.com")).await.unwrap(), bo);
    assert_eq!(app.titles("User", "", "").await.unwrap(), ["Ann@example.com", "Bo"]);
}

#[tokio::test]
async fn a_user_signs_in_with_roles_that_exist_and_are_not_public() {
    let app = App::with(json!({"module": "desk", "roles": [{"name": "agent"}, {"name": "public"}]})).await;
    app.apply(json!({"module": "shop", "roles": [{"name": "agent"}]})).await.unwrap();
    let holder =
        |role: &str| NewUser { is_admin: false, roles: vec![role.to_owned()], ..admin("a@example.com") };
    let access = app.access().await;
    for (role, why) in [
        ("boss", "No module has a role “boss”."),
        ("agent", "Several modules have a role “agent”. Write it as module.agent."),
        ("public", "Everyone holds the role “public”, so it cannot be assigned."),
        ("desk.public", "Everyone holds the role “public”, so it cannot be assigned."),
    ] {
        assert_eq!(refusal(access.add_user(holder(role)).await), format!("Invalid: roles: {why}"));
    }
    access.add_user(holder("desk.agent")).await.unwrap();
    let actor = app.engine.sign_in("a@example.com", PASSWORD, None).await.unwrap().actor().clone();
    let desk = access.model().module_named("desk").unwrap().id;
    assert_eq!((actor.is_admin, actor.roles), (false, vec![(desk, "agent".to_owned())]));
}

#[tokio::test]
async fn a_new_password_ends_tokens_and_sessions() {
    let (app, ann) = with_ann().await;
    let access = app.engine.authenticate(Credential::Session(ann)).await.unwrap();
    let token = access.issue_token().await.unwrap();
    app.engine.create_session("s", session(ann, "{}", 1), None).await.unwrap();
    assert_eq!(app.engine.authenticate(Credential::Token(&token)).await.unwrap().actor().user, Some(ann));
    assert_eq!(refusal(app.engine.authenticate(Credential::Token("s")).await), ENDED);
    assert!(app.engine.load_session(&token).await.unwrap().is_none());

    let unknown = access.reset_password("bo@example.com", "battery staple").await;
    assert_eq!(refusal(unknown), "NotFound: No account has the email “bo@example.com”.");
    access.reset_password("ann@example.com", "battery staple").await.unwrap();
    assert_eq!(refusal(app.engine.authenticate(Credential::Token(&token)).await), ENDED);
    app.engine.update_session("s", session(ann, "{}", 1)).await.unwrap();
    assert!(app.engine.load_session("s").await.unwrap().is_none());
    assert_eq!(refusal(app.engine.sign_in("ann@example.com", PASSWORD, None).await), WRONG);
    app.engine.sign_in("ann@example.com", "battery staple", None).await.unwrap();
}

#[tokio::test]
async fn sessions_are_kept_until_they_expire_or_end() {
    let (app, ann) = with_ann().await;
    let data = async |id| app.engine.load_session(id).await.unwrap().map(|session| session.data);
    app.engine.create_session("old", session(ann, "1", -1), None).await.unwrap();
    app.engine.create_session("new", session(ann, "2", 1), None).await.unwrap();
    app.engine.update_session("new", session(ann, "3", 1)).await.unwrap();
    assert_eq!((data("old").await, data("new").await), (None, Some("3".to_owned())));
    assert_eq!(app.engine.sweep_tokens().await.unwrap(), 1);
    app.engine.delete_session("new").await.unwrap();
    assert_eq!(data("new").await, None);
}

#[tokio::test]
async fn deleting_a_user_ends_the_account_but_never_locks_everyone_out() {
    let (mut app, ann) = with_ann().await;
    assert_eq!(refusal(app.delete("User", &[ann]).await), "Conflict: The last admin cannot be deleted.");
    let bo = app.access().await.add_user(admin("bo@example.com")).await.unwrap();
    app.engine.create_session("s", session(ann, "{}", 1), None).await.unwrap();
    app.actor.user = Some(bo);
    assert_eq!(
        refusal(app.delete("User", &[bo]).await),
        "Conflict: You cannot delete yourself. Ask another admin."
    );
    app.delete("User", &[ann]).await.unwrap();
    assert_eq!(refusal(app.engine.authenticate(Credential::Session(ann)).await), ENDED);
    assert!(app.engine.load_session("s").await.unwrap().is_none());
}
