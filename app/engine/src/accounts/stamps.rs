//! Tells cheaply, for many open connections at once, whose sign-in or roles may have changed.

use std::collections::{BTreeSet, HashMap};
use std::hash::{DefaultHasher, Hash, Hasher};

use jiff::Timestamp;
use typeloom_model::Scalar::{Bool, Int, Text};
use typeloom_model::{RecordId, Value};

use super::directory::ROLES;
use crate::storage::secrets;
use crate::{Actor, Engine, Result};

/// What an open connection's rights depend on, besides the model.
#[derive(Clone)]
pub(crate) struct SignIn {
    /// The user, and the admin who views the app as them.
    users: Vec<RecordId>,
    /// The hash of the token, or of the session's id.
    pass: Option<String>,
}

impl SignIn {
    pub fn new(actor: &Actor, secret: Option<&str>) -> Self {
        Self {
            users: actor.user.into_iter().chain(actor.viewer).collect(),
            pass: secret.map(secrets::digest),
        }
    }
}

impl Engine {
    /// Gives a number for each sign-in, which stays the same for as long as it is valid and has the same roles.
    pub(crate) async fn sign_in_stamps(&self, sign_ins: &[SignIn]) -> Result<Vec<u64>> {
        let accounts =
            self.account_states(sign_ins.iter().flat_map(|it| &it.users).copied().collect()).await?;
        let passes = self.pass_states(sign_ins.iter().filter_map(|it| it.pass.as_ref()).collect()).await?;
        let stamp = |SignIn { users, pass }: &SignIn| {
            let mut hasher = DefaultHasher::new();
            users.iter().for_each(|user| accounts.get(user).hash(&mut hasher));
            pass.as_ref().and_then(|hash| passes.get(hash)).hash(&mut hasher);
            hasher.finish()
        };
        Ok(sign_ins.iter().map(stamp).collect())
    }

    /// For each enabled account: whether it is an admin's, its generation, and its roles.
    async fn account_states(
        &self,
        users: BTreeSet<RecordId>,
    ) -> Result<HashMap<RecordId, (bool, i64, Option<String>)>> {
        let mut states = HashMap::new();
        if users.is_empty() {
            return Ok(states);
        }
        let mut conn = self.db().read();
        let mut params = conn.params();
        let among = params.among_ids("account.user_id", users);
        let sql = format!(
            "SELECT user_id, is_admin, generation, {ROLES} FROM tl_accounts AS account WHERE {among} AND NOT is_disabled"
        );
        for mut row in conn.rows(&sql, params, &[Int, Bool, Int, Text]).await? {
            states.insert(row.get()?, (row.get()?, row.get()?, row.get()?));
        }
        Ok(states)
    }

    /// The data of each token or session that is still valid.
    async fn pass_states(&self, hashes: BTreeSet<&String>) -> Result<HashMap<String, Option<String>>> {
        let mut states = HashMap::new();
        if hashes.is_empty() {
            return Ok(states);
        }
        let mut conn = self.db().read();
        let mut params = conn.params();
        let among = params.among("hash", hashes.iter().map(|&it| Value::Text(it.clone())).collect(), Text);
        let now = params.bind(Timestamp::now());
        let sql = format!(
            "SELECT hash, data FROM tl_tokens WHERE {among} AND (expires IS NULL OR expires > {now})"
        );
        for mut row in conn.rows(&sql, params, &[Text, Text]).await? {
            states.insert(row.get()?, row.get()?);
        }
        for hash in hashes {
            match self.unstored_pass(hash) {
                Some(Some(pass)) => _ = states.insert(hash.clone(), pass.data),
                Some(None) => _ = states.remove(hash),
                None => {}
            }
        }
        Ok(states)
    }
}
