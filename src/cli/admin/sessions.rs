//! `annal consent`, `annal session` and `annal grant`.

use annal_system::Error;
use clap::Subcommand;
use reqwest::Method;
use serde_json::Value;

use crate::cli::remote::Remote;

pub const CONSENT_EXAMPLES: &str =
    "Examples:\n  annal consent list --user ines\n  annal consent withdraw ines shop";
pub const SESSION_EXAMPLES: &str =
    "Examples:\n  annal session list --user ines\n  annal session end --user ines";
pub const GRANT_EXAMPLES: &str = "Examples:\n  annal grant list --client shop\n  annal grant revoke 019b3a5e-7c41-7d02-9c55-3f1a8e6b2d90";

#[derive(clap::Args)]
pub struct Filter {
    /// Only those of this user
    #[arg(long)]
    user: Option<String>,
    /// Only those of this client
    #[arg(long, value_name = "CLIENT_ID")]
    client: Option<String>,
}

impl Filter {
    fn query(&self) -> [(&str, Option<&str>); 2] {
        [("user", self.user.as_deref()), ("client_id", self.client.as_deref())]
    }
}

#[derive(Subcommand)]
pub enum ConsentVerb {
    /// List consents
    List(Filter),
    /// Withdraw a user's consent to a client, and end their tokens for it
    Withdraw { user: String, client_id: String },
}

impl ConsentVerb {
    pub async fn run(self, remote: &Remote) -> Result<(), Error> {
        match self {
            Self::List(filter) => {
                remote
                    .list("consents", &filter.query(), "username client_id scope updated_at")
                    .await
            }
            Self::Withdraw { user, client_id } => {
                remote.delete(&["consents", &user, &client_id], "The consent is withdrawn.").await
            }
        }
    }
}

#[derive(Subcommand)]
pub enum SessionVerb {
    /// List live login sessions
    List {
        /// Only those of this user
        #[arg(long)]
        user: Option<String>,
    },
    /// Show a live login session
    Show { id: String },
    /// End login sessions, with their grants that are not offline
    #[command(visible_alias = "revoke")]
    End {
        #[arg(required_unless_present = "user")]
        id: Option<String>,
        /// End all of this user's
        #[arg(long, conflicts_with = "id")]
        user: Option<String>,
    },
}

impl SessionVerb {
    pub async fn run(self, remote: &Remote) -> Result<(), Error> {
        match self {
            Self::List { user } => {
                remote
                    .list(
                        "sessions",
                        &[("user", user.as_deref())],
                        "id username authenticated_at expires_at",
                    )
                    .await
            }
            Self::Show { id } => remote.show(&["sessions", &id]).await,
            Self::End { id: Some(id), .. } => {
                remote.delete(&["sessions", &id], "The session has ended.").await
            }
            Self::End { user, .. } => {
                // An empty filter counts as none, and would end everyone's.
                let user = user
                    .filter(|user| !user.is_empty())
                    .ok_or_else(|| Error::usage("--user cannot be empty"))?;
                let sessions = remote.all("sessions", &[("user", Some(&user))]).await?;
                for id in
                    sessions.iter().filter_map(|session| session.get("id").and_then(Value::as_str))
                {
                    remote.call(Method::DELETE, &["sessions", id], &[], None).await?;
                }
                remote.output.either(&sessions, || format!("Sessions ended: {}.", sessions.len()))
            }
        }
    }
}

#[derive(Subcommand)]
pub enum GrantVerb {
    /// List live grants
    List(Filter),
    /// Show a live grant
    Show { id: String },
    /// Revoke a grant, with all its tokens
    Revoke { id: String },
}

impl GrantVerb {
    pub async fn run(self, remote: &Remote) -> Result<(), Error> {
        match self {
            Self::List(filter) => {
                remote
                    .list(
                        "grants",
                        &filter.query(),
                        "id username client_id scope offline expires_at",
                    )
                    .await
            }
            Self::Show { id } => remote.show(&["grants", &id]).await,
            Self::Revoke { id } => remote.delete(&["grants", &id], "The grant is revoked.").await,
        }
    }
}
