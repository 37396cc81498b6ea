//! Encrypts an archive with a passphrase, in the age format, so that the `age` program can decrypt it too.

use std::fs::File;
use std::io::{self, BufReader, BufWriter, Read, Seek};
use std::iter::once;

use age::stream::StreamReader;
use age::{DecryptError, Decryptor, Encryptor, scrypt};
use typeloom_messages::msg;

use super::archive::unreadable;

use crate::storage::{memory, progress};
use crate::{Error, Progress, Result};

pub(super) const START: &[u8] = b"age-encryption.org/";
/// Making the key takes 2 to this power in kilobytes of memory. age's own choice would be too much for a small server.
const WORK_FACTOR: u8 = 17;
const MAX_WORK_FACTOR: u8 = 22;
const MEGABYTE: u64 = 1 << 20;

pub(super) async fn encrypt(mut plain: File, out: File, passphrase: String) -> Result<()> {
    let watched = Progress::current();
    watched.begin(msg!("Encrypting"), plain.metadata()?.len().div_ceil(MEGABYTE));
    let work = move || -> io::Result<()> {
        let mut recipient = scrypt::Recipient::new(passphrase.into());
        recipient.set_work_factor(WORK_FACTOR);
        let encryptor = Encryptor::with_recipients(once(&recipient as _)).map_err(io::Error::other)?;
        memory::give_back();
        let mut encrypted = encryptor.wrap_output(BufWriter::new(out))?;
        plain.rewind()?;
        while !watched.is_cancelled() && io::copy(&mut (&mut plain).take(MEGABYTE), &mut encrypted)? > 0 {
            watched.advance(1);
        }
        encrypted.finish()?.into_inner()?.sync_all()
    };
    let outcome = tokio::task::spawn_blocking(work).await.map_err(Error::internal)?;
    progress::check()?;
    outcome.map_err(|error| Error::Unavailable(msg!("The backup cannot be written: {error}.")))
}

/// Decrypts as it is read, so nothing lies on the disk in the clear.
pub(super) fn decrypting(file: File, passphrase: &str) -> Result<StreamReader<BufReader<File>>> {
    let mut identity = scrypt::Identity::new(passphrase.to_owned().into());
    identity.set_max_work_factor(MAX_WORK_FACTOR);
    let decryptor = Decryptor::new_buffered(BufReader::new(file)).map_err(unreadable)?;
    decryptor.decrypt(once(&identity as _)).map_err(|error| match error {
        DecryptError::DecryptionFailed | DecryptError::NoMatchingKeys | DecryptError::KeyDecryptionFailed => {
            Error::BadRequest(msg!("This is not the passphrase that the backup was encrypted with."))
        }
        other => unreadable(other),
    })
}
