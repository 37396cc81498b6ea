//! Reads what an OpenID Connect provider says about a user, in the shapes that providers give it.

use serde_json::{Map, Value as Json};
use typeloom_model::json_text;

/// Microsoft Entra ID has `xms_edov` in place of the standard claim.
const VERIFYING: [&str; 2] = ["email_verified", "xms_edov"];

pub struct Claims(pub Map<String, Json>);

impl Claims {
    /// A name with dots may also lead into objects, as Keycloak's `realm_access.roles` does.
    pub fn get(&self, name: &str) -> Option<&Json> {
        let nested = || {
            let (first, rest) = name.split_once('.')?;
            rest.split('.').try_fold(self.0.get(first)?, |object, key| object.get(key))
        };
        self.0.get(name).or_else(nested).filter(|value| !value.is_null())
    }

    /// Whether the provider has put an address in the claim's place, from which it would have to be fetched.
    pub fn is_elsewhere(&self, name: &str) -> bool {
        self.get(name).is_none() && self.get("_claim_names").is_some_and(|names| names.get(name).is_some())
    }

    /// A claim's one value, the items of its list, or the keys of its object, which is how Zitadel gives roles.
    pub fn values(&self, name: &str) -> Vec<String> {
        match self.get(name) {
            None => Vec::new(),
            Some(Json::Array(items)) => items.iter().map(json_text).collect(),
            Some(Json::Object(members)) => members.keys().cloned().collect(),
            Some(value) => vec![json_text(value)],
        }
    }

    /// The email, if the provider has verified it, or is trusted not to need that.
    pub fn email(&self, is_trusted: bool) -> Option<String> {
        let is_true = |name: &&str| {
            self.get(name).is_some_and(|it| ["true", "1"].contains(&&*json_text(it).to_lowercase()))
        };
        self.values("email").pop().filter(|_| is_trusted || VERIFYING.iter().any(is_true))
    }

    /// Adds the claims that are missing. That one email is verified says nothing about another.
    pub fn complete(&mut self, more: Json) {
        let Json::Object(mut more) = more else { return };
        match (self.get("email"), more.get("email")) {
            (Some(own), other) if Some(own) != other => more.retain(|name, _| !VERIFYING.contains(&&**name)),
            (None, _) => self.0.retain(|name, _| name != "email" && !VERIFYING.contains(&&**name)),
            _ => {}
        }
        for (name, value) in more {
            self.0.entry(name).or_insert(value);
        }
    }
}
