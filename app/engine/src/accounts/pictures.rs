//! The picture that users choose for themselves. It is seen by whoever may read their record.

use std::collections::HashMap;

use typeloom_messages::msg;
use typeloom_model::{Code, Invalid, RecordId, Scalar, USER_TYPE, Value};

use crate::files::{self, PICTURE_SLOT};
use crate::storage::db::params;
use crate::{Access, Result, Shape, boxed};

/// A user as they are shown beside what they have written.
#[derive(Clone, Debug)]
pub struct Person {
    pub name: String,
    /// The id of an upload.
    pub picture: Option<String>,
}

impl Access {
    /// Those of the users that the actor may read. Without a picture of their own choice, they have that of their record.
    #[boxed]
    pub async fn people(&self, users: &[RecordId]) -> Result<HashMap<RecordId, Person>> {
        let field = self.model[USER_TYPE].picture_field().map(|field| field.id);
        let records = self.get_many(USER_TYPE, users, &Shape::fields(field)).await?;
        let mut people = HashMap::from_iter(records.into_iter().map(|record| {
            let picture = field.and_then(|field| Some(record.value(field).files().next()?.id.clone()));
            (record.id, Person { name: record.title, picture })
        }));
        let mut conn = self.reader();
        let mut params = conn.params();
        let among = params.among_ids("user_id", people.keys().copied());
        let sql = format!("SELECT user_id, picture FROM tl_accounts WHERE {among} AND picture IS NOT NULL");
        for mut row in conn.rows(&sql, params, &[Scalar::Int, Scalar::Text]).await? {
            if let Some(person) = people.get_mut(&row.get()?) {
                person.picture = row.get()?;
            }
        }
        Ok(people)
    }

    /// Takes one of the actor's uploads, or with none goes back to their initials.
    #[boxed]
    pub async fn choose_picture(&self, upload: Option<&str>) -> Result<()> {
        let (mut conn, user) = self.change_own().await?;
        conn.run("DELETE FROM tl_file_uses WHERE record = $1 AND slot = $2", params![user, PICTURE_SLOT])
            .await?;
        if let Some(id) = upload {
            let found = files::uploaded(self, &mut conn, vec![Value::Text(id.replace('\0', ""))]).await?;
            if !found.first().is_some_and(|file| file.is_image()) {
                return Err(Invalid::new(
                    Code::Invalid,
                    msg!("Choose a picture: a JPEG, PNG, GIF or WebP file."),
                )
                .at("picture")
                .into());
            }
            conn.run(
                "INSERT INTO tl_file_uses (record, slot, file) VALUES ($1, $2, $3)",
                params![user, PICTURE_SLOT, id],
            )
            .await?;
        }
        conn.run("UPDATE tl_accounts SET picture = $1 WHERE user_id = $2", params![upload, user]).await?;
        conn.commit().await
    }
}
