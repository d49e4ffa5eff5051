//! `annal role`.

use annal_system::Error;
use clap::Subcommand;
use reqwest::Method;

use super::terms::Terms;
use crate::cli::remote::Remote;

pub const EXAMPLES: &str = "\
Examples:
  annal role grant ines admin --tenant acme
  annal role grant omar admin --for 2h --reason 'rotating the signing keys'
  annal role revoke ines refunds --client shop";

#[derive(Subcommand)]
pub enum Verb {
    /// List the roles that users and groups hold
    List,
    /// Give a user a role, or change when it ends
    Grant {
        #[command(flatten)]
        holding: Holding,
        #[command(flatten)]
        terms: Terms,
    },
    /// Take a role away from a user
    Revoke {
        #[command(flatten)]
        holding: Holding,
        /// Why; it is kept in the log
        #[arg(long, value_name = "TEXT")]
        reason: Option<String>,
    },
}

#[derive(clap::Args)]
pub struct Holding {
    user: String,
    role: String,
    /// The client whose role it is [default: a role in the whole tenant]
    #[arg(long, value_name = "CLIENT_ID")]
    client: Option<String>,
}

impl Verb {
    pub async fn run(self, remote: &Remote) -> Result<(), Error> {
        let (method, Holding { user, role, client }, body, reason) = match self {
            Self::List => return remote.list("roles", &[], "name client_id users groups").await,
            Self::Grant { holding, terms } => (Method::PUT, holding, Some(terms.body()), None),
            Self::Revoke { holding, reason } => (Method::DELETE, holding, None, reason),
        };
        let query = [
            ("client_id", client.as_deref()),
            ("reason", reason.as_deref().filter(|reason| !reason.is_empty())),
        ];
        remote.output.object(
            &remote.call(method, &["users", &user, "roles", &role], &query, body.as_ref()).await?,
        )
    }
}
