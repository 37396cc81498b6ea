//! The limit on failed sign-ins, and single sign-on.

use futures::future::join_all;
use serde_json::json;
use typeloom_engine::testing::expire_all;
use typeloom_engine::{Action, Engine, Identity, Powers};

use crate::accounts::{PASSWORD, WRONG};
use crate::fixture::refusal;
use crate::people::invited;
use crate::people::{DISABLED, SPENT, id, logged, team};

const THROTTLED: &str = "Throttled: An account is allowed 10 failed sign-ins a minute. Try again in ";

fn identity(subject: &str, email: Option<&str>) -> Identity {
    Identity {
        issuer: "https://id.example".to_owned(),
        subject: subject.to_owned(),
        email: email.map(str::to_owned),
        ..Identity::default()
    }
}

#[tokio::test]
async fn ten_of_many_parallel_guesses_are_judged_whether_or_not_the_account_exists() {
    let (app, _, _) = team().await;
    let engines = [app.engine.clone(), Engine::open(app.scratch.settings.clone()).await.unwrap()];
    for email in ["bo@example.com", "nobody@example.com"] {
        let spellings = [email.to_owned(), email.to_uppercase(), format!(" {email} ")];
        let guesses =
            (0..24).map(|turn| engines[turn % 2].sign_in(&spellings[turn % 3], "a wrong one", None));
        let answers: Vec<String> = join_all(guesses).await.into_iter().map(refusal).collect();
        let count = |start| answers.iter().filter(|answer| answer.starts_with(start)).count();
        assert_eq!((count(WRONG), count(THROTTLED)), (10, 14), "{answers:?}");
        assert!(refusal(app.engine.sign_in(email, PASSWORD, None).await).starts_with(THROTTLED));
    }
    assert_eq!(
        logged(&app, Action::FailedSignIn, None).await,
        [["Wrong password"; 10], ["Unknown email"; 10]].concat()
    );
    app.engine.sign_in("ann@example.com", PASSWORD, None).await.unwrap();
    expire_all(&app.engine).await;
    app.engine.sign_in("bo@example.com", PASSWORD, None).await.unwrap();
}

#[tokio::test]
async fn right_passwords_do_not_count_and_a_wrong_old_password_does() {
    let (app, _, bo) = team().await;
    let sign_in = || app.engine.sign_in("bo@example.com", PASSWORD, None);
    assert!(join_all((0..12).map(|_| sign_in())).await.iter().all(Result::is_ok));
    for _ in 0..10 {
        let changed = bo.change_password("a wrong one", "battery staple").await;
        assert_eq!(refusal(changed), "Invalid: old_password: This is not your current password.");
    }
    assert!(refusal(bo.change_password(PASSWORD, "battery staple").await).starts_with(THROTTLED));
    assert!(refusal(sign_in().await).starts_with(THROTTLED));
}

#[tokio::test]
async fn single_sign_on_finds_an_account_by_email_once_and_then_by_subject() {
    let (app, ann, bo) = team().await;
    let enter = async |subject, email| app.engine.sign_in_as(&identity(subject, email)).await;
    assert_eq!(id(&enter("b", Some("BO@example.com")).await.unwrap()), id(&bo));
    for email in [None, Some("ann@example.com")] {
        assert_eq!(id(&enter("b", email).await.unwrap()), id(&bo));
    }
    let elsewhere = Identity { issuer: "https://other.example".to_owned(), ..identity("b", None) };
    assert!(refusal(app.engine.sign_in_as(&elsewhere).await).contains("has not verified your email"));
    assert!(refusal(enter("c", Some("bo@example.com")).await).contains("belongs to someone else"));

    app.engine.use_link(&ann.reset_link(id(&bo)).await.unwrap(), PASSWORD, "", None).await.unwrap();
    assert_eq!(id(&enter("c", Some("bo@example.com")).await.unwrap()), id(&bo));
    ann.disable(id(&bo)).await.unwrap();
    assert_eq!(refusal(enter("c", None).await), DISABLED);
}

#[tokio::test]
async fn single_sign_on_makes_no_account_but_takes_up_an_invitation() {
    let (app, ann, _) = team().await;
    let cy = identity("c", Some("cy@example.com"));
    let unknown = "Forbidden: No account has the email “cy@example.com”. Ask an admin to invite you.";
    assert_eq!(refusal(app.engine.sign_in_as(&cy).await), unknown);
    app.create("User", json!({"email": "cy@example.com"})).await;
    assert_eq!(refusal(app.engine.sign_in_as(&cy).await), unknown);
    let (user, link) = ann.invite(invited("cy@example.com", Powers::default())).await.unwrap();
    assert_eq!(id(&app.engine.sign_in_as(&cy).await.unwrap()), user);
    assert_eq!(refusal(app.engine.check_link(&link).await), SPENT);
    assert_eq!(logged(&app, Action::SignIn, Some(user)).await, ["With single sign-on"]);
    assert_eq!(logged(&app, Action::FailedSignIn, None).await.len(), 2);
}
