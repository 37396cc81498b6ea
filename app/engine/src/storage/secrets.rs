//! Random ids and tokens, and the hashes under which secrets are stored.

use argon2::Argon2;
use argon2::password_hash::phc::PasswordHash;
use argon2::password_hash::{PasswordHasher, PasswordVerifier};
use hmac::{Hmac, KeyInit, Mac};
use sha2::{Digest, Sha256};
use tokio::sync::Semaphore;

use super::memory;
use crate::{Error, Result};

const SIGNATURE_BYTES: usize = 12;

/// Each Argon2 run takes 19 MB, so a flood of sign-ins must queue.
static HASHING: Semaphore = Semaphore::const_new(2);

/// Gives this many random bytes, as hex.
pub fn random(bytes: usize) -> String {
    let mut buffer = vec![0; bytes];
    getrandom::fill(&mut buffer).expect("the operating system gives random bytes");
    hex::encode(buffer)
}

/// SHA-256, as hex. Enough for a random token; a password needs [`hash_password`].
pub fn digest(data: impl AsRef<[u8]>) -> String {
    hex::encode(Sha256::digest(data))
}

/// Hashes a password with Argon2id, and gives a PHC string.
pub async fn hash_password(password: String) -> Result<String> {
    let hash =
        slowly(move || Argon2::default().hash_password(password.as_bytes()).map(|hash| hash.to_string()));
    hash.await?.map_err(|error| Error::internal(error.to_string()))
}

/// Takes as long without a hash as with one, so that timing does not tell which accounts exist.
pub async fn verify_password(password: String, hash: Option<String>) -> Result<bool> {
    let Some(hash) = hash else { return hash_password(password).await.map(|_| false) };
    let verify =
        move |hash: &PasswordHash| Argon2::default().verify_password(password.as_bytes(), hash).is_ok();
    slowly(move || PasswordHash::new(&hash).is_ok_and(|hash| verify(&hash))).await
}

async fn slowly<T: Send + 'static>(work: impl FnOnce() -> T + Send + 'static) -> Result<T> {
    let permit = HASHING.acquire().await.map_err(Error::internal)?;
    let work = move || (work(), memory::give_back(), drop(permit)).0;
    tokio::task::spawn_blocking(work).await.map_err(Error::internal)
}

/// The setting with the key by which forms sign. It is made with the first change of the model after which there is one.
pub const FORM_KEY: &str = "form_key";

/// Signs what an address or a form carries, so that it need not be stored.
#[derive(Clone)]
pub struct Signer(Hmac<Sha256>);

impl Signer {
    pub fn new(key: &str) -> Self {
        Self(Hmac::new_from_slice(key.as_bytes()).expect("HMAC takes a key of any length"))
    }

    pub fn sign(&self, parts: &[&str]) -> String {
        hex::encode(&self.fed(parts).finalize().into_bytes()[..SIGNATURE_BYTES])
    }

    pub fn has_signed(&self, parts: &[&str], signature: &str) -> bool {
        let is_right = |bytes: Vec<u8>| {
            bytes.len() == SIGNATURE_BYTES && self.fed(parts).verify_truncated_left(&bytes).is_ok()
        };
        hex::decode(signature).is_ok_and(is_right)
    }

    /// Gives a signer whose signatures hold only for this context.
    pub fn within(&self, context: &[&str]) -> Self {
        Self(self.fed(context))
    }

    fn fed(&self, parts: &[&str]) -> Hmac<Sha256> {
        self.0.clone().chain_update(serde_json::json!(parts).to_string())
    }
}
