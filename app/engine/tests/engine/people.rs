//! What admins do with accounts: invitations, roles, disabling, reset links and viewing as someone.

use serde_json::json;
use typeloom_engine::TokenLimits;
use typeloom_engine::testing::expire_all;
use typeloom_engine::{Access, Action, AuditFilter, Credential, NewUser, Powers, Status};
use typeloom_model::{Code, RecordId};

use crate::accounts::{ENDED, PASSWORD, WRONG, admin, session, with_ann};
use crate::fixture::{App, fault, faults, refusal};

pub const SPENT: &str =
    "Forbidden: This link has been used, has expired or was replaced. Ask an admin for a new one.";
pub const DISABLED: &str = "Forbidden: This account is disabled. Ask an admin to enable it.";

pub fn powers(is_admin: bool, roles: &[&str]) -> Powers {
    Powers { is_admin, roles: roles.iter().map(ToString::to_string).collect() }
}

/// The admin Ann, and Bo who is an agent, both signed in.
pub async fn team() -> (App, Access, Access) {
    let (app, _) = with_ann().await;
    app.apply(json!({"module": "desk", "roles": [{"name": "agent"}, {"name": "lead"}]})).await.unwrap();
    let bo = NewUser { is_admin: false, roles: vec!["agent".to_owned()], ..admin("bo@example.com") };
    app.access().await.add_user(bo).await.unwrap();
    let sign_in = async |email| app.engine.sign_in(email, PASSWORD, None).await.unwrap();
    let (ann, bo) = (sign_in("ann@example.com").await, sign_in("bo@example.com").await);
    (app, ann, bo)
}

pub fn id(access: &Access) -> RecordId {
    access.actor().user.unwrap()
}

/// The texts of the log's entries about a user, oldest first.
pub async fn logged(app: &App, action: Action, user: Option<RecordId>) -> Vec<String> {
    let filter = AuditFilter { action: Some(action), record: user, ..AuditFilter::default() };
    app.access()
        .await
        .audit_log(&filter, 100)
        .await
        .unwrap()
        .into_iter()
        .rev()
        .map(|entry| entry.text.english())
        .collect()
}

async fn status(admin: &Access, user: RecordId) -> Option<Status> {
    admin.accounts(&[user]).await.unwrap().get(&user).map(|account| account.status)
}

#[tokio::test]
async fn an_invitation_sets_a_password_once() {
    let (app, ann, _) = team().await;
    let unfit = ann.invite(invited("cy", powers(false, &["boss"]))).await;
    assert_eq!(faults(unfit), [fault("roles", Code::NotFound), fault("email", Code::Invalid)]);
    assert_eq!(
        faults(ann.invite(invited("BO@example.com", Powers::default())).await),
        [fault("email", Code::Unique)]
    );
    let record = app.create("User", json!({"email": "cy@example.com", "name": "Cy"})).await;
    assert_eq!(status(&ann, record).await, None);

    let (cy, token) = ann.invite(invited("CY@example.com", powers(false, &["lead"]))).await.unwrap();
    assert_eq!((cy, status(&ann, cy).await), (record, Some(Status::Invited)));
    assert_eq!(refusal(app.engine.sign_in("cy@example.com", "", None).await), WRONG);
    assert_eq!(refusal(app.engine.authenticate(Credential::Token(&token)).await), ENDED);
    assert_eq!(app.engine.check_link(&token).await.unwrap(), "cy@example.com");
    assert_eq!(
        faults(app.engine.use_link(&token, "short", "", None).await.map(drop)),
        [fault("password", Code::Invalid)]
    );

    let both = tokio::join!(
        app.engine.use_link(&token, PASSWORD, "", None),
        app.engine.use_link(&token, PASSWORD, "", None)
    );
    let refused: Vec<String> = <[_; 2]>::from(both).into_iter().filter(Result::is_err).map(refusal).collect();
    assert_eq!(refused, [SPENT]);
    assert_eq!(id(&app.engine.sign_in("cy@example.com", PASSWORD, None).await.unwrap()), cy);
    assert_eq!(status(&ann, cy).await, Some(Status::Active));
    assert_eq!(logged(&app, Action::Account, Some(cy)).await, ["Invited", "Set a password through a link"]);
    assert_eq!(logged(&app, Action::SignIn, Some(cy)).await, ["With a one-time link", "With a password"]);
}

