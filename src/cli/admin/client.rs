//! `annal client`.

use annal_events::TimeSpan;
use annal_system::Error;
use clap::Subcommand;
use reqwest::Method;
use serde_json::{Map, Value, json};

use super::settings::Settings;
use crate::cli::{
    prompt::{self, Confirmation},
    remote::Remote,
};

pub const EXAMPLES: &str = "\
Examples:
  annal client create shop --name 'Acme Shop' --confidential --redirect-uri https://shop.example/callback
  annal client create reports --confidential --grant-type client_credentials
  annal client update shop --set skip_consent=true
  annal client rotate-secret shop --overlap 2h";

#[derive(Subcommand)]
pub enum Verb {
    /// List clients
    List,
    /// Show a client's settings
    Show { client_id: String },
    /// Register a client; it is public unless it gets a secret
    Create {
        client_id: String,
        #[command(flatten)]
        fields: Fields,
    },
    /// Change a client; a list that is given replaces the old one
    Update {
        client_id: String,
        #[command(flatten)]
        fields: Fields,
    },
    /// Make a new secret, and print it
    RotateSecret {
        client_id: String,
        /// How long the present secret goes on working; 0 ends it now
        #[arg(long, value_name = "DURATION", default_value = "1d")]
        overlap: TimeSpan,
    },
    /// Refuse a client, and end all its tokens
    Disable { client_id: String },
    /// Accept a disabled client again; its old tokens stay ended
    Enable { client_id: String },
    /// List why the client's latest requests were refused, and what to change
    Refusals { client_id: String },
    /// Delete a client, with its tokens and consents
    Delete {
        client_id: String,
        #[command(flatten)]
        confirmation: Confirmation,
    },
}

#[derive(clap::Args)]
pub struct Fields {
    /// The name shown to people
    #[arg(long)]
    name: Option<String>,
    /// Where authorization responses may go; may be repeated
    #[arg(long, value_name = "URI")]
    redirect_uri: Vec<String>,
    /// Where the browser may go after a logout; may be repeated
    #[arg(long, value_name = "URI")]
    post_logout_redirect_uri: Vec<String>,
    /// A grant that it may use; may be repeated [default: authorization_code, refresh_token]
    #[arg(long, value_name = "GRANT")]
    grant_type: Vec<String>,
    /// A scope that it may ask for; may be repeated [default: all but annal:*]
    #[arg(long)]
    scope: Vec<String>,
    /// Make a secret for it, and print it
    #[arg(long)]
    confidential: bool,
    /// Give it a secret of your own, from a prompt or standard input
    #[arg(long, conflicts_with = "confidential")]
    secret_stdin: bool,
    #[command(flatten)]
    settings: Settings,
}

impl Fields {
    fn of(self, client_id: &str) -> Result<Map<String, Value>, Error> {
        let secret = self.secret_stdin.then(|| prompt::secret("client secret")).transpose()?;
        Ok(self.settings.over(json!({
            "client_id": client_id,
            "client_name": self.name,
            "client_secret": secret,
            "confidential": self.confidential,
            "redirect_uris": self.redirect_uri,
            "post_logout_redirect_uris": self.post_logout_redirect_uri,
            "grant_types": self.grant_type,
            "scope": self.scope,
        })))
    }
}

impl Verb {
    pub async fn run(self, remote: &Remote) -> Result<(), Error> {
        let change =
            async |id: &str, body: Value| remote.send(Method::PATCH, &["clients", id], body).await;
        match self {
            Self::List => {
                remote
                    .list("clients", &[], "client_id client_name confidential disabled grant_types")
                    .await
            }
            Self::Show { client_id } => remote.show(&["clients", &client_id]).await,
            Self::Create { client_id, fields } => {
                remote.send(Method::POST, &["clients"], fields.of(&client_id)?).await
            }
            Self::Update { client_id, fields } => {
                change(&client_id, fields.of(&client_id)?.into()).await
            }
            Self::RotateSecret { client_id, overlap } => {
                remote
                    .send(
                        Method::POST,
                        &["clients", &client_id, "secret"],
                        json!({ "overlap": overlap }),
                    )
                    .await
            }
            Self::Disable { client_id } => change(&client_id, json!({ "disabled": true })).await,
            Self::Enable { client_id } => change(&client_id, json!({ "disabled": false })).await,
            Self::Refusals { client_id } => {
                let causes = remote
                    .call(Method::GET, &["clients", &client_id, "refusals"], &[], None)
                    .await?;
                remote.output.list(
                    causes.as_array().map_or(&[], Vec::as_slice),
                    "latest_at count cause advice",
                )
            }
            Self::Delete { client_id, confirmation } => {
                confirmation.ask(&format!(
                    "This deletes the client {client_id} and ends all its tokens."
                ))?;
                remote.delete(&["clients", &client_id], "The client is deleted.").await
            }
        }
    }
}
