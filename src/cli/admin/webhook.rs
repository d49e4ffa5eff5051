//! The verbs that only webhooks have.

use annal_system::Error;
use clap::Subcommand;
use reqwest::Method;
use serde_json::{Value, json};

use crate::cli::{output::cell, remote::Remote};

#[derive(Subcommand)]
pub enum Verb {
    /// Show how far it is behind, and why
    Status { id: String },
    /// Send it a message that is no event
    Test { id: String },
    /// Have it go on from another record, to send records again or to skip them
    Replay {
        id: String,
        /// That record's index; 0 is the whole log
        #[arg(long, value_name = "INDEX")]
        from: u64,
    },
    /// Make a new signing secret; the old one signs too, for a day
    RotateSecret { id: String },
}

impl Verb {
    pub async fn run(self, remote: &Remote) -> Result<(), Error> {
        match self {
            Self::Status { id } => remote.show(&["webhooks", &id, "status"]).await,
            Self::Test { id } => {
                let outcome =
                    remote.call(Method::POST, &["webhooks", &id, "test"], &[], None).await?;
                let cause = outcome.get("cause").filter(|own| !own.is_null()).map(cell);
                let words = || {
                    cause.as_ref().map_or("The receiver took it.".into(), |own| {
                        format!("It was not delivered: {own}.")
                    })
                };
                remote.output.either(&outcome, words)?;
                if outcome.get("delivered") == Some(&Value::Bool(true)) {
                    Ok(())
                } else {
                    Err(Error::finding())
                }
            }
            Self::Replay { id, from } => {
                remote
                    .call(
                        Method::PATCH,
                        &["webhooks", &id],
                        &[],
                        Some(&json!({ "from_index": from })),
                    )
                    .await?;
                remote.output.done(&format!("It goes on from record {from}."))
            }
            Self::RotateSecret { id } => {
                remote
                    .send(Method::PATCH, &["webhooks", &id], json!({ "rotate_secret": true }))
                    .await
            }
        }
    }
}
