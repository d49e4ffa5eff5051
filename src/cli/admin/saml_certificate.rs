//! `annal saml-certificate`.

use annal_events::TimeSpan;
use annal_system::Error;
use clap::Subcommand;
use reqwest::Method;
use serde_json::{Value, json};

use crate::cli::{prompt::Confirmation, remote::Remote};

pub const EXAMPLES: &str = "\
Examples:
  annal saml-certificate rotate --notice 30d
  annal saml-certificate list
  annal saml-certificate show > annal.pem";

const PATH: &str = "saml-certificates";
const COLUMNS: &str = "kid status signs_from expires_at clients";
const CONSEQUENCE: &str =
    "No application that trusts only an old certificate accepts a login until it has the new one.";

#[derive(Subcommand)]
pub enum Verb {
    /// List the certificates, and the applications that each signs for
    List,
    /// Print one in PEM
    Show {
        /// Its id [default: the one that signs]
        #[arg(allow_hyphen_values = true)]
        kid: Option<String>,
    },
    /// Publish a new certificate, which takes over after a notice
    Rotate {
        /// How long it is in the metadata before it signs [default: 30d]
        #[arg(long, value_name = "DURATION")]
        notice: Option<TimeSpan>,
        /// Withdraw the old ones at once
        #[arg(long, conflicts_with = "notice")]
        emergency: bool,
        #[command(flatten)]
        confirmation: Confirmation,
    },
    /// Withdraw one certificate at once
    Withdraw {
        #[arg(allow_hyphen_values = true)]
        kid: String,
        #[command(flatten)]
        confirmation: Confirmation,
    },
}

impl Verb {
    pub async fn run(self, remote: &Remote) -> Result<(), Error> {
        match self {
            Self::List => remote.list(PATH, &[], COLUMNS).await,
            Self::Show { kid } => show(remote, kid.as_deref()).await,
            Self::Rotate { notice, emergency, confirmation } => {
                emergency.then(|| confirmation.ask(CONSEQUENCE)).transpose()?;
                let (path, body) = (
                    ["saml-certificate-rotations"],
                    json!({ "notice": notice, "emergency": emergency }),
                );
                let published = remote.call(Method::POST, &path, &[], Some(&body)).await?;
                remote.output.list(published.as_array().map_or(&[], Vec::as_slice), COLUMNS)
            }
            Self::Withdraw { kid, confirmation } => {
                confirmation.ask(CONSEQUENCE)?;
                remote.delete(&["keys", &kid], "The certificate is withdrawn.").await
            }
        }
    }
}

async fn show(remote: &Remote, kid: Option<&str>) -> Result<(), Error> {
    let page = remote.call(Method::GET, &[PATH], &[("limit", Some("1000"))], None).await?;
    let (key, wanted) = kid.map_or(("status", "signing"), |kid| ("kid", kid));
    let mut all = page.get("items").and_then(Value::as_array).into_iter().flatten();
    let found = all.find(|own| own.get(key).is_some_and(|own| own == wanted)).ok_or_else(|| {
        Error::not_found(match kid {
            Some(_) => "there is no such certificate",
            None => "there is no certificate yet; `annal saml-certificate rotate` makes the first",
        })
    })?;
    let pem = found.get("pem").and_then(Value::as_str).unwrap_or_default();
    remote.output.either(found, || pem.trim_end().into())
}