#[tokio::test]
async fn only_the_newest_link_works_and_using_it_ends_sessions_and_tokens() {
    let (app, ann, bo) = team().await;
    let expired = ann.reset_link(id(&bo)).await.unwrap();
    expire_all(&app.engine).await;
    assert_eq!(refusal(app.engine.check_link(&expired).await), SPENT);
    let (replaced, link) = (ann.reset_link(id(&bo)).await.unwrap(), ann.reset_link(id(&bo)).await.unwrap());
    assert_eq!(refusal(app.engine.use_link(&replaced, "battery staple", "", None).await), SPENT);

    let token = bo.create_api_token("script", TokenLimits::default()).await.unwrap();
    assert_eq!(refusal(app.engine.check_link(&token).await), SPENT);
    app.engine.create_session("s", session(id(&bo), "{}", 1), bo.generation()).await.unwrap();
    app.engine.use_link(&link, "battery staple", "", None).await.unwrap();
    assert_eq!(refusal(app.engine.authenticate(Credential::Token(&token)).await), ENDED);
    assert!(app.engine.load_session("s").await.unwrap().is_none());
    assert_eq!(refusal(app.engine.sign_in("bo@example.com", PASSWORD, None).await), WRONG);

    // A sign-in with the old password that was still under way gets nothing either.
    app.engine.create_session("late", session(id(&bo), "{}", 1), bo.generation()).await.unwrap();
    assert!(app.engine.load_session("late").await.unwrap().is_none());
    assert_eq!(refusal(bo.issue_token().await), ENDED);
}

#[tokio::test]
async fn disabling_ends_every_way_in_and_enabling_brings_back_only_the_password() {
    let (app, ann, bo) = team().await;
    let (token, link) = (
        bo.create_api_token("script", TokenLimits::default()).await.unwrap(),
        ann.reset_link(id(&bo)).await.unwrap(),
    );
    app.engine.create_session("s", session(id(&bo), "{}", 1), None).await.unwrap();
    ann.disable(id(&bo)).await.unwrap();
    assert_eq!(status(&ann, id(&bo)).await, Some(Status::Disabled));
    assert_eq!(refusal(app.engine.authenticate(Credential::Session(id(&bo))).await), ENDED);
    assert_eq!(refusal(app.engine.sign_in("bo@example.com", PASSWORD, None).await), DISABLED);
    assert_eq!(refusal(app.engine.sign_in("bo@example.com", "a wrong one", None).await), WRONG);
    assert_eq!(refusal(ann.reset_link(id(&bo)).await), "Conflict: Enable the account first.");

    ann.enable(id(&bo)).await.unwrap();
    assert_eq!(refusal(app.engine.authenticate(Credential::Token(&token)).await), ENDED);
    assert_eq!(refusal(app.engine.check_link(&link).await), SPENT);
    assert!(app.engine.load_session("s").await.unwrap().is_none());
    let back = app.engine.sign_in("bo@example.com", PASSWORD, None).await.unwrap();
    assert_eq!(back.actor().roles, bo.actor().roles);
    let events = logged(&app, Action::Account, Some(id(&bo))).await;
    assert_eq!(events[3..], ["Disabled the account", "Enabled the account"]);
}

#[tokio::test]
async fn roles_are_replaced_and_each_real_change_is_logged() {
    let (app, ann, bo) = team().await;
    for _ in 0..2 {
        ann.set_powers(id(&bo), powers(true, &["lead", "desk.lead"])).await.unwrap();
    }
    let now = app.engine.authenticate(Credential::Session(id(&bo))).await.unwrap().actor().clone();
    assert_eq!((now.is_admin, now.roles), (true, vec![(bo.actor().roles[0].0, "lead".to_owned())]));
    assert_eq!(
        logged(&app, Action::Rights, Some(id(&bo))).await,
        ["Roles\nBefore: none\nAfter: desk.agent", "Roles\nBefore: desk.agent\nAfter: admin, desk.lead"]
    );
    assert_eq!(
        refusal(ann.set_powers(RecordId(999), powers(true, &[])).await),
        "NotFound: This user has no account."
    );
}

#[tokio::test]
async fn only_an_admin_manages_accounts() {
    let (_app, ann, bo) = team().await;
    let refusals = [
        refusal(bo.invite(invited("cy@example.com", Powers::default())).await),
        refusal(bo.add_user(admin("cy@example.com")).await),
        refusal(bo.accounts(&[id(&ann)]).await),
        refusal(bo.set_powers(id(&bo), powers(true, &[])).await),
        refusal(bo.disable(id(&ann)).await),
        refusal(bo.enable(id(&ann)).await),
        refusal(bo.reset_link(id(&ann)).await),
        refusal(bo.reset_password("ann@example.com", PASSWORD).await),
        refusal(bo.start_viewing(id(&ann)).await),
        refusal(bo.view_as(id(&ann)).await),
    ];
    assert_eq!(refusals, ["Forbidden: Only an admin may do this."; 10]);
}

