//! What a form signs: when it was opened, and the values that an address fixes. Nothing of either is stored.

use jiff::{SignedDuration, Timestamp};

use typeloom_messages::msg;
use typeloom_model::{Field, FieldId, Module};

use super::{Given, OpenForm, first};
use crate::storage::db::Conn;
use crate::storage::secrets::{self, Signer};
use crate::{Error, Result, boxed, encode_segment};

/// The hidden input with the signed time.
pub const STAMP: &str = "_opened";
/// An input that people never see, and that programs fill in.
pub const TRAP: &str = "_homepage";
/// The parameters with the names of the fixed fields, and with the signature of their values.
const FIXED: &str = "_fixed";
const SIGNATURE: &str = "_signature";

const LEAST_AGE: SignedDuration = SignedDuration::from_secs(1);
/// No longer than its receipt is kept, so that a form which is sent again still stores one record.
const MOST_AGE: SignedDuration = SignedDuration::from_hours(6 * 24);

impl OpenForm {
    /// The stamp for a form that is shown. One that was sent keeps its own. If that has been refused, it gets one that
    /// can be sent at once.
    #[boxed]
    pub async fn stamp(&self, posted: Option<&[(String, String)]>) -> Result<String> {
        let age = match posted.map(|form| first(form, STAMP)) {
            Some(stamp) if self.is_timely(stamp).await? => return Ok(stamp.to_owned()),
            Some(_) => LEAST_AGE,
            None => SignedDuration::ZERO,
        };
        let text = format!("{}.{}", (Timestamp::now() - age).as_millisecond(), secrets::random(8));
        Ok(format!("{text}.{}", self.signer().await?.sign(&["opened", &text])))
    }

    /// The address that fixes these values of the record's own fields.
    #[boxed]
    pub async fn address_fixing(&self, values: &[(FieldId, String)]) -> Result<String> {
        let fields = Vec::from_iter(values.iter().map(|(id, text)| (&self.whole.model[*id], &**text)));
        fixed_address(&mut self.whole.reader(), (&self.whole.model[self.module], &self.form.name), &fields)
            .await
    }

    pub(super) async fn is_timely(&self, stamp: &str) -> Result<bool> {
        let Some((text, signed)) = stamp.rsplit_once('.') else { return Ok(false) };
        let opened =
            text.split('.').next().and_then(|time| Timestamp::from_millisecond(time.parse().ok()?).ok());
        let is_timely = opened
            .is_some_and(|opened| (LEAST_AGE..MOST_AGE).contains(&Timestamp::now().duration_since(opened)));
        Ok(is_timely && self.signer().await?.has_signed(&["opened", text], signed))
    }

    pub(super) async fn fixed(&self, address: Given<'_>) -> Result<Vec<(FieldId, String)>> {
        let names = Vec::from_iter(first(address, FIXED).split(',').filter(|name| !name.is_empty()));
        let field = |name: &&str| {
            let field = self
                .def()
                .field_named(name)
                .filter(|field| self.form.questions().any(|it| it.field == field.id))?;
            Some((field.id, first(address, name).to_owned()))
        };
        let values = Vec::from_iter(names.iter().filter_map(field));
        let text = spelled(values.iter().map(|(id, text)| (*id, &**text)));
        if names.is_empty() || self.signer().await?.has_signed(&["fixed", &text], first(address, SIGNATURE)) {
            return Ok(values);
        }
        Err(Error::Forbidden(msg!("This address has been changed or cut short, or no longer fits its form.")))
    }

    async fn signer(&self) -> Result<&Signer> {
        let read = async || {
            signer(&mut self.whole.reader(), (&self.whole.model[self.module], &self.form.name)).await
        };
        self.signer.get_or_try_init(read).await
    }
}

/// It goes by the ids of the module and the fields, so that a printed code outlasts their renaming.
pub(crate) async fn fixed_address(
    conn: &mut Conn,
    form: (&Module, &str),
    values: &[(&Field, &str)],
) -> Result<String> {
    let path = super::path(&form.0.name, form.1);
    if values.is_empty() {
        return Ok(path);
    }
    let text = spelled(values.iter().map(|(field, text)| (field.id, *text)));
    let signed = signer(conn, form).await?.sign(&["fixed", &text]);
    let pairs = values
        .iter()
        .map(|(field, text)| format!("{}={}&", encode_segment(&field.name), encode_segment(text)));
    let names = Vec::from_iter(values.iter().map(|(field, _)| encode_segment(&field.name))).join(",");
    Ok(format!("{path}?{}{FIXED}={names}&{SIGNATURE}={signed}", String::from_iter(pairs)))
}

async fn signer(conn: &mut Conn, (module, form): (&Module, &str)) -> Result<Signer> {
    let key = conn.setting(secrets::FORM_KEY).await?.ok_or_else(|| Error::internal("forms have no key"))?;
    Ok(Signer::new(&key).within(&[&module.id.0.to_string(), form]))
}

fn spelled<'a>(values: impl Iterator<Item = (FieldId, &'a str)>) -> String {
    serde_json::json!(Vec::from_iter(values)).to_string()
}
