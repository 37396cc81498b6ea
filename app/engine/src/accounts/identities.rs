//! Single sign-on: from whom a provider vouches for to an account, which may be new, and its roles.

use typeloom_messages::{Message, msg, quoted};
use typeloom_model::{PUBLIC_ROLE, RecordId};

use super::{NewUser, Status, directory, is_current, sign_in, tokens, user_with_email};
use crate::storage::db::{Conn, params};
use crate::storage::log::{self, Action};
use crate::write::users::keep_an_admin;
use crate::{Access, Actor, ChangeSource, Engine, Error, Result, SignOnRules, boxed};

/// This is the limit that OpenID Connect sets.
const MAX_SUBJECT_BYTES: usize = 255;

/// What a provider has said, its signature checked.
#[derive(Clone, Debug, Default)]
pub struct Identity {
    pub issuer: String,
    pub subject: String,
    /// It is present only if the provider has verified the address.
    pub email: Option<String>,
    pub name: Option<String>,
    /// The values of the claim that roles are taken from.
    pub groups: Vec<String>,
}

impl Engine {
    /// The email finds the account once. From then on only the subject counts, as an email can pass
    /// to someone else.
    #[boxed]
    pub async fn sign_in_as(&self, identity: &Identity) -> Result<Access> {
        let subject = &identity.subject;
        if subject.is_empty() || subject.len() > MAX_SUBJECT_BYTES || subject.contains('\0') {
            return Err(Error::Forbidden(msg!("The provider did not say who you are.")));
        }
        let system = self.access(Actor::system()).await?.with_source(ChangeSource::Form);
        let rules = self.installation().await?.stored.sign_on;
        let known = user_of(&mut self.db().read(), identity).await?;
        let found = match known {
            Some(user) => Ok(user),
            None => find_or_create(&system, identity, &rules).await?,
        };
        match found {
            Ok(user) => {
                take_roles(&system, user, identity, &rules).await?;
                sign_in::admit(self.prompt().await?, user, None, msg!("With single sign-on")).await
            }
            Err(why) => {
                let mut prompt = self.prompt().await?;
                log::event(&mut prompt.conn, None, Action::FailedSignIn, None, msg!("Single sign-on: {why}"))
                    .await?;
                prompt.commit().await.and(Err(Error::Forbidden(why)))
            }
        }
    }
}

async fn user_of(conn: &mut Conn, Identity { issuer, subject, .. }: &Identity) -> Result<Option<RecordId>> {
    let sql = "SELECT user_id FROM tl_identities WHERE issuer = $1 AND subject = $2";
    Ok(conn.ids(sql, params![&**issuer, &**subject]).await?.pop())
}

async fn find_or_create(
    system: &Access,
    identity: &Identity,
    rules: &SignOnRules,
) -> Result<Result<RecordId, Message>> {
    let is_welcome = |email: &&String| {
        let domain = email.rsplit('@').next().unwrap_or_default();
        rules.creates_accounts
            && (rules.domains.is_empty() || rules.domains.iter().any(|it| it.eq_ignore_ascii_case(domain)))
    };
    if let Some(email) = identity.email.as_ref().filter(is_welcome)
        && account_of(system, &mut system.reader(), email).await?.is_none()
    {
        let mut writer = system.write().await?;
        let is_known = user_with_email(system, &mut writer.conn, email).await?.is_some();
        let name = identity.name.clone().filter(|_| !is_known).unwrap_or_default();
        match writer.add_account(NewUser { email: email.clone(), name, ..NewUser::default() }, None).await {
            Ok(_) => writer.commit().await?,
            Err(why @ (Error::Invalid(_) | Error::Script { .. })) => {
                return Ok(Err(msg!("No account could be made for you. Ask an admin to invite you. {why}")));
            }
            Err(other) => return Err(other),
        }
    }
    let mut conn = system.engine.lock_accounts().await?;
    let found = match user_of(&mut conn, identity).await? {
        Some(user) => Ok(user),
        None => connect(system, &mut conn, identity).await?,
    };
    conn.commit().await.map(|()| found)
}

async fn account_of(system: &Access, conn: &mut Conn, email: &str) -> Result<Option<RecordId>> {
    let user = user_with_email(system, conn, email).await?;
    Ok(conn.ids("SELECT user_id FROM tl_accounts WHERE user_id = $1", params![user]).await?.pop())
}

/// Makes the user's roles those that the claim gives. The last admin stays one.
async fn take_roles(system: &Access, user: RecordId, identity: &Identity, rules: &SignOnRules) -> Result<()> {
    if rules.roles_claim.is_none() {
        return Ok(());
    }
    let has = |value: &String| identity.groups.contains(value);
    let mut roles = Vec::new();
    for module in system.model.modules() {
        for role in module.roles.iter().filter(|role| role.name != PUBLIC_ROLE) {
            let is_given = match rules.role_values.iter().find(|it| it.0 == module.id && it.1 == role.key()) {
                Some((.., values)) => values.iter().any(has),
                None => has(&role.name) || has(&format!("{}.{}", module.name, role.name)),
            };
            roles.extend(is_given.then(|| (module.id, role.name.clone())));
        }
    }
    roles.sort();
    let account = directory::one(&mut system.reader(), user).await?;
    let mut is_admin =
        if rules.admin_values.is_empty() { account.is_admin } else { rules.admin_values.iter().any(has) };
    if account.status == Status::Disabled || (account.is_admin, &account.roles) == (is_admin, &roles) {
        return Ok(());
    }
    let mut writer = system.change_accounts().await?;
    match keep_an_admin(&mut writer.conn, &[user], Message::EMPTY).await {
        Err(Error::Conflict(_)) => is_admin = true,
        outcome => outcome?,
    }
    writer.store_powers(user, is_admin, roles).await?;
    writer.commit().await
}

/// The user with the identity's email, or why there is none.
async fn connect(system: &Access, conn: &mut Conn, identity: &Identity) -> Result<Result<RecordId, Message>> {
    let Some(email) = &identity.email else {
        return Ok(Err(msg!(
            "The provider has not verified your email, so your account cannot be found. \
             If the provider never says so, the setting --oidc-trust-email takes its emails as they are."
        )));
    };
    let Some(user) = account_of(system, conn, email).await? else {
        return Ok(Err(msg!(
            "No account has the email {email}. Ask an admin to invite you.",
            email = quoted(email)
        )));
    };
    // A disabled account is refused at the next step, and must stay as it is.
    if is_current(conn, user, None).await? {
        let sql =
            "INSERT INTO tl_identities (issuer, subject, user_id) VALUES ($1, $2, $3) ON CONFLICT DO NOTHING";
        if conn.run(sql, params![&*identity.issuer, &*identity.subject, user]).await? == 0 {
            return Ok(Err(msg!(
                "The account of {email} belongs to someone else at this provider. Ask an admin for a reset link.",
                email = quoted(email)
            )));
        }
        tokens::end_links(conn, user).await?;
        let text = msg!("Connected to single sign-on at {issuer}", issuer = identity.issuer);
        log::event(conn, Some(user), Action::Account, Some(user), text).await?;
    }
    Ok(Ok(user))
}
