//! `typeloom user`

use std::io::IsTerminal;

use anyhow::{Result, ensure};
use clap::{Args, Subcommand};
use typeloom_engine::{Access, NewUser};
use typeloom_messages::t;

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
        #[command(flatten)]
        password: Password,
    },
    /// Set a new password, and sign the user out everywhere
    ResetPassword {
        email: String,
        #[command(flatten)]
        password: Password,
    },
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
            User::Add { email, admin, role, password } => {
                let password = password.read()?;
                let user = NewUser {
                    email: email.clone(),
                    password,
                    is_admin: admin,
                    roles: role,
                    ..NewUser::default()
                };
                access.add_user(user).await?;
                say(t!("Added {email}"))
            }
            User::ResetPassword { email, password } => {
                access.reset_password(&email, &password.read()?).await?;
                say(t!("Set a new password for {email}"))
            }
        }
    }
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