#[tokio::test]
async fn an_admin_who_cannot_sign_in_does_not_replace_the_last_one() {
    let (app, ann, bo) = team().await;
    let system = app.access().await;
    system.invite(invited("cy@example.com", powers(true, &[]))).await.unwrap();
    system.set_powers(id(&bo), powers(true, &[])).await.unwrap();
    system.disable(id(&bo)).await.unwrap();
    let refusals = [
        refusal(ann.set_powers(id(&ann), Powers::default()).await),
        refusal(system.disable(id(&ann)).await),
        refusal(app.delete("User", &[id(&ann)]).await),
    ];
    assert_eq!(
        refusals,
        ["demoted", "disabled", "deleted"].map(|fate| format!("Conflict: The last admin cannot be {fate}."))
    );
    system.enable(id(&bo)).await.unwrap();
    assert_eq!(
        refusal(ann.disable(id(&ann)).await),
        "Conflict: You cannot disable yourself. Ask another admin."
    );
    ann.set_powers(id(&ann), Powers::default()).await.unwrap();
}

#[tokio::test]
async fn of_two_admins_removed_at_once_one_remains() {
    let (app, mut last) = with_ann().await;
    let system = app.access().await;
    let remove = async |way, user| match way {
        0 => system.set_powers(user, Powers::default()).await,
        1 => system.disable(user).await,
        _ => app.delete("User", &[user]).await,
    };
    for round in 0..18 {
        let other = system.add_user(admin(&format!("admin{round}@example.com"))).await.unwrap();
        let (refused, remains) = match tokio::join!(remove(round % 3, last), remove(round / 3 % 3, other)) {
            (Ok(()), second) => (second, other),
            (first, Ok(())) => (first, last),
            neither => panic!("{neither:?}"),
        };
        assert!(refusal(refused).starts_with("Conflict: The last admin cannot be"));
        assert!(app.engine.authenticate(Credential::Session(remains)).await.unwrap().actor().is_admin);
        last = remains;
    }
}

#[tokio::test]
async fn a_view_has_the_users_rights_but_changes_nothing_and_keeps_out_of_their_account() {
    let (app, ann, bo) = team().await;
    bo.create_api_token("script", TokenLimits::default()).await.unwrap();
    ann.start_viewing(id(&bo)).await.unwrap();
    let view = ann.view_as(id(&bo)).await.unwrap();
    let actor = view.actor();
    assert_eq!((id(&view), actor.viewer, actor.is_admin), (id(&bo), Some(id(&ann)), false));
    assert_eq!(actor.roles, bo.actor().roles);
    let refusals = [
        refusal(view.own_account().await),
        refusal(view.api_tokens().await),
        refusal(view.issue_token().await),
        refusal(view.create_api_token("mine", TokenLimits::default()).await),
        refusal(view.revoke_api_token("script").await),
        refusal(view.change_password(PASSWORD, "battery staple").await),
        refusal(view.choose_region(Some("UTC"), None).await),
        refusal(view.sign_out_everywhere().await),
    ];
    assert!(refusals.iter().all(|why| why.starts_with("Forbidden: An account is private")), "{refusals:?}");
    view.stop_viewing().await.unwrap();
    let events = logged(&app, Action::Account, Some(id(&bo))).await;
    assert_eq!(events[2..], ["Began to view as this user", "Stopped viewing as this user"]);

    ann.set_powers(id(&bo), powers(true, &[])).await.unwrap();
    let view = ann.view_as(id(&bo)).await.unwrap();
    let refusals = [
        refusal(view.reset_link(id(&bo)).await),
        refusal(view.disable(id(&ann)).await),
        refusal(view.set_powers(id(&ann), Powers::default()).await),
        refusal(view.invite(invited("cy@example.com", Powers::default())).await),
    ];
    assert_eq!(refusals, ["Forbidden: Nothing can be changed while you view the app as someone else."; 4]);
}

pub fn invited(email: &str, Powers { is_admin, roles }: Powers) -> typeloom_engine::NewUser {
    typeloom_engine::NewUser { email: email.into(), is_admin, roles, ..Default::default() }
}
