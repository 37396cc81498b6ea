//! What users do with their own account: password, time zone, sessions and API tokens.

use jiff::{SignedDuration, Timestamp};
use typeloom_engine::testing::expire_all;
use typeloom_engine::{Action, Credential, Powers, SiteSettings, TokenLimits, TwoFactorRule};
use typeloom_model::Code;

use crate::accounts::{ENDED, PASSWORD, WRONG, session};
use crate::fixture::{fault, faults, refusal};
use crate::people::{SPENT, id, logged, team};

#[tokio::test]
async fn a_change_of_password_needs_the_old_one_and_ends_sessions_but_not_named_tokens() {
    let (app, ann, bo) = team().await;
    let (login, named) = (
        bo.issue_token().await.unwrap(),
        bo.create_api_token("script", TokenLimits::default()).await.unwrap(),
    );
    let link = ann.reset_link(id(&bo)).await.unwrap();
    app.engine.create_session("old", session(id(&bo), "{}", 1), bo.generation()).await.unwrap();
    assert_eq!(
        faults(bo.change_password("a wrong one", "short").await.map(drop)),
        [fault("old_password", Code::Invalid), fault("password", Code::Invalid)]
    );
    assert_eq!(
        faults(bo.change_password(PASSWORD, "short").await.map(drop)),
        [fault("password", Code::Invalid)]
    );
    assert!(app.engine.load_session("old").await.unwrap().is_some());

    let renewed = bo.change_password(PASSWORD, "battery staple").await.unwrap();
    app.engine.create_session("new", session(id(&bo), "{}", 1), renewed.generation()).await.unwrap();
    assert!(app.engine.load_session("old").await.unwrap().is_none());
    assert!(app.engine.load_session("new").await.unwrap().is_some());
    assert_eq!(refusal(app.engine.authenticate(Credential::Token(&login)).await), ENDED);
    assert_eq!(id(&app.engine.authenticate(Credential::Token(&named)).await.unwrap()), id(&bo));
    assert_eq!(refusal(app.engine.check_link(&link).await), SPENT);
    assert_eq!(refusal(app.engine.sign_in("bo@example.com", PASSWORD, None).await), WRONG);
    app.engine.sign_in("bo@example.com", "battery staple", None).await.unwrap();
}

#[tokio::test]
async fn a_chosen_zone_outlasts_what_the_browser_reports() {
    let (app, _, bo) = team().await;
    let zone_after = async |reported| {
        let access = app.engine.sign_in("bo@example.com", PASSWORD, reported).await.unwrap();
        access.actor().zone.iana_name().unwrap().to_owned()
    };
    assert_eq!(zone_after(Some("Asia/Tokyo")).await, "Asia/Tokyo");
    assert_eq!(
        faults(bo.choose_region(Some("Nowhere/Land"), None).await),
        [fault("time_zone", Code::Invalid)]
    );
    bo.choose_region(Some("Europe/Paris"), None).await.unwrap();
    assert_eq!(zone_after(Some("America/Lima")).await, "Europe/Paris");
    bo.choose_region(None, None).await.unwrap();
    assert_eq!(zone_after(None).await, "America/Lima");
}

#[tokio::test]
async fn a_chosen_locale_outranks_the_browsers() {
    let (app, _, bo) = team().await;
    let tag_under = async |languages| {
        let access = app.engine.authenticate(Credential::Session(id(&bo))).await.unwrap();
        access.accepting(languages).locale().tag().to_owned()
    };
    assert_eq!(tag_under("tlh, fr-CA;q=0.9, en;q=0.8").await, "fr-CA");
    assert_eq!(tag_under("*").await, "en-GB");
    assert_eq!(faults(bo.choose_region(None, Some("no such")).await), [fault("locale", Code::Invalid)]);
    bo.choose_region(None, Some("de-ch")).await.unwrap();
    assert_eq!(tag_under("fr-CA").await, "de-CH");
    bo.choose_region(None, None).await.unwrap();
    assert_eq!(tag_under("fr-CA").await, "fr-CA");
}

