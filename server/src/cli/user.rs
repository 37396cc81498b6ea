//! `typeloom user`

use std::io::IsTerminal;

use anyhow::{Result, ensure};
use clap::{Args, Subcommand};
use typeloom_engine::{Access, NewUser};
use typeloom_messages::t;
use typeloom_model::USER_TYPE;

use super::say;

#[derive(Subcommand)]
pub enum User {
    /// Add a user who can sign in
    Add {
        email: String,
        /// Give full rights
        #[arg(long)]
        admin: bool,
        /// Give a role that a module defines
        #[arg(long, value_name = "NAME")]
        role: Vec<String>,
        /// Fill in a field of the user's record
        #[arg(long, value_name = "FIELD=VALUE", value_parser = read_value)]
        set: Vec<(String, String)>,
        #[command(flatten)]
        password: Password,
    },
    /// Set a new password, and sign the user out everywhere
    ResetPassword {
        email: String,
        #[command(flatten)]
        password: Password,
    },
    /// Turn off two-factor sign-in for a user who has lost their app and their recovery codes
    ResetTwoFactor { email: String },
}
#[derive(Args)]
pub struct Password {
    /// Read the password from the first line of standard input, in place of asking for it
    #[arg(long)]
    password_stdin: bool,
}

impl User {
    pub async fn run(self, access: &Access) -> Result<()> {
        match self {
            User::Add { email, admin, role, set, password } => {
                let password = password.read()?;
                let user = NewUser {
                    email: email.clone(),
                    password,
                    is_admin: admin,
                    roles: role,
                    values: access.values_by_name(USER_TYPE, set).await?,
                    ..NewUser::default()
                };
                access.add_user(user).await?;
                say(t!("Added {email}"))
            }
            User::ResetTwoFactor { email } => {
                access.reset_two_factor(&email).await?;
                say(t!("Reset two-factor sign-in for {user}", user = email))
            }
            User::ResetPassword { email, password } => {
                access.reset_password(&email, &password.read()?).await?;
                say(t!("Set a new password for {email}"))
            }
        }
    }
}

fn read_value(text: &str) -> Result<(String, String), String> {
    let (field, value) = text.split_once('=').ok_or(t!("Write it as FIELD=VALUE."))?;
    Ok((field.to_owned(), value.to_owned()))
}

impl Password {
    fn read(&self) -> Result<String> {
        if self.password_stdin {
            return Ok(std::io::stdin().lines().next().transpose()?.unwrap_or_default());
        }
        ensure!(
            std::io::stdin().is_terminal(),
            t!("There is no terminal to ask for the password on. Use --password-stdin.")
        );
        let password = rpassword::prompt_password(t!("Password: "))?;
        ensure!(password == rpassword::prompt_password(t!("Once more: "))?, t!("The two passwords differ."));
        Ok(password)
    }
}
