//! The verbs of `annal client` that other resources do not have.

use annal_events::TimeSpan;
use annal_system::Error;
use clap::Subcommand;
use reqwest::Method;
use serde_json::json;

use crate::cli::remote::Remote;

#[derive(Subcommand)]
pub enum Verb {
    /// Make a new secret, and print it
    RotateSecret {
        client_id: String,
        /// How long the present secret goes on working; 0 ends it now
        #[arg(long, value_name = "DURATION", default_value = "1d")]
        overlap: TimeSpan,
    },
    /// List why the client's latest requests were refused, and what to change
    Refusals { client_id: String },
}

impl Verb {
    pub async fn run(self, remote: &Remote) -> Result<(), Error> {
        match self {
            Self::RotateSecret { client_id, overlap } => {
                remote
                    .send(
                        Method::POST,
                        &["clients", &client_id, "secret"],
                        json!({ "overlap": overlap }),
                    )
                    .await
            }
            Self::Refusals { client_id } => {
                let causes = remote
                    .call(Method::GET, &["clients", &client_id, "refusals"], &[], None)
                    .await?;
                remote.output.list(
                    causes.as_array().map_or(&[], Vec::as_slice),
                    "latest_at count cause advice",
                )
            }
        }
    }
}