#[tokio::test]
async fn signing_out_everywhere_touches_no_one_else() {
    let (app, ann, bo) = team().await;
    app.engine.create_session("ann", session(id(&ann), "{}", 1), None).await.unwrap();
    app.engine.create_session("bo", session(id(&bo), "{}", 1), None).await.unwrap();
    let login = bo.issue_token().await.unwrap();
    bo.sign_out_everywhere().await.unwrap();
    assert!(app.engine.load_session("ann").await.unwrap().is_some());
    assert!(app.engine.load_session("bo").await.unwrap().is_none());
    assert_eq!(refusal(app.engine.authenticate(Credential::Token(&login)).await), ENDED);
}

#[tokio::test]
async fn a_named_token_lasts_until_its_own_user_revokes_it() {
    let (app, ann, bo) = team().await;
    let token = bo.create_api_token(" script ", TokenLimits::default()).await.unwrap();
    let long = "x".repeat(101);
    for (name, code) in
        [(" ", Code::Required), ("script", Code::Unique), (&long, Code::TooLong), ("a\0", Code::Invalid)]
    {
        assert_eq!(faults(bo.create_api_token(name, TokenLimits::default()).await), [fault("name", code)]);
    }
    assert_eq!(refusal(ann.revoke_api_token("script").await), "NotFound: You have no token “script”.");
    assert!(ann.api_tokens().await.unwrap().is_empty());
    expire_all(&app.engine).await;
    app.engine.sweep_tokens().await.unwrap();
    assert_eq!(bo.api_tokens().await.unwrap()[0].name, "script");
    assert_eq!(id(&app.engine.authenticate(Credential::Token(&token)).await.unwrap()), id(&bo));

    bo.revoke_api_token("script").await.unwrap();
    assert_eq!(refusal(app.engine.authenticate(Credential::Token(&token)).await), ENDED);
    let events = logged(&app, Action::Account, Some(id(&bo))).await;
    assert_eq!(events[1..], ["Made the API token “script”", "Revoked the API token “script”"]);
    for number in 0..50 {
        bo.create_api_token(&number.to_string(), TokenLimits::default()).await.unwrap();
    }
    assert_eq!(
        refusal(bo.create_api_token("more", TokenLimits::default()).await),
        "Invalid: name: You can have 50 tokens. Revoke one first."
    );
}

#[tokio::test]
async fn a_token_that_has_expired_stays_listed_and_opens_nothing() {
    let (app, _, bo) = team().await;
    let ending = |hours| TokenLimits {
        is_read_only: false,
        expires: Some(Timestamp::now() + SignedDuration::from_hours(hours)),
    };
    assert_eq!(faults(bo.create_api_token("late", ending(-1)).await), [fault("expires", Code::OutOfRange)]);
    let token = bo.create_api_token("brief", ending(1)).await.unwrap();
    app.engine.authenticate(Credential::Token(&token)).await.unwrap();
    expire_all(&app.engine).await;
    assert_eq!(refusal(app.engine.authenticate(Credential::Token(&token)).await), ENDED);
    app.engine.sweep_tokens().await.unwrap();
    assert_eq!(bo.api_tokens().await.unwrap()[0].name, "brief");
}

#[tokio::test]
async fn a_new_admin_must_sign_in_again_where_admins_need_a_second_factor() {
    let (app, ann, bo) = team().await;
    let login = bo.issue_token().await.unwrap();
    ann.set_site_settings(&SiteSettings { two_factor: TwoFactorRule::Admins, ..SiteSettings::default() })
        .await
        .unwrap();
    app.engine.authenticate(Credential::Token(&login)).await.unwrap();
    ann.set_powers(id(&bo), Powers { is_admin: true, roles: Vec::new() }).await.unwrap();
    assert_eq!(refusal(app.engine.authenticate(Credential::Token(&login)).await), ENDED);
}
