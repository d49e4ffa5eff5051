//! `annal key`, `annal api-key` and `annal operator-key`.

use annal_domain::secret::Secret;
use annal_events::TimeSpan;
use annal_system::{Clock, Error};
use clap::Subcommand;
use reqwest::Method;
use serde_json::{Value, json};

use crate::{
    cli::{
        prompt::Confirmation,
        remote::{Remote, Target},
    },
    server,
};

pub const SIGNING_EXAMPLES: &str =
    "Examples:\n  annal key rotate --tenant acme\n  annal key rotate --emergency --yes";
pub const API_EXAMPLES: &str = "\
Examples:
  annal api-key create ines --name deploy --scope annal:admin --expires-in 90d
  annal api-key list --user ines";
pub const OPERATOR_EXAMPLES: &str =
    "Examples:\n  annal operator-key rotate\n  annal operator-key reset --data /var/lib/annal";

#[derive(Subcommand)]
pub enum SigningVerb {
    /// List signing keys
    List,
    /// Publish new keys, which take over after a notice
    Rotate {
        /// Only this algorithm's [default: all]
        #[arg(long, value_parser = ["RS256", "EdDSA", "ES256", "PS256"])]
        alg: Option<String>,
        /// How long they are published before they sign [default: the tenant's signing_key_notice]
        #[arg(long, value_name = "DURATION")]
        notice: Option<TimeSpan>,
        /// Withdraw the old keys at once, with every token that they signed
        #[arg(long, conflicts_with = "notice")]
        emergency: bool,
        #[command(flatten)]
        confirmation: Confirmation,
    },
    /// Withdraw one key at once, with every token that it signed
    Withdraw {
        #[arg(allow_hyphen_values = true)]
        kid: String,
        #[command(flatten)]
        confirmation: Confirmation,
    },
}

impl SigningVerb {
    pub async fn run(self, remote: &Remote) -> Result<(), Error> {
        const COLUMNS: &str = "kid alg status signs_from";
        const CONSEQUENCE: &str =
            "This ends every access token and ID token that the old keys signed.";
        match self {
            Self::List => remote.list("keys", &[], COLUMNS).await,
            Self::Rotate { alg, notice, emergency, confirmation } => {
                emergency.then(|| confirmation.ask(CONSEQUENCE)).transpose()?;
                let body = json!({ "alg": alg, "notice": notice, "emergency": emergency });
                let keys = remote.call(Method::POST, &["key-rotations"], &[], Some(&body)).await?;
                remote.output.list(keys.as_array().map_or(&[], Vec::as_slice), COLUMNS)
            }
            Self::Withdraw { kid, confirmation } => {
                confirmation.ask(CONSEQUENCE)?;
                remote.delete(&["keys", &kid], "The key is withdrawn.").await
            }
        }
    }
}

#[derive(Subcommand)]
pub enum ApiVerb {
    /// List API keys
    List {
        /// Only those of this user
        #[arg(long)]
        user: Option<String>,
    },
    /// Create an API key for a user, and print it
    Create {
        user: String,
        /// What it is for
        #[arg(long)]
        name: String,
        /// What it may do; may be repeated
        #[arg(long, required = true)]
        scope: Vec<String>,
        /// How long it lasts [default: until it is revoked]
        #[arg(long, value_name = "DURATION")]
        expires_in: Option<TimeSpan>,
    },
    /// Revoke an API key
    Revoke { id: String },
}

impl ApiVerb {
    pub async fn run(self, remote: &Remote) -> Result<(), Error> {
        match self {
            Self::List { user } => {
                remote
                    .list(
                        "api-keys",
                        &[("user", user.as_deref())],
                        "id username name scopes expires_at",
                    )
                    .await
            }
            Self::Create { user, name, scope, expires_in } => {
                let body = json!({ "name": name, "scopes": scope, "expires_in": expires_in });
                remote.send(Method::POST, &["users", &user, "api-keys"], body).await
            }
            Self::Revoke { id } => {
                remote.delete(&["api-keys", &id], "The API key is revoked.").await
            }
        }
    }
}

#[derive(Subcommand)]
pub enum OperatorVerb {
    /// Replace the key through the running server; it is saved in the data folder, or with --server only printed
    Rotate,
    /// Replace a lost key; the server must be stopped, and the master key at hand
    Reset,
}

impl OperatorVerb {
    pub async fn run(self, target: &Target) -> Result<(), Error> {
        match self {
            Self::Rotate if target.server.is_some() => {
                return target.connect()?.send(Method::POST, &["operator-key"], json!({})).await;
            }
            Self::Rotate => {
                let answer =
                    target.connect()?.call(Method::POST, &["operator-key"], &[], None).await?;
                let key = answer
                    .get("key")
                    .and_then(Value::as_str)
                    .ok_or_else(|| Error::new("the server sent no key"))?;
                target.folder.save_operator_key(&Secret::new(key))?;
            }
            Self::Reset => server::reset_operator_key(&target.folder, Clock::system()).await?,
        }
        let file = target.folder.operator_key_file();
        target.output.either(&json!({ "file": file }), || {
            format!("The new key is in {}. The old one no longer works.", file.display())
        })
    }
}
